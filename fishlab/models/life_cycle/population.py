"""The fish that follow from draws of the parameters and states, and the observations that they lead one to expect.

In `p`, each array has the axes of the draws first, and a single parameter has one more, of length 1.
It holds `M` and `T` whether they were given or estimated.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fishlab.models.arrays import Array, Tensors
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.equations import Fish
from fishlab.models.life_cycle.observations import Observations
from fishlab.models.life_cycle.stock import DIMS, Stock

_EQUATIONS = {
    "juveniles": equations.juveniles,
    "index": equations.surveyed,
    "catch": equations.catch_at_age,
    "share": equations.catch_shares,
}


def numbers(p: Tensors, known: Tensors) -> Array:
    """By area, age and year, where the recruits `N1`, the first year's `N_first` and any `process` errors are known."""
    survival = np.exp(-p["F"] - p["M"])
    N, older = np.empty(survival.shape), p["N_first"]
    for year in range(N.shape[-1]):
        if "process" in p:
            older = older * p["process"][..., 1:, year]
        N[..., year] = now = equations.with_recruits(older, p["N1"][..., year:], known)
        older = equations.a_year_older(now * survival[..., year], p["T"], known)
    return N


def fish_of(p: Tensors, known: Tensors) -> Fish:
    N = numbers(p, known)
    H = equations.caught(N, p["F"], p["M"])
    S = equations.selectivity(known["age"], p["a50"], p["delta"])
    return Fish(N, p.get("N0"), p["N1"], p["F"], p["M"], H, S)


def expected(fish: Fish, observations: Observations) -> Array:
    """A.10 to A.15: the mean of each row, before any catchability."""
    rows = observations.rows
    means = np.empty((*fish.N.shape[:-3], len(rows)))
    for (quantity, _, _), places in rows.groupby(["quantity", "series", "area"]).indices.items():
        means[..., places] = _EQUATIONS[quantity](fish, rows.iloc[places], observations.stock)
    return means


def labelled(draws: xr.Dataset, more: Mapping[str, Array], stock: Stock) -> xr.Dataset:
    draws = draws.assign_coords(stock.coords)
    return draws.assign({name: (("chain", "draw", *DIMS[name]), x) for name, x in more.items()})
