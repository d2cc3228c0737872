"""From parameters, recruits and mortality to every year's fish, eggs and catch, with no loop over years."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.catch_only.equations import mean_numbers, selected
from fishlab.models.catch_only.shares import share
from fishlab.models.classics import beverton_holt
from fishlab.models.lognormal import log_variance

Values = Mapping[str, Any]  # the last axis is the years' or the ages', or has length 1


def selectivity(p: Values, data: Values, xp: Any = np) -> Any:
    return xp.where(data["selects"], selected(data["age"], p["a50"], p["a_spread"], xp), 1.0)


def spawning(p: Values, data: Values, xp: Any = np) -> Any:
    """The share of each age that lays eggs."""
    return share("mature", p, data, xp) * share("female", p, data, xp)


def yearly(p: Values, log_entering: Any, data: Values, xp: Any = np) -> dict[str, Any]:
    """`p` holds `F` by year and `M` by age. Each `var_` is what the yearly noise adds to the variance of a log.

    Numbers are by cell (see `stock.cells`): what entered the cohort, less all its mortality since.
    """
    year, age = data["year_of"], data["age_of"]
    selects = selectivity(p, data, xp)[..., age]
    Z = p["F"][..., year] * selects + p["M"][..., age]
    so_far = xp.cumsum(Z, axis=-1) - Z
    N = xp.exp(log_entering[..., data["cohort_of"]] - so_far + so_far[..., data["start_of"]])

    exploitable, var_catch = total(selects * mean_numbers(N, Z, xp), "weight", data, xp)
    eggs, var_eggs = total(N * spawning(p, data, xp)[..., age], "fecundity", data, xp)
    mean_recruits = beverton_holt(eggs, p["alpha"], p["K"])
    slope = 1 - mean_recruits / p["K"]  # of log recruits on log eggs
    return {
        "N": N,
        "eggs": eggs,
        "exploitable": exploitable,
        "catch": p["F"] * exploitable,
        "var_catch": var_catch,
        "next_recruits": mean_recruits * xp.exp(-slope * (1 - slope) * var_eggs),
        "var_recruits": log_variance(p["cv_R"], xp) + slope**2 * var_eggs,
    }


def observed_as(p: Values, x: Values, xp: Any = np) -> dict[str, tuple[Any, Any]]:
    """The mean of each series in every year, and the variance of its log."""
    return {
        "catch": (x["catch"], log_variance(p["cv_catch"], xp) + x["var_catch"]),
        "index": (p["q"] * x["exploitable"], p["var_obs"] + x["var_catch"]),
    }


def total(numbers: Any, name: str, data: Values, xp: Any = np) -> tuple[Any, Any]:
    """Each year's sum of numbers times `weight` or `fecundity`, and the variance of its log."""
    mean = by_year(numbers * data[name][data["age_of"]], data, xp)
    variance = by_year(numbers**2 * data[f"var_{name}"][data["age_of"]], data, xp)
    return mean, xp.log1p(variance / mean**2)


def by_year(cells: Any, data: Values, xp: Any = np) -> Any:
    if xp is np:
        return cells @ np.eye(len(data["fished"]))[data["year_of"]]
    return xp.inc_subtensor(xp.zeros_like(data["fished"])[data["year_of"]], cells)


def per_recruit(F: Any, M: Any, p: Values, data: Values) -> dict[str, Any]:
    """One recruit's chance of reaching each age under a steady F, and its lifetime's eggs and yield in grams."""
    fishing = F * selectivity(p, data)
    Z = fishing + M
    N = np.exp(Z - Z.cumsum(axis=-1))
    return {
        "survivors": N,
        "eggs": (N * spawning(p, data) * data["fecundity"]).sum(axis=-1),
        "yield": (fishing * mean_numbers(N, Z) * data["weight"]).sum(axis=-1),
    }
