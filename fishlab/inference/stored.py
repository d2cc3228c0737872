"""Stored results: a cache of the fits that the book shows, so that no page has to sample.

A result is found by its data, priors, options and seed. It keeps the parameters and states, to three or
four digits, their summary, and a few whole draws with their log density, by which a test tells whether the
model has changed.
"""

from __future__ import annotations

import contextlib
import functools
import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
import xarray as xr

from fishlab import paths, reach
from fishlab.errors import warn
from fishlab.inference import netcdf
from fishlab.inference.acceleration import needed_accelerator, usable_accelerator
from fishlab.inference.fit import Fit, Sampling
from fishlab.inference.sampling import sample
from fishlab.inference.summary import MIN_ESS, summarise
from fishlab.models import Custom, Model
from fishlab.models.edits import statement_fingerprint

RESULTS = paths.DATA / "results"
DRAWS, STORED_ESS = 4000, 1600  # enough to reweight from
LARGE = 100  # free variables, past which a result keeps fewer draws and fewer digits
_MISSES = (OSError, KeyError, ValueError)  # a damaged file is the same as none
_keeping: list[tuple[Path, set[Path]]] = []


def stored_fit(model: Model, *, seed: int = 1, progress: bool = False) -> Fit:
    """The model's fit from the store. On a miss it is run, and kept in the user's cache for next time."""
    name = file_name(model, seed)
    if shipped := with_the_book(name):
        with contextlib.suppress(*_MISSES):
            return open_result(model, shipped)
    kind = Custom if isinstance(model, Custom) else type(model)  # a user's own equations are part of the name
    cached = in_the_cache(name, model_digest(kind))
    with contextlib.suppress(*_MISSES):
        return open_result(model, cached)
    kept = DRAWS // 4 if _keeping else None  # a chapter's own results ship with the book, so they are small
    fit = run(model, seed, progress, kept)
    try:
        store(fit, cached, kept)
    except OSError as error:
        warn(
            f"The fit could not be kept in {cached.parent} ({error.strerror}), so it will run again next time."
        )
        return fit
    return open_result(model, cached)


@functools.cache
def model_digest(model: type[Model]) -> str:
    """Changes with any code that a fit of the model may run. The results in the user's cache are kept under it."""
    return reach.digest(model, store)


def with_the_book(name: str) -> Path | None:
    """The file of that name among the results that come with the book."""
    path = next(RESULTS.glob(f"*/*{name}"), None)
    return path and _asked_for(path)


def in_the_cache(name: str, group: str) -> Path:
    """Where any other result is kept."""
    return _asked_for((_keeping[-1][0] if _keeping else paths.cache("results") / group) / name)


def _asked_for(path: Path) -> Path:
    if _keeping:
        _keeping[-1][1].add(path)
    return path


@contextlib.contextmanager
def keeping_in(folder: Path) -> Iterator[set[Path]]:
    """Keep new results in this folder, and not in the user's cache. Yields the files that are asked for meanwhile."""
    _keeping.append((folder, set()))
    try:
        yield _keeping[-1][1]
    finally:
        _keeping.pop()


def file_name(model: Model, seed: int) -> str:
    return paths.digest(json.dumps(netcdf.identify(model), sort_keys=True), str(seed)) + ".nc"


def run(model: Model, seed: int, progress: bool = False, kept: int | None = None) -> Fit:
    """A fit that is long enough for the draws that will be kept of it."""
    min_ess = max(MIN_ESS, STORED_ESS * _kept(model, kept) // DRAWS)
    return sample(model, seed=seed, min_ess=min_ess, progress=progress)


def _is_large(model: Model) -> bool:
    accelerator = usable_accelerator(model)
    return accelerator is not None and accelerator.first_position().size > LARGE


def _kept(model: Model, asked: int | None) -> int:
    return asked or (DRAWS // 4 if _is_large(model) else DRAWS)


def store(fit: Fit, path: Path, kept: int | None = None) -> None:
    """Keep that many of the draws, and the summary of them all."""
    model = fit.model
    is_whole = fit.sampling.plain and not isinstance(model, Custom)  # as `_derive` may not follow an edit
    sampled = fit.posterior if is_whole else sampled_part(model, fit.posterior)
    groups = {"/": xr.Dataset(attrs={"sampling": json.dumps(asdict(fit.sampling))})}
    if fit.sampling.plain:
        groups["/"].attrs["equations"] = statement_fingerprint(model)
    else:
        whole = sampled.isel(chain=[0], draw=slice(5)).drop_vars(["chain", "draw"], errors="ignore")
        groups["probe"] = whole.assign(log_density=("draw", log_density(model, whole)))
    path.parent.mkdir(parents=True, exist_ok=True)
    rounded = sampled.map(shortened, bits=9 if _is_large(model) else 13)
    summary = summarise(_completed(model, rounded, fit.sampling)).rename_axis("quantity").to_xarray()
    some = slice(None, None, DRAWS // _kept(model, kept))
    if fit._statistics is not None:
        groups["sample_stats"] = fit._statistics[["diverging"]].isel(draw=some)
    netcdf.write(path, groups | {"posterior": rounded.isel(draw=some), "summary": summary})


def sampled_part(model: Model, draws: xr.Dataset) -> xr.Dataset:
    """The parameters and states, from which all else follows."""
    return draws[[*(p.name for p in model._parameters), *model._states]]


def open_result(model: Model, path: Path) -> Fit:
    groups = netcdf.read(path)
    sampling = Sampling(**json.loads(groups["/"].attrs["sampling"]))
    fit = Fit(
        model, _completed(model, groups["posterior"], sampling), sampling, None, groups.get("sample_stats")
    )
    fit._known["summary"] = groups["summary"].to_dataframe().rename_axis(None)
    return fit


def _completed(model: Model, kept: xr.Dataset, sampling: Sampling) -> xr.Dataset:
    draws = kept.astype(float)
    return model._derive(draws).assign(draws) if sampling.plain else model._derive(draws)


def is_current(model: Model, path: Path) -> bool:
    """Whether today's model gives the result's whole draws the log density that it was stored with."""
    groups = netcdf.read(path)
    if "probe" not in groups:  # the statement itself was sampled
        return groups["/"].attrs.get("equations") == statement_fingerprint(model)
    probe = groups["probe"]
    try:
        return np.allclose(log_density(model, probe), probe["log_density"], rtol=0, atol=1e-5)
    except (KeyError, ValueError):  # the model samples something else now
        return False


def log_density(model: Model, draws: xr.Dataset) -> list[float]:
    """Today's log density, up to its constant, at each draw of a single chain."""
    accelerator = needed_accelerator(model)
    density = accelerator.density()
    positions = (accelerator.position_of(draws.isel(chain=0, draw=i)) for i in range(draws.sizes["draw"]))
    return [density(position)[0] for position in positions]


def shortened(variable: xr.DataArray, bits: int) -> xr.DataArray:
    """So few binary digits compress to under two bytes a value. A fixed value stays exact."""
    if np.ptp(variable.values, axis=(0, 1)).min() == 0:
        return variable
    fraction, exponent = np.frexp(variable.values)
    return variable.copy(data=np.ldexp(np.round(fraction * 2**bits) / 2**bits, exponent).astype(np.float32))
