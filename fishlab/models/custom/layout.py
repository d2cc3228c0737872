"""What fishlab has learnt of a user's model by calling its function. It is plain data, so a saved fit can hold it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishlab.models.arrays import Array


@dataclass(frozen=True)
class Series:
    """One observed variable. If it observes the log of a column, `values` are those of the column itself."""

    name: str
    variable: str  # its name in the PyMC model
    values: list[float]
    rows: list[int] | None  # the table's row for each value, if the values run along the time axis
    column: str | None  # the column that holds them, if one does
    logged: bool
    lognormal: bool  # whether its errors are lognormal

    def labels(self, times: list[int]) -> list[str]:
        places = range(len(self.values)) if self.rows is None else [times[row] for row in self.rows]
        return [f"{self.name}[{place}]" for place in places]


@dataclass(frozen=True)
class Layout:
    function: str  # its name
    source: str  # its code, where Python still has that, which is kept as a record and never run
    series: list[Series]
    dims: dict[str, list[str]]  # of each quantity that a fit reports
    coords: dict[str, list[Any]]
    parameters: list[str]  # the quantities that `prior` made
    sampled: list[str]  # the other unknowns
    derived: list[str]

    @property
    def values(self) -> Array:
        """Every observation, one series after another."""
        return np.concatenate([series.values for series in self.series])

    def split(self, observations: Array) -> list[tuple[Series, Array]]:
        """Each series with its part of the last axis."""
        ends = np.cumsum([len(series.values) for series in self.series])
        return list(zip(self.series, np.split(observations, ends[:-1], axis=-1), strict=True))

    def by_time(self, observations: Array, length: int) -> Array:
        """Those that run along the time axis, by series and time, with NaN in the gaps."""
        timed = [(series, part) for series, part in self.split(observations) if series.rows is not None]
        grid = np.full((*observations.shape[:-1], len(timed), length), np.nan)
        for i, (series, part) in enumerate(timed):
            grid[..., i, series.rows] = part
        return grid


def find_series(
    name: str, variable: str, values: Array, family: str, data: pd.DataFrame, time: str
) -> Series:
    """Look for the observed values in the table: as a column's own values or their logs, without its blanks.

    Failing that, look for them as a stretch of a column, such as all but its first year.
    """
    flat = values.ravel().astype(float)
    numbers = data.drop(columns=time).select_dtypes("number").astype(float)
    columns = sorted(numbers, key=lambda column: column != name)
    for whole, column in itertools.product((True, False), columns):
        for rows in _stretches(numbers[column], len(flat), whole):
            cells = numbers[column].to_numpy()[rows]
            if np.allclose(cells, flat, rtol=1e-9, atol=0):
                return Series(name, variable, cells.tolist(), rows, column, False, family == "lognormal")
            if (cells > 0).all() and np.allclose(np.log(cells), flat, rtol=0, atol=1e-9):
                return Series(column, variable, cells.tolist(), rows, column, True, family == "normal")
    every_row = list(range(len(data))) if values.shape == (len(data),) else None
    return Series(name, variable, flat.tolist(), every_row, None, False, family == "lognormal")


def _stretches(column: pd.Series, length: int, whole: bool) -> Iterator[list[int]]:
    """Each run of that many rows, leaving out the blanks, or else the zeros too."""
    for kept in (column.notna(), column > 0):
        rows = np.flatnonzero(kept).tolist()
        if whole and len(rows) == length:
            yield rows
        elif not whole and length >= 3:  # fewer values might match by chance
            yield from (rows[start : start + length] for start in range(len(rows) - length + 1))
