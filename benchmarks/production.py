"""The production model's speed, beside JAGS. Run it on a quiet machine. It needs Debian's `jags`."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np
import pandas as pd
from measure import SEEDS, ess_per_second, report, run_jags
from references_squid import albacore

import fishlab as fl

MODEL = fl.Production("albacore", preset="meyer-millar-1999")


def refit() -> None:
    """From a new prior to a converged, summarised and checked fit."""
    for name, model in {"meyer-millar-1999": MODEL, "default priors": fl.Production("albacore")}.items():
        seconds = []
        for seed, median in enumerate(np.linspace(0.2, 0.4, 9)):
            began = time.perf_counter()
            fit = model.with_priors({"r": fl.LogNormal(median=median, cv=0.5)}).fit(seed=seed, progress=False)
            seconds.append(time.perf_counter() - began)
            assert fit.converged
        report(f"refit with a new prior, {name}", seconds, "s")


def command(cache: str, *arguments: str) -> tuple[float, dict]:
    """A whole `fishlab fit`, in a new process whose cache is this folder."""
    environment = os.environ | {"FISHLAB_CACHE": cache}
    began = time.perf_counter()
    line = [sys.executable, "-m", "fishlab", "fit", "production", *arguments, "--json"]
    done = subprocess.run(line, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - began, json.loads(done.stdout)


def whole_command(jags_rate: float) -> None:
    cold, warm, reached = [], [], []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as cache:
            for seconds in (cold, warm):
                took, result = command(
                    cache, "albacore", "--preset", "meyer-millar-1999", "--seed", str(seed)
                )
                seconds.append(took)
        reached.append(min(row["ess"] for row in result["summary"].values()))
    report("whole command, cold cache", cold, "s")
    report("whole command, warm cache", warm, "s")
    target = report("its smallest ESS", reached, "")
    # JAGS is given a short burn-in and, with hindsight, about the length that it needs.
    length = {"burn": 2000, "iterations": round(target / jags_rate * 20_000), "thin": 20}
    runs = [run_jags(albacore() | length, seed) for seed in SEEDS]
    report("JAGS to the same ESS", [seconds * target / ess for ess, seconds in runs], "s")


def compile_time() -> None:
    for years in (20, 200):
        blank = pd.DataFrame({"year": range(years), "catch": 10.0, "cpue": 1.0})
        table = fl.Production(blank).simulate({"r": 0.4, "K": 200, "q": 0.01}, seed=1).data
        with tempfile.TemporaryDirectory() as cache:
            table.to_csv(f"{cache}/stock.csv", index=False)
            _, result = command(cache, f"{cache}/stock.csv", "--draws", "10", "--seed", "1")
        print(f"compiling for {years} years, cold cache: {result['seconds']['compile']:.1f} s", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fl.FishlabWarning)
    MODEL.fit(seed=0, progress=False)
    refit()
    whole_command(ess_per_second(MODEL, albacore(), 50_000))
    compile_time()
