"""Data by age, area and nursery, and tags: tidy files, a Lowestoft set, tables of age by year or one long table.

Each becomes the long table: one row for each value, with the `place` where the user wrote it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishlab.errors import InputError, warn
from fishlab.files import refusing
from fishlab.io import datasets, lowestoft, matrices
from fishlab.io.account import Taken, account
from fishlab.io.columns import Needs
from fishlab.io.export import csv_bytes
from fishlab.io.reading import read_table
from fishlab.io.source import Described, Source, described
from fishlab.io.spelling import cell_text, column_name
from fishlab.io.table import Table
from fishlab.text import listed

KEYS = ["quantity", "name", "area", "year", "age"]
RELEASE = ["release_year", "release_area", "release_age"]  # three more keys, which only recaptures have
BIOLOGY = (
    "weight",
    "M",
    "mature",
    "catch_weight",
    "F_before",
    "M_before",
    "female",
    "fecundity",
    "landed",
    "landings_weight",
)


@dataclass(frozen=True)
class File:
    """`keys` gives the file's column for each key of the long table, and `values` that for each quantity.

    The first quantity must be there. Those that are `whole` belong to a name, whatever the row's other keys.
    """

    keys: dict[str, str]
    values: dict[str, str]
    optional: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()


Files = Mapping[str, File]

_AT_AGE = {"year": "year", "age": "age"}
FILES = {
    "biology": File(_AT_AGE, {name: name for name in BIOLOGY}, ("year",)),
    "catch": File(_AT_AGE, {"catch": "catch"}),
    "surveys": File(
        {"name": "survey", "area": "area"} | _AT_AGE,
        {"index": "index", "timing": "timing"},
        ("area", "age"),
        ("timing",),
    ),
    "shares": File({"area": "area", "year": "year"}, {"share": "share"}),
    "nurseries": File({"name": "nursery", "area": "area"}, {"surface": "surface", "inflow": "inflow"}),
    "drift": File({"area": "area", "name": "nursery", "year": "year"}, {"drift": "drift"}, ("year",)),
    "juveniles": File({"name": "nursery"} | _AT_AGE, {"juveniles": "index"}),
    "movement": File({"area": "from", "name": "to"}, {"movement": "share"}),
    "eggs": File({"area": "area"}, {"egg_share": "share"}),
}
HOMES = {quantity: name for name, file in FILES.items() for quantity in file.values}
_WHERE = {"year": "year", "area": "area", "age": "age"}
TAG_FILES = {
    "releases": File(_WHERE, {"released": "released"}),
    "recaptures": File({key: key for key in (*RELEASE, "year", "area")}, {"recaptured": "recaptured"}),
}
STOCK_FILES = FILES | TAG_FILES
TAGGING_FILES = TAG_FILES | {"fishing_mortality": File(_WHERE, {"F": "F"}, ("age",))}
_ALL_FILES = STOCK_FILES | TAGGING_FILES
_ADVICE = {"catch": "The catch must include any discards, and biology.csv may give the share that is landed."}
_NUMBERS = ("year", "age", "release_year", "release_age")
_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def read_rows(source: Source, model: str, files: Files) -> tuple[pd.DataFrame, str]:
    """The long table, not yet checked, and the words for where it came from. `files` are those that the model reads."""
    rows, origin = _read_source(source, model, files)
    names = rows["name"].mask(rows["quantity"] == "F", rows["area"])  # F is what names the tags' areas
    named = rows.assign(name=names)[names != ""].drop_duplicates(["quantity", "name"])
    bare = named["name"].str.casefold().str.strip(". ")
    first = named["name"].groupby([named["quantity"], bare]).transform("first")
    if (is_other := named["name"] != first).any():
        at = is_other.idxmax()
        raise InputError(
            f"In {rows['place'][at]}: '{names[at]}' looks like the earlier '{first[at]}', so spell them alike."
        )
    return rows, origin


def _read_source(source: Source, model: str, files: Files) -> tuple[pd.DataFrame, str]:
    request = described(source)
    paths, origin = _paths(request.source)
    if paths is None:
        keys, known = [*KEYS, *RELEASE], [name for file in files.values() for name in file.values]
        table = read_table(request, Needs(model, (*keys, "value")))
        table.cells("quantity")
        rows = _keys(table, {key: key for key in keys}, keys[1:]).assign(value=table.numbers("value"))
        spelled = {quantity.lower(): quantity for quantity in known}
        rows["quantity"] = rows["quantity"].str.lower().map(spelled)
        table.refuse(rows["quantity"].isna().to_numpy(), "quantity", f"'{{}}' is none of {', '.join(known)}")
        return rows, table.origin
    if request.columns or request.sheet is not None or request.header is not None:
        raise InputError(
            f"Columns, a sheet or a header can be named for one table only, and not for {origin}."
        )
    tidy = [path for path in paths if path.suffix.lower() in _ENDINGS]
    if "biology" in files:  # a whole stock, which other programs keep in forms of their own
        with refusing(f"Cannot read a file in {origin}"):
            if not any(path.stem.lower() in FILES for path in tidy) and lowestoft.is_set(paths):
                return _filled(lowestoft.read_set(paths, origin, request.encoding, request.stock)), origin
            if matrices.is_set(tidy):
                return _filled(matrices.read_set(tidy, origin, request.encoding)), origin
    return _read_tidy(tidy, origin, request.encoding, model, files), origin


def _paths(source: object) -> tuple[list[Path] | None, str]:
    """The files of a folder or of a list. Any other source has none."""
    if isinstance(source, list | tuple):
        return [datasets.locate(path) for path in source], "the files given"
    if not isinstance(source, str | Path) or not (folder := Path(source).expanduser()).is_dir():
        return None, ""
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~")
    holds_data = any(path.suffix.lower() in (*_ENDINGS, ".dat", ".txt") for path in files)
    if str(source) in datasets.names() and not holds_data:  # it only shares a bundled name
        return None, ""
    return files, f"the folder '{source}'"


def _read_tidy(
    paths: Sequence[Path], origin: str, encoding: str | None, model: str, files: Files
) -> pd.DataFrame:
    found: dict[str, Path] = {}
    for path in paths:
        if (first := found.setdefault(path.stem.lower(), path)) != path and path.stem.lower() in files:
            raise InputError(f"In {origin}, there are both {first.name} and {path.name}: keep one.")
    if "biology" in files and "biology" not in found:
        raise InputError(
            f"In {origin}, there is no biology.csv, no Lowestoft file such as cn.dat or canum.txt, "
            "and no table of age by year such as caa.csv or catage.csv."
        )
    needed = TAG_FILES if "biology" in files else files
    absent = [name for name in needed if name not in found]
    if absent and ("biology" not in files or found.keys() & TAG_FILES):  # a stock may have no tags at all
        raise InputError(f"In {origin}, there is no {absent[0]}.csv, which a tagging study needs.")
    if unused := [path.name for name, path in found.items() if name not in files]:
        warn(f"In {origin}, {listed(unused)} is not read: the files' names are {listed(files, len(files))}.")
        account().taken += [Taken(name, "left out") for name in unused]
    parts = []
    for name in (name for name in files if name in found):
        file = files[name]
        uses = [column_name(column) for column in (*file.keys.values(), *file.values.values())]
        needs = Needs(model, uses, advice=_ADVICE.get(name, ""))
        table = read_table(Described(found[name], encoding=encoding), needs)
        table.cells(uses[len(file.keys)])
        keys = _keys(table, file.keys, file.optional)
        for quantity, column in file.values.items():
            if column_name(column) in table.columns:
                rows = keys.assign(quantity=quantity, value=table.numbers(column_name(column)))
                if quantity in file.whole:
                    rows = rows[["quantity", "name", "value", "place"]].dropna()
                    rows = rows.drop_duplicates(["name", "value"])
                parts.append(rows)
    return _filled(pd.concat(parts, ignore_index=True))


def _keys(table: Table, columns: dict[str, str], optional: Sequence[str]) -> pd.DataFrame:
    keys: dict[str, object] = {"place": [f"{table.origin}, row {row}" for row in table.rows]}
    for key, column in columns.items():
        if column in table.columns or key not in optional:
            keys[key] = (
                table.numbers(column) if key in _NUMBERS else list(map(cell_text, table.cells(column)))
            )
    return _filled(pd.DataFrame(keys))


def _filled(rows: pd.DataFrame) -> pd.DataFrame:
    """With every key: a blank name is empty, and a blank year or age is NaN."""
    rows = rows.assign(**{key: np.nan for key in (*KEYS, *RELEASE) if key not in rows})
    texts = [key for key in (*KEYS, *RELEASE) if key not in _NUMBERS]
    names = {key: rows[key].astype(object).fillna("").astype(str).replace("nan", "") for key in texts}
    return rows.assign(**names).astype(dict.fromkeys(_NUMBERS, float))


def finished(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Checked rows as a model keeps them: these keys and the value, with whole years and ages."""
    whole = {key: "Int64" for key in _NUMBERS if key in keys}
    return rows[[*keys, "value"]].astype(whole).reset_index(drop=True)


def refuse(rows: pd.DataFrame, bad: ArrayLike | Callable[[pd.DataFrame], ArrayLike], problem: str) -> None:
    """Raise for the first row where `bad` holds. The problem may name the row's cells, as in `{age:g}`."""
    if len(found := rows[bad]):
        row = found.iloc[0]
        raise InputError(f"In {row['place']}: {problem.format(**row)}.")


def plain(names: Sequence[str]) -> str:
    """Names that can stand in a problem for `refuse`."""
    return re.sub("([{}])", r"\1\1", listed(names))


def check_keys(rows: pd.DataFrame) -> None:
    """Each row has the keys of its file and no others, once, and no value is negative."""
    for file in _ALL_FILES.values():
        for quantity in file.values:
            part = rows[rows["quantity"] == quantity]
            if part.empty:
                continue
            keys = {"name": "survey"} if quantity in file.whole else file.keys
            for key in (*KEYS[1:], *RELEASE):
                blank = part[key].isna() | (part[key] == "")
                if key not in keys:
                    refuse(part, ~blank, f"a row of {quantity} has no {key}, so leave that cell blank")
                elif key not in file.optional:
                    refuse(part, blank, f"the {keys[key]} is missing")
    for key in _NUMBERS:
        refuse(rows, (rows[key] % 1 > 0) | (rows[key] < 0) | (rows[key] > 9999), f"{{{key}:g}} is no {key}")
    for key in ("name", "area"):
        refuse(rows, rows[key].str.contains(r"[,\[\]=]"), f"the name '{{{key}}}' must not hold , [ ] or =")
    refuse(rows, rows["value"] < 0, "the {quantity} {value:g} is negative")
    refuse(rows, rows.duplicated([*KEYS, *RELEASE]), "an earlier row already gives this {quantity}")


def tidy_files(data: pd.DataFrame) -> dict[str, bytes]:
    """The long table as the files of a folder."""
    files = {}
    for name, file in _ALL_FILES.items():
        if len(rows := data[data["quantity"].isin(file.values)]):
            keys, table = list(file.keys), None
            for quantity, column in file.values.items():
                on = ["name"] if quantity in file.whole else keys
                if len(part := rows.loc[rows["quantity"] == quantity, [*on, "value"]]):
                    part = part.rename(columns={"value": column})
                    table = part if table is None else table.merge(part, "left", on)
            assert table is not None
            blank = [key for key in file.optional if (table[key].isna() | (table[key] == "")).all()]
            files[f"{name}.csv"] = csv_bytes(table.drop(columns=blank).rename(columns=file.keys))
    return files
