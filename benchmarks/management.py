"""The time of a closed loop, and of the work behind one redraw of its lab. Run it on a quiet machine."""

from __future__ import annotations

import timeit

import numpy as np

import fishlab as fl

if __name__ == "__main__":
    fit = fl.stored_fit(fl.Production("albacore", preset="meyer-millar-1999"))
    times = timeit.repeat(
        lambda: fl.management.evaluate(fit, years=30, draws=4000, seed=1).scores(), number=1, repeat=7
    )
    print(f"five rules, 4,000 draws and 30 years, with scores: {np.median(times):.2f} s")
    lab = fl.widgets.manage_lab()
    times = timeit.repeat(lambda: lab.frame(**{c.name: c.default for c in lab.controls}), number=1, repeat=7)
    print(f"one frame of the lab: {1000 * np.median(times):.0f} ms")
