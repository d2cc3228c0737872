"""Reading hauls and trips: one row for each, with its year, its catch and its effort."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.spelling import column_name
from fishlab.io.table import Table


def column_names(columns: Sequence[str]) -> list[str]:
    return [column_name(name) for name in ([columns] if isinstance(columns, str) else columns)]


def complete(table: Table, column: str) -> NDArray[np.float64]:
    """A column of numbers with no blanks."""
    values = table.numbers(column)
    table.refuse(np.isnan(values), column, "the value is missing")
    return values


def whole_years(table: Table, column: str) -> NDArray[np.int64]:
    years = complete(table, column)
    table.refuse(years % 1 != 0, column, "{} is not a year")
    return years.astype(np.int64)


def read_catches(table: Table, year: str, catch: str, effort: str | None) -> pd.DataFrame:
    """The named columns as `year`, `catch` and `effort`. With no column for it, every effort is 1."""
    years, catches = whole_years(table, year), complete(table, catch)
    table.refuse(catches < 0, catch, "the catch {} is negative")
    efforts = np.ones(len(years))
    if effort is not None:
        efforts = complete(table, effort)
        table.refuse(efforts <= 0, effort, "effort must be above zero, not {}")
    return pd.DataFrame({"year": years, "catch": catches, "effort": efforts})


def nominal_by_year(records: pd.DataFrame) -> pd.Series:
    """Total catch over total effort. A year with no catch is refused, since a model takes the index's log."""
    yearly = records.groupby("year")[["catch", "effort"]].sum()
    if len(empty := yearly.index[yearly["catch"] == 0]):
        raise InputError(
            f"Nothing was caught in {empty[0]}, so that year can have no index: remove its rows."
        )
    return yearly["catch"] / yearly["effort"]
