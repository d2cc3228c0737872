"""The rows of each sheet of a workbook: .xlsx, .xls or .ods.

Calamine reads all three, but gives an error such as #DIV/0! as a blank, which would be a silent gap in a series.
"""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from fishlab.errors import warn
from fishlab.io.limits import Limits

Sheets = Iterator[tuple[str, Iterable[Sequence[object]]]]

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files begin
_BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def sheets(content: bytes, name: str, limits: Limits) -> Sheets:
    """Each sheet's title and rows. The rows are made one at a time, so that a limit can stop them."""
    if content.startswith(_OLE):
        return _xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as packed:  # no part is unpacked past its stated size
        limits.check_size(name, sum(part.file_size for part in packed.infolist()), "unpacks to")
        if "content.xml" in packed.namelist():
            return _ods(content, name, limits)
        formulas = (_BARE_FORMULA.search(packed.read(part)) for part in packed.infolist())
        if bare := next(filter(None, formulas), None):
            warn(
                f"In {name}, cell {bare[1].decode()} has a formula but no value, and any such cell is read as "
                "blank: open the workbook in a spreadsheet and save it again."
            )
    return _xlsx(content)


def _xlsx(content: bytes) -> Sheets:
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # the size that a sheet states for itself may be wrong
            yield sheet.title, sheet.values


def _xls(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else _whole(cell.value)

    for sheet in book:
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())
        book.unload_sheet(sheet.name)


def _ods(content: bytes, name: str, limits: Limits) -> Sheets:
    """This format writes a run of equal rows or cells once, and a blank run may reach to the sheet's edge."""
    import odfdo

    def cells(row: Any) -> list[object]:
        found: list[object] = []
        blanks = 0
        for cell in row.get_elements("table:table-cell | table:covered-table-cell"):
            value, times = cell.value, cell.repeated or 1
            if value in (None, ""):  # an error, or text with no type. A note's paragraphs lie deeper
                value = " ".join(each.text_recursive for each in cell.get_elements("text:p")).strip() or None
            if value is None:
                blanks += times
            else:
                limits.check_shape(name, 0, len(found) + blanks + times)
                value = _whole(float(value)) if isinstance(value, Decimal) else value
                found += [None] * blanks + [value] * times
                blanks = 0
        return found

    def rows(table: Any) -> Iterator[Sequence[object]]:
        blanks = 0
        for row in table.get_elements("descendant::table:table-row"):
            if values := cells(row):
                yield from itertools.repeat((), blanks)
                yield from itertools.repeat(values, row.repeated or 1)
                blanks = 0
            else:
                blanks += row.repeated or 1

    for table in odfdo.Document(io.BytesIO(content)).body.get_elements("table:table"):
        yield str(table.get_attribute("table:name")), rows(table)


def _whole(value: object) -> object:
    """2001, where the format has only 2001.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
