"""A user's own table, whose columns pass through to their function."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.io.reading import read_records
from fishlab.io.source import Source, described
from fishlab.io.spelling import cell_text
from fishlab.io.table import Table
from fishlab.io.times import read_years

_WHY_EVERY = "the model steps from each year to the next, so every year needs a row, if only a blank one"


def read(source: Source, time: str = "year") -> pd.DataFrame:
    """A DataFrame is kept as it is. A file's headers are put in lower case. Years are put in order."""
    given = described(source).source
    if isinstance(given, pd.DataFrame):
        is_indexed_by_time = given.index.name == time and time not in given
        data = given.reset_index(drop=not is_indexed_by_time)
    else:
        table = read_records(source, key=time)
        data = pd.DataFrame({name: _column(table, name, time) for name in table.columns})
    if time not in data:
        raise InputError(
            f"The table has no column named '{time}', only {', '.join(map(str, data.columns))}: "
            'rename one, or say which holds the time, as in time="week".'
        )
    if time == "year":
        if isinstance(given, pd.DataFrame):
            table = read_records(data[["year"]], key="year")
        years = read_years(table, _WHY_EVERY)
        return data.assign(year=years).sort_values("year", ignore_index=True)
    times = pd.to_numeric(data[time], errors="coerce")
    if not ((times % 1 == 0).all() and (np.diff(times) > 0).all()):
        raise InputError(f"The column '{time}' must hold whole numbers that rise from each row to the next.")
    return data.assign(**{time: times.astype(int)})


def _column(table: Table, name: str, time: str) -> object:
    """Numbers if most of its cells begin as numbers do, so that a slip in one of them is reported. Otherwise text."""
    cells = [cell_text(cell) for cell in table.cells(name)]
    filled = [cell for cell in cells if cell]
    numeric = [cell for cell in filled if re.match(r"[-+.,]?\d|na", cell, re.IGNORECASE)]
    return table.numbers(name) if name != time and 2 * len(numeric) >= len(filled) else cells
