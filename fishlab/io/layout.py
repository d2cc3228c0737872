"""Finding the table among a sheet's cells: its header, which way it runs, and the notes around it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise

from fishlab.errors import InputError, warn
from fishlab.io.account import Taken, account
from fishlab.io.cells import HEADER_WITHIN, Cells, Knows, Rows, find_header
from fishlab.io.spelling import cell_text, column_name, decimal_mark, is_missing, is_number, shown
from fishlab.io.table import Table
from fishlab.io.words import SUMMARIES, meaning
from fishlab.io.years import FEWEST_YEARS, first_year
from fishlab.text import listed

_NOTE = re.compile(
    r"[#*]|(sources?|notes?|notas?|fuentes?|fontes?|units?)\b|.*:( |$)|(\S+ +){3}", re.IGNORECASE
)
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)", re.IGNORECASE)  # and not a spreadsheet's error, as #REF! is
_DATE = re.compile(r"[\d\s./:T-]*\d[\d\s./:T-]*|(\d+\W*)?[^\W\d]{3,9}\W*\d[\d\s,/-]*")


def upright(cells: Cells, knows: Knows) -> Cells:
    """The cells, turned if the years run across them."""
    known, _ = find_header(cells.rows, knows)
    for number, row in islice(cells.rows.items(), HEADER_WITHIN if known < 2 else 0):
        if _holds_years(row):
            below = [
                each
                for n, each in cells.rows.items()
                if n >= number and (n == number or any(map(is_number, each)))
            ]
            turned: Rows = {i + 1: [_cell(each, i) for each in below] for i in range(max(map(len, below)))}
            turned = {i: column for i, column in turned.items() if any(map(cell_text, column))}
            top = find_header(turned, knows)[1]
            turned[top] = ["year", *turned[top][1:]]
            turned = {
                i: column for i, column in turned.items() if i == top or first_year(column[0]) is not None
            }
            warn(
                f"In {cells.origin}, the years run across row {number}, so each row under it is read as a column."
            )
            return replace(cells, rows={i: column for i, column in turned.items() if i >= top}, across=True)
    return cells


def table_of(cells: Cells, knows: Knows) -> Table:
    """The cells under the header, by column. A column's key is its `column_name`, made different where need be."""
    origin = cells.origin
    if not cells.rows:
        raise InputError(f"There is nothing in {origin}.")
    top = find_header(cells.rows, knows)[1]
    header = list(cells.rows[top])
    body = {number: row for number, row in cells.rows.items() if number > top}
    if _has_subheads(header, body.get(top + 1, ())):
        header = _merged(header, body.pop(top + 1))
    body = _without_notes(body, origin)
    if (
        len(body) > 1
        and all(len(row) == len(header) + 1 for row in body.values())
        and _are_row_names(body, header)
    ):
        header.insert(0, "")  # R writes no header for them
    _check_widths(body, header, cells)
    columns: dict[str, list[object]] = {}
    headings: dict[str, str] = {}
    for position in range(max(map(len, [header, *body.values()]))):
        heading, column = cell_text(_cell(header, position)), [_cell(row, position) for row in body.values()]
        if heading or any(map(cell_text, column)):
            key = column_name(heading) or f"column {position + 1}"
            key = f"{key} (column {position + 1})" if key in columns else key
            columns[key], headings[key] = column, heading
    mark = decimal_mark(chain(*columns.values()))
    row_word = "column" if cells.across else "row"
    return Table(origin, list(body), columns, mark, cells.delimiter, headings, row_word=row_word)


def _cell(row: Sequence[object], position: int) -> object:
    return row[position] if position < len(row) else None


def _holds_years(row: Sequence[object]) -> bool:
    """Labels, then years that go up or down by one, and perhaps a total."""
    years = [first_year(cell) for cell in row if cell_text(cell)]
    run = [year for year in years if year is not None]
    steps = {b - a for a, b in pairwise(run)}
    return len(run) >= max(FEWEST_YEARS, len(years) - 5) and min(run) > 1000 and steps in ({1}, {-1})


def _has_subheads(header: Sequence[object], below: Sequence[object]) -> bool:
    """Whether a header spans several columns, which the row under it names."""
    heads = [cell_text(_cell(header, i)) for i in range(len(below))]
    spanned = [i for i in range(1, len(below)) if cell_text(below[i]) and heads[i] in ("", heads[i - 1])]
    return _is_words(below) and any(cell_text(below[i - 1]) and heads[i - 1] for i in spanned)


def _merged(header: Sequence[object], below: Sequence[object]) -> list[object]:
    merged: list[object] = []
    above = ""
    for position in range(max(len(header), len(below))):
        top, own = cell_text(_cell(header, position)), cell_text(_cell(below, position))
        above = top or (above if own else "")
        merged.append(f"{above} {own}".strip())
    return merged


def _are_row_names(body: Rows, header: Sequence[object]) -> bool:
    """A decimal comma also makes one cell too many, but then the first cell is the year or the step of the header."""
    first, second = ([cell_text(row[i]) for row in body.values()] for i in (0, 1))
    if all(map(_is_calendar_year, first)):
        return meaning(cell_text(header[0])).series != ""
    return all(text.isdigit() and int(text) < 1000 for text in first) and all(map(_is_calendar_year, second))


def _is_calendar_year(text: str) -> bool:
    return 1500 < (first_year(text) or 0) < 2200


def _without_notes(body: Rows, origin: str) -> Rows:
    """Without a row of units on top, comments, and whatever follows the values: totals, sources and notes."""
    numbers = list(body)
    left_out = [n for n in numbers if _COMMENT.match(cell_text(body[n][0]))]
    end = len(numbers)
    while end and (_is_aside(body[numbers[end - 1]]) or _adds_up(numbers[end - 1], body)):
        end -= 1
    if not end:
        return body
    left_out += numbers[end:]
    if end > 2 and _is_words(body[numbers[0]]) and not _is_words(body[numbers[1]]):
        left_out.append(numbers[0])
    left_out = sorted(set(left_out))
    quoted = [f"{n} ('{shown(next(filter(cell_text, body[n])), 25)}')" for n in left_out[:10]]
    if left_out:
        quoted += map(str, left_out[10:])
        warn(f"In {origin}, row(s) {listed(quoted)} are left out, as totals, units or notes.")
        account().taken.append(
            Taken(f"row(s) {listed(map(str, left_out))}", "left out, as totals, units or notes")
        )
    return {n: body[n] for n in sorted(body.keys() - left_out)}


def _is_words(row: Sequence[object]) -> bool:
    return not any(is_number(cell) or _DATE.fullmatch(cell_text(cell)) for cell in row)


def _is_aside(row: Sequence[object]) -> bool:
    """A summary or a note. A row that has a year of its own is a row of values, whatever it starts with."""
    filled = [text for text in map(cell_text, row) if not is_missing(text)]
    if _is_words(filled):
        return True
    if _DATE.fullmatch(filled[0]) and not re.match("[^\\W\\d]{4}", filled[0]):
        return False
    numbers = sum(map(is_number, filled))
    is_summary = bool(set(meaning(filled[0]).words[:2]) & set(SUMMARIES.split()))
    if is_summary and numbers < len(filled):
        return not any(map(_is_calendar_year, filled[1:3])) or cell_text(row[-1]) == "" or numbers < 2
    return bool(_NOTE.match(filled[0])) and numbers < 2


def _adds_up(number: int, body: Rows) -> bool:
    """Whether it is the last row, with its first cell blank and a value that is the sum of those above it."""
    if number != next(reversed(body)) or len(body) <= FEWEST_YEARS or cell_text(body[number][0]):
        return False
    for position, cell in enumerate(body[number]):
        try:
            values = [float(cell_text(_cell(row, position)) or 0) for row in body.values()]
        except ValueError:
            continue
        if cell_text(cell) and values[-1] > max(values[:-1]) and abs(sum(values) / values[-1] - 2) < 1e-3:
            return True
    return False


def _check_widths(body: Rows, header: Sequence[object], cells: Cells) -> None:
    """A note may stand beside a row, but one number too many or too few would shift the others."""
    for number, row in body.items():
        if len(row) > len(header) and is_number(row[len(header)]):
            raise InputError(f"In {cells.origin}, row {number} has more cells than the header has names.")
        if cells.delimiter == " " and len(row) < len(header):
            raise InputError(
                f"In {cells.origin}, row {number} has fewer cells than the header has words: between spaces, "
                "write NA for a missing value, and put a name of several words in quotation marks."
            )
