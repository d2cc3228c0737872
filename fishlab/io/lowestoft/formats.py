"""The two formats of a Lowestoft file, read line by line. Each opens with a title and a line of codes.

A table then has its first and last year, its first and last age, and its form.
In a file of surveys, each has a name, its years, its season, its ages, and rows of effort and values.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io import limits
from fishlab.io.decoding import decode
from fishlab.io.spelling import shown
from fishlab.text import listed

_NUMBER = re.compile(r"NA|NaN|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?0?\d\d?)?")
_MOST_YEARS = 500

FORMS = {1: "a row for each year", 2: "one row", 3: "one value", 5: "one value a year"}

Row = dict[str, Any]


@dataclass
class Lines:
    """The lines after the title and the line of codes, without comments and blanks, each with its number.

    They are kept last first. `comments` has the lines that hold only a comment.
    """

    name: str
    codes: str
    left: list[tuple[int, str]]
    comments: dict[int, str]
    number: int = 2

    @classmethod
    def of(cls, path: Path, encoding: str | None) -> Lines:
        limits.STOCK.check_size(path.name, path.stat().st_size)
        lines = decode(path.read_bytes(), path.name, encoding).splitlines()[1:]
        limits.STOCK.check_shape(path.name, len(lines), 1)
        parts = {number: line.partition("#") for number, line in enumerate(lines, 2)}
        kept = [(number, bare) for number, (text, _, _) in parts.items() if (bare := text.strip(" \t,"))]
        comments = {
            number: note.strip() for number, (text, _, note) in parts.items() if note and not text.strip()
        }
        # The second line may hold anything, or nothing. If it is blank, the codes may be on the next.
        has_codes = kept and (kept[0][0] == 2 or re.fullmatch(r"\d{1,3}([\s,]+\d{1,2})?", kept[0][1]))
        codes = kept.pop(0)[1] if has_codes else ""
        return cls(path.name, codes, kept[::-1], comments)

    @property
    def place(self) -> str:
        return f"{self.name}, line {self.number}"

    @property
    def at_numbers(self) -> bool:
        """Whether the next line starts with a number."""
        return bool(self.left and _NUMBER.fullmatch(_words(self.left[-1][1])[0]))

    def count_ahead(self) -> int:
        """How many numbers the next line holds, or 0 if it has anything else."""
        words = _words(self.left[-1][1]) if self.left else []
        return len(words) if all(map(_NUMBER.fullmatch, words)) else 0

    def error(self, problem: str) -> InputError:
        return InputError(f"In {self.place}: {problem}.")

    def text(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends here, before {what}")
        self.number, line = self.left.pop()
        return line

    def numbers(self, what: str, least: int = 1) -> list[float]:
        """Any negative value is missing."""
        line = self.text(what)
        if re.search(r"\d,\d", line) and re.search(r"\d\s+[\d-]", line):
            raise self.error(
                "a comma stands within a number, so write a decimal point, and nothing between thousands"
            )
        words = _words(line)
        limits.STOCK.check_shape(self.name, 0, len(words))
        for position, word in enumerate(words):
            if not _NUMBER.fullmatch(word):
                if position >= least:  # a remark after the values
                    words = words[:position]
                    break
                raise self.error(f"'{shown(word)}' is not a number, and this line should hold {what}")
        if len(words) < least:
            raise self.error(f"this line should hold {what}, which takes {least} numbers, not {len(words)}")
        return [math.nan if word == "NA" or float(word) < 0 else float(word) for word in words]

    def span(self, what: str) -> range:
        """Empty for a negative first age, which marks an index of biomass."""
        first, last, *_ = self.numbers(f"the first and last {what}", 2)
        if what == "age" and math.isnan(first):
            return range(0)
        if not (first % 1 == 0 == last % 1 and first <= last < first + _MOST_YEARS):
            raise self.error(f"{first:g} to {last:g} is no range of {what}s")
        return range(int(first), int(last) + 1)


def _span_text(span: range) -> str:
    return f"{span[0]}-{span[-1]}" if span else "none"


def _words(line: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", line)


@dataclass(frozen=True, eq=False)
class AtAge:
    """`values` is by year and age, and `places` says where each year's were written."""

    name: str
    values: pd.DataFrame
    places: pd.Series

    @property
    def years(self) -> range:
        return range(self.values.index[0], self.values.index[-1] + 1)

    @property
    def ages(self) -> range:
        return range(self.values.columns[0], self.values.columns[-1] + 1)


def read_table(lines: Lines) -> AtAge:
    years, ages = lines.span("year"), lines.span("age")
    if not ages:
        raise lines.error("a table's first age cannot be negative")
    form = lines.numbers("the table's form")[0]
    if form not in FORMS:
        known = ", ".join(f"{number} ({words})" for number, words in FORMS.items())
        raise lines.error(f"the form must be one of {known}, and not {form:g}")
    width, what = (len(ages), f"ages {_span_text(ages)}") if form in (1, 2) else (1, "one value")
    due = len(years) if form in (1, 5) else 1
    places: list[str] = []
    rows: list[list[float]] = []
    while lines.left and (len(rows) < due or lines.at_numbers):  # after which there may be notes
        values = lines.numbers(what, 1 if form == 2 else width)
        while form == 2 and len(values) < width:  # its one row may run over several lines
            values += lines.numbers(f"the rest of {what}")
        places.append(lines.place)
        rows.append(values)
    if len(years) > 1 and [row[0] for row in rows] == list(years):
        raise InputError(f"In {places[0]}: each row starts with its year, but should hold only {what}.")
    if spare := [place for place, row in zip(places, rows, strict=True) if len(row) > width]:
        warn(f"In {spare[0]}, there are more values than {what}, so the last are left out: check the header.")
    rows = [row[:width] for row in rows]
    if len(rows) != due:
        _check_count(lines.name, rows, due, years)
    every = np.resize(np.array(rows[:due]), (len(years), width)) * np.ones(len(ages))
    return AtAge(
        lines.name, pd.DataFrame(every, years, ages), pd.Series(np.resize(places[:due], len(years)), years)
    )


def check_against(table: AtAge, catch: AtAge, may_be_shorter: bool = False) -> None:
    """It must cover the catch's ages and years. Whatever else it has is left out."""
    for what, ours, theirs in (("ages", table.ages, catch.ages), ("years", table.years, catch.years)):
        problem = f"In {table.name}, the header gives {what} {_span_text(ours)}"
        problem += f", but {catch.name} has {_span_text(theirs)}"
        if theirs[0] not in ours or theirs[-1] not in ours:
            if not may_be_shorter:
                raise InputError(f"{problem}.")
            if what == "ages":
                warn(f"{problem}, so none of the other ages are taken to be discarded.")
        usual_end = theirs[-1] + 1 if what == "years" else theirs[-1]  # a survey may come a year later
        if ours[0] < theirs[0] or ours[-1] > usual_end:
            warn(f"{problem}, so the other {what} are left out.")


def _check_count(name: str, rows: list[list[float]], due: int, years: range) -> None:
    problem = (
        f"In {name}, the header calls for {due} rows (years {_span_text(years)}) but there are {len(rows)}"
    )
    if len(rows) > 1 and all(np.array_equal(row, rows[0], equal_nan=True) for row in rows):
        warn(f"{problem}. They are all alike, so every year has been given that row.")
    elif len(rows) > due > 1:
        warn(f"{problem}, so the last are left out: check the header's years.")
    else:
        raise InputError(f"{problem}: correct the header or the rows.")


def read_surveys(lines: Lines, usable: range, stock_ages: range) -> list[Row]:
    """Each value over its row's effort. A survey's timing is the middle of its season."""
    rows: list[Row] = []
    names: list[str] = []
    while lines.left and (not names or _is_survey_ahead(lines)):
        names.append(_name(lines, names))
        rows += _read_survey(lines, names[-1], usable, stock_ages)
    if not names:
        warn(f"{lines.name} holds no survey, so the model has none.")
    if lines.left:
        lines.text("")
        warn(
            f"In {lines.place}, the rows of the last survey have ended, so the rest of the file is left out."
        )
    if re.fullmatch(r"1\d\d", lines.codes) and int(lines.codes) - 100 != len(names):
        warn(
            f"In {lines.name}, the second line counts {int(lines.codes) - 100} survey(s), "
            f"but the file holds {len(names)}, which have all been read."
        )
    return rows


def _is_survey_ahead(lines: Lines) -> bool:
    """A survey's header has a line of two calendar years. Notes and spare rows have none."""
    return any(re.fullmatch(r"[12]\d{3}[\s,]+[12]\d{3}", line) for _, line in reversed(lines.left)) or (
        not lines.at_numbers and len(lines.left) > 4 and lines.left[-2][1][0].isdigit()
    )


def _name(lines: Lines, earlier: Collection[str]) -> str:
    if lines.count_ahead() > 2:
        lines.text("")
        raise lines.error("a survey's name should come next, so check the years in the header above")
    if lines.count_ahead() == 2:  # the name was written as a comment
        text = lines.comments.get(lines.left[-1][0] - 1) or f"survey {len(earlier) + 1}"
    else:
        text = lines.text("a survey's name")
    name = first = re.sub(r"[\s,\[\]=]+", "_", text)
    taken, number = {each.casefold().strip(". ") for each in earlier}, 1
    while name.casefold().strip(". ") in taken:
        number += 1
        name = f"{first}_{number}"
    if name != first:
        warn(f"In {lines.place}, an earlier survey is also named {first}, so this one is called {name}.")
    return name


def _read_survey(lines: Lines, name: str, usable: range, stock_ages: range) -> Iterator[Row]:
    start, years = lines.place, lines.span("year")
    timing = sum(lines.numbers("two codes, and the season's start and end", 4)[2:4]) / 2
    if math.isnan(timing):
        warn(f"In {lines.place}, {name} has no season, so it is taken to be in the middle of the year.")
    when = {
        "quantity": "timing",
        "name": name,
        "value": round(np.nan_to_num(timing, nan=0.5), 6),
        "place": lines.place,
    }
    ages: Sequence[int | None] = lines.span("age") or [None]
    table, places = [], []
    for year in years:
        table.append(lines.numbers(f"the effort and the values of {name} in {year}", 1 + len(ages)))
        places.append(lines.place)
    table = _with_effort_first(table, years, len(ages), f"In {places[0]}, {name}")

    outside = {
        "age(s)": [age for age in ages if age is not None and age not in stock_ages],
        "year(s)": [year for year in years if year not in usable],
    }
    is_unused = len(outside["age(s)"]) == len(ages) or len(outside["year(s)"]) == len(years)
    for what, spare in outside.items():
        if spare:
            result = "the whole survey is left out" if is_unused else "they are left out"
            if is_unused and len(ages) == 1 and what == "age(s)":
                result += ". If it is an index of biomass, write its ages as -1 -1"
            warn(
                f"In {start}, {name} has {what} {listed(map(str, spare))}, which the other files lack: {result}."
            )
    if is_unused:
        return
    yield when
    for year, place, (effort, *values) in zip(years, places, table, strict=True):
        if effort == 0 and np.nansum(values) > 0:
            raise InputError(f"In {place}: the effort of {name} in {year} must be above zero.")
        for age, value in zip(ages, values, strict=False):
            if year in usable and age not in outside["age(s)"]:
                row = {"quantity": "index", "name": name, "year": year, "age": age, "place": place}
                yield row | {"value": value / effort if effort > 0 else math.nan}


def _with_effort_first(table: list[list[float]], years: range, ages: int, subject: str) -> list[list[float]]:
    if [row[0] for row in table] == list(years):
        has_effort = all(len(row) > 1 + ages for row in table)
        result = "the next column is taken as the effort" if has_effort else "the effort is taken as 1"
        warn(f"{subject} has the year where its effort should be, so {result}.")
        table = [row[1:] if has_effort else [1.0, *row[1:]] for row in table]
    if any(len(row) > 1 + ages for row in table):
        warn(f"{subject} has more columns than its ages, so the last are left out.")
    return table
