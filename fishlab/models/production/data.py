"""The production model's table: `year`, `catch`, indices, their standard errors, and `regime`."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.implausible import remark_implausible
from fishlab.io.table import Source, Table, read_table
from fishlab.io.years import read_years
from fishlab.models.limits import Size, check_sizes

USES = ("year", "catch", "index|cpue|index_*|cpue_*", "se|se_*", "regime")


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
    table = read_table(source, key="year", uses=USES)
    years = read_years(table, "every year needs a row with its catch, though its index may be blank")
    columns: dict[str, object] = {"year": years}

    columns["catch"] = catch = table.numbers("catch")
    missing = np.isnan(catch) & (years < years.max())  # the last year's may be still to come
    table.refuse(missing, "catch", "the catch is missing, so give a number, or 0 for no fishing")
    table.refuse(catch < 0, "catch", "the catch {} is negative")
    if not np.any(catch > 0):
        raise InputError(f"In {table.origin}, column 'catch' is all zeros, which gives the stock no scale.")

    indices = index_columns(table.columns)
    if not indices:
        raise table.lacks("index", "cpue", "cpue_NAME")
    # Checked before the indices are read, since reading thousands of them would take long.
    check_sizes("production", [Size("indices", len(indices), 100)])
    errors = _error_columns(table, list(indices))
    for name, column in indices.items():
        columns[column] = index = table.numbers(column)
        table.refuse(index <= 0, column, "an index must be above zero, so leave the cell blank or correct {}")
        if np.isnan(index).all():
            raise InputError(f"In {table.origin}, column '{column}' is empty.")
        if name in errors:
            columns[f"se_{name}"] = se = table.numbers(errors[name])
            table.refuse(se < 0, errors[name], "the standard error {} is negative")
            table.refuse(np.isnan(se) & ~np.isnan(index), errors[name], "the index has no standard error")
            if np.nanmedian(se) > 2:
                warn(
                    f"Column '{errors[name]}' is mostly above 2, but is read as errors of the log index (CVs)."
                )
            else:
                table.remark(se > 5, errors[name], "a standard error of the log index is seldom above 5")
    if "regime" in table.columns:
        columns["regime"] = ["_".join(label.replace(",", " ").split()) for label in table.labels("regime")]

    remark_implausible(table, ["catch", *indices.values()], years)
    table.remark_unused("production", [*columns, *errors.values()])
    return pd.DataFrame(columns).sort_values("year", ignore_index=True)


def _error_columns(table: Table, indices: list[str]) -> dict[str, str]:
    """Each index's column of standard errors. A plain `se` goes with a lone index."""
    by_lower = {name.lower(): name for name in indices}
    found: dict[str, str] = {}
    for column in table.columns:
        prefix, _, name = column.partition("_")
        if prefix != "se":
            continue
        index = indices[0] if not name and len(indices) == 1 else by_lower.get(name.lower())
        if index is None or found.setdefault(index, column) != column:
            wanted = ", ".join(f"se_{index}" for index in indices)
            raise InputError(
                f"In {table.origin}, column '{column}' has no index of its own: expected {wanted}."
            )
    return found
