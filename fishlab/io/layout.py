"""Finding the table among a sheet's cells: its header, which way it runs, and the notes around it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, dropwhile, islice, pairwise

from fishlab.errors import InputError, warn
from fishlab.io.account import Taken, account, flag, how_to
from fishlab.io.cells import HEADER_WITHIN, NO_HEADER, Cells, Knows, Rows, find_header, is_mostly_words
from fishlab.io.spelling import WORKBOOK, cell_text, column_name, decimal_mark, is_missing, is_number, shown
from fishlab.io.table import Table
from fishlab.io.times import FEWEST_YEARS, first_year
from fishlab.io.words import SUMMARIES, is_other_name, meaning
from fishlab.text import listed

_NOTE = re.compile(
    r"[#*]|(sources?|notes?|notas?|fuentes?|fontes?|units?)\b|.*:( |$)|(\S+ +){3}", re.IGNORECASE
)
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)", re.IGNORECASE)  # and not a spreadsheet's error, as #REF! is
_WORD = re.compile(r"[^\W\d]\D*")
_DATE = re.compile(r"[\d\s./:T-]*\d[\d\s./:T-]*|(\d+\W*)?[^\W\d]{3,9}\W*\d[\d\s,/-]*")


def with_header(cells: Cells, header: int | str | None) -> Cells:
    """The cells with their header where the user says: a row's number, or `none`."""
    if header is None:
        return cells
    text = str(header).strip().casefold()
    if text in ("none", "0", "false"):
        return replace(cells, header=NO_HEADER, is_given=True)
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InputError(f"The header is the number of a row, such as 3, or none, and not '{shown(header)}'.")
    if int(text) not in cells.rows:
        account().seen[cells.origin] = dict(islice(cells.rows.items(), 8))
        raise InputError(f"In {cells.origin}, row {text} is blank, so it cannot be the header.")
    return replace(cells, header=int(text), is_given=True)


def possible_headers(cells: Cells) -> dict[int, str]:
    """For a menu, how each row starts: the first few, and any later one that is words or follows words or a gap."""
    found: dict[int, str] = {}
    for number, row in cells.rows.items():
        if len(found) < 10 or _is_words(row) or _is_words(cells.rows.get(number - 1, ())):
            found[number] = shown(", ".join(filter(None, map(cell_text, row[:8]))), 40)
        if len(found) == HEADER_WITHIN:
            break
    return found


def upright(cells: Cells, knows: Knows) -> Cells:
    """The cells, turned if the years run across them."""
    top, known = find_header(cells, knows)
    for number, row in islice(cells.rows.items(), HEADER_WITHIN if known < 2 else 0):
        if (not cells.is_given or top in (number, NO_HEADER)) and _holds_years(row):
            return _turned(cells, number, knows)
    return cells


def _turned(cells: Cells, number: int, knows: Knows) -> Cells:
    """A row with one value, under the first year, is a constant such as DLMtool's M."""
    years = [place for place, cell in enumerate(cells.rows[number]) if first_year(cell) is not None]
    rows, constants = [cells.rows[number]], list[Sequence[object]]()
    for row in (row for n, row in cells.rows.items() if n > number and any(map(is_number, row))):
        is_constant = all(is_missing(_cell(row, place)) for place in years[1:])
        (constants if is_constant else rows).append(row)
    warn(f"In {cells.origin}, the years run across row {number}, so each row under it is read as a column.")
    if constants:
        names = listed(f"'{shown(row[0])}'" for row in constants)
        warn(f"In {cells.origin}, fishlab left out {names}, since a row with one value is no series.")
    labels: Rows = {place + 1: [_cell(row, place) for row in rows] for place in range(years[0])}
    top = find_header(Cells("", labels), knows).row
    time = rows[0][0] if _is_time(rows[0][0]) else "year"
    turned: Rows = {top: [time, *labels[top][1:]]} if top in labels else {}
    turned |= {place + 1: [_cell(row, place) for row in rows] for place in years}
    return replace(cells, rows=turned, across=True, header=top)


def table_of(cells: Cells, knows: Knows, is_series: bool = False) -> Table:
    """The cells under the header, by column. A column's key is its `column_name`, made different where need be."""
    origin = cells.origin
    if not cells.rows:
        raise InputError(f"There is nothing in {origin}.")
    top = find_header(cells, knows).row
    shown_rows = sum(number <= top for number in islice(cells.rows, HEADER_WITHIN * 10)) + 4
    account().seen[origin] = dict(islice(cells.rows.items(), shown_rows))
    header = list(cells.rows.get(top, ()))
    body = {number: row for number, row in cells.rows.items() if number > top}
    if top == NO_HEADER:
        is_title = is_mostly_words if cells.delimiter == " " else _is_words
        body = dict(dropwhile(lambda item: is_title(item[1]), body.items()))
    elif _has_subheads(header, body.get(top + 1, ())):
        header = _merged(header, body.pop(top + 1))
    elif not cells.across:
        header = _with_groups(header, cells.rows.get(top - 1, ()))
    if is_series and not cells.across:
        body = _until_another_table(body, cells, top)
    body = _without_notes(body, origin, is_series)
    if _has_row_names(body, header):
        header.insert(0, "")  # R writes no header for them
    _check_widths(body, header, cells, top)
    columns: dict[str, list[object]] = {}
    headings, places = {}, {}
    for position in range(max(map(len, [header, *body.values()]))):
        heading, column = cell_text(_cell(header, position)), [_cell(row, position) for row in body.values()]
        if heading or any(map(cell_text, column)):
            key = column_name(heading) or f"column {position + 1}"
            key = f"{key} (column {position + 1})" if key in columns else key
            columns[key], headings[key], places[key] = column, heading, position + 1
    mark = decimal_mark(chain(*columns.values()))
    row_word = "column" if cells.across else "row"
    return Table(
        origin, list(body), columns, mark, cells.delimiter, headings, row_word=row_word, places=places
    )


def _cell(row: Sequence[object], position: int) -> object:
    return row[position] if position < len(row) else None


def _holds_years(row: Sequence[object]) -> bool:
    """Labels, then years that go up or down by one, and perhaps a total."""
    years = [first_year(cell) for cell in row if cell_text(cell)]
    run = [year for year in years if year is not None]
    steps = {b - a for a, b in pairwise(run)}
    is_long = len(run) >= max(FEWEST_YEARS, len(years) - 5)
    return is_long and (min(run) > 1000 or _is_time(row[0])) and steps in ({1}, {-1})


def _is_time(label: object) -> bool:
    return any(is_other_name(label, name) for name in ("year", "step", "week", "day"))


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


def _with_groups(header: Sequence[object], above: Sequence[object]) -> list[object]:
    """Where a series' header repeats, the row above tells them apart, with a gear's name over each group."""
    counts = Counter(map(cell_text, header))
    has_repeats = any(count > 1 and meaning(text).series for text, count in counts.items())
    if not has_repeats or sum(map(bool, map(cell_text, above))) < 2:
        return list(header)
    return [
        merged if counts[cell_text(own)] > 1 or not cell_text(own) else own
        for own, merged in zip(header, _merged(above, header), strict=False)
    ]


def _until_another_table(body: Rows, cells: Cells, top: int) -> Rows:
    """One that starts after a blank row, with words and then values."""
    numbers = list(body)
    for place, number in enumerate(numbers[1:-1], 1):
        if number == numbers[place - 1] + 1 or not _is_words(body[number]) or _is_comment(body[number]):
            continue
        values = [n for n in numbers[place:] if not _is_aside(body[n])]
        if len(values) < FEWEST_YEARS or all(_is_words(body[n]) for n in numbers[:place]):
            continue
        other = numbers[numbers.index(values[0]) - 1]
        if not cells.is_given:
            answers = [
                (flag("header", "none" if top == NO_HEADER else str(top)), "the first is yours"),
                (flag("header", str(other)), f"the header is row {other}"),
            ]
            raise InputError(f"In {cells.origin}, a second table starts at row {number}: {how_to(*answers)}.")
        warn(f"In {cells.origin}, the table that starts at row {number} is left out.")
        return {n: body[n] for n in numbers[:place]}
    return body


def _is_comment(row: Sequence[object]) -> bool:
    return bool(_COMMENT.match(cell_text(row[0])))


def _has_row_names(body: Rows, header: Sequence[object]) -> bool:
    """A decimal comma also makes one cell too many, but then the first cell is the year or the step of the header."""
    if len(body) < 2 or not header or any(len(row) != len(header) + 1 for row in body.values()):
        return False
    first, second = ([cell_text(row[i]) for row in body.values()] for i in (0, 1))
    if all(map(_is_calendar_year, first)):
        return meaning(cell_text(header[0])).series != ""
    return all(text.isdigit() and int(text) < 1000 for text in first) and all(map(_is_calendar_year, second))


def _is_calendar_year(text: str) -> bool:
    return 1500 < (first_year(text) or 0) < 2200


def _without_notes(body: Rows, origin: str, is_series: bool) -> Rows:
    """Without a row of units on top, comments, and whatever follows the values: totals, sources and notes."""
    numbers = list(body)
    left_out = [n for n in numbers if _is_comment(body[n])]
    end = len(numbers)
    is_numbered = is_series and end > 5 and all(is_number(body[number][0]) for number in numbers[1:5])

    def is_extra(number: int) -> bool:
        is_worded = (
            is_numbered and _WORD.fullmatch(first := cell_text(body[number][0])) and not is_missing(first)
        )
        return bool(is_worded) or _is_aside(body[number]) or _adds_up(number, body)

    while end and is_extra(numbers[end - 1]):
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


def _check_widths(body: Rows, header: Sequence[object], cells: Cells, top: int) -> None:
    """A note may stand beside a row of text, but one number too many or too few would shift the others."""
    if cells.delimiter == WORKBOOK:
        return
    width = len(header) or min(map(len, body.values()), default=0)
    longest = max(map(len, body.values()), default=0)
    for number, row in body.items():
        if len(row) > width and is_number(row[width]) and not cells.is_given:
            answer = (flag("header", str(top) if header else "none"), "a column only lacks its name")
            raise InputError(
                f"In {cells.origin}, row {number} has more cells than the header has names: "
                f"mend any number that a separator has split, or {how_to(answer)}."
            )
        if cells.delimiter == " " and len(row) < (len(header) or longest):
            raise InputError(
                f"In {cells.origin}, row {number} has fewer cells than the header has words: between spaces, "
                "write NA for a missing value, and put a name of several words in quotation marks, "
                f"or {how_to((flag('header', 'none'), 'the columns are to go by their numbers'))}."
            )
