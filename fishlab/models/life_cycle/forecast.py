"""A short-term forecast, and the table of catch options that goes with a year's advice.

The data end in one year, and the advice is written during the next, the interim year, for the year after that.
So each draw is fished through the interim year, and then through the advice year under each option.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount
from fishlab.models.arrays import Array, Tensors
from fishlab.models.draws import bisect
from fishlab.models.life_cycle import equations, equilibrium
from fishlab.models.life_cycle.stock import BY_YEAR, Stock
from fishlab.models.scenarios import Interim, constants, interim_catches
from fishlab.text import chance, rounded, three_digits

RECENT = 3  # years, over which the pattern of F at age and the biology are averaged
RECRUIT_YEARS = 10  # from which future recruits are drawn
MOST_F = 5.0
DRAWS = 2000
NO_CATCH = "A forecast starts from the last catch at age, and these data have none."
_CATCHES = ("catch", "landings", "discards")

Options = dict[str, tuple[str, float]]  # by name, whether each sets the F or the catch, and to what


@dataclass(frozen=True, eq=False, repr=False)
class CatchOptions:
    """What each option for `year` would lead to. Catches and biomass are in tonnes.

    `draws` has, by draw and option, that year's `F`, `catch`, `landings` and `SSB`, and the next year's `SSB_after`.
    `last_catch` is the last recorded catch, and `limit` a spawning biomass that the stock should stay above.
    """

    draws: xr.Dataset
    year: int
    last_catch: float
    limit: float | None
    assumptions: str
    warnings: list[str]

    def table(self) -> pd.DataFrame:
        """A row for each option: medians, the central 95% of the SSB that it leaves, and the chances of harm."""
        draws, after = self.draws, self.draws["SSB_after"]
        columns = {"catch": draws["catch"].median("draw")}
        if (draws["landings"] < draws["catch"]).any():
            columns["landings"] = draws["landings"].median("draw")
            columns["discards"] = (draws["catch"] - draws["landings"]).median("draw")
        columns |= {"F": draws["F"].median("draw"), "SSB_after": after.median("draw")}
        columns |= {"lower": after.quantile(0.025, "draw"), "upper": after.quantile(0.975, "draw")}
        columns["SSB_change"] = (after / draws["SSB"]).median("draw") - 1
        columns["catch_change"] = columns["catch"] / self.last_catch - 1
        columns["SSB_falls"] = (after < draws["SSB"]).mean("draw")
        if self.limit is not None:
            columns["under_limit"] = (after < self.limit).mean("draw")
        return pd.DataFrame({name: values.to_series() for name, values in columns.items()})

    def readable(self) -> pd.DataFrame:
        """`table`, with its headings in words and its cells as text."""
        return in_words(self.table(), self.year)

    def __repr__(self) -> str:
        return f"{self.assumptions}\n{self.readable().to_string()}"


def _tonnes(value: float) -> str:
    return three_digits(rounded(value, 3))


def in_words(table: pd.DataFrame, year: int) -> pd.DataFrame:
    columns = {name.title(): table[name].map(_tonnes) for name in _CATCHES if name in table}
    columns["F"] = table["F"].map("{:.2f}".format)
    columns[f"SSB in {year + 1}"] = table["SSB_after"].map(_tonnes)
    columns["Its 95% interval"] = table["lower"].map(_tonnes) + " to " + table["upper"].map(_tonnes)
    columns["Change in SSB"] = table["SSB_change"].map("{:+z.0%}".format)
    columns["Change in catch"] = table["catch_change"].map("{:+z.0%}".format)
    columns["Chance that SSB falls"] = table["SSB_falls"].map(chance)
    if "under_limit" in table:
        columns["Chance under the limit"] = table["under_limit"].map(chance)
    return pd.DataFrame(columns).rename_axis(f"Option for {year}")


@dataclass(frozen=True)
class _Fishery:
    """The stock's arrays with the recent years' biology, and each draw's M, T and pattern of F by area and age."""

    known: Tensors
    M: Array
    T: Array
    pattern: Array

    def fish(self, N: Array, level: Array) -> dict[str, Array]:
        """A year of fishing at `level` times the pattern, by draw."""
        known, F = self.known, level[:, None, None] * self.pattern
        caught = equations.caught(N, F, self.M)
        spawners = N * equations.alive_at_spawning(F, self.M, known)
        return {
            "F": equations.F_bar(N[..., None], F[..., None], known)[:, 0],
            "catch": (caught * known["catch_weight"]).sum(axis=(1, 2)),
            "landings": (caught * known["landed_weight"]).sum(axis=(1, 2)),
            "SSB": (spawners * known["spawning_weight"]).sum(axis=(1, 2)),
            "survivors": N * np.exp(-F - self.M),
        }

    def level_for(self, N: Array, result: str, target: Array | float) -> Array:
        """The level that gives this `F` or this `catch`, found by halving. It stops at an F of about `MOST_F`."""
        most = MOST_F / self.fish(N, np.ones(len(N)))["F"]
        low, _ = bisect(lambda level: self.fish(N, level)[result] < target, most, 40)
        return low

    def aged(self, survivors: Array, recruits: Array) -> Array:
        older = equations.a_year_older(survivors, self.T, self.known)
        return equations.with_recruits(older, recruits[..., None], self.known)


@dataclass(frozen=True)
class Fitted:
    """What a fit found, with all its chains' draws along the first axis, and each year's `recorded` tonnes."""

    stock: Stock
    N: Array
    N1: Array
    F: Array
    M: Array
    T: Array
    recorded: Array

    @property
    def last(self) -> int:
        """The place of the year before the interim year. If a survey came after the last catch, that is the interim."""
        return max(int(np.flatnonzero(~np.isnan(self.recorded))[-1]), len(self.stock.years) - 2)

    def fishery(self, years: int = RECENT) -> _Fishery:
        """As it was, on average, in the last so many years."""
        recent, known = slice(max(self.last + 1 - years, 0), self.last + 1), self.stock.arrays
        means = {name: known[name][:, recent].mean(axis=-1) for name in BY_YEAR}
        return _Fishery(
            known | means, self.M[..., recent].mean(axis=-1), self.T, self.F[..., recent].mean(axis=-1)
        )

    def recruits(self, rng: np.random.Generator) -> Array:
        """For each draw, by nursery, those of a recent year that is picked at random."""
        years = rng.integers(max(self.last + 1 - RECRUIT_YEARS, 0), self.last + 1, len(self.N1))
        return self.N1[np.arange(len(self.N1)), :, years]


def catch_options(
    fitted: Fitted,
    F_msy: Callable[[], float],
    *,
    F: ArrayLike | None = None,
    catch: ArrayLike | None = None,
    interim_catch: Interim = None,
    limit: float | None = None,
    seed: int | None = None,
    **others: object,
) -> CatchOptions:
    if others:
        raise InputError(
            f"A life-cycle forecast takes F, catch, interim_catch, limit and seed, and not {next(iter(others))}."
        )
    if np.isnan(fitted.recorded).all():
        raise InputError(NO_CATCH)
    given = interim_catches(interim_catch)
    if len(given) > 1:
        raise InputError("A life-cycle forecast has one interim year, so give it one interim catch.")
    limit = None if limit is None else amount("limit", limit)
    rng, fishery, interim = np.random.default_rng(seed), fitted.fishery(), fitted.stock.years[fitted.last] + 1
    last_year = fitted.fishery(years=1).fish(fitted.N[..., fitted.last], np.ones(len(fitted.N)))
    last_catch = float(fitted.recorded[~np.isnan(fitted.recorded)][-1])

    # The interim year
    if interim in fitted.stock.years:
        N = fitted.N[..., fitted.last + 1]
    else:
        N = fishery.aged(last_year["survivors"], fitted.recruits(rng))
    if not given:
        between, warnings = fishery.fish(N, fishery.level_for(N, "F", last_year["F"])), []
    else:
        between = fishery.fish(N, fishery.level_for(N, "catch", given[0]))
        warnings = _short_of("interim catch", between["catch"], given[0])

    # The advice year, and the spawning stock that each option leaves for the year after it
    N, later_recruits = fishery.aged(between["survivors"], fitted.recruits(rng)), fitted.recruits(rng)
    if F is None and catch is None:
        options = _usual_options(float(np.median(last_year["F"])), last_catch, F_msy())
    else:
        options = _given_options(F, catch)
    results = []
    for name, (result, value) in options.items():
        level = fishery.level_for(N, result, value)
        year = fishery.fish(N, level)
        after = fishery.fish(fishery.aged(year.pop("survivors"), later_recruits), level)
        results.append(year | {"SSB_after": after["SSB"]})
        if result == "catch":
            warnings += _short_of(f"option '{name}'", year["catch"], value)

    by_name = {name: (("option", "draw"), [each[name] for each in results]) for name in results[0]}
    draws = xr.Dataset(by_name, {"option": list(options)}).transpose("draw", "option")
    assumptions = _assumptions(interim, between, is_given=bool(given))
    return CatchOptions(draws, interim + 1, last_catch, limit, assumptions, warnings)


def _assumptions(interim: int, year: Mapping[str, Array], is_given: bool) -> str:
    F, catch = f"{np.median(year['F']):.2f}", _tonnes(float(np.median(year["catch"])))
    if is_given:
        fishing = f"The catch of {interim} is taken to be {catch} t, which means an F of {F}."
    else:
        fishing = f"F in {interim} is taken to stay at the {F} of the year before, which means a catch of {catch} t."
    return (
        f"{fishing} New recruits are drawn from those of the last {RECRUIT_YEARS} years. Weights, maturity, "
        f"discarding and the pattern of F at age are the means of the last {RECENT}."
    )


def _usual_options(last_F: float, last_catch: float, F_msy: float) -> Options:
    levels = {"No fishing": 0.0, "The last F": last_F}
    levels |= {f"{share:g} times the last F": share * last_F for share in (0.5, 0.75, 1.25)}
    if F_msy < 0.99 * equilibrium.MOST_F:  # or else the yield never stops rising
        levels["F_MSY"] = F_msy
    options = {name: ("F", levels[name]) for name in sorted(levels, key=levels.__getitem__)}
    return options | {"The last catch": ("catch", last_catch)}


def _given_options(F: ArrayLike | None, catch: ArrayLike | None) -> Options:
    options = {f"F of {value:g}": ("F", value) for value in _levels("F", F)}
    options |= {f"Catch of {value:,.7g} t": ("catch", value) for value in _levels("catch", catch)}
    if not options:
        raise InputError("Give a forecast at least one F or one catch.")
    return options


def _levels(name: str, given: ArrayLike | None) -> list[float]:
    levels = [] if given is None else constants(name, given)
    if name == "F" and any(value > MOST_F for value in levels):
        raise InputError(
            f"F is a yearly rate, which a forecast takes up to {MOST_F:g}, and not {max(levels):g}."
        )
    return levels


def _short_of(what: str, caught: Array, wanted: float) -> list[str]:
    if share := float(np.mean(caught < 0.999 * wanted)):
        return [
            f"In {chance(share)} of the draws the stock is too small to give the {what}, so less is taken."
        ]
    return []
