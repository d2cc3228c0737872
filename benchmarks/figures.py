"""How long `fl.plots.save` takes. Each kind of file gets a new process, whose first figure also imports Matplotlib."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fishlab as fl
from fishlab.reports import Report


def measure(kind: str) -> None:
    fit = fl.stored_fit(fl.Production("albacore", preset="meyer-millar-1999"))
    figures = [figure for figure, _ in Report(fit).figures] + [fl.widgets.squid_lab().view()]
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for number, figure in enumerate(figures):
            began = time.perf_counter()
            fl.plots.save(figure, Path(folder, f"{number}.{kind}"))
            seconds.append(time.perf_counter() - began)
    later = sorted(seconds[1:])
    print(
        f"{kind}: first {seconds[0]:.2f} s, then a median of {later[len(later) // 2]:.2f} s, at most {later[-1]:.2f} s"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        for each in ("png", "svg", "pdf"):
            subprocess.run([sys.executable, __file__, each], check=True)
