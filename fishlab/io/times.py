"""A column of times: years, seasons named by the year in which they start, or the steps within a season.

Steps are whole numbers, or dates a day, a week or a month apart.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.implausible import remark_odd_years
from fishlab.io.spelling import cell_text, is_number
from fishlab.io.table import Table

FEWEST_YEARS = 3
_DATE = re.compile(
    r"(?:(\d{4})[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[^\W\d]{3,9})[-/. ](\d{4}))(?:[ T][\d:.]+Z?)?"
)

# Dates are matched with single spaces in place of their punctuation.
_MONTHS = ("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%Y %b", "%Y %B")
_DAYS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_EITHER_WAY = ("%d %m %Y", "%m %d %Y")
_WITHOUT_YEAR = (*_DAYS[1:], *_EITHER_WAY, "%b %Y", "%B %Y")  # as they are once a year has been added
_LIKE_A_DATE = re.compile(r"\d[-/ ]\w|\w[-/ ]\d|[a-z]\.? ?\d{4}|[a-z]\. ?\d|\.\d+\.")
_SERIALS = (20_000, 60_000)  # a spreadsheet's numbers for the days from 1954 to 2064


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


@dataclass(frozen=True)
class Steps:
    """Each row's place on a scale of whole numbers, months or days, and the distance from step to step."""

    places: NDArray[np.int64]
    scale: str
    stride: int = 1

    def label(self, place: int) -> int | str:
        if self.scale == "months":
            return f"{place // 12:04d}-{place % 12 + 1:02d}"
        return date.fromordinal(place).isoformat() if self.scale == "days" else int(place)


def read_steps(table: Table, column: str, groups: NDArray[np.int64]) -> Steps:
    """Read the column. The length of a step is found within each of the `groups` of rows."""
    texts = [re.sub(r"[ T]\d\d:\d\d.*", "", text) for text in table.labels(column)]
    if _date(f"{texts[0]} 2000", _WITHOUT_YEAR) and not is_number(texts[0]):
        problem = f"'{texts[0]}' lacks a four-digit year, so write the dates like 1982-11-30 or 1982-11"
        raise table.error(0, column, f"{problem}, or number the steps")
    if is_number(texts[0]) or not _LIKE_A_DATE.search(texts[0]):
        numbers = table.numbers(column)
        table.refuse((numbers % 1 != 0) | (abs(numbers) > 1e6), column, "{} is not the number of a step")
        table.remark(
            (numbers > _SERIALS[0]) & (numbers < _SERIALS[1]),
            column,
            "this is read as a count of steps, so if it is a spreadsheet's number for a date, format it as one",
        )
        return Steps(numbers.astype(int), "numbers")

    dates = _dates(table, column, texts)
    remark_odd_years(table, column, np.array([day.year for day in dates]))
    days = np.array([day.toordinal() for day in dates])
    by_group = np.unique(np.column_stack([groups, days]), axis=0)
    gaps = np.diff(by_group[:, 1])[np.diff(by_group[:, 0]) == 0].tolist()
    stride = math.gcd(*gaps)
    if min(gaps, default=28) >= 28 and (stride % 7 or all(day.day == 1 for day in dates)):
        if column == "week" and re.fullmatch(r"\d{4}\W\d\d?", texts[0]):
            problem = f"'{texts[0]}' would be read as a month, so number the weeks, or give a date in each"
            raise table.error(0, column, problem)
        return Steps(np.array([12 * day.year + day.month - 1 for day in dates]), "months")
    return Steps(days, "days", stride or 1)


def _dates(table: Table, column: str, texts: list[str]) -> list[date]:
    """Whether 03/04/1990 has the day or the month first is for the column's other dates to settle."""
    plain = [_date(text, (*_DAYS, *_MONTHS)) for text in texts]
    day_first, month_first = (
        [day or _date(text, (form,)) for day, text in zip(plain, texts, strict=True)] for form in _EITHER_WAY
    )
    if all(day_first) and all(month_first) and day_first != month_first:
        at = int(np.argmax(np.array(day_first) != np.array(month_first)))
        problem = f"'{texts[at]}' may be {day_first[at]} or {month_first[at]}"
        raise table.error(at, column, f"{problem}, so write it like 1982-11-30, with the year first")
    dates = min(day_first, month_first, key=lambda reading: reading.count(None))
    table.refuse(
        np.array([day is None for day in dates]),
        column,
        "'{}' is not a date with a four-digit year, in the order of the others, "
        "so write it like 1982-11-30 or 1982-11",
    )
    return [day for day in dates if day]


def _date(text: str, forms: tuple[str, ...]) -> date | None:
    words = re.sub(r"[-/.,\s]+|(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", text.lower())
    words = words.replace("sept ", "sep ").strip()
    for form in (form for form in forms if form.count(" ") == words.count(" ")):
        with contextlib.suppress(ValueError):
            return datetime.strptime(words, form).date()
    return None
