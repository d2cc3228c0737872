"""A short-term forecast, and the table of catch options that goes with a year's advice.

The data end in one year, and the advice is written during the next, the interim year, for the year after that.
So each draw is fished through the interim year, and then through the advice year under each option.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount
from fishlab.models.classics import baranov
from fishlab.models.life_cycle.equations import next_year
from fishlab.models.life_cycle.stock import Stock
from fishlab.models.parameters import Array
from fishlab.text import chance, three_digits

RECENT = 3  # years, over which the pattern of F at age and the biology are averaged
RECRUIT_YEARS = 10  # from which future recruits are drawn
MOST_F = 5.0
DRAWS = 2000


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


def in_words(table: pd.DataFrame, year: int) -> pd.DataFrame:
    def tonnes(values: pd.Series) -> pd.Series:
        return values.map(lambda value: three_digits(float(f"{value:.3g}")))

    columns = {
        name.title(): tonnes(table[name]) for name in ("catch", "landings", "discards") if name in table
    }
    columns["F"] = table["F"].map("{:.2f}".format)
    columns[f"SSB in {year + 1}"] = tonnes(table["SSB_after"])
    columns["Its 95% interval"] = tonnes(table["lower"]) + " to " + tonnes(table["upper"])
    columns["Change in SSB"] = table["SSB_change"].map("{:+.0%}".format)
    columns["Change in catch"] = table["catch_change"].map("{:+.0%}".format)
    columns["Chance that SSB falls"] = table["SSB_falls"].map(chance)
    if "under_limit" in table:
        columns["Chance under the limit"] = table["under_limit"].map(chance)
    return pd.DataFrame(columns).rename_axis(f"Option for {year}")


@dataclass(frozen=True)
class _Fishery:
    """The recent years' biology by age, and each draw's pattern of F by area and age."""

    at_age: Mapping[str, Array]
    pattern: Array
    in_fbar: Array
    ageing: Array

    def fish(self, N: Array, level: Array) -> dict[str, Array]:
        """A year of fishing at `level` times the pattern, by draw."""
        known, F = self.at_age, level[:, None, None] * self.pattern
        Z = F + known["M"]
        caught = baranov(N, F, Z, np.exp(-Z))
        spawners = N * np.exp(-known["F_before"] * F - known["M_before"] * known["M"])
        whole = -np.log(np.average(np.exp(-F), axis=1, weights=N + 1e-300))  # as the fit's own F_bar is
        return {
            "F": np.average(whole, axis=1, weights=self.in_fbar),
            "catch": (caught * known["catch_weight"]).sum(axis=(1, 2)),
            "landings": (caught * known["landed_weight"]).sum(axis=(1, 2)),
            "SSB": (spawners * known["spawning_weight"]).sum(axis=(1, 2)),
            "survivors": N * np.exp(-Z),
        }

    def level_for(self, N: Array, result: str, target: Any) -> Array:
        """The level that gives this `F` or this `catch`, found by halving. It stops at an F of about `MOST_F`."""
        low, high = np.zeros(len(N)), MOST_F / self.fish(N, np.ones(len(N)))["F"]
        for _ in range(40):
            middle = (low + high) / 2
            is_short = self.fish(N, middle)[result] < target
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return low

    def aged(self, survivors: Array, recruits: Array) -> Array:
        N = next_year(survivors, self.ageing)
        N[..., 0] = recruits
        return N


def thinned(draws: xr.Dataset) -> xr.Dataset:
    """At most about `DRAWS` of them."""
    return draws.isel(draw=slice(None, None, max(1, draws.sizes["chain"] * draws.sizes["draw"] // DRAWS)))


def catch_options(
    stock: Stock,
    arrays: Mapping[str, Array],
    fitted_F: Array,
    fitted_N: Array,
    recorded: Array,
    F_msy: Callable[[], float],
    *,
    F: ArrayLike | None = None,
    catch: ArrayLike | None = None,
    interim_catch: float | None = None,
    limit: float | None = None,
    seed: int | None = None,
    **others: Any,
) -> CatchOptions:
    """The fitted F and N are by chain, draw, area, age and year, and `recorded` is each year's catch in tonnes."""
    for name in others:
        raise InputError(
            f"A life-cycle forecast takes F, catch, interim_catch, limit and seed, and not {name}."
        )
    if np.isnan(recorded).all():
        raise InputError("A forecast starts from the last catch at age, and these data have none.")
    fitted_F, fitted_N = (x.reshape(-1, *x.shape[2:]) for x in (fitted_F, fitted_N))
    last = max(
        int(np.flatnonzero(~np.isnan(recorded))[-1]), len(stock.years) - 2
    )  # the year before the interim
    last_catch, interim = float(recorded[~np.isnan(recorded)][-1]), stock.years[last] + 1
    fishery = _recent(stock, arrays, fitted_F, last)
    rng, draws = np.random.default_rng(seed), np.arange(len(fitted_N))

    def recruits() -> Array:
        return fitted_N[draws, :, 0, rng.integers(max(last + 1 - RECRUIT_YEARS, 0), last + 1, len(draws))]

    if interim in stock.years:  # a survey has already seen it
        N = fitted_N[..., last + 1]
    else:
        Z = fitted_F[..., last] + arrays["M"][..., last].reshape(-1, 1, len(stock.ages))
        N = fishery.aged(fitted_N[..., last] * np.exp(-Z), recruits())
    last_F = replace(fishery, pattern=fitted_F[..., last]).fish(fitted_N[..., last], np.ones(len(N)))["F"]
    target = ("F", last_F) if interim_catch is None else ("catch", amount("interim_catch", interim_catch))
    between = fishery.fish(N, fishery.level_for(N, *target))
    N, later_recruits = fishery.aged(between["survivors"], recruits()), recruits()

    options = _options(F, catch, float(np.median(last_F)), last_catch, F_msy)
    results, warnings = (
        [],
        _short_of(f"interim catch of {three_digits(target[1])} t", between, *target) if interim_catch else [],
    )
    for name, (result, value) in options.items():
        level = fishery.level_for(N, result, value)
        year = fishery.fish(N, level)
        after = fishery.fish(fishery.aged(year.pop("survivors"), later_recruits), level)
        results.append(year | {"SSB_after": after["SSB"]})
        warnings += _short_of(f"option '{name}'", year, result, value)
    by_name = {name: (("option", "draw"), [each[name] for each in results]) for name in results[0]}
    how = f"at the F of {interim - 1}" if interim_catch is None else "until that catch is taken"
    assumptions = (
        f"In {interim} the stock is fished {how}, which means an F of {np.median(between['F']):.2f} and a catch of "
        f"{three_digits(float(np.median(between['catch']).round()))} t. New recruits are drawn from those of the last {RECRUIT_YEARS} "
        f"years. Weights, maturity, discarding and the pattern of F at age are those of the last {RECENT}."
    )
    found = xr.Dataset(by_name, {"option": list(options)}).transpose("draw", "option")
    return CatchOptions(
        found,
        interim + 1,
        last_catch,
        None if limit is None else amount("limit", limit),
        assumptions,
        warnings,
    )


def _recent(stock: Stock, arrays: Mapping[str, Array], F: Array, last: int) -> _Fishery:
    years = slice(max(last + 1 - RECENT, 0), last + 1)
    names = ("M", "F_before", "M_before", "spawning_weight", "catch_weight", "landed_weight")
    at_age = {name: arrays[name][..., years].mean(axis=-1).reshape(-1, 1, len(stock.ages)) for name in names}
    ageing = arrays["ageing"]  # with tags, each draw has its own
    ageing = ageing.reshape(-1, *ageing.shape[-2:]) if ageing.ndim > 2 else ageing
    return _Fishery(at_age, F[..., years].mean(axis=-1), arrays["in_fbar"], ageing)


def _options(
    F: Any, catch: Any, last_F: float, last_catch: float, F_msy: Callable[[], float]
) -> dict[str, tuple[str, float]]:
    """By name, whether each sets the F or the catch, and to what."""
    if F is None and catch is None:
        options = {"No fishing": ("F", 0.0), "F_MSY": ("F", F_msy())}
        options |= {f"{share:g} times the last F": ("F", share * last_F) for share in (0.5, 0.75, 1.25)}
        return dict(
            sorted((options | {"The last F": ("F", last_F)}).items(), key=lambda option: option[1][1])
        ) | {"The last catch": ("catch", last_catch)}
    options = {f"F of {value:g}": ("F", value) for value in _levels("F", F)}
    options |= {f"Catch of {value:,.6g} t": ("catch", value) for value in _levels("catch", catch)}
    if not options:
        raise InputError("Give a forecast at least one F or one catch.")
    return options


def _levels(name: str, given: Any) -> list[float]:
    levels = [] if given is None else [amount(name, value) for value in np.ravel(given)]
    if name == "F" and any(value > MOST_F for value in levels):
        raise InputError(
            f"F is a yearly rate, which a forecast takes up to {MOST_F:g}, and not {max(levels):g}."
        )
    return levels


def _short_of(what: str, year: Mapping[str, Array], result: str, target: float) -> list[str]:
    share = float(np.mean(year["catch"] < 0.999 * target)) if result == "catch" else 0.0
    return (
        [
            f"In {chance(share)} of the draws the stock is too small to give the {what}, and all that it can give is taken."
        ]
        if share
        else []
    )
