"""Running a chapter that calls `pm.sample`, without the wait.

In a reader's notebook that call samples. When the book runs the same code, the draws come from the store, where they
are found by the model's log density and by the arguments of the call. So a change to either is a miss, and samples.
"""

from __future__ import annotations

import contextlib
import logging
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import xarray as xr

from fishlab import paths
from fishlab.inference import netcdf, stored
from fishlab.inference.for_arviz import as_arviz


@contextlib.contextmanager
def replaying(code: str) -> Iterator[None]:
    """PyMC is imported only if this code does so. Meanwhile it works in plain Python, and keeps quiet."""
    if "import pymc" not in code:
        yield
        return
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(None):
        import pymc as pm
        import pytensor

    sample, log = pm.sample, logging.getLogger("pymc")
    level, pm.sample = log.level, partial(_stored_sample, sample)
    log.setLevel(logging.ERROR)
    try:
        with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
            yield
    finally:
        pm.sample = sample
        log.setLevel(level)


def _stored_sample(sample: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
    import pymc as pm

    from fishlab.models.custom.evaluating import fingerprint

    graph = pm.modelcontext(settings.pop("model", None))
    name = paths.digest(fingerprint(graph), repr(arguments), repr(sorted(settings.items()))) + ".nc"
    path = stored.with_the_book(name) or stored.in_the_cache(name, "sampled")
    if not path.exists():
        with warnings.catch_warnings(action="ignore"):
            trace = sample(*arguments, model=graph, **settings | {"progressbar": False})
        names = [variable.name for variable in (*graph.free_RVs, *graph.deterministics)]
        groups = {
            "posterior": xr.Dataset({name: stored.shortened(trace["posterior"][name], 13) for name in names}),
            "sample_stats": xr.Dataset({"diverging": trace["sample_stats"]["diverging"]}),
            "observed_data": xr.Dataset(dict(trace["observed_data"].data_vars)),
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        netcdf.write(path, groups)
    groups = netcdf.read(path)
    del groups["/"]
    return as_arviz(groups | {"posterior": groups["posterior"].astype(float)})
