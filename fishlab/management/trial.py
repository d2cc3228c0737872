"""A trial of some rules: the world in which they are tried, the futures that they led to, and their scores."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import InputError, amount
from fishlab.management.manager import Belief
from fishlab.models.arrays import Array
from fishlab.text import chance, rounded, three_digits

LIMIT = 0.4  # of B_msy, which on Schaefer's curve is a fifth of K
SPAN = 5  # years, in the early yield and in the late one
BATCHES = 20
WORDS = {
    "green": "Chance of a healthy stock",
    "risk": "Risk in the worst year",
    "early_yield": "Early yield",
    "late_yield": "Late yield",
    "catch_change": "Yearly change in catch",
    "closure": "Chance of a closure",
}


@dataclass(frozen=True)
class World:
    """The defaults are the world that the fit describes. The manager is never told of a change to them.

    `persistence` is the correlation of one year's process error with the next, which brings runs of bad years.
    `creep` is the yearly rise in catchability, and `unreported` the further catch, as a share of the reported one.
    `productivity` multiplies r from the first year of the trial on.
    `catch_sd` is the SD of the log of the catch about its quota.
    `process_sd` and `index_sd`, if given, replace the fit's own SDs of the log errors.
    """

    persistence: float = 0.0
    creep: float = 0.0
    unreported: float = 0.0
    productivity: float = 1.0
    catch_sd: float = 0.0
    process_sd: float | None = None
    index_sd: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name not in ("process_sd", "index_sd"):
                amount(name, value)
        for name, example in (("persistence", "0.7"), ("creep", "0.02 for 2% a year")):
            if getattr(self, name) >= 1:
                raise InputError(f"{name} must be under 1, as in {example}, not {getattr(self, name)}.")
        if self.productivity == 0:
            raise InputError("productivity must be over 0, as in 0.7 for a fall of 30%.")


WORLDS = {
    "as fitted": World(),
    "runs of bad years": World(persistence=0.7),
    "creeping catchability": World(creep=0.02),
    "unreported catch": World(unreported=0.2),
    "lower productivity": World(productivity=0.7),
}


def changes(world: World) -> list[str]:
    """The settings in which it differs from the fit."""
    as_fitted = vars(World())
    return [name for name, value in vars(world).items() if value != as_fitted[name]]


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """`draws` is by rule, draw and year.

    It holds the true `B`, `B_over_Bmsy`, `F_over_Fmsy` and `catch`, and the manager's `index`, `estimate` of the
    biomass and `quota`. The rules set the quotas from `first_year` on.
    """

    draws: xr.Dataset
    first_year: int
    world: World
    belief: Belief
    warnings: list[str]

    def scores(self, limit: float = LIMIT) -> pd.DataFrame:
        """A row for each rule. Each score has its Monte Carlo error beside it, under its name with `_se`.

        `risk` is that of a biomass under `limit` times B_msy. The manual defines them all.
        """
        ruled, limit = self.draws.sel(year=slice(self.first_year, None)), amount("limit", limit)
        B, F, catch, quota = (ruled[name].values for name in ("B_over_Bmsy", "F_over_Fmsy", "catch", "quota"))
        by_draw = {
            "green": ((B >= 1) & (F <= 1)).mean(axis=2),
            "risk": _in_worst_year(limit > B),
            "early_yield": catch[..., :SPAN].mean(axis=2),
            "late_yield": catch[..., -SPAN:].mean(axis=2),
            "catch_change": _change(catch),
            "closure": (quota == 0).any(axis=2),
        }
        columns = {}
        for name, values in by_draw.items():
            columns[name], columns[f"{name}_se"] = values.mean(axis=1), _error_of_mean(values)
        return pd.DataFrame(columns, self.draws.indexes["rule"])

    def readable(self, limit: float = LIMIT, errors: bool = False) -> pd.DataFrame:
        """`scores`, with its headings in words and its cells as text, and if wanted with the Monte Carlo errors."""
        scores, columns = self.scores(limit), {}
        for name, words in WORDS.items():
            if name.endswith("yield"):
                text, error = scores[name].map(three_digits), scores[f"{name}_se"].map(_one_digit)
            else:
                text = scores[name].map("{:.0%}".format if name == "catch_change" else chance)
                error = scores[f"{name}_se"].map("{:.1%}".format)
            columns[words] = text + " ± " + error if errors else text
        return pd.DataFrame(columns).rename_axis("Rule")

    def __repr__(self) -> str:
        return "\n".join([*self.warnings, self.readable().to_string()])


def _in_worst_year(is_under: NDArray[np.bool_]) -> Array:
    """The first year is left out, unless it is the only one, since no rule can change its biomass."""
    later = is_under[..., 1:] if is_under.shape[2] > 1 else is_under
    return np.array([rule[:, rule.mean(axis=0).argmax()] for rule in later])


def _change(catch: Array) -> Array:
    """The mean change from one year to the next, over the mean catch. So a closure does not divide by 0."""
    if catch.shape[2] == 1:
        return np.zeros(catch.shape[:2])
    change, level = np.abs(np.diff(catch, axis=2)).mean(axis=2), catch.mean(axis=2)
    return np.divide(change, level, out=np.zeros(level.shape), where=level > 0)


def _error_of_mean(values: Array) -> Array:
    """From the spread among batches of draws, since neighbouring draws of a chain are alike."""
    batches = min(BATCHES, values.shape[1])
    if batches == 1:
        return np.full(len(values), np.nan)
    means = [batch.mean(axis=1) for batch in np.array_split(values, batches, axis=1)]
    return np.std(means, axis=0, ddof=1) / np.sqrt(batches)


def _one_digit(value: float) -> str:
    return f"{rounded(value, 1):,g}" if value > 1e-9 else "0"
