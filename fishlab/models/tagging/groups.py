"""Tagged fish as arrays. A group is one release year, area and age. Axes run group, area, years since release."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.at_age import RELEASE
from fishlab.models.arrays import Array, Integers
from fishlab.priors import Fixed, Prior

WHERE = ["year", "area", "age"]


@dataclass(frozen=True)
class Grid:
    """The areas, ages and years by which F is known."""

    areas: list[str]
    ages: range
    years: range
    plus_group: bool

    def places(self, groups: pd.DataFrame, last_year: int) -> tuple[Integers, Integers, NDArray[np.bool_]]:
        """By group and years since release: its place among the ages and the years, and whether it is still at large.

        It is at large for as long as it can be alive and its tags can be reported.
        """
        lag = np.arange(last_year + 1 - groups["year"].to_numpy(int).min(initial=last_year))
        age = groups["age"].to_numpy(int)[:, None] + lag
        year = groups["year"].to_numpy(int)[:, None] + lag
        at_large = (year <= last_year) & (self.plus_group | (age <= self.ages[-1]))
        age, year = np.minimum(age, self.ages[-1]), np.minimum(year, last_year)
        return age - self.ages[0], year - self.years[0], at_large


@dataclass(frozen=True, eq=False)
class Tags:
    """`groups` has a row for each release, and `home` is the place of its area. For the rest, see `Grid.places`."""

    grid: Grid
    groups: pd.DataFrame
    home: Integers
    age: Integers
    year: Integers
    at_large: NDArray[np.bool_]
    recaptured: Array
    likelihood: str
    move_at_release: bool

    @property
    def released(self) -> Integers:
        return self.groups["value"].to_numpy(int)

    @property
    def years(self) -> list[int]:
        return [int(self.groups["year"].min()) + lag for lag in range(self.recaptured.shape[-1])]

    def by_origin(self, counts: Array | Integers) -> Array:
        """Counts by area of release, area of recapture and year."""
        areas, years = counts.shape[-2:]
        total = np.zeros((*counts.shape[:-3], areas, areas, years))
        for i, (year, area) in enumerate(zip(self.groups["year"], self.groups["area"], strict=True)):
            late = year - self.years[0]
            total[..., self.grid.areas.index(area), :, late:] += counts[..., i, :, : years - late]
        return total

    def with_recaptures(self, data: pd.DataFrame, counts: Integers) -> pd.DataFrame:
        """The long table, with these recaptures in place of its own."""
        group, area, lag = counts.nonzero()
        rows = self.groups[WHERE].iloc[group].set_axis(RELEASE, axis=1).reset_index(drop=True)
        rows["year"], rows["area"] = rows["release_year"] + lag, np.array(self.grid.areas, dtype=object)[area]
        rows = rows.assign(quantity="recaptured", name="", value=counts[group, area, lag].astype(float))
        rows = rows.reindex(columns=data.columns).astype(data.dtypes.to_dict())
        return pd.concat([data[data["quantity"] != "recaptured"], rows], ignore_index=True)

    def check_reporting(self, priors: Mapping[str, Prior]) -> None:
        for area, returns in zip(self.grid.areas, self.recaptured.sum(axis=(0, 2)), strict=True):
            prior = priors[f"reporting[{area}]"]
            if prior == Fixed(0) and (returns or self.likelihood == "binomial"):
                raise InputError(f"For these tags to be fitted, reporting[{area}] must be above 0.")
            if prior.support[1] == 1 and self.likelihood == "binomial":
                raise InputError(
                    f"The binomial can grow without bound as reporting[{area}] nears 1: "
                    "fix it under 1, or give its prior a bound such as upper=0.95."
                )

    def __str__(self) -> str:
        return f"{self.released.sum():,} tags released and {self.recaptured.sum():,.0f} returned"


def arrange(data: pd.DataFrame, grid: Grid, last_year: int, likelihood: str, move_at_release: bool) -> Tags:
    groups = data[(data["quantity"] == "released") & (data["value"] > 0)]
    returns = data[(data["quantity"] == "recaptured") & (data["value"] > 0)]
    areas = pd.Index(grid.areas)
    age, year, at_large = grid.places(groups, last_year)

    group = pd.MultiIndex.from_frame(groups[WHERE]).get_indexer(pd.MultiIndex.from_frame(returns[RELEASE]))
    lag = (returns["year"] - returns["release_year"]).to_numpy(int)
    recaptured = np.zeros((len(groups), len(areas), at_large.shape[1]))
    recaptured[group, areas.get_indexer(returns["area"]), lag] = returns["value"]

    if not move_at_release:
        strays = returns[(lag == 0) & (returns["area"] != returns["release_area"])]
        _refuse(strays, "though they move only at the year's end: set the option move_at_release=true")
    _refuse(returns[~at_large[group, lag]], "when they are past the last age: set the option plus_group=true")
    home = areas.get_indexer(groups["area"])
    return Tags(grid, groups, home, age, year, at_large, recaptured, likelihood, move_at_release)


def _refuse(returns: pd.DataFrame, problem: str) -> None:
    if len(returns):
        row = returns.iloc[0]
        raise InputError(
            f"Fish released at age {row['release_age']} in {row['release_area']} in {row['release_year']} "
            f"are recaptured in {row['area']} in {row['year']}, {problem}."
        )
