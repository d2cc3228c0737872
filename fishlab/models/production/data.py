"""The production model's table: `year`, `catch`, indices, their errors and times of year, and `regime`."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.columns import Needs
from fishlab.io.implausible import RISING_YEARS, remark_cumulative, remark_implausible
from fishlab.io.reading import read_table
from fishlab.io.source import SETTLED, Source
from fishlab.io.spelling import is_missing
from fishlab.io.table import Table
from fishlab.io.times import check_every_year, distinct_years
from fishlab.models.arrays import Array
from fishlab.models.limits import Size, check_sizes

NEEDS = Needs("production", ("regime",), time="year", indices="several")


def index_columns(columns: Iterable[str]) -> dict[str, str]:
    """Each index's name with its column: `cpue` and `index` are their own names, `cpue_NAME` is NAME."""
    found: dict[str, str] = {}
    for column in columns:
        prefix, _, name = column.partition("_")
        if prefix in ("cpue", "index") and found.setdefault(name or prefix, column) != column:
            raise InputError(f"The columns '{found[name or prefix]}' and '{column}' name the same index.")
    return found


def read(source: Source) -> pd.DataFrame:
    """Check the table and return it in year order."""
    table = read_table(source, NEEDS)
    table, years = _without_blank_ends(table, distinct_years(table))
    check_every_year(table, years, "every year needs a row with its catch, though its index may be blank")
    columns: dict[str, object] = {"year": years}

    columns["catch"] = catch = table.numbers("catch")
    missing = np.isnan(catch) & (years < years.max())  # the last year's may be still to come
    known = years[~np.isnan(catch)]
    between = (years > known.min(initial=years.max())) & (years < known.max(initial=years.min()))
    table.refuse(missing & between, "catch", "the catch is missing, so give a number, or 0 for no fishing")
    table.refuse(
        missing,
        "catch",
        "the catch is missing, and an index may run at most one year past the catches and none before them, "
        "so give it or leave out the index's other years",
    )
    table.refuse(catch < 0, "catch", "the catch {} is negative")
    if not np.any(catch > 0):
        raise InputError(f"In {table.origin}, column 'catch' is all zeros, which gives the stock no scale.")

    indices = index_columns(table.columns)
    # Checked before the indices are read, since reading thousands of them would take long.
    check_sizes("production", [Size("indices", len(indices), 100)])
    for name, column in indices.items():
        columns[column] = index = table.numbers(column)
        table.refuse(index <= 0, column, "an index must be above zero, so leave the cell blank or correct {}")
        if np.isnan(index).all():
            raise InputError(f"In {table.origin}, column '{column}' is empty.")
        for error in {f"se_{name}", f"cv_{name}"} & table.columns.keys():
            columns[error] = _error(table, error, index)
        if (timing := f"timing_{name}") in table.columns:
            columns[timing] = _timing(table, timing, index)
    if "regime" in table.columns:
        columns["regime"] = ["_".join(label.replace(",", " ").split()) for label in table.labels("regime")]

    remark_implausible(table, ["catch", *indices.values()], years)
    remark_cumulative(table, [catch[np.argsort(years)]], RISING_YEARS)
    data = pd.DataFrame(columns).sort_values("year", ignore_index=True)
    data.attrs[SETTLED] = {column: "index" for column in indices.values() if "_" in column}
    return data


def _without_blank_ends(table: Table, years: NDArray[np.int64]) -> tuple[Table, NDArray[np.int64]]:
    """An export may list years before and after the data. One such year at the end is a catch still to come."""
    series = ["catch", *index_columns(table.columns).values()]
    is_filled = [not all(is_missing(table.cells(name)[row]) for name in series) for row in range(len(years))]
    if not any(is_filled):
        return table, years
    first, last = years[is_filled].min(), years[is_filled].max()
    is_kept = (years >= first) & ((years <= last) | (years.max() == last + 1))
    table.remark(~is_kept, "catch", "these years have neither a catch nor an index, so they are left out")
    return table.part(np.flatnonzero(is_kept).tolist()), years[is_kept]


def _error(table: Table, column: str, index: Array) -> Array:
    se = table.numbers(column)
    table.refuse(se < 0, column, "the standard error {} is negative")
    table.refuse(np.isnan(se) & ~np.isnan(index), column, "the index has no standard error")
    table.remark(se > 5, column, "a standard error of the log index is seldom above 5")
    return se


def _timing(table: Table, column: str, index: Array) -> Array:
    timing = table.numbers(column)
    table.refuse(np.isnan(timing) & ~np.isnan(index), column, "the index has no time of year")
    return timing
