"""The quantities that a life-cycle fit reports, and what it says in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, amount
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.equations import selectivity
from fishlab.models.life_cycle.equilibrium import MOST_F, RECENT, WAYS, ReferencePoints
from fishlab.models.life_cycle.population import catch_weight, eggs, population
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.models.parameters import Array
from fishlab.text import chance, interval, listed

_TOTALS = ("SSB", "F_bar", "recruits", "catch")
DIMS = {
    **dict.fromkeys((*_TOTALS, "landings"), ("year",)),
    **dict.fromkeys(("effort", *(f"{name}_area" for name in _TOTALS)), ("area", "year")),
    **dict.fromkeys(("F", "process"), ("area", "age", "year")),
    **dict.fromkeys(("N0", "N1"), ("nursery", "year")),
    **dict.fromkeys(("alpha", "K", "nursery_share"), ("nursery",)),
    "N_first": ("area", "older_age"),
    "selectivity": ("age",),
}


def labelled(draws: xr.Dataset, more: Mapping[str, Array], stock: Stock) -> xr.Dataset:
    draws = draws.assign_coords(stock.coords)
    return draws.assign({name: (("chain", "draw", *DIMS[name]), x) for name, x in more.items()})


def derived(p: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, Array]:
    """The whole stock's F at age is the one that would leave as many survivors as the areas' F together."""
    x, F, ages = population(p, data), p["F"], data["in_fbar"] > 0
    N = x["N"][..., ages, :] + 1e-300
    by_area = {
        "SSB_area": eggs(x["N"], F, data, per_fish="spawning_weight"),
        "F_bar_area": F[..., ages, :].mean(axis=-2),
        "recruits_area": x["N"][..., 0, :],
        "catch_area": catch_weight(x, data),
    }
    found = {name: by_area[f"{name}_area"].sum(axis=-2) for name in _TOTALS}
    whole = -np.log(np.average(np.exp(-F[..., ages, :].clip(0, 500)), axis=-3, weights=N))
    found |= {"F_bar": whole.mean(axis=-2), "selectivity": selectivity(data["age"], p["a50"], p["delta"])}
    if (data["landed"] < 1).any():
        found["landings"] = catch_weight(x, data, "landed_weight").sum(axis=-2)
    if len(data["real_nurseries"]):
        found["nursery_share"] = (p["N0"] / p["N0"].sum(axis=-2, keepdims=True)).mean(axis=-1)
    return found | by_area


def set_states(flat: Mapping[str, Array], given: Mapping[str, float]) -> None:
    """Write values into the draws that `flat` views. A bare name stands for all its labels."""
    for name in sorted(given, key=len):
        labels = [label for label in flat if name in (label, label.partition("[")[0])]
        if not labels or amount(name, given[name]) == 0:
            raise InputError(f"{name} must be above zero, and name an area, year or nursery of this stock.")
        for label in labels:
            flat[label][...] = given[name]


def tonnes(data: pd.DataFrame, stock: Stock) -> Array:
    """The recorded catch of each year, with NaN where there is none."""
    catch = of(data, "catch")
    age, year = catch["age"].to_numpy(int) - stock.ages[0], catch["year"].to_numpy(int) - stock.years[0]
    by_year = (catch["value"] * stock.arrays["catch_weight"][age, year]).groupby(year).sum(min_count=1)
    return by_year.reindex(range(len(stock.years))).to_numpy()


def describe(stock: Stock, options: Options) -> str:
    years, ages = stock.years, stock.ages
    words = f"{years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}{'+' * options.plus_group}"
    words += f", areas {listed(stock.areas)}" if stock.areas[1:] else ", one area"
    return words + f", nurseries {listed(stock.nurseries)}" * stock.has_nurseries


def status(draws: xr.Dataset, points: ReferencePoints, options: Options) -> str:
    last = draws.isel(year=-1)
    words = (
        f"In {last['year'].item()} the spawning stock was {interval(last['SSB'])} t, and F at ages "
        f"{options.fbar_from}-{options.fbar_to} was {interval(last['F_bar'])}."
    )
    for area in draws["area"].values:
        own, where = points.draws.sel(area=area), f" in {area}" * (draws.sizes["area"] > 1)
        if own["F_MSY"].median() > 0.99 * MOST_F:
            words += f" The catch{where} still rises at an F of {MOST_F:g}, so it has no Fmsy of its own."
        else:
            words += (
                f" Over the last {RECENT} years F{where} was {interval(own['F_over_Fmsy'])} times Fmsy, "
                f"so the chance of overfishing is {chance((own['F_over_Fmsy'] > 1).mean().item())}."
            )
    return words + f" {WAYS[points.how]}" * (draws.sizes["area"] > 1)
