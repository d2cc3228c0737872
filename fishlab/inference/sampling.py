"""Sampling until a fit has converged."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

import xarray as xr

from fishlab.errors import OutOfMemory, count
from fishlab.inference.fit import Fit, Sampling
from fishlab.inference.progress import Progress, reporter
from fishlab.inference.summary import MAX_DIVERGENT, MIN_ESS, summarise, weak
from fishlab.models import Custom, Model

if TYPE_CHECKING:
    from fishlab.inference.runs import Target

TUNE = 500
TARGET_ACCEPTS = (0.8, 0.95, 0.99, 0.998, 0.9995)  # tried in turn while too many draws diverge
THINNINGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)  # a longer run is thinned to the same number of draws
MOST_GRADIENTS = 30_000_000  # a run is not extended once it has cost this many
MOST_CHAINS = 400  # which leaves each of them ten of the draws that are kept
LIBRARIES = (
    "fishlab",
    "pymc",
    "pytensor",
    "nutpie",
    "arviz",
    "arviz-stats",
    "numba",
    "numpy",
    "scipy",
    "xarray",
)


class _StartAgain(Exception):
    """The first draws show that this other form of the model will be sampled more quickly."""

    def __init__(self, form: Model) -> None:
        self.form = form


def sample(
    model: Model,
    *,
    seed: int | None,
    draws: int | None = None,
    chains: int = 4,
    min_ess: int = MIN_ESS,
    progress: bool | Callable[[Progress], None] = False,
) -> Fit:
    """`Model.fit`, without its checks and their warnings."""
    seed = secrets.randbelow(2**31) if seed is None else count("seed", seed, 0)
    draws = None if draws is None else count("draws", draws, 10)
    chains, min_ess = count("chains", chains, 1, most=MOST_CHAINS), count("min_ess", min_ess, MIN_ESS)
    with reporter(progress) as report:

        def run(form: Model) -> Fit:
            began = time.perf_counter()
            target = _target(form, lambda: report(Progress(f"Compiling the {model.name} model, this once")))
            return _sample(form, target, seed, draws, chains, min_ess, report, time.perf_counter() - began)

        try:
            try:
                return run(model)
            except _StartAgain as again:
                return replace(run(again.form), model=model)
        except MemoryError:
            raise OutOfMemory(
                f"There is not enough memory to fit the {model.name} model to these data: close other programs, "
                "or ask for fewer draws or chains."
            ) from None


def _target(model: Model, on_compile: Callable[[], None]) -> Target:
    """nutpie, and for a model of the user's own PyMC, are imported only now."""
    if isinstance(model, Custom):
        from fishlab.inference.own import OwnTarget

        return OwnTarget(model, on_compile)
    from fishlab.inference.accelerated import AcceleratedTarget

    return AcceleratedTarget(model, on_compile)


def _trouble(thin: int, accept: float) -> str:
    """Many sound fits need one longer run, or one with shorter steps. One that needs more may never converge."""
    if thin > 2:
        return "The sampler is struggling: its chains do not yet agree, or move slowly, so it needs many more draws."
    if accept > 0.95:
        return (
            "The sampler is struggling: it keeps losing its way, so it has started again with shorter steps."
        )
    return ""


def usual_draws(chains: int, min_ess: int = MIN_ESS) -> int:
    """How many of each chain's draws are kept, when no number is asked for."""
    return math.ceil(max(4000, 2.5 * min_ess) / chains)


def _sample(
    model: Model,
    target: Target,
    seed: int,
    draws: int | None,
    chains: int,
    min_ess: int,
    report: Callable[[Progress], None],
    compile_seconds: float,
) -> Fit:
    from fishlab.inference.nuts import Settings
    from fishlab.inference.runs import Chains

    def tell(step: str, trouble: str, done: float | None) -> None:
        report(Progress(step, done, trouble))

    kept = draws or usual_draws(chains, min_ess)
    thinnings = [1] if draws else [thin for thin in THINNINGS if thin <= target.longest]
    versions = {name: version(name) for name in LIBRARIES}
    began = time.perf_counter()
    for accept in (a for a in TARGET_ACCEPTS if a >= target.least_accept):
        settings = Settings(chains, TUNE, accept, target.low_rank)
        with closing(Chains(target, settings, seed=seed, most=kept * thinnings[-1])) as run:
            for thin in thinnings:
                step = f"Sampling {chains} chains to {kept * thin:,} draws, target acceptance {accept}"
                trace = run.first(kept * thin, thin, partial(tell, step, _trouble(thin, accept)))
                if trace.diverging.mean() >= MAX_DIVERGENT and accept != TARGET_ACCEPTS[-1]:
                    break
                run.pause()
                seconds = {"compile": compile_seconds, "sample": time.perf_counter() - began}
                record = Sampling(
                    seed=seed,
                    chains=chains,
                    tune=TUNE,
                    draws=kept * thin,
                    thin=thin,
                    target_accept=accept,
                    divergences=int(trace.diverging.sum()),
                    seconds=seconds,
                    versions=versions,
                )
                sampled = target.unknowns(trace.positions)
                of_sampler = {"diverging": trace.diverging, "energy": trace.energy}
                statistics = xr.Dataset({k: (("chain", "draw"), x[:, ::thin]) for k, x in of_sampler.items()})
                result = Fit(model, model._derive(sampled), record, _statistics=statistics)
                if thin == thinnings[-1] or trace.gradients > MOST_GRADIENTS:
                    return result
                # The parameters are few and mix slowest, so they are worth checking first.
                parameters = sampled[[p.name for p in model._parameters]] or sampled
                if weak(summarise(parameters), min_ess).empty and weak(result.summary(), min_ess).empty:
                    return result
                if thin == 1 and model._accelerator and (other := model._accelerator.reconsidered(sampled)):
                    raise _StartAgain(other)
    raise AssertionError("the last target acceptance always returns")
