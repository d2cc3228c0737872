"""From a file or a DataFrame to rows of cells, before anything is known of their meaning."""

from __future__ import annotations

import codecs
import csv
import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fishlab.errors import InputError, warn


@dataclass(frozen=True)
class Cells:
    """Each row under its number as the user sees it. A cell is text, a number or None."""

    origin: str
    rows: dict[int, list[object]]
    delimiter: str | None = None


def from_frame(frame: pd.DataFrame) -> Cells:
    """The header is row 0, so that the first row of values is row 1."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Cells("the table", dict(enumerate([list(frame.columns), *values])))


def from_file(path: Path, first_column: str) -> Cells:
    """Read a workbook or delimited text. `first_column` is a name that the header must hold."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {(error.strerror or 'no reason given').lower()}.") from None
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, path.name)
    text = _decode(content, path.name)
    delimiter = _delimiter(text, first_column)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        return Cells(path.name, {number: list(row) for number, row in enumerate(reader, 1)}, delimiter)
    except csv.Error as error:
        raise InputError(f"In {path.name}, row {reader.line_num} cannot be read as CSV ({error}).") from None


def _from_workbook(content: bytes, name: str) -> Cells:
    import openpyxl

    try:
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: [list(row) for row in sheet.values] for sheet in workbook.worksheets}
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise InputError(f"{name} is not a readable workbook: save it again as .xlsx or CSV.") from None
    filled = [title for title, rows in sheets.items() if any(c is not None for row in rows for c in row)]
    if len(filled) > 1:
        warn(f"{name} has {len(filled)} sheets, and only the first, '{filled[0]}', was read.")
    return Cells(name, dict(enumerate(sheets[filled[0]], 1)) if filled else {})


def _decode(content: bytes, name: str) -> str:
    marks = {(codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32", (codecs.BOM_LE, codecs.BOM_BE): "utf-16"}
    encoding = next((e for mark, e in marks.items() if content.startswith(mark)), "utf-8-sig")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(f"{name} is not UTF-8, so it was read as Windows-1252: check any accented names.")
    if "\0" in text:
        raise InputError(f"{name} is neither text nor an .xlsx workbook: save it as CSV (UTF-8) or .xlsx.")
    return text.rstrip("\x1a")


def _delimiter(text: str, column: str) -> str:
    """The separator that stands next to `column` in the header."""
    field = rf"""["' ]*{column}[^,;\t|\n]{{0,20}}"""
    beside = rf"(?:^|[,;\t|]){field}([,;\t|])|([,;\t|]){field}$"
    found = re.search(beside, "\n".join(text.splitlines()), re.IGNORECASE | re.MULTILINE)
    return (found[1] or found[2]) if found else max(",;\t", key=text.count)
