"""Tagged fish as arrays. A group is one release year, area and age. Axes run group, area, years since release."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.at_age import RELEASE
from fishlab.models.parameters import Array
from fishlab.priors import Fixed, Prior

WHERE = ["year", "area", "age"]


@dataclass(frozen=True)
class Grid:
    """The areas, ages and years by which F is known."""

    areas: list[str]
    ages: range
    years: range
    plus_group: bool

    def cells(self, groups: pd.DataFrame, last_year: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Where each group stands in the flattened F, and whether it can still be alive and reported then."""
        age, year = (groups[key].to_numpy(int)[:, None, None] for key in ("age", "year"))
        lag = np.arange(last_year + 1 - year.min(initial=last_year))
        at_large = (year + lag <= last_year) & (self.plus_group | (age + lag <= self.ages[-1]))
        age, year = np.minimum(age + lag, self.ages[-1]), np.minimum(year + lag, last_year)
        row = np.arange(len(self.areas))[:, None] * len(self.ages) + age - self.ages[0]
        return row * len(self.years) + year - self.years[0], at_large


@dataclass(frozen=True, eq=False)
class Tags:
    """`groups` has a row for each release, and `arrays` is the `data` of the equations.

    Groups that meet the very same F share a `path`, which the equations follow once.
    """

    grid: Grid
    groups: pd.DataFrame
    path: NDArray[np.int64]
    recaptured: Array
    likelihood: str
    arrays: dict[str, NDArray[Any]]

    @property
    def released(self) -> NDArray[np.int64]:
        return self.groups["value"].to_numpy(int)

    @property
    def years(self) -> list[int]:
        return [int(self.groups["year"].min()) + lag for lag in range(self.recaptured.shape[-1])]

    def by_origin(self, counts: Array) -> Array:
        """Counts by area of release, area of recapture and year."""
        areas, years = counts.shape[-2:]
        total = np.zeros((*counts.shape[:-3], areas, areas, years))
        for i, (year, area) in enumerate(zip(self.groups["year"], self.groups["area"], strict=True)):
            late = year - self.years[0]
            total[..., self.grid.areas.index(area), :, late:] += counts[..., i, :, : years - late]
        return total

    def with_recaptures(self, data: pd.DataFrame, counts: NDArray[Any]) -> pd.DataFrame:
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
    groups, returns = (
        data[(data["quantity"] == name) & (data["value"] > 0)] for name in ("released", "recaptured")
    )
    cells, at_large = grid.cells(groups, last_year)
    areas, recaptured = pd.Index(grid.areas), np.zeros(cells.shape)
    group = pd.MultiIndex.from_frame(groups[WHERE]).get_indexer(pd.MultiIndex.from_frame(returns[RELEASE]))
    lag = (returns["year"] - returns["release_year"]).to_numpy(int)
    recaptured[group, areas.get_indexer(returns["area"]), lag] = returns["value"]
    _check_possible(returns, lag, at_large[group, 0, lag], move_at_release)

    home = areas.get_indexer(groups["area"])
    histories = np.column_stack([home, cells[:, 0], at_large[:, 0]])
    _, first, path = np.unique(histories, axis=0, return_index=True, return_inverse=True)
    # A path's fish in each area are linked to the same path's in every area.
    each, start, end = np.indices((len(first), len(areas), len(areas))).reshape(3, -1)
    arrays = {"source": each * len(areas) + start, "target": each * len(areas) + end}
    arrays |= {"place": start * len(areas) + end, "cell": cells[first], "at_large": 1.0 * at_large[first, 0]}
    arrays["home"] = np.eye(len(areas))[home[first]]
    arrays["home_row"] = home[first, None] * len(areas) + np.arange(len(areas))
    arrays["moves_first"] = np.full(1, float(move_at_release))
    arrays |= _of_likelihood(groups["value"].to_numpy(float), recaptured, path, likelihood)
    return Tags(grid, groups, path, recaptured, likelihood, {f"tag_{name}": x for name, x in arrays.items()})


def _check_possible(returns: pd.DataFrame, lag: Any, alive: Any, move_at_release: bool) -> None:
    strayed = (lag == 0) & (returns["area"] != returns["release_area"]).to_numpy() & (not move_at_release)
    problems = {
        "though they move only at the year's end: set the option move_at_release=true": strayed,
        "when they are past the last age: set the option plus_group=true": ~alive,
    }
    for problem, bad in problems.items():
        for row in returns[bad].iloc[:1].itertuples():
            raise InputError(
                f"Fish released at age {row.release_age} in {row.release_area} in {row.release_year} "
                f"are recaptured in {row.area} in {row.year}, {problem}."
            )


def _of_likelihood(released: Array, recaptured: Array, path: Any, likelihood: str) -> dict[str, NDArray[Any]]:
    """The arrays of both, so that one compilation serves them. Those of the one that is not in use are empty."""
    from scipy.special import digamma

    sizes, pooled = np.bincount(path, released), np.zeros((path.max() + 1, *recaptured.shape[1:]))
    np.add.at(pooled, path, recaptured)
    multinomial = {
        "seen_at": np.flatnonzero(pooled),
        "seen": pooled[pooled > 0],
        "paths": np.arange(len(sizes)),
    }
    multinomial["unseen"] = sizes - pooled.sum(axis=(1, 2))

    (group, area, lag), hits = recaptured.nonzero(), recaptured[recaptured > 0]
    binomial = {"areas": np.arange(pooled.shape[1]), "size": sizes, "hits": hits, "hit_size": released[group]}
    binomial |= {"hit_at": np.ravel_multi_index((path[group], area, lag), pooled.shape), "hit_area": area}
    binomial["slope"] = (hits - 0.5) * (digamma(hits + 0.5) - digamma(0.5))
    if likelihood == "multinomial":
        return multinomial | {name: x if name == "size" else x[:0] for name, x in binomial.items()}
    return {name: x[:0] for name, x in multinomial.items()} | binomial
