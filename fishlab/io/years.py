"""A column of years, or of seasons named by the year in which they start."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.implausible import remark_odd_years
from fishlab.io.spelling import cell_text
from fishlab.io.table import Table

FEWEST_YEARS = 3
_DATE = re.compile(
    r"(?:(\d{4})[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[^\W\d]{3,9})[-/. ](\d{4}))(?:[ T][\d:.]+Z?)?"
)


def read_years(table: Table, why_every: str) -> NDArray[np.int64]:
    """Whole years, in any order but with none repeated or skipped. `why_every` explains a skip's refusal."""
    years = distinct_years(table)
    check_every_year(table, years, why_every)
    return years


def check_every_year(table: Table, years: NDArray[np.int64], why_every: str) -> None:
    ordered = np.sort(years)
    before_gaps = ordered[:-1][np.diff(ordered) > 1]
    if len(before_gaps):
        raise InputError(f"In {table.origin}, column 'year' skips {before_gaps[0] + 1}: {why_every}.")
    if len(years) < FEWEST_YEARS:
        raise InputError(f"In {table.origin}, column 'year' must hold at least {FEWEST_YEARS} years.")
    remark_odd_years(table, "year", years)


def distinct_years(table: Table, column: str = "year", fractions: bool = False) -> NDArray[np.int64]:
    """A column of years, with none blank or repeated. With `fractions`, 2001.75 is a time in 2001."""
    years = replace(table, columns={column: with_years(table.cells(column))}).numbers(column)
    years = np.floor(years) if fractions else years
    table.refuse(np.isnan(years), column, "the year is missing")
    table.refuse((years % 1 != 0) | (abs(years) > 1e6), column, "{} is not a year")
    is_repeated, cells = pd.Series(years).duplicated(), pd.Series(table.cells(column))
    within = (
        "{} is in the same year as an earlier row, so add up each year's rows, or give a year and a month"
    )
    table.refuse((is_repeated & ~cells.astype(str).duplicated()).to_numpy(), column, within)
    table.refuse(is_repeated.to_numpy(), column, "{} appears twice")
    return years.astype(int)


def with_years(cells: Sequence[object]) -> list[object]:
    """The cells, with its year in place of each season and each date."""
    return [cell if (year := first_year(cell)) is None else year for cell in cells]


def first_year(cell: object) -> int | None:
    """1992, whether it is written so, as 1992/93 or 1992-1993, as a date, or by some program as 1,992 or X1992."""
    if date := _DATE.fullmatch(cell_text(cell)):
        return int(date[1] or date[2])
    text = re.sub(r"^([12])[,. '](?=\d{3}$)", r"\1", cell_text(cell)) if isinstance(cell, str) else str(cell)
    found = re.fullmatch(r"(?:X(?=\d{4}$))?(\d{1,6})(?:[.,]0+|\s*[-/\u2013]\s*(\d{1,4}))?", text)
    if not found or (found[2] and not f"{int(found[1]) + 1:04d}".endswith(found[2])):
        return None
    return int(found[1])
