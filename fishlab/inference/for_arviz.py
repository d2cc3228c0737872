"""A fit's draws in the groups that ArviZ works with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishlab.models.base import Model


def groups_of(model: Model, draws: xr.Dataset, seed: int | None) -> dict[str, xr.Dataset]:
    """The observations, a simulated set of them for each draw, and their log likelihood.

    Each series is a variable of its own, without its blanks. The log likelihood is a single variable, so that
    ArviZ's LOO scores all the data. Where it has one term for each value of a lone series, it takes that one's name.
    """
    observed, predicted = xr.Dataset(), xr.Dataset()
    by_series = model._by_series(draws, np.random.default_rng(seed))
    for series, (values, simulated) in by_series.items():
        name = series.replace("/", "_")
        dim = f"{name}_{values.index.name}"
        observed[name] = xr.DataArray(values.to_numpy(), {dim: values.index.tolist()})
        predicted[name] = xr.DataArray(simulated, observed[name].coords, ("chain", "draw", dim))

    each = model._pointwise(draws)
    if len(observed) == 1 and observed[name].size == len(each.labels):
        terms = xr.Dataset({name: predicted[name].copy(data=each.log_likelihood)})
    else:
        variable = ("chain", "draw", "observation"), each.log_likelihood
        terms = xr.Dataset({"observations": variable}, {"observation": each.labels})
    return {"log_likelihood": terms, "observed_data": observed, "posterior_predictive": predicted}


def as_arviz(groups: Mapping[str, xr.Dataset]) -> Any:
    """An InferenceData for ArviZ 0.x, and for ArviZ 1 the DataTree that has taken its place."""
    import arviz

    numbered: dict[str, Any] = {
        name: group.assign_coords(
            {dim: np.arange(group.sizes[dim]) for dim in ("chain", "draw") if dim in group.dims}
        )
        for name, group in groups.items()
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**numbered)
    return xr.DataTree.from_dict(numbered)
