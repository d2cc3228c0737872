"""The fish that follow from draws of the parameters and states, and the observations that they lead one to expect.

In `p`, each array has the axes of the draws first, and a single parameter has one more, of length 1.
It holds `M` and `T` whether they were given or estimated.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fishlab.errors import InputError, amount
from fishlab.models.arrays import Array, Tensors
from fishlab.models.draws import with_error
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.equations import Fish, Year
from fishlab.models.life_cycle.observations import Observations
from fishlab.models.life_cycle.stock import DIMS, Stock
from fishlab.models.lognormal import random_walk

_EQUATIONS = {
    "juveniles": equations.juveniles,
    "index": equations.surveyed,
    "catch": equations.catch_at_age,
    "share": equations.catch_shares,
}
_MOST_F = 20.0  # the vaguest priors would otherwise overflow
_LEAST = 1e-100  # and a stock that dies out would underflow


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


# The stock run forward from its parameters, with all its noise


def draw_conditions(p: Tensors, stock: Stock, rng: np.random.Generator) -> dict[str, Array]:
    """The states that do not depend on the fish: effort, and each nursery's alpha and K (Table A.1)."""
    from scipy.special import ndtr, ndtri

    def positive_normal(mean: Array, sd: Array) -> Array:
        return mean - sd * ndtri(ndtr(mean / sd) * rng.uniform(size=(*mean.shape[:-1], len(stock.nurseries))))

    steps = p["sd_effort"][..., None] * rng.standard_normal((*p["effort_first"].shape, len(stock.years)))
    effort = random_walk(p["effort_first"][..., None], steps[..., 1:])
    drawn = {"effort": effort.clip(1 / _MOST_F**6, _MOST_F)}
    if stock.has_nurseries:
        drawn["alpha"] = np.exp(-positive_normal(-np.log(p["alpha_median"]), p["sd_log_alpha"]))
        drawn["K"] = positive_normal(p["mu_K"], p["sd_K"])
    return drawn


def set_states(flat: Mapping[str, Array], given: Mapping[str, float]) -> None:
    """Write values into the draws that `flat` views. A bare name stands for all its labels."""
    for name in sorted(given, key=len):
        labels = [label for label in flat if name in (label, label.partition("[")[0])]
        if not labels or amount(name, given[name]) == 0:
            raise InputError(f"{name} must be above zero, and name an area, year or nursery of this stock.")
        for label in labels:
            flat[label][...] = given[name]


def run_years(p: Tensors, stock: Stock, rng: np.random.Generator) -> dict[str, Array]:
    """The other states, for each draw of the parameters and conditions. `N` is by area, age and year."""
    known = stock.arrays
    mean = equations.mean_F(equations.selectivity(known["age"], p["a50"], p["delta"]), p["effort"])
    shape = 1 / p["cv_F"][..., None, None] ** 2
    F = (mean * rng.gamma(shape, 1 / shape, mean.shape)).clip(_LEAST)
    Z = F + p["M"]
    process = np.ones(F.shape)
    if p["var_process"].any():
        noise = rng.standard_normal(F[..., 1:, 1:].shape)
        process[..., 1:, 1:] = with_error(1, p["var_process"][..., None, None], noise, is_mean=True)

    log_older, log_young = equations.steady_start(p["R_first"], Z[..., 0], known)
    sd = p["sd_first"][..., None]
    older = np.exp(log_older + sd * rng.standard_normal(log_older.shape))
    young = np.exp(log_young[..., None] + sd * rng.standard_normal((*log_young.shape, stock.ages[0])))

    eggs_per_fish = known["eggs_per_fish"] * equations.alive_at_spawning(F, p["M"], known)
    autumn = equations.autumn_survival(p.get("M0", 0))
    by_year = []
    for y in range(len(stock.years)):
        noise = rng.standard_normal((2, *log_young.shape))
        year = Year(
            eggs_per_fish=eggs_per_fish[..., y],
            drift=known["drift"][..., y],
            age0_error=with_error(1, p["var_BH"], noise[0], is_mean=True),
            age0_survival=with_error(autumn, p.get("var_age0", 0), noise[1], is_mean=True),
            survival=np.exp(-Z[..., y]),
            process_error=process[..., 1:, (y + 1) % len(stock.years)],
        )
        older, young, N, N0, N1 = equations.one_year(
            older, young + _LEAST, year, p["alpha"], p["K"], p["T"], known
        )
        by_year.append((N, N0 + _LEAST, N1))
    N, N0, N1 = (np.stack(series, axis=-1) for series in zip(*by_year, strict=True))
    return {"F": F, "process": process, "N": N, "N_first": N[..., 1:, 0], "N0": N0, "N1": N1}
