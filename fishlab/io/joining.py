"""Lining up columns that come from several tables, or that have times of their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.io.columns import Column, Needs, with_role
from fishlab.io.spelling import cell_text, is_missing
from fishlab.io.table import Table
from fishlab.io.times import distinct_years
from fishlab.text import listed

_Time = tuple[str, str | int]  # a season, which may be blank, and a step or a year


class Joined:
    """The model's table in the making. Where all columns share a time, it keeps the user's rows and cells."""

    def __init__(self, columns: Sequence[Column], needs: Needs) -> None:
        series = [c for c in columns if c.role not in (needs.time, "season", "stock", "fleet", "stacked")]
        main = with_role(columns, "catch")[0]
        times = list(dict.fromkeys(column.time for column in [main, *series] if column.time))
        self._places: dict[Column, dict[_Time, int]] = {}
        if all(_same_rows(time, times[0]) for time in times):
            self.table = replace(main.table, columns={}, headings={})
            for column in [*with_role(columns, "season"), *times[:1]]:
                self.put(column.becomes, column)
            if not times:
                self.table.columns[needs.time] = list(range(1, len(main.cells) + 1))
            return
        seasons = {
            id(column.table): column for column in with_role(columns, "season") if needs.time == "step"
        }
        for time in times:
            own = [column for column in series if column.time is time]
            self._places[time] = _places(time, own, seasons.get(id(time.table)), needs)
        self._keys = list(dict.fromkeys(key for places in self._places.values() for key in places))
        if needs.time != "step":
            self._keys.sort()
        rows: list[object] = [when for _, when in self._keys]
        cells: dict[str, list[object]] = {"season": [season for season, _ in self._keys]} if seasons else {}
        cells[times[0].becomes] = list(rows)
        origin = listed(dict.fromkeys(time.table.origin for time in times))
        self.table = Table(origin, rows, cells, ".", None, row_word=needs.time)

    def numbers(self, column: Column) -> NDArray[np.float64]:
        return self.aligned(column, column.table.numbers(column.key))

    def aligned(self, column: Column, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """With NaN at any time for which the column has no row."""
        if not self._places or column.time is None:
            return values
        places = self._places[column.time]
        return np.array([values[places[key]] if key in places else np.nan for key in self._keys])

    def put(self, name: str, column: Column, values: NDArray[np.float64] | None = None) -> None:
        """Add a column as it is, or with these values that were worked out from it."""
        cells = column.cells
        if values is not None:
            cells = values.tolist()
        elif self._places and column.time and column.is_text:
            places = self._places[column.time]
            cells = [cells[places[key]] if key in places else None for key in self._keys]
        elif self._places:
            cells = self.numbers(column).tolist()
        self.table.columns[name] = cells
        if self._places:
            self.table.files[name] = column.table.origin
        if not column.holds:
            self.table.headings[name] = column.heading


def _same_rows(time: Column, main: Column) -> bool:
    """A blank year equals no other, so a column with one has rows of its own."""
    return time is main or (time.table is main.table and bool((np.floor(time.years) == main.years).all()))


def _places(time: Column, series: Sequence[Column], season: Column | None, needs: Needs) -> dict[_Time, int]:
    """The position of each time. A short series may end in rows that have neither a time nor a value."""
    filled = [i for i in range(len(time.cells)) if not all(is_missing(c.cells[i]) for c in (time, *series))]
    table = time.table.part(filled)
    if needs.time != "step":
        years = distinct_years(table, time.key, fractions=not with_role(series, "catch"))
        keys: list[_Time] = [("", year) for year in years.tolist()]
    else:
        seasons = table.labels(season.key) if season else [""] * len(filled)
        keys = list(zip(seasons, map(cell_text, table.labels(time.key)), strict=True))
        table.refuse(pd.Series(keys).duplicated().to_numpy(), time.key, "{} appears twice")
    return dict(zip(keys, filled, strict=True))
