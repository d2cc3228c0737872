"""The life-cycle model's time and memory, from an empty cache. Run it on a quiet machine.

The argument is one of the sole part's runs, by default `connectivity-20`. `north-sea` is a real stock.
With `--warm` it uses the usual cache, and so need not compile.
"""

from __future__ import annotations

import os
import resource
import sys
import tempfile
import time

import fishlab as fl

if __name__ == "__main__":
    model = fl.papers.sole.model(*[word for word in sys.argv[1:] if word != "--warm"] or ["connectivity-20"])
    with tempfile.TemporaryDirectory() as cache:
        if "--warm" not in sys.argv:
            os.environ["FISHLAB_CACHE"] = cache
        began = time.perf_counter()
        fit = model.fit(seed=1, progress=False)
    assert fit.converged
    print(
        f"a checked fit: {time.perf_counter() - began:.0f} s, with {fit.sampling.seconds['compile']:.0f} s compiling"
    )
    peaks = (
        resource.getrusage(who).ru_maxrss / 1e6 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print("peak memory: {:.2f} GB, and {:.2f} GB in the compiler before it".format(*peaks))
    for how in ("own", "common", "joint"):
        began = time.perf_counter()
        fit.equilibrium(500, seed=1).msy(how)
        print(f"MSY over 500 draws, {how}: {time.perf_counter() - began:.0f} s")
