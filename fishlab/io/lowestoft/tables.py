"""A Lowestoft table. After a title and its codes come its first and last year, its first and last age, and its form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.lowestoft.lines import Lines, span_text

FORMS = {1: "a row for each year", 2: "one row", 3: "one value", 5: "one value a year"}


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
    width, what = (len(ages), f"ages {span_text(ages)}") if form in (1, 2) else (1, "one value")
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
        problem = f"In {table.name}, the header gives {what} {span_text(ours)}"
        problem += f", but {catch.name} has {span_text(theirs)}"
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
        f"In {name}, the header calls for {due} rows (years {span_text(years)}) but there are {len(rows)}"
    )
    if len(rows) > 1 and all(np.array_equal(row, rows[0], equal_nan=True) for row in rows):
        warn(f"{problem}. They are all alike, so every year has been given that row.")
    elif len(rows) > due > 1:
        warn(f"{problem}, so the last are left out: check the header's years.")
    else:
        raise InputError(f"{problem}: correct the header or the rows.")
