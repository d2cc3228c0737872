"""The production model on albacore, beside Stan with a dense metric. Run it on a quiet machine.

It needs CmdStan, such as conda-forge's `cmdstan`, with its folder in the environment variable CMDSTAN.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measure import SEEDS, report

import fishlab as fl
from fishlab.inference.summary import summarise

MODEL = fl.Production("albacore", preset="meyer-millar-1999")
DRAWS = 50_000


def compiled(folder: Path) -> Path:
    source = Path(shutil.copy(Path(__file__).with_name("production_schaefer.stan"), folder))
    subprocess.run(
        ["make", source.with_suffix("")], cwd=os.environ["CMDSTAN"], check=True, capture_output=True
    )
    data = {"n": len(MODEL.data), "catches": list(MODEL.data["catch"]), "index": list(MODEL.data["cpue"])}
    start = {
        "K": 250,
        "r": 0.3,
        "inv_q": 4,
        "var_process": 0.003,
        "var_obs": 0.01,
        "log_P": [-0.4] * data["n"],
    }
    for name, values in {"data": data, "start": start}.items():
        (folder / f"{name}.json").write_text(json.dumps(values))
    return source.with_suffix("")


def stan_rate(program: Path, seed: int) -> float:
    """Two chains side by side, warm-up included."""
    line = [program, "sample", f"num_samples={DRAWS}", "algorithm=hmc", "metric=dense_e"]
    line += ["data", "file=data.json", "init=start.json", "random", f"seed={seed}"]
    began = time.perf_counter()
    chains = [
        subprocess.Popen(
            [*line, f"id={chain}", "output", f"file={chain}.csv", "refresh=0"],
            cwd=program.parent,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for chain in (1, 2)
    ]
    assert [chain.wait() for chain in chains] == [0, 0]
    seconds = time.perf_counter() - began
    tables = [pd.read_csv(program.parent / f"{chain}.csv", comment="#") for chain in (1, 2)]
    names = [name for name in tables[0] if not name.endswith("__")]
    draws = xr.Dataset({name: (("chain", "draw"), np.stack([t[name] for t in tables])) for name in names})
    return summarise(draws)["ess"].min() / seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore", fl.FishlabWarning)
    MODEL.fit(seed=0, draws=10, progress=False)
    theirs, ours = [], []
    with tempfile.TemporaryDirectory() as scratch:
        program = compiled(Path(scratch))
        for seed in SEEDS:
            theirs.append(stan_rate(program, seed))
            fit = MODEL.fit(seed=seed, chains=2, draws=DRAWS, progress=False)
            ours.append(fit.summary()["ess"].min() / fit.sampling.seconds["sample"])
    rate = report("Stan with a dense metric, smallest ESS", theirs, "a second")
    print(f"ratio: {report('fishlab, smallest ESS', ours, 'a second') / rate:.1f}")
