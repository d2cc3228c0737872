"""The live labs' speed in Chromium, for one visitor on loopback. Run it on a quiet machine."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from harness import FIRST_PLOT, PLOTTED, chromium, run, serving

# From a move of a slider to the frame painted after the last of the changes that it causes.
# A page may hold several documents, and a plot's size or range may change by itself, so only new data count.
REDRAW = """([handle, key]) => new Promise((resolve, reject) => {
    const began = performance.now()
    let painted = null, timer = setTimeout(() => reject(Error(`${handle} changed nothing in a minute`)), 60000)
    const signals = Bokeh.documents.flatMap((doc) => [...doc.all_models])
        .flatMap(({properties}) => (properties.data ?? properties.text)?.change ?? [])
    const changed = () => {
        requestAnimationFrame(() => setTimeout(() => painted = performance.now()))
        clearTimeout(timer)
        timer = setTimeout(finish, 600)
    }
    const finish = () => {
        signals.forEach((signal) => signal.disconnect(changed))
        resolve(painted - began)
    }
    signals.forEach((signal) => signal.connect(changed))
    const slider = document.querySelector(handle)
    key === "ArrowRight" ? slider.stepUp() : slider.stepDown()
    for (const kind of ["input", "change"]) slider.dispatchEvent(new Event(kind, {bubbles: true}))
})"""

WARMING = 50  # seconds, in which a server gets its kernels ready

# For each lab, its lightest slider and its heaviest.
SLIDERS = {
    "squid": ("catch", "r"),
    "octopus": ("limit", "prior_mode"),
    "cuttlefish": ("limit", "g"),
    "bogue-picarel": ("F", "K"),
    "sole": ("EastFR", "connectivity"),
    "tagging": ("released", "british"),
    "manage": ("F", "trigger"),
}


def measure(browser: Any, address: str, lab: str) -> None:
    """Each slider is tried by a new visitor, since a visitor's first move may have more to do than later ones."""
    first_plot, ready = [], []
    for slider in SLIDERS.get(lab, (None, None)):
        time.sleep(8)  # the server warms a kernel for the next visitor
        page = browser.new_page()  # with an empty browser cache
        began = time.perf_counter()
        page.goto(f"{address}labs/{lab}", wait_until="commit")
        page.wait_for_function(FIRST_PLOT)
        first_plot.append(time.perf_counter() - began)
        page.wait_for_function(PLOTTED)
        ready.append(time.perf_counter() - began)
        if slider:
            time.sleep(5)  # the visitor reads
            keys = ["ArrowLeft", "ArrowRight", "ArrowRight", "ArrowLeft", "ArrowLeft", "ArrowRight"]
            first, *later = (page.evaluate(REDRAW, [f".control-{slider} input", key]) for key in keys)
            print(f"{lab}, {slider}: first move {first:.0f} ms, later ones {np.median(later):.0f} ms")
        page.close()
    print(f"{lab}: first plot {np.mean(first_plot):.2f} s, controls {np.mean(ready):.2f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:  # so that the server has nothing else to do
        run("book", "--out", scratch)
        run("compile")
    with serving() as (url, _), chromium() as chrome:
        time.sleep(WARMING)
        for name in sys.argv[1:] or [*SLIDERS, "your-stock"]:
            measure(chrome, url, name)
