"""Small tools for arrays of draws, and how far each observation lies from each draw."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import unknown
from fishlab.models.arrays import Array, Tensor


def flatten(draws: xr.Dataset) -> dict[str, Array]:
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


def pooled(variable: xr.DataArray) -> Array:
    """The draws of all chains along the first axis."""
    values = variable.transpose("chain", "draw", ...).values
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def all_pooled(draws: xr.Dataset) -> dict[str, Array]:
    return {str(name): pooled(variable) for name, variable in draws.items()}


def as_arrays(draws: xr.Dataset) -> dict[str, Array]:
    """Each quantity by chain and draw. A single number gets a third axis, so that it broadcasts against a series."""
    return {str(name): np.atleast_3d(variable.values) for name, variable in draws.items()}


def central(draws: ArrayLike) -> dict[str, Array]:
    """The `median` over the first axis, between the `lower` and the `upper` limit of the central 95%."""
    lower, median, upper = np.quantile(np.asarray(draws), [0.025, 0.5, 0.975], axis=0)
    return {"lower": lower, "median": median, "upper": upper}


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


def evenly_spaced(posterior: xr.Dataset, draws: int) -> xr.Dataset:
    """So many of the draws, as one chain."""
    length = posterior.sizes["draw"]
    kept = np.linspace(0, posterior.sizes["chain"] * length - 1, draws).round().astype(int)
    places = {"chain": xr.Variable("kept", kept // length), "draw": xr.Variable("kept", kept % length)}
    picked = posterior.drop_vars(["chain", "draw"], errors="ignore").isel(places)
    return picked.rename(kept="draw").expand_dims("chain")


def bisect(is_short: Callable[[Array], Tensor], most: Array, halvings: int) -> tuple[Array, Array]:
    """For each draw, the amounts just under and just over the least that is enough, from 0 to `most`."""
    low, high = np.zeros(len(most)), most
    for _ in range(halvings):
        middle = (low + high) / 2
        short = is_short(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low, high


def normal_log_density(residuals: Array, variances: Array) -> Array:
    return -(np.log(2 * np.pi * variances) + residuals**2 / variances) / 2


@dataclass(frozen=True, eq=False, repr=False)
class Pointwise:
    """The arrays are by chain and draw, and then by observation or by term of the likelihood."""

    series: list[str]  #: The series that each observation belongs to.
    residuals: Array  #: The log of each observation over its median.
    variances: Array  #: The variance of each residual.
    labels: list[str]  #: The independent terms of the likelihood. Usually each is one observation.
    #: The terms, from residuals and variances.
    log_density: Callable[[Array, Array], Array] = normal_log_density
    exact: Array | None = None  #: The terms themselves, if they do not follow from residuals and variances.

    @property
    def scores(self) -> Array:
        """The residuals in standard deviations. If the model is right, these are standard normal."""
        return self.residuals / np.sqrt(self.variances)

    @property
    def log_likelihood(self) -> Array:
        """The log density of each term. For a measurement, it is the density of that measurement's log."""
        return self.log_density(self.residuals, self.variances) if self.exact is None else self.exact
