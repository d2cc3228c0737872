"""A Lowestoft file of surveys. Each has a name, its years, its season, its ages, and rows of effort and values."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from fishlab.errors import InputError, warn
from fishlab.io.lowestoft.lines import Lines
from fishlab.text import listed

Row = dict[str, Any]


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
