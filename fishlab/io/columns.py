"""What a model needs of a table, and a column on its way to being given a role."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.account import flag, how_to, how_to_choose
from fishlab.io.spelling import column_name, is_missing, read_number, shown
from fishlab.io.table import Table
from fishlab.io.times import with_years
from fishlab.io.words import GROUPS, SURVEYS, Meaning, is_other_name, meaning, own_name
from fishlab.text import listed

IGNORE = "ignore"
ERRORS = {  # the scales on which an index's error may be given
    "se": "the standard error of the log",
    "cv": "the CV",
    "percent_cv": "the CV in per cent",
    "natural_se": "the standard error in the unit",
}
TIMES = {  # the names that a model's time may go by, in order of preference
    "year": ("year",),
    "season": ("season", "year"),
    "step": ("step", "period", "date", "day", "week", "month"),
}


@dataclass(frozen=True)
class Needs:
    """The columns that a reader uses. The `plain` ones are known by name alone.

    A reader with a `time` also takes a catch, and as many indices as `indices` says.
    """

    model: str
    plain: Sequence[str] = ()
    time: str = ""
    indices: Literal["none", "optional", "one", "several"] = "none"
    advice: str = ""  # for a column that goes unused
    # For a menu: what a plain column holds, where its name does not say.
    words: tuple[tuple[str, str], ...] = ()

    @property
    def needs_index(self) -> bool:
        return self.indices in ("one", "several")

    def knows(self, cell: object) -> bool:
        """Whether a cell could be the header of one of these columns."""
        names = (*self.plain, *TIMES.get(self.time, ()))
        if any(column_name(cell) == name or is_other_name(cell, name) for name in names):
            return True
        header = meaning(str(cell))
        is_series = header.series or header.detail == "time" or header.has(f"{SURVEYS} {GROUPS['stock']}")
        return bool(self.time and is_series and len(header.words) < 8)


@dataclass(eq=False)
class Column:
    """`label` tells it from every other column that was read with it. `holds` is what its file's name says."""

    table: Table
    key: str
    holds: str = ""
    label: str = ""
    role: str = ""  # until it has one, it is unused
    name: str = ""  # of the index or the fleet that it is, or that it describes
    becomes: str = ""  # its name in the model's table
    given: bool = False  # its role is the user's choice
    why: str = ""  # it is left out
    is_unstacked: bool = False  # its header is the label that its rows had
    time: Column | None = None

    @property
    def heading(self) -> str:
        return self.table.headings[self.key]

    @cached_property
    def own_name(self) -> str:
        return column_name(self.heading)

    @property
    def has_exact_name(self) -> bool:
        """Whether it is headed as the model's own table would be."""
        return bool(re.fullmatch(r"(catch|effort|cpue|index)|(cpue|index|se|cv|timing)_\S+", self.heading))

    @property
    def called(self) -> str:
        """For a flag: its label, or its number if it has no name of its own or one that a shell would change."""
        if self.holds or self.is_unstacked:
            return self.label
        if self.label == self.heading and not re.search(r'["$`!%=\\+]', self.label):
            return self.label
        number = str(self.table.places[self.key])
        return f"column {number}" if number in self.table.headings.values() else number

    def flag(self, role: str) -> str:
        return flag("column", f"{role}={self.called}")

    def how_to(self, *answers: tuple[str, str]) -> str:
        """Each answer is a role for this column, and what would then be true."""
        return how_to(*((self.flag(role), words) for role, words in answers))

    @property
    def file_name(self) -> str:
        """Without its ending."""
        return re.sub(r"\.\w+$", "", self.table.origin)

    @property
    def cells(self) -> list[object]:
        return self.table.columns[self.key]

    @cached_property
    def meaning(self) -> Meaning:
        return meaning(self.heading)

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """As evidence of its role: NaN for whatever is not a number."""
        return self._numbers(self.cells)

    @cached_property
    def years(self) -> NDArray[np.float64]:
        """`values`, with its year for each season and each date."""
        return self._numbers(with_years(self.cells))

    @cached_property
    def by_time(self) -> pd.Series:
        """`values`, so that they can be set beside those of a column with other rows."""
        times = np.floor(self.time.years) if self.time else np.arange(len(self.values))
        return pd.Series(self.values).groupby(times).mean()

    @property
    def known(self) -> NDArray[np.float64]:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def is_text(self) -> bool:
        """Whether it holds something, and hardly a digit."""
        filled = [str(cell) for cell in self.cells if not is_missing(cell)]
        return 2 * sum(text.lstrip(" +-.,<>")[:1].isdigit() for text in filled) < len(filled)

    @property
    def counts_rows(self) -> bool:
        steps = set(np.diff(self.values))
        return len(self.values) > 2 and steps in ({1}, {-1}) and self.values[0] % 1 == 0

    @property
    def holds_years(self) -> bool:
        """Whether its values could be the calendar years of a series: in order, and close together."""
        years = np.floor(self.years[~np.isnan(self.years)])
        if len(years) < 2 or years.min() < 1500 or years.max() > 2200:
            return False
        steps = np.diff(years)
        is_close = self.meaning.detail == "time" or (len(years) > 2 and np.median(abs(steps)) <= 3)
        return bool(((steps > 0).all() or (steps < 0).all()) and is_close)

    def forget_values(self) -> None:
        """Its cells have changed."""
        for cached in ("values", "years", "by_time", "is_text"):
            vars(self).pop(cached, None)

    def leave_out(self, why: str) -> None:
        self.role, self.why = IGNORE, why

    def _numbers(self, cells: Sequence[object]) -> NDArray[np.float64]:
        def number(cell: object) -> float:
            try:
                return read_number(cell, self.table.decimal, self.table.delimiter)
            except ValueError:
                return math.nan

        return np.array([number(cell) for cell in cells])


def columns_of(tables: Sequence[tuple[Table, str]]) -> list[Column]:
    """The columns of each table, which comes with what its name says that it holds."""
    columns = [Column(table, key, holds) for table, holds in tables for key in table.columns]
    in_table = Counter((id(column.table), column.heading) for column in columns)
    for column in columns:
        is_distinct = column.heading and in_table[id(column.table), column.heading] == 1
        column.label = " ".join(column.heading.split()) if is_distinct else column.key
        if len(tables) > 1:
            column.label += f" in {column.table.origin}"
    return columns


def with_role(columns: Sequence[Column], *roles: str) -> list[Column]:
    return [column for column in columns if column.role in roles]


def undecided(columns: Sequence[Column]) -> list[Column]:
    return with_role(columns, "")


def names_in_file(columns: Sequence[Column]) -> dict[Column, str]:
    """In JABBA's files a header is the series' name. It keeps its case, and loses a leading cpue_ or se_."""
    whole = [column_name(f"x_{column.heading or column.key}").removeprefix("x_") for column in columns]
    short = [re.sub(r"(?i)^(cpue|index|se|cv)_(?=.)", "", name) for name in whole]
    names = short if len(set(short)) == len(short) else whole
    if len(set(names)) < len(names):  # there are several files, or the names are in brackets
        is_one_file = all(column.table is columns[0].table for column in columns)
        sources = [column.heading if is_one_file else column.file_name for column in columns]
        names = [own_name(source) or name for source, name in zip(sources, names, strict=True)]
    return dict(zip(columns, names, strict=True))


def best(columns: Sequence[Column], *tests: Callable[[Column], object]) -> list[Column]:
    """The columns that pass the first test that any passes."""
    return next((found for test in tests if (found := [column for column in columns if test(column)])), [])


def quoted(columns: Sequence[Column]) -> str:
    return listed(f"'{shown(column.heading or column.key)}'" for column in columns)


def rivals(columns: Sequence[Column], role: str) -> InputError:
    """The refusal for columns of which only one can have the role."""
    origin = columns[0].table.origin
    for column in columns:
        column.role = ""
    problem = f"{quoted(columns)} could each be the column '{role}'"
    if len({column.heading.casefold() for column in columns}) == 1:
        problem = f"two columns are named '{role}'"
    return InputError(f"In {origin}, {problem}: {how_to_choose([column.flag(role) for column in columns])}.")
