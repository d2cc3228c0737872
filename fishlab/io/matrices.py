"""A folder with one table of age by year for each quantity, as frasyr and ICES's TAF keep them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io import cells, layout, limits
from fishlab.io.account import Taken, account
from fishlab.io.spelling import cell_text
from fishlab.text import listed

NAMES = {  # of each quantity's file
    "catch": "caa catage canum",
    "landings": "latage",
    "discards": "datage",
    "weight": "waa wstock west",
    "catch_weight": "wcatch weca waa_catch",
    "landings_weight": "wlandings",
    "M": "m natmort natmor",
    "mature": "maa maturity matprop",
    "F_before": "propf",
    "M_before": "propm",
}
_QUANTITIES = {name: quantity for quantity, names in NAMES.items() for name in names.split()}


def is_set(paths: Sequence[Path]) -> bool:
    has_biology = any(path.stem.lower() == "biology" for path in paths)
    return not has_biology and any(_quantity(path) in ("catch", "landings") for path in paths)


def _quantity(path: Path) -> str:
    """A stock's name may follow, as in caa_pma.csv."""
    stem = path.stem.lower()
    found = _QUANTITIES.get(stem) or _QUANTITIES.get(stem.rpartition("_")[0], "")
    return "index" if stem.startswith("survey") else found


def read_set(paths: Sequence[Path], origin: str, encoding: str | None) -> pd.DataFrame:
    """One row for each value, with the `place` where it stands."""
    tables, surveys, unused = dict[str, pd.DataFrame](), [], []
    for path in paths:
        quantity = _quantity(path)
        if quantity in tables:
            raise InputError(
                f"In {origin}, two files hold the {quantity} at age, of which one is {path.name}."
            )
        if quantity == "index":
            surveys.append(_values(path, encoding).assign(quantity="index", name=path.stem).reset_index())
        elif quantity:
            tables[quantity] = _values(path, encoding)
        else:
            unused.append(path.name)
        account().taken.append(
            Taken(path.name, f"the {quantity.replace('_', ' ')} at age" if quantity else "left out")
        )
    for quantity in ("weight", "M", "mature"):
        if quantity not in tables:
            names = " or ".join(f"{name}.csv" for name in NAMES[quantity].split())
            raise InputError(f"In {origin}, there are tables of age by year, but no {names}.")
    if unused:
        warn(f"In {origin}, {listed(unused)} is not read, since it is not named as a table of age by year.")
    if surveys:
        warn(
            f"In {origin}, nothing says when the surveys are made, so each is taken at the start of its year."
        )

    landings, discards = tables.pop("landings", None), tables.pop("discards", None)
    if landings is not None:
        if "catch" not in tables:
            thrown = 0 * landings["value"] if discards is None else discards["value"].reindex(landings.index)
            if discards is not None and thrown.isna().any():
                warn(
                    f"In {origin}, some years or ages have no discards, so their catch is only the landings."
                )
            tables["catch"] = landings.assign(value=landings["value"] + thrown.fillna(0))
        landed = (landings["value"] / tables["catch"]["value"]).clip(upper=1).round(6)
        if (landed < 1).any():
            tables["landed"] = landings.assign(value=landed.fillna(1.0))
    rows = [table.assign(quantity=quantity).reset_index() for quantity, table in tables.items()]
    return pd.concat([*rows, *surveys], ignore_index=True)


def _values(path: Path, encoding: str | None) -> pd.DataFrame:
    """By year and age, whichever of them runs across. With no years, the values hold for every year."""
    sheet = cells.from_file(path, lambda _: False, limits.STOCK, encoding)[0]
    if {len(row) for row in sheet.rows.values()} == {2}:  # one value for each age
        by_age = [row for row in sheet.rows.values() if _label(row[0]) >= 0]
        sheet = replace(sheet, rows=dict(enumerate(zip(*by_age, strict=True), 1)))
    top = next((n for n, row in sheet.rows.items() if sum(_label(cell) >= 0 for cell in row) > 1), None)
    if top is None or top == max(sheet.rows):
        raise InputError(f"In {path.name}, no row has the years or the ages, with values under them.")
    rows, lacks_corner = dict(sheet.rows), len(sheet.rows[top]) < len(sheet.rows[max(sheet.rows)])
    rows[top] = ["", *rows[top]] if lacks_corner else rows[top]  # R writes no header for the rows' names
    table = layout.table_of(replace(sheet, rows=rows, header=top), lambda _: False)
    across = {key: _label(heading) for key, heading in table.headings.items() if _label(heading) >= 0}
    others = [key for key in table.columns if key not in across]
    others = others[1:] if others[1:2] in (["year"], ["age"]) else others  # after R's numbers for its rows
    down = np.full(len(table.rows), np.nan)
    if others:
        down = np.array([_label(cell) for cell in table.columns[others[0]]])
        table.refuse(np.isnan(down), others[0], "'{}' is neither a year nor an age")
    if spare := [key for key in others[1:] if key != "effort"]:
        raise InputError(f"In {path.name}, the column '{spare[0]}' is neither a year nor an age: remove it.")
    effort = table.numbers("effort") if "effort" in others else 1
    if min(across.values()) < 1000 and len(down) == 1 and not down[0] > 1000:
        down = np.array([np.nan])  # R's number for its one row
    places = [f"{path.name}, row {row}" for row in table.rows]
    names = ("age", "year") if min(across.values()) > 1000 else ("year", "age")
    parts = [
        pd.DataFrame({names[0]: down, names[1]: label, "value": table.numbers(key) / effort, "place": places})
        for key, label in across.items()
    ]
    return pd.concat(parts).set_index(["year", "age"]).sort_index()


def _label(cell: object) -> float:
    """The year or the age in 2001, X2001, 3, age3 or 10+."""
    found = re.fullmatch(r"(?i)(?:x|age|a)?[ _.]?(\d{1,4})(?:\.0+)?[+.]?", cell_text(cell))
    return float(found[1]) if found else np.nan
