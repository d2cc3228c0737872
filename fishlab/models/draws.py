"""Small tools for arrays of draws."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import unknown
from fishlab.models.arrays import Tensor


def flatten(draws: xr.Dataset) -> dict[str, NDArray[np.float64]]:
    """Every single quantity under the name that users see, such as `B[1989]`, shaped (chain, draw).

    One that has no value at all is left out, as F is in a year whose catch is still to come.
    """
    flat = {}
    for name, variable in draws.data_vars.items():
        variable = variable.transpose(..., "chain", "draw")
        places = itertools.product(*(draws[dim].values for dim in variable.dims[:-2]))
        for place, values in zip(places, variable.values.reshape(-1, *variable.shape[-2:]), strict=True):
            if not (pd.isna(values.flat[0]) and pd.isna(values).all()):
                flat[f"{name}[{','.join(map(str, place))}]" if place else str(name)] = values
    return flat


def picked(draws: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    wanted = [names] if isinstance(names, str) else list(names)
    for name in wanted:
        if name not in draws:
            raise unknown("quantity", name, map(str, draws))
    return draws[wanted]


def single_draw(draws: xr.Dataset) -> pd.Series:
    """The quantities of a Dataset that holds one draw."""
    return pd.Series({name: value.item() for name, value in flatten(draws).items()})


def pooled(variable: xr.DataArray) -> NDArray[np.float64]:
    """The draws of all chains along the first axis."""
    values = variable.transpose("chain", "draw", ...).values
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def with_error(centre: Tensor, variance: Tensor, noise: Tensor, *, is_mean: bool = False) -> Tensor:
    """Lognormal error about a median, or about a mean, from standard normal `noise`.

    It is held short of the overflow that the vaguest priors would cause.
    """
    log_error = np.sqrt(variance) * noise
    if is_mean:
        log_error = log_error - variance / 2
    return centre * np.exp(log_error.clip(-30, 30))


def thinned(draws: xr.Dataset, count: int) -> xr.Dataset:
    """About `count` of them, if there are more."""
    return draws.isel(draw=slice(None, None, max(1, draws.sizes["chain"] * draws.sizes["draw"] // count)))
