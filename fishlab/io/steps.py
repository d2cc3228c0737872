"""A column of time steps: whole numbers, or dates a day, a week or a month apart."""

from __future__ import annotations

import contextlib
import math
import re
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from fishlab.io.implausible import remark_odd_years
from fishlab.io.spelling import is_number
from fishlab.io.table import Table

# Dates are matched with single spaces in place of their punctuation.
_MONTHS = ("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%Y %b", "%Y %B")
_DAYS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_EITHER_WAY = ("%d %m %Y", "%m %d %Y")
_WITHOUT_YEAR = (*_DAYS[1:], *_EITHER_WAY, "%b %Y", "%B %Y")  # as they are once a year has been added
_LIKE_A_DATE = re.compile(r"\d[-/ ]\w|\w[-/ ]\d|[a-z]\.? ?\d{4}|[a-z]\. ?\d|\.\d+\.")
_SERIALS = (20_000, 60_000)  # a spreadsheet's numbers for the days from 1954 to 2064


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
