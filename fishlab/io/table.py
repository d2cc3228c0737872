"""A table with named columns, which can say where any bad value stands."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError, warn
from fishlab.io import cells, datasets, jabba, limits
from fishlab.io.columns import Naming, how_to_name
from fishlab.io.spelling import cell_text, column_name, decimal_mark, read_number, shown
from fishlab.text import listed


@dataclass(frozen=True)
class Described:
    """Data, with what the user has said of them: the header of some columns, and the text's encoding."""

    source: Source
    columns: Mapping[str, str] | None = None
    encoding: str | None = None


Source: TypeAlias = str | Path | pd.DataFrame | Sequence[str | Path] | Described


@dataclass(frozen=True)
class Table:
    """Cells by column name, with the user's own row numbers."""

    origin: str
    rows: list[int]
    columns: dict[str, list[object]]
    decimal: str | None  # the decimal mark, where the file settles it
    delimiter: str | None
    headings: dict[str, str] = field(default_factory=dict)  # each column's header, as the user wrote it
    files: dict[str, str] = field(default_factory=dict)  # each column's, in a join, whose rows are years
    for_model: bool = False

    def _place(self, rows: str, column: str) -> str:
        heading = self.headings.get(column, column)
        renamed = f" (headed '{shown(heading)}')" if column_name(heading) not in ("", column) else ""
        return f"In {self.files.get(column, self.origin)}, {rows}, column '{column}'{renamed}"

    def error(self, position: int, column: str, problem: str) -> InputError:
        row = f"{'year' if self.files else 'row'} {self.rows[position]}"
        if "year" in self.columns and column != "year" and not self.files:
            year = shown(self.columns["year"][position]).removesuffix(".0")
            row += f" (year {year})" * bool(year)
        return InputError(f"{self._place(row, column)}: {problem}.")

    def refuse(self, bad: NDArray[np.bool_], column: str, problem: str) -> None:
        """Raise for the first row where `bad` holds. `{}` in the problem stands for the cell."""
        for position in np.flatnonzero(bad)[:1]:
            cell = shown(self.columns[column][position]).removesuffix(".0")
            raise self.error(position, column, problem.replace("{}", cell))

    def remark(self, odd: NDArray[np.bool_], column: str, note: str) -> None:
        """Warn once about all the rows where `odd` holds."""
        if odd.any():
            rows = listed(str(self.rows[position]) for position in np.flatnonzero(odd))
            warn(f"{self._place(('year(s) ' if self.files else 'row(s) ') + rows, column)}: {note}.")

    def remark_unused(self, model: str, used: Collection[str], advice: str = "") -> None:
        if unused := ", ".join(shown(column) for column in self.columns if column not in used):
            warn(f"In {self.origin}, the {model} model does not use the column(s) {unused}. {advice}".strip())

    def lacks(self, *names: str) -> InputError:
        """The error for a table with none of these columns."""
        wanted = f"{', '.join(names[:-1])} or {names[-1]}" if names[1:] else f"'{names[0]}'"
        advice = f", so name one with {how_to_name(names[0])}" * self.for_model
        found = shown(", ".join(self.columns), 300)
        return InputError(f"In {self.origin}, no column is named {wanted}: found {found}{advice}.")

    def cells(self, column: str) -> list[object]:
        if column not in self.columns:
            raise self.lacks(column)
        return self.columns[column]

    def labels(self, column: str) -> list[str]:
        """A column of names, none of them blank, and each spelled in one way."""
        labels = [cell_text(cell) for cell in self.cells(column)]
        if column in ("season", "year"):  # a spreadsheet may have written 1992 as 1,992
            labels = [re.sub(r"^([12])[,. '](\d{3})$", r"\1\2", label) for label in labels]
        self.refuse(np.array([not label for label in labels]), column, "the cell is empty")
        spellings: dict[str, str] = {}
        for position, label in enumerate(labels):
            first = spellings.setdefault(label.casefold().rstrip("."), label)
            if first != label:
                problem = f"'{shown(label)}' is spelled '{shown(first)}' higher up, so choose one"
                raise self.error(position, column, problem)
        return labels

    def numbers(self, column: str) -> NDArray[np.float64]:
        """A column of numbers, with NaN where a cell is blank."""
        values = []
        for position, cell in enumerate(self.cells(column)):
            try:
                values.append(read_number(cell, self.decimal, self.delimiter))
            except ValueError as problem:
                raise self.error(position, column, str(problem)) from None
        return np.array(values)


def read_table(source: Source, key: str, uses: Sequence[str] = (), renames: bool = True) -> Table:
    """Read a path, a bundled name, a DataFrame or JABBA's files. The table must have the column `key`.

    A model lists every column that it `uses`, as `Naming` describes. Their other names are then understood,
    and the limits on size are those for one stock. Without `renames`, no message suggests `--column`.
    """
    described = source if isinstance(source, Described) else Described(source)
    source, given = described.source, {} if described.columns is None else described.columns
    if not isinstance(given, Mapping) or not all(isinstance(text, str) for text in chain(*given.items())):
        raise InputError("Give columns as names with their headers, such as {'catch': 'Landed weight'}.")
    most = limits.STOCK if uses else limits.RECORDS

    def from_file(path: str | Path, key: str, naming: Naming) -> Table:
        return _arrange(cells.from_file(datasets.locate(path), naming, most, described.encoding), key, naming)

    naming = Naming(uses or [key, *map(column_name, given)], given, other_names=bool(uses), renames=renames)
    if isinstance(source, pd.DataFrame):
        return _arrange(cells.from_frame(source, most), key, naming)
    if files := jabba.find_files(source):
        return jabba.join({p: from_file(path, "year", jabba.naming(p, given)) for p, path in files.items()})
    if isinstance(source, str | Path):
        return from_file(source, key, naming)
    raise InputError(f"Data must be a path, a bundled name or a DataFrame, not {type(source).__name__}.")


def _arrange(found: cells.Cells, key: str, naming: Naming) -> Table:
    """Find the header, and sort the cells under it into named columns."""
    origin, rows = found.origin, found.rows
    if not rows:
        raise InputError(f"There is nothing in {origin}.")
    known, top = naming.find_header(rows.items())
    top = top if known else next(iter(rows))
    header, names = rows[top], naming.names(rows[top], origin)
    body = {number: row for number, row in rows.items() if number > top}
    columns: dict[str, list[object]] = {}
    headings: dict[str, str] = {}
    for position, name in enumerate(names):
        column = [row[position] if position < len(row) else None for row in body.values()]
        if name in columns and known:
            raise InputError(f"In {origin}, two columns are named '{shown(name)}': rename or remove one.")
        if name or any(map(cell_text, column)):
            name = name or f"column {position + 1}"
            columns[name], headings[name] = column, cell_text(header[position])
    mark = decimal_mark(chain(*columns.values()))
    table = Table(
        origin,
        list(body),
        columns,
        mark,
        found.delimiter,
        headings,
        for_model=naming.other_names and naming.renames,
    )
    if key not in columns:
        raise table.lacks(key)
    if not body:
        raise InputError(f"In {origin}, there are no rows under the header.")
    for number, row in body.items():
        if any(map(cell_text, row[len(names) :])):
            raise InputError(f"In {origin}, row {number} has more cells than the header has names.")
    return table
