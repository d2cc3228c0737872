"""Tables as CSV and as workbooks, in which a user's text stays text."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishlab.io.spelling import FORMULA


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    return table if isinstance(table.index, pd.RangeIndex) and not table.index.name else table.reset_index()


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which fishlab's reader takes off again."""

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell

    flat = _flat(table)
    flat = flat.astype(dict.fromkeys(flat.select_dtypes("Int64"), object))  # or a year among blanks is 1990.0
    return flat.map(guarded).rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """With the byte-order mark that Excel needs, if any name is not ASCII."""
    text = csv_text(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet for each table."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(sheet: Any, value: object) -> object:
        if not isinstance(value, str):
            blank = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
            return None if blank else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value))
        text.data_type, text.quotePrefix = "s", bool(FORMULA.match(value))  # or `=1+1` would be a formula
        return text

    workbook, file = Workbook(write_only=True), io.BytesIO()
    for name, table in tables.items():
        sheet, flat = workbook.create_sheet(name), _flat(table)
        for row in [flat.columns, *flat.itertuples(index=False)]:
            sheet.append([cell(sheet, value) for value in row])
    workbook.save(file)
    return file.getvalue()
