"""Atlantic bigeye's six scenarios, from the command's start to its report and figures. Run it on a quiet machine.

Give it the folder that holds JABBA's `bet_catch.csv`, `bet_cpue.csv` and `bet_se.csv`.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from measure import SEEDS, report

import fishlab as fl

ASSESSMENT = """
title = "Atlantic bigeye"
unit = "t"

[base]
model = "production"
data = ["bet_catch.csv", "bet_cpue.csv", "bet_se.csv"]
seed = SEED
options.start = "unfished"

[grid.shape]
Schaefer = { options.shape = "schaefer" }
Fox = { options.shape = "fox" }
Pella = { options.shape = "pella-tomlinson" }

[grid.r]
"low r" = { priors.r = "LogNormal(median=0.15, sd_log=0.4)" }
"high r" = { priors.r = "LogNormal(median=0.3, sd_log=0.4)" }

[projections]
years = 15
interim_catch = [78000, 75000]
catch = [0, 35000, 45000, 50000, 55000, 60000, 62500, 65000, 70000, 77769, 90000]
"""


def seconds_to_assess(folder: Path) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "fishlab", "assess", folder / "stock.toml", "--out", folder / "results"]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def main(data: str) -> None:
    warnings.simplefilter("ignore", fl.FishlabWarning)
    fl.Production("albacore").fit(seed=0, draws=10, progress=False)  # compiles it
    first, again = [], []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file in Path(data).glob("bet_*.csv"):
                shutil.copy(file, folder)
            (folder / "stock.toml").write_text(ASSESSMENT.replace("SEED", str(seed)))
            first.append(seconds_to_assess(folder))
            again.append(seconds_to_assess(folder))
    report("six runs, with their report, tables and figures", first, "s")
    report("the same again, with no new fit", again, "s")


if __name__ == "__main__":
    main(*sys.argv[1:])
