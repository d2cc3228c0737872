"""Releases, recaptures and F as one long table, checked row by row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.io.at_age import RELEASE, TAGGING_FILES, check_keys, finished, plain, read_rows, refuse
from fishlab.io.source import Source
from fishlab.models.arrays import Array
from fishlab.models.tagging.groups import WHERE, Grid

TAGS = ("released", "recaptured")
COLUMNS = ["quantity", *RELEASE, *WHERE]
_MOST_CELLS, _MOST_FISH, _MOST_F = 100_000, 1e7, 20
COLUMN_TYPES = {
    **dict.fromkeys(("quantity", "name", "area", "release_area"), "str"),
    **dict.fromkeys(("year", "age", "release_year", "release_age"), "Int64"),
}


def read(source: Source) -> pd.DataFrame:
    """Check the three files, or the one table that holds them all, and return that table."""
    rows, origin = read_rows(source, "tagging", TAGGING_FILES)
    check_keys(rows)
    F, tags = rows[rows["quantity"] == "F"], rows[rows["quantity"] != "F"]
    if F.empty:
        raise InputError(f"In {origin}, nothing gives F: it belongs in fishing_mortality.csv.")
    refuse(F, F["value"].isna(), "F is missing")
    refuse(F, F["value"] > _MOST_F, "F is a yearly rate, which cannot be {value:g}")
    refuse(F, F["age"].isna() != pd.isna(F["age"].iloc[0]), "give an age in every row of F, or in none")
    grid = grid_of(rows)
    check_tags(tags, origin, grid.areas, grid.years, "F")
    _check_cover(tags, F, grid)
    return finished(rows.sort_values("quantity", ascending=False, kind="stable"), COLUMNS)


def check_tags(tags: pd.DataFrame, origin: str, areas: Sequence[str], years: range, source: str) -> None:
    """`source` names what sets the areas and the years."""
    released, recaptured = (tags[tags["quantity"] == quantity] for quantity in TAGS)
    refuse(tags, tags["value"].isna(), "the number {quantity} is missing, so write 0 if there were none")
    refuse(
        tags, (tags["value"] % 1 > 0) | (tags["value"] > _MOST_FISH), "{value:g} is no count of tagged fish"
    )
    if not released["value"].sum():
        raise InputError(f"In {origin}, no fish are released: they belong in releases.csv.")
    for key, part in (("area", tags), ("release_area", recaptured)):
        known = f"the areas of {source} are {plain(areas)}"
        refuse(part, ~part[key].isin(areas), f"the area '{{{key}}}' is unknown: {known}")
    early = recaptured["year"] < recaptured["release_year"]
    refuse(recaptured, early, "fish are recaptured in {year:g}, before their release in {release_year:g}")
    refuse(
        tags,
        ~tags["year"].isin(years),
        f"{{year:g}} is outside the years of {source}, {years[0]}-{years[-1]}",
    )

    group = "at age {release_age:g} in {release_area} in {release_year:g}"
    sizes = released.set_index(WHERE)["value"].reindex(pd.MultiIndex.from_frame(recaptured[RELEASE]))
    counted = recaptured.assign(size=sizes.to_numpy(), total=recaptured.groupby(RELEASE)["value"].cumsum())
    refuse(counted, counted["size"].isna(), f"no fish were released {group}")
    problem = f"this makes {{total:g}} recaptures of the {{size:g}} fish released {group}"
    refuse(counted, counted["total"] > counted["size"], problem)
    if len(released) * len(areas) * (years[-1] + 1 - released["year"].min()) > _MOST_CELLS:
        raise InputError(
            f"In {origin}, release groups times areas times years may be at most {_MOST_CELLS:,}."
        )


def grid_of(rows: pd.DataFrame) -> Grid:
    """The areas, ages and years of F. Its oldest age stands for all older fish, and one F for all ages is age 0's."""
    F = rows[rows["quantity"] == "F"]
    ages, years = (range(int(x.min()), int(x.max()) + 1) for x in (F["age"].fillna(0), F["year"]))
    return Grid(list(F["area"].unique()), ages, years, plus_group=True)


def fishing(F: pd.DataFrame, grid: Grid) -> Array:
    """By area, age and year, with NaN in the gaps."""
    if len(grid.areas) * len(grid.ages) * len(grid.years) > _MOST_CELLS:
        raise InputError(
            f"F runs over ages {grid.ages[0]}-{grid.ages[-1]} and years {grid.years[0]}-{grid.years[-1]}, "
            f"which makes over {_MOST_CELLS:,} cells: look for a mistyped one."
        )
    table = np.full((len(grid.areas), len(grid.ages), len(grid.years)), np.nan)
    age, year = F["age"].fillna(0).to_numpy(int) - grid.ages[0], F["year"].to_numpy(int) - grid.years[0]
    table[pd.Index(grid.areas).get_indexer(F["area"]), age, year] = F["value"]
    return table


def _check_cover(tags: pd.DataFrame, F: pd.DataFrame, grid: Grid) -> None:
    """Every group needs an F wherever its fish may be, and none can be caught where that is zero."""
    released, recaptured = (tags[tags["quantity"] == quantity] for quantity in TAGS)
    refuse(released, released["age"] < grid.ages[0], f"F begins at age {grid.ages[0]}, after age {{age:g}}")
    table = fishing(F, grid)
    age, year, at_large = grid.places(released, grid.years[-1])
    gaps = np.argwhere((np.isnan(table[:, age, year]) & at_large).swapaxes(0, 1))
    if len(gaps):
        group, area, lag = gaps[0]
        at_age = f" at age {grid.ages[age[group, lag]]}" if F["age"].notna().any() else ""
        where = f"{plain([grid.areas[area]])}{at_age} in {grid.years[year[group, lag]]}"
        refuse(released.iloc[[group]], [True], f"these fish may be in {where}, for which no F is given")
    ages = recaptured["release_age"] + recaptured["year"] - recaptured["release_year"]
    age, year, _ = grid.places(recaptured.assign(age=ages), grid.years[-1])
    own = table[pd.Index(grid.areas).get_indexer(recaptured["area"]), age[:, 0], year[:, 0]]
    refuse(recaptured, (own == 0) & (recaptured["value"] > 0), "fish are recaptured in {area}, where F is 0")
