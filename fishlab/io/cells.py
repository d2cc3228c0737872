"""From a file or a DataFrame to rows of cells, before anything is known of their meaning."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fishlab.errors import InputError
from fishlab.files import refusing
from fishlab.io import aspic, workbooks
from fishlab.io.decoding import decode
from fishlab.io.limits import Limits
from fishlab.io.spelling import WORKBOOK, cell_text, is_number

Rows = dict[int, Sequence[object]]
Knows = Callable[[object], bool]  # whether a cell names a column that the reader wants

HEADER_WITHIN = 100  # rows that are not blank
NO_HEADER = -1  # in place of a row's number
_DELIMITERS = ",;\t|"
_TOP = 100_000  # the characters in which to look for the separator
_OTHER_PROGRAMS = {  # how each one's files are known, and what to take from them
    "Stock Synthesis": (
        r"\A#V3\.\d|^\d+[ \t]*#[_ ]?(styr|startyr)\b",
        "each year's catch over all fleets and an index of abundance (`catch` and `CPUE` in r4ss's SS_readdat)",
    ),
    "ASAP": (
        r"^# ?(ASAP VERSION|Number of (Fleets|Selectivity Blocks))",
        "each year's total catch in weight (the last column of its Catch Data) and an aggregate index",
    ),
}
_END = "\x1a"  # a last line, which a quotation that is never closed would swallow


@dataclass(frozen=True)
class Cells:
    """Each row that is not blank, under its number as the user sees it. A cell is text, a number or None."""

    origin: str
    rows: Rows
    delimiter: str | None = None
    sheet: str = ""
    across: bool = False  # the rows are the user's columns
    header: int | None = None  # its row, if that is settled
    is_given: bool = False  # it was the user who settled it


class Header(NamedTuple):
    row: int
    known: int  # how many of its names the reader knows


def find_header(cells: Cells, knows: Knows) -> Header:
    """The row with the most known names. With no known names, it is the widest row of words above the values."""
    if cells.header is not None:
        return Header(cells.header, sum(map(knows, _not_blank(cells.rows.get(cells.header, ())))))
    best, has_numbers_below = Header(NO_HEADER, 0), False
    widest_words, width_of_words, width_of_values = NO_HEADER, 0, 0
    for number, row in islice(cells.rows.items(), HEADER_WITHIN):
        filled = _not_blank(row)
        numbers = sum(map(is_number, filled))
        if numbers and best.known > 1:
            break  # the values have begun, under a sure header
        if numbers and best.known:
            has_numbers_below = True
        if not numbers and not width_of_values and len(filled) > width_of_words:
            widest_words, width_of_words = number, len(filled)

        # A known word among values that fit under an earlier row, such as "catch" in a note, makes no header.
        known = 0 if numbers and len(filled) <= width_of_words else sum(map(knows, filled))
        if known > best.known or (known == best.known > 0 and not has_numbers_below):
            best = Header(number, known)
        elif numbers > 1 and not width_of_values:
            width_of_values = len(filled)

    is_title = best.known == 1 and width_of_values > 2 and len(_not_blank(cells.rows[best.row])) == 1
    if best.known and not is_title:
        return best
    return Header(widest_words if width_of_words > 1 or not width_of_values else NO_HEADER, 0)


def _not_blank(row: Sequence[object]) -> list[object]:
    return list(filter(cell_text, row))


def from_frame(frame: pd.DataFrame, limits: Limits, origin: str = "the table") -> Cells:
    """The header is row 0, so that the first row of values is row 1."""
    limits.check_shape(origin, *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = _filled([list(frame.columns), *values], origin, limits, first=0)
    return Cells(origin, rows, header=0 if isinstance(frame.columns, pd.RangeIndex) and 0 in rows else None)


def from_file(path: Path, knows: Knows, limits: Limits, encoding: str | None) -> list[Cells]:
    """A workbook's sheets that hold anything, or the one table of a text file."""
    content = _content(path, limits)
    if workbooks.is_workbook(content):
        return _from_workbook(content, path.name, limits) or [Cells(path.name, {})]
    text = decode(content, path.name, encoding)
    for program, (mark, wanted) in _OTHER_PROGRAMS.items():
        if re.search(mark, text[:_TOP], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"{path.name} is a file of {program}, which fishlab does not read: export {wanted}, "
                "as a table with the columns year, catch and index."
            )
    if aspic.is_aspic(text):
        return [from_frame(aspic.read(text, path.name, limits), limits, path.name)]
    merits = {mark: _merit(text[:_TOP], mark, knows) for mark in _DELIMITERS}
    delimiter = max(merits, key=merits.__getitem__)
    if _is_spaced(text[:_TOP], knows, *merits[delimiter]):
        rows = _filled(_split(text.replace("\t", " "), " ", path.name), path.name, limits)
        return [Cells(path.name, rows, " ", header=_above_the_numbers(rows))]
    return [Cells(path.name, _filled(_split(text, delimiter, path.name), path.name, limits), delimiter)]


def _content(path: Path, limits: Limits) -> bytes:
    with refusing(f"Cannot read '{path}'"):
        limits.check_size(path.name, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(path.stat().st_size or limits.size + 1)  # a pipe does not tell its size
    limits.check_size(path.name, len(content))
    return content


def _from_workbook(content: bytes, name: str, limits: Limits) -> list[Cells]:
    try:
        found, room = [], limits.cells * 5  # for all the sheets together
        for title, rows in workbooks.sheets(content, name, limits):
            found.append(Cells(name, _filled(rows, name, limits), WORKBOOK, title))
            if (room := room - sum(map(len, found[-1].rows.values()))) < 0:
                raise InputError(f"{name} has too many large sheets: save the table alone in a new file.")
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in its library, zipfile or zlib, in any number of ways
        raise InputError(f"{name} is not a readable workbook: save it again as .xlsx or CSV.") from None
    return [sheet for sheet in found if sheet.rows]


def _filled(rows: Iterable[Sequence[object]], origin: str, limits: Limits, first: int = 1) -> Rows:
    """Number the rows and keep those that hold anything, stopping as soon as a limit is passed."""
    kept: Rows = {}
    cells = widest = 0
    for number, row in enumerate(rows, first):
        cells += len(row) or 1
        if cells <= limits.cells:
            if not any(map(cell_text, row)):
                continue
            if len(row) > limits.columns and not any(map(cell_text, row[limits.columns :])):
                row = row[: limits.columns]  # only the formatting ran to the sheet's edge
            kept[number], widest = row, max(widest, len(row))
        limits.check_shape(origin, len(kept) - 1, widest, cells)
    return kept


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = map(str.strip, lines)
    return csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)


def _merit(top: str, delimiter: str, knows: Knows) -> tuple[int, int]:
    """How well a separator splits the text: the names known in the header, then the numbers that come apart."""
    rows: Rows = {n: row for n, row in enumerate(_reader(top, delimiter)) if any(row) and row != [_END]}
    header, known = find_header(Cells("", rows), knows)
    split = [row for row in islice(rows.values(), 2 * HEADER_WITHIN) if len(row) > 1]
    if known < 2 and len(rows.get(header, ())) < 2:
        known = 0  # a whole line, which only happens to have a known word in it
    return known, sum(is_number(cell) for row in split for cell in row)


def _is_spaced(top: str, knows: Knows, known: int, numbers: int) -> bool:
    """Whether spaces split the text better than the best of the separators, which has this merit."""
    by_spaces = _merit(top.replace("\t", " "), " ", knows)
    knows_more = by_spaces[0] > known and by_spaces[1] >= max(numbers, 1)
    return known < 2 and (knows_more or by_spaces[1] > 2 * numbers)


def is_mostly_words(row: Sequence[object]) -> bool:
    return 2 * sum(map(is_number, row)) < len(row)


def _above_the_numbers(rows: Rows) -> int:
    """Between spaces a title's words look like a header's, so the header is the last row before the numbers."""
    before = takewhile(lambda number: is_mostly_words(rows[number]), rows)
    return max(before, default=NO_HEADER)


def _split(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    number = 0
    try:
        for number, row in enumerate(_reader(text, delimiter), 1):
            if row == [_END]:
                continue
            if row and row[-1].endswith(_END):
                raise InputError(f"In {name}, row {number} opens a quotation mark that is never closed.")
            yield row
    except csv.Error as error:
        raise InputError(f"In {name}, row {number + 1} cannot be read as CSV ({error}).") from None
