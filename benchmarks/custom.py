"""How long a model of one's own takes to fit, from the start of Python, and to project. Run it on a quiet machine."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import SEEDS, report

# Albacore through `fl.Custom`, as the tests write it. The second fit is of other values of the index.
SCRIPT = """
import json, sys, time
from own_models import albacore

model = albacore()
fit = model.fit(seed=int(sys.argv[1]), progress=False)
done = time.time()
again = model.with_data(model.data.assign(cpue=model.data["cpue"] * 1.1)).fit(seed=1, progress=False)
refitted = time.time()
fit.project(catch=[0, 5, 10, 15, 20, 25], years=10, seed=1)
seconds = {"done": done, "again": refitted - done, "project": time.time() - refitted}
assert fit.converged and again.converged
print(json.dumps(fit.sampling.seconds | seconds))
"""


def run(cache: str, seed: int) -> dict[str, float]:
    """The seconds of each stage, in a new process that keeps every library's cache in this folder."""
    environment = os.environ | {
        "FISHLAB_CACHE": cache,
        "NUMBA_CACHE_DIR": f"{cache}/numba",
        "PYTENSOR_FLAGS": f"base_compiledir={cache}/pytensor",
        "PYTHONPATH": str(Path(__file__).parents[1] / "tests"),
    }
    began = time.time()
    line = [sys.executable, "-c", SCRIPT, str(seed)]
    seconds = json.loads(subprocess.run(line, env=environment, capture_output=True, check=True).stdout)
    return seconds | {"whole": seconds["done"] - began}


if __name__ == "__main__":
    runs: dict[str, list[dict[str, float]]] = {"cold": [], "warm": []}
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as cache:
            for each in runs.values():
                each.append(run(cache, seed))
    stages = {
        "whole": "from the start to a converged and checked fit",
        "compile": "of which compiling",
        "sample": "and sampling",
        "again": "another fit, to other values of the index",
        "project": "a projection of six catches for ten years, which must take under 3 s",
    }
    for cache, each in runs.items():
        for stage, words in stages.items():
            report(f"{cache} cache, {words}", [seconds[stage] for seconds in each], "s")
