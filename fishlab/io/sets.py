"""A stock whose catch, indices and errors are in separate files, as JABBA keeps them, or on separate sheets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from fishlab.errors import InputError, unknown, warn
from fishlab.files import refusing
from fishlab.io import datasets
from fishlab.io.account import Taken, account, chosen, flag, how_to
from fishlab.io.cells import HEADER_WITHIN, Cells, Knows, find_header
from fishlab.io.columns import Needs
from fishlab.io.spelling import is_number
from fishlab.io.words import DETAILS, SERIES, SURVEYS, meaning
from fishlab.text import listed

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
PARTS = ("catch", "index", "error")  # in the order of a list whose names do not tell
_NOT_A_SET = "A list of data must be the paths of a catch file, a cpue file and perhaps an se file."
_JABBAS = {"catch": "catch", "cpue": "index", "se": "error"}
_JABBAS_NAMES = (  # bet_catch, and catchSWO
    r"(?:(?P<stock>.*?)[-_. ])??(?:cpue[-_. ](?=se$))?(?P<part>catch|cpue|se)",
    r"(?P<part>catch|cpue|se)[-_. ]?(?P<stock>.*)",
)


def find_files(source: object, stock: str | None) -> dict[Path, str]:
    """What each file holds, from a list of paths, a folder or FOLDER/STOCK. Any other source has none.

    What only the order of a list suggests has a question mark, as in `catch?`.
    """
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(item, str | Path) for item in source):
            raise InputError(_NOT_A_SET)
        return _from_list([datasets.locate(item) for item in source], stock)
    if not isinstance(source, str | Path) or str(source) in datasets.names():
        return {}
    path = Path(source).expanduser()
    with refusing(f"Cannot read '{path}'"):
        if path.is_dir():
            return _of_one_stock(_tables_in(path), f"'{path}'", stock)
        beside = _tables_in(path.parent) if not path.exists() and path.parent.is_dir() else []
        if path.name.casefold() in _stocks(beside):
            return _of_one_stock(beside, f"'{path.parent}'", path.name)
    return {}


def find_sheets(
    sheets: Sequence[Cells], knows: Knows, needs: Needs, stock: str | None
) -> list[tuple[Cells, str]]:
    """The sheet with the table. If that has only a catch or only an index, the sheets that have the rest as well."""
    if len(sheets) == 1:
        return [(sheets[0], "")]
    known = {sheet.sheet: find_header(sheet, knows).known for sheet in sheets}
    kinds = {sheet.sheet: _kinds(sheet, knows) for sheet in sheets}
    whole = [sheet for sheet in sheets if len(kinds[sheet.sheet]) > 1 and _numbers_in(sheet)]
    if len(whole) > 1 and stock is not None:
        title = chosen("stock", stock, [sheet.sheet for sheet in whole], "")
        whole = [sheet for sheet in whole if sheet.sheet == title]
    parts = {
        sheet.sheet: _part(sheet.sheet)[1] or "".join(kinds[sheet.sheet])
        for sheet in sheets
        if known[sheet.sheet]
    }
    for title in [title for title, part in parts.items() if part == "catch"][1:]:
        parts[title] = ""  # more likely the same catch, broken down otherwise
    if needs.needs_index and not whole and {"catch"} < set(filter(None, parts.values())):
        used = [
            (replace(s, origin=f"sheet '{s.sheet}' of {s.origin}"), parts[s.sheet])
            for s in sheets
            if parts.get(s.sheet)
        ]
    else:
        headed = [sheet for sheet in sheets if known[sheet.sheet] > 1 and _numbers_in(sheet)]
        used = [((whole or headed or [max(sheets, key=_numbers_in)])[0], "")]
    titles = [sheet.sheet for sheet, _ in used]
    if len(titles) < len(sheets):
        other = max((sheet for sheet in sheets if sheet.sheet not in titles), key=_numbers_in)
        answer = flag("sheet", other.sheet), f"the table is on {other.sheet!r}"
        warn(
            f"{other.origin} has {len(sheets)} sheets, and only {listed(map(repr, titles))} went into the table"
            + (f": {how_to(answer)}." if _numbers_in(other) else ".")
        )
        account().taken += [Taken(f"sheet '{s.sheet}'", "left out") for s in sheets if s.sheet not in titles]
    return used


def one_sheet(sheets: Sequence[Cells], wanted: str | int) -> Cells:
    """By its name, or else by its number among those that hold anything."""
    if not sheets[0].sheet:
        raise InputError(f"{sheets[0].origin} has no sheets, so '{wanted}' cannot be chosen.")
    named = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    named |= {sheet.sheet.strip().casefold(): sheet for sheet in sheets}
    if (name := str(wanted).strip().casefold()) not in named:
        raise unknown("sheet", wanted, [sheet.sheet for sheet in sheets])
    return named[name]


def _numbers_in(sheet: Cells) -> int:
    return sum(is_number(cell) for row in islice(sheet.rows.values(), HEADER_WITHIN) for cell in row)


def by_headers(tables: Sequence[tuple[Cells, str]], knows: Knows) -> list[tuple[Cells, str]]:
    """Where only a list's order said what each file holds, its headers come first, if they tell."""
    kinds = ["".join(_kinds(cells, knows)) if cells.rows else "" for cells, _ in tables]
    is_reversed = kinds[:2] in (["index", "catch"], ["", "catch"], ["index", ""])
    if is_reversed and all(holds.endswith("?") for _, holds in tables):
        tables = [(tables[1][0], "catch"), (tables[0][0], "index"), *tables[2:]]
    return [(cells, holds.removesuffix("?")) for cells, holds in tables]


def _kinds(sheet: Cells, knows: Knows) -> set[str]:
    """Whether its header names a catch, and whether it names an index or an effort."""
    header = sheet.rows.get(find_header(sheet, knows).row, ())
    meanings = [meaning(str(cell)) for cell in header if cell is not None and knows(cell)]
    series = [each.series for each in meanings if each.series or each.has(SURVEYS)]
    return {"catch" if kind == "catch" else "index" for kind in series}


def _tables_in(folder: Path) -> list[Path]:
    paths = (path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    return sorted(path for path in paths if path.suffix.lower() in ENDINGS and path.is_file())


def _part(name: str) -> tuple[str, str, bool]:
    """The stock that a name is of, the part that it holds, and whether it has JABBA's own form."""
    title = meaning(re.sub(r"(?i)(?<![a-z])std$", "standardised", name))
    for pattern in _JABBAS_NAMES:
        found = re.fullmatch(pattern, name.casefold())
        if not found or (found["part"] != "se" and title.detail == "error"):
            continue
        if found["part"] in title.words or not (
            title.series or title.has(f"{SURVEYS} series season seasons")
        ):
            return found["stock"] or "", _JABBAS[found["part"]], True
    part = "error" if title.detail == "error" else title.series or ("index" if title.has(SURVEYS) else "")
    generic = " ".join([*SERIES.values(), DETAILS["error"], SURVEYS, "data total"]).split()
    return "_".join(word for word in title.words if word not in generic), part, False


def _stocks(paths: Sequence[Path]) -> list[str]:
    """Those that have a catch file. One that has JABBA's own name comes before any other."""
    named = [_part(path.stem) for path in paths]
    catches = [(stock, is_own) for stock, part, is_own in named if part == "catch"]
    return sorted({stock for stock, is_own in catches if is_own} or {stock for stock, _ in catches})


def _from_list(paths: Sequence[Path], stock: str | None) -> dict[Path, str]:
    parts = [_part(path.stem)[1] for path in paths]
    if len(paths) == 1 or (len(paths) <= len(PARTS) and len(set(parts)) == len(parts) and all(parts)):
        return dict(zip(paths, parts if len(paths) > 1 else [""], strict=True))
    is_in_order = all(part in ("", usual) for part, usual in zip(parts, PARTS, strict=False))
    if len(paths) <= len(PARTS) and is_in_order:
        return {path: part or f"{usual}?" for path, part, usual in zip(paths, parts, PARTS, strict=False)}
    if "catch" not in parts:
        raise InputError(_NOT_A_SET)
    return _of_one_stock(paths, "the files given", stock)


def _of_one_stock(paths: Sequence[Path], origin: str, stock: str | None) -> dict[Path, str]:
    stocks, named = _stocks(paths), {path: _part(path.stem) for path in paths}
    if not stocks:
        raise InputError(f"{origin} is a folder with no catch file, such as catch.csv or bet_catch.csv.")
    own, of_indices = stocks[0], {name for name, part, _ in named.values() if part == "index"}
    if len(stocks) > 1 and of_indices == {""} and "" not in stocks and stock is None:  # a file for each fleet
        own, stocks = "", [""]
    elif len(stocks) > 1:
        problem = f"There are several catch files in {origin}, for the stocks"
        own = chosen("stock", stock, [name or "unnamed" for name in stocks], problem).replace("unnamed", "")
    files: dict[Path, str] = {}
    for part in (*PARTS, "effort"):
        alike = {path: named[path] for path in paths if named[path][1] == part}
        exact = [path for path, (name, _, is_own) in alike.items() if name == own and is_own]
        exact = exact or [path for path, (name, *_) in alike.items() if name == own]
        if len(exact) > 1 and (part != "index" or named[exact[0]][2]):
            raise InputError(
                f"In {origin}, {exact[0].name} and {exact[1].name} are both the {part} file: keep one."
            )
        wider = [path for path, (name, *_) in alike.items() if len(stocks) == 1 and name.startswith(own)]
        if part != "effort" or "index" not in files.values():
            files |= dict.fromkeys(exact or wider, part)
    other_stocks = set(stocks) - {own}
    if unused := [path.name for path in paths if path not in files and named[path][0] not in other_stocks]:
        warn(
            f"In {origin}, {listed(unused)} is not read, since it is not named as this stock's catch, cpue or se."
        )
        account().taken += [Taken(name, "left out") for name in unused]
    if "error" not in files.values() and "index" in files.values():
        warn(f"In {origin}, no se file is named to match {next(iter(files)).name}.")
    return files
