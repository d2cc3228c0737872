"""Sampling until a fit has converged."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

import xarray as xr

from fishlab.errors import LibraryChanged, NotCompiled, OutOfMemory, count, warn
from fishlab.inference.acceleration import accelerator_of, objection
from fishlab.inference.fit import Fit, Sampling
from fishlab.inference.progress import Progress, reporter
from fishlab.inference.runs import Chains, Settings, Target
from fishlab.inference.summary import MAX_DIVERGENT, MIN_ESS, summarise, weak
from fishlab.models.base import Model
from fishlab.models.edits import edits

if TYPE_CHECKING:
    from fishlab.accelerators.base import Accelerator

TUNE = 500
TARGET_ACCEPTS = (0.8, 0.95, 0.99, 0.998, 0.9995)  # tried in turn while too many draws diverge
THINNINGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)  # a longer run is thinned to the same number of draws
MOST_GRADIENTS = 30_000_000  # a run is not extended once it has cost this many
MOST_CHAINS = 400  # which leaves each of them ten of the draws that are kept
_INSTEAD = "its statement is sampled as it is written, which takes longer."
_AFRESH = (
    "its equations are compiled afresh for this fit. That takes longer, and the answer is just as sound."
)
_IF_EDITED = " Its projections and simulations follow equations.py, and not statement.py."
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


@dataclass(frozen=True)
class _Request:
    seed: int
    draws: int | None
    chains: int
    min_ess: int
    report: Callable[[Progress], None]


def sample(
    model: Model,
    *,
    seed: int | None,
    draws: int | None = None,
    chains: int = 4,
    min_ess: int = MIN_ESS,
    progress: bool | Callable[[Progress], None] = False,
    plain: bool = False,
) -> Fit:
    """`Model.fit`, without its checks and their warnings."""
    seed = secrets.randbelow(2**31) if seed is None else count("seed", seed, 0)
    draws = None if draws is None else count("draws", draws, 10)
    chains, min_ess = count("chains", chains, 1, most=MOST_CHAINS), count("min_ess", min_ess, MIN_ESS)
    accelerator = None if plain else accelerator_of(model)
    if accelerator and (reason := objection(accelerator)):
        warn(f"{reason}, so {_INSTEAD + _IF_EDITED if edits(model) else _AFRESH}")
        accelerator = None
    try:
        with reporter(progress) as report:
            request = _Request(seed, draws, chains, min_ess, report)
            try:
                return _sample(model, accelerator, request)
            except (LibraryChanged, NotCompiled) as error:
                warn(f"The fast form of the {model.name} model {_failure(error)}, so {_INSTEAD}")
            return _sample(model, None, request)
    except MemoryError:
        raise OutOfMemory(
            f"There is not enough memory to fit the {model.name} model to these data: close other programs, "
            "or ask for fewer draws or chains."
        ) from None


def _failure(error: LibraryChanged | NotCompiled) -> str:
    if isinstance(error, LibraryChanged):
        return f"cannot work with {error.library}"
    last_line = str(error).strip().rpartition("\n")[2]
    return f"did not compile ({last_line[:200]})"


def _target(model: Model, accelerator: Accelerator | None, on_compile: Callable[[], None]) -> Target:
    if accelerator:
        return accelerator.target(on_compile)
    from fishlab.inference.plain import PlainTarget  # which imports PyMC

    return PlainTarget(model, on_compile)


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


def _sample(model: Model, accelerator: Accelerator | None, request: _Request) -> Fit:
    seed, draws, chains, min_ess = request.seed, request.draws, request.chains, request.min_ess
    edited = edits(model) if model._checked else ""
    began = time.perf_counter()
    compiling = f"Compiling the {model.name} model" + (", this once" if accelerator else "")
    target = _target(model, accelerator, lambda: request.report(Progress(compiling)))
    compile_seconds = time.perf_counter() - began

    def tell(step: str, trouble: str, done: float | None) -> None:
        request.report(Progress(step, done, trouble))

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
                    plain=accelerator is None,
                    edits=edited,
                    faults=target.faults,
                )
                posterior = target.posterior(trace.positions)
                of_sampler = {"diverging": trace.diverging, "energy": trace.energy}
                statistics = xr.Dataset({k: (("chain", "draw"), x[:, ::thin]) for k, x in of_sampler.items()})
                result = Fit(model, posterior, record, _statistics=statistics)
                if thin == thinnings[-1] or trace.gradients > MOST_GRADIENTS:
                    return result
                # The parameters are few and mix slowest, so they are worth checking first.
                parameters = posterior[[p.name for p in model._parameters]] or posterior
                if weak(summarise(parameters), min_ess).empty and weak(result.summary(), min_ess).empty:
                    return result
                if thin == 1 and accelerator and (other := accelerator.reconsidered(posterior)):
                    run.close()
                    return _sample(model, other, request)
    raise AssertionError("the last target acceptance always returns")
