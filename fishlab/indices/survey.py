"""The stratified index of a trawl survey. Numbers refer to Alemany et al. (2017)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.indices.records import complete, nominal_by_year, read_catches
from fishlab.io.reading import read_records
from fishlab.io.source import Source
from fishlab.io.spelling import column_name
from fishlab.text import listed


def stratified_index(
    hauls: Source,
    areas: Source | Mapping[Any, float] | pd.Series,
    *,
    relative: bool = False,
    year: str = "year",
    stratum: str = "stratum",
    catch: str = "catch",
    effort: str | None = "swept_area",
) -> pd.DataFrame:
    """Each stratum's mean catch per swept area, averaged with the strata's areas as weights (Eq. 2).

    `areas` maps each stratum to its area, or is a table with the strata's column and `area`. The last four
    arguments name the columns of `hauls`; with `effort=None` the catch is already a density.

    Returns a row a year: the number of `hauls`, the index `cpue`, and the `se` of its log, which is its CV.
    `relative` divides the index by its first value. That is a change of units, and leaves `se` as it is.
    """
    year, stratum = column_name(year), column_name(stratum)
    area = _read_areas(areas, stratum)
    table = read_records(hauls, key=year)
    records = read_catches(table, year, column_name(catch), effort and column_name(effort))
    records["stratum"] = _strata(table.labels(stratum))
    table.refuse(~records["stratum"].isin(area.index).to_numpy(), stratum, "no area is given for '{}'")
    nominal_by_year(records)

    density = (records["catch"] / records["effort"]).groupby([records["year"], records["stratum"]])
    n, mean, variance = (
        density.agg(f).unstack().reindex(columns=area.index) for f in ("size", "mean", "var")
    )
    if empty := _places(n.isna()):
        raise InputError(
            f"In {table.origin}, there is no haul in stratum {empty}: "
            "merge such a stratum with a neighbour, or leave out the stratum or the year."
        )
    if lone := _places(n == 1):
        warn(
            f"In {table.origin}, there is only one haul in stratum {lone}, so se is blank for such a year: "
            "merge the stratum with a neighbour to get one."
        )

    weight = area / area.sum()
    cpue = mean @ weight
    se = np.sqrt((variance / n) @ weight**2) / cpue
    index = {"hauls": n.sum(axis=1), "cpue": cpue / cpue.iloc[0] if relative else cpue, "se": se}
    return pd.DataFrame(index).rename_axis(year).reset_index()


def _read_areas(areas: Source | Mapping[Any, float] | pd.Series, stratum: str) -> pd.Series:
    if isinstance(areas, Mapping | pd.Series):
        areas = pd.DataFrame(list(areas.items()), columns=[stratum, "area"])
    table = read_records(areas, key=stratum)
    area = pd.Series(complete(table, "area"), _strata(table.labels(stratum)))
    table.refuse(area.to_numpy() <= 0, "area", "an area must be above zero, not {}")
    table.refuse(area.index.duplicated(), stratum, "'{}' already has an area")
    return area


def _strata(labels: list[str]) -> list[str]:
    """Stratum 3 is the same stratum where a table holds it as 3.0."""
    return [label.removesuffix(".0") for label in labels]


def _places(found: pd.DataFrame) -> str:
    """`'north' in 2007 and 'east' in 2009`, from flags by year and stratum."""
    places = [f"'{found.columns[j]}' in {found.index[i]}" for i, j in np.argwhere(found.to_numpy())]
    return listed(places, most=4)
