"""What one cell says: its text, the name of a column, or a number."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

_MISSING = {"", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "nd", "n.d.", "missing"}
_MISSING |= {"-", "--", ".", "..", "...", "\N{EN DASH}", "\N{EM DASH}"}
WORKBOOK = "workbook"  # in place of a delimiter. A number that is text there may be from a country with decimal commas
FORMULA = re.compile(r"\s*[=+@-]")  # how a cell starts, if a spreadsheet would run it
_SPACES = " '\N{RIGHT SINGLE QUOTATION MARK}"
_RAISED_DIGIT = re.compile("[\u00b9\u00b2\u00b3\u2070-\u2079]")  # a footnote's mark, or a power
_GROUPING = {".": re.compile(f"[{_SPACES},]"), ",": re.compile(f"[{_SPACES}.]")}  # by the decimal mark
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[.,]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{group.pattern}[0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, group in _GROUPING.items()
}


def cell_text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    if text.startswith("'") and FORMULA.match(text, 1):  # a spreadsheet's mark for "this is text"
        text = text[1:]
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
    return text.replace("\N{MINUS SIGN}", "-").strip()


def shown(cell: object, most: int = 40) -> str:
    """A cell for a message: on one line, and short."""
    text = " ".join(("" if cell is None else str(cell)).split())
    return text if len(text) <= most else text[:most] + "\N{HORIZONTAL ELLIPSIS}"


def column_name(cell: object) -> str:
    """`CPUE Japan (kg)` becomes `cpue_Japan`: no unit, and the first word in lower case."""
    name = cell_text(cell)
    if name.endswith((")", "]")):
        name = re.split(r"[(\[]", name, maxsplit=1)[0].rstrip()
    first, *rest = re.split(r"[\s_]+", name, maxsplit=1)
    return "_".join([first.lower(), *(re.sub(r"[\s,\[\]=]+", "_", word) for word in rest)])


def read_number(cell: object, decimal: str | None, delimiter: str | None) -> float:
    """NaN for a missing value. A ValueError says why the cell is not one number."""
    text = cell_text(cell)
    if text.lower() in _MISSING:
        return math.nan
    if isinstance(cell, Real) and not isinstance(cell, bool):
        readings = {float(text if isinstance(cell, int) else cell)}  # a vast int is then inf, not an error
    else:
        # Where nothing hints at decimal commas, 1.234 is what it seems.
        marks = decimal or (".," if "," in text or delimiter in (";", WORKBOOK) else ".")
        readings = {x for mark in marks if (x := _read_with(text, mark)) is not None}
    if len(readings) > 1:
        mark, other = ",." if "," in text else ".,"  # either spelling below settles the other cells as well
        raise ValueError(
            f"'{text}' is ambiguous, so write it as {text.replace(mark, '')}{other}0 "
            f"if '{mark}' separates thousands, or as {text}0 if it is the decimal mark"
        )
    if not readings or not math.isfinite(value := readings.pop()) or _RAISED_DIGIT.search(str(cell)):
        raise ValueError(f"'{shown(cell)}' is not a number")
    return value


def is_missing(cell: object) -> bool:
    return cell_text(cell).lower() in _MISSING


def is_number(cell: object) -> bool:
    return any(number.fullmatch(cell_text(cell)) for number in _NUMBER.values())


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The mark that the unmistakable numbers use, such as 0,5 or 12.25, if they agree."""
    marks = set()
    for text in map(cell_text, {cell for cell in cells if isinstance(cell, str)}):
        possible = [mark for mark, number in _NUMBER.items() if number.fullmatch(text)]
        if len(possible) == 1:
            marks.add(possible[0])
    return marks.pop() if len(marks) == 1 else None


def _read_with(text: str, decimal: str) -> float | None:
    """The number that `text` spells if `decimal` is the decimal mark."""
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(_GROUPING[decimal].sub("", text).replace(",", "."))
