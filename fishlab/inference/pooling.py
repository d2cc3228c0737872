"""The draws of several runs as one set, in which each run has a share by its weight."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError
from fishlab.models.arrays import Array
from fishlab.models.depletion import Outlook
from fishlab.models.life_cycle import CatchOptions
from fishlab.models.production import Projection
from fishlab.models.two_stage import Forecast

MOST_DRAWS = 24_000
MOST_VALUES = 100_000_000  # of one quantity in a pooled projection, which is under a gigabyte


def draw_counts(available: pd.Series, weights: pd.Series) -> pd.Series:
    """How many draws each run gives: as many as the weights allow, with none taken twice."""
    total = min((available / weights).min(), max(MOST_DRAWS, available.max()))
    return (total * weights).round().astype(int)


def joined(parts: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """The runs' draws end to end, of the quantities and the years that all have. `run` says whose each draw is."""
    first, *others = parts.values()
    names = [name for name in first if all(_are_alike(first[name], each.get(name)) for each in others)]
    labelled = [
        each[names].assign_coords(run=("draw", [run] * each.sizes["draw"]))
        for run, each in parts.items()
        if names
    ]
    if not labelled:
        raise InputError(
            "The runs have no quantity in common, so there is nothing to pool: give their results the same names."
        )
    draws = xr.concat(labelled, "draw", join="inner", coords="minimal", compat="override")
    return draws[[name for name in names if draws[name].size]]


def _are_alike(one: xr.DataArray, other: xr.DataArray | None) -> bool:
    """An axis that has no labels can be matched only by its length."""
    if other is None or one.dims != other.dims:
        return False
    unlabelled = [dim for dim in one.dims if dim not in one.indexes or dim not in other.indexes]
    return all(one.sizes[dim] == other.sizes[dim] for dim in unlabelled if dim != "draw")


def share_between(draws: Sequence[Array], weights: Array) -> float:
    """The share of a quantity's pooled variance that lies between the runs' means. The rest lies within the runs.

    A positive quantity is taken in logs, or a few wild draws would decide the answer.
    """
    if all(values.min() > 0 for values in draws):
        draws = [np.log(values) for values in draws]
    means = np.array([values.mean() for values in draws])
    if np.allclose(means, means[0], rtol=1e-12, atol=0):
        return 0.0
    between = weights @ (means - weights @ means) ** 2
    within = weights @ np.array([values.var() for values in draws])
    return float(between / (between + within)) if between else 0.0


@dataclass(frozen=True)
class PooledProjection(Projection):
    """Its chances are the weighted means of `by_run`, which come from all of each run's draws."""

    by_run: xr.Dataset = field(default_factory=xr.Dataset, repr=False)

    def chances(self) -> xr.Dataset:
        return self.by_run.weighted(self.by_run["weight"]).mean("run")


def pooled_projection(futures: Iterable[tuple[str, Any]], counts: pd.Series, weights: pd.Series) -> Any:
    """One projection of the same kind as the runs' own. They come one at a time, since each may be large."""
    kept: dict[str, Any] = {}
    draws: dict[str, xr.Dataset] = {}
    chances = []
    for run, future in futures:
        whole = _draws_of(future)
        first = next(iter(kept), run)
        if kept and (type(future) is not type(kept[first]) or not _have_same_axes(whole, draws[first])):
            raise InputError(
                f"The runs '{first}' and '{run}' project different scenarios or times, so those cannot be pooled."
            )
        if counts.sum() * max(each[0].size for each in whole.values()) > MOST_VALUES:
            raise InputError("That is too large a projection to pool: ask for fewer scenarios or years.")
        draws[run] = whole.isel(draw=np.linspace(0, whole.sizes["draw"] - 1, counts[run]).round().astype(int))
        kept[run] = future if isinstance(future, Forecast) else replace(future, draws=draws[run])
        if isinstance(future, Projection):
            chances.append(future.chances())

    pooled = joined(draws)
    match future:
        case Projection():
            names = [name for name in chances[0] if all(name in each for each in chances)]
            by_run = xr.concat([each[names] for each in chances], pd.Index(list(kept), name="run"))
            return PooledProjection(
                pooled, future.asked, by_run.assign_coords(weight=("run", weights[list(kept)]))
            )
        case Forecast():
            return replace(future, B_jan=pooled["B_jan"].values)
        case CatchOptions():
            assumptions = " ".join(f"{run}: {each.assumptions}" for run, each in kept.items())
            warnings = [f"{run}: {message}" for run, each in kept.items() for message in each.warnings]
            return replace(future, draws=pooled, assumptions=assumptions, warnings=warnings)
    return replace(future, draws=pooled)


def _draws_of(future: Any) -> xr.Dataset:
    if isinstance(future, Forecast):
        return xr.Dataset({"B_jan": ("draw", future.B_jan)})
    if isinstance(future, Projection | Outlook | CatchOptions):
        return future.draws.drop_vars("draw", errors="ignore")
    raise InputError(f"fishlab cannot pool a projection of the type {type(future).__name__}.")


def _have_same_axes(one: xr.Dataset, other: xr.Dataset) -> bool:
    return all(
        dim in other.indexes and index.equals(other.indexes[dim]) for dim, index in one.indexes.items()
    )
