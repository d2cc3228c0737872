"""A table with named columns, which can say where any bad value stands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from fishlab.errors import InputError, warn
from fishlab.io.spelling import cell_text, column_name, read_number, shown
from fishlab.text import listed


@dataclass(frozen=True)
class Table:
    """Cells by column name, with the user's own row numbers."""

    origin: str
    rows: Sequence[object]
    columns: dict[str, list[object]]
    decimal: str | None  # the decimal mark, where the file settles it
    delimiter: str | None
    headings: dict[str, str] = field(default_factory=dict)  # each column's header, as the user wrote it
    files: dict[str, str] = field(default_factory=dict)  # each column's, where several were joined
    row_word: str = "row"  # after a join the rows have no numbers, and are known by their year or their step
    places: dict[str, int] = field(default_factory=dict)  # each column's number, from 1

    def _place(self, rows: str, column: str) -> str:
        heading = self.headings.get(column, column)
        renamed = f" (headed '{shown(heading)}')" if column_name(heading) not in ("", column) else ""
        return f"In {self.files.get(column, self.origin)}, {rows}, column '{column}'{renamed}"

    def place(self, position: int, column: str) -> str:
        """Where one cell is, with its row's year, season or step."""
        row = f"{self.row_word} {self.rows[position]}"
        time = next((name for name in ("year", "season", "step") if name in self.columns), column)
        if time != column and self.row_word in ("row", "column"):
            when = shown(self.columns[time][position]).removesuffix(".0")
            if when:
                row += f" ({time} {when})"
        return self._place(row, column)

    def error(self, position: int, column: str, problem: str) -> InputError:
        return InputError(f"{self.place(position, column)}: {problem}.")

    def refuse(self, bad: NDArray[np.bool_], column: str, problem: str) -> None:
        """Raise for the first row where `bad` holds. `{}` in the problem stands for the cell."""
        if bad.any():
            position = int(np.argmax(bad))
            cell = shown(self.columns[column][position]).removesuffix(".0")
            raise self.error(position, column, problem.replace("{}", cell))

    def remark(self, odd: NDArray[np.bool_], column: str, note: str) -> None:
        """Warn once about all the rows where `odd` holds."""
        if odd.any():
            rows = listed(str(row) for row, is_odd in zip(self.rows, odd, strict=True) if is_odd)
            place = self._place(f"{self.row_word}(s) {rows}", column)
            warn(f"{place}: {note}.")

    def lacks(self, *names: str, advice: str = "") -> InputError:
        """The error for a table with none of these columns."""
        wanted = f"{', '.join(names[:-1])} or {names[-1]}" if names[1:] else f"'{names[0]}'"
        found = shown(", ".join(self.columns), 300)
        return InputError(f"In {self.origin}, no column is named {wanted}: found {found}{advice}.")

    def part(self, positions: Sequence[int]) -> Table:
        """Only the rows in these positions."""
        columns = {name: [cells[i] for i in positions] for name, cells in self.columns.items()}
        return replace(self, rows=[self.rows[i] for i in positions], columns=columns)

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
