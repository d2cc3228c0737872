"""Tables whose form is known: FAO's catches, ICES's standard graphs, and the passes of a removal experiment."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io import layout, limits
from fishlab.io.account import chosen, flag, how_to
from fishlab.io.cells import HEADER_WITHIN, Cells, Knows, find_header, from_frame
from fishlab.io.columns import Column, Needs, with_role
from fishlab.io.source import Described
from fishlab.io.spelling import cell_text
from fishlab.io.table import Table
from fishlab.io.words import TOTALS, meaning, plain
from fishlab.io.years import FEWEST_YEARS, first_year
from fishlab.text import listed

_SPECIES, _AREA, _COUNTRY = "species especie especies espece", "area zone division", "country flag pais pays"


def in_usual_form(cells: Cells, said: Described, needs: Needs, knows: Knows) -> Cells:
    """With a row for each time, however the table came."""
    if needs.time == "step":
        found = None if said.columns else _passes(cells, said.stock, knows)
    else:
        found = _reported_catches(cells, said)
    return found or layout.upright(cells, knows)


def _passes(cells: Cells, stock: str | None, knows: Knows) -> Cells | None:
    """A row for each site, and a column for each pass, such as trout1, trout2 and trout3."""
    known, top = find_header(cells, knows)
    runs: dict[str, list[int]] = {}
    for place, cell in enumerate(cells.rows.get(top, ())):
        found = re.fullmatch(r"(\D+?)[ _.]?(\d\d?)", cell_text(cell))
        if found and int(found[2]) == len(runs.get(found[1], ())) + 1:
            runs.setdefault(found[1], []).append(place + 1)
            known -= knows(cell) and meaning(found[1]).series in ("", "catch")
    runs = {name: places for name, places in runs.items() if len(places) > 1}
    if known > any(meaning(str(cell)).has(_SPECIES) for cell in cells.rows.get(top, ())) or not runs:
        return None
    table = layout.table_of(cells, knows)
    keys = {place: key for key, place in table.places.items()}
    sites = {f"{name} in row {row}": (name, at) for name in runs for at, row in enumerate(table.rows)}
    problem = f"In {cells.origin}, the passes run across, and each row is an experiment of its own, namely"
    if not sites:
        return None
    name, at = sites[_one_of(list(sites), stock, problem)]
    catch = pd.Series([table.numbers(keys[place])[at] for place in runs[name]], range(1, len(runs[name]) + 1))
    return from_frame(catch.dropna().rename_axis("pass").to_frame("catch"), limits.STOCK, cells.origin)


def _one_of(names: Sequence[str], stock: str | None, problem: str) -> str:
    return names[0] if len(names) == 1 and stock is None else chosen("stock", stock, names, problem)


def _reported_catches(cells: Cells, said: Described) -> Cells | None:
    """FishStat's table, or ICES's of nominal catches: by species, country and area, with the years across or down."""
    for number, row in islice(cells.rows.items(), HEADER_WITHIN):
        if not isinstance(row[0], int | float) and (not cells.is_said or number == cells.header):
            header = meaning(" ".join(cell_text(cell)[:24] for cell in row[:8]))
            is_wide = sum(_year(cell) is not None for cell in row) >= FEWEST_YEARS
            is_long = header.has("value") and header.has("year period") and not said.columns
            if header.has(_SPECIES) and header.has(_COUNTRY) and (is_wide or is_long):
                table = layout.table_of(replace(cells, header=number), lambda _: False)
                return _of_one_species(table, is_wide, said.stock)
    return None


def _year(cell: object) -> int | None:
    year = first_year(cell_text(cell).strip("[]"))
    return year if year and year > 1500 else None


def _of_one_species(table: Table, is_wide: bool, stock: str | None) -> Cells | None:
    def headed(words: str) -> list[str]:
        return [key for key, heading in table.headings.items() if meaning(heading).has(words)]

    texts = pd.DataFrame({key: list(map(cell_text, cells)) for key, cells in table.columns.items()})
    years = {key: year for key, heading in table.headings.items() if (year := _year(heading))}
    labels = texts.drop(columns=list(years) if is_wide else headed("value"))
    wanted = [_SPECIES, _COUNTRY] if is_wide else [_SPECIES, _COUNTRY, "value", "year period"]
    is_mixed = any(meaning(label).series in ("index", "effort") for label in set(labels.to_numpy().flat))
    if is_mixed or not all(map(headed, wanted)):
        return None
    species, countries = texts[headed(_SPECIES)[0]], texts[headed(_COUNTRY)[-1]]
    is_row = (species != "") & ~countries.map(plain).isin(TOTALS.split())
    areas = texts[headed(_AREA)[0]] if headed(_AREA) else species.str[:0]
    units = texts[headed("unit units measure")[0]] if headed("unit units measure") else species.str[:0]

    # A species is offered whole only if its areas can be added: ICES's 27.7 holds its 27.7.d.
    stocks = {}
    for name, rows in texts.index[is_row].groupby(species[is_row]).items():
        own, is_one_unit = set(areas[rows]), units[rows].nunique() == 1
        if is_one_unit and not any(area.rpartition(".")[0] in own - {""} for area in own):
            stocks[name] = rows
        if len(own) > 1 or not is_one_unit:
            parts = areas[rows] if is_one_unit else areas[rows] + " " + units[rows]
            stocks |= {f"{name} in {part}": within for part, within in rows.groupby(parts).items()}
    if not stocks:
        return None
    rows = stocks[_one_of(list(map(str, stocks)), stock, f"{table.origin} holds several stocks, namely")]

    # FAO writes a letter after an estimate, and 0 0 for under half a tonne. ICES writes <0.5 for that.
    bare = texts.loc[rows].replace({r"(?<=\d) +[A-Za-z]{1,2}$": "", r"^(0 0|<0\.5)$": "0"}, regex=True)
    part = replace(table.part(list(rows)), columns={str(key): list(bare[key]) for key in bare})
    if is_wide:
        catch = pd.DataFrame({year: part.numbers(key) for key, year in years.items()}).sum(min_count=1)
    else:
        values = pd.Series(part.numbers(headed("value")[0]))
        catch = values.groupby(part.numbers(headed("year period")[0])).sum(min_count=1)
    places = dict.fromkeys(countries[rows] + (" in " + areas[rows] if areas[rows].nunique() > 1 else ""))
    warn(f"In {table.origin}, the catch is the sum of what is reported for {listed(places, 12)}.")
    catch = catch.sort_index().loc[lambda sums: sums.ffill().notna() & sums.bfill().notna()]
    return from_frame(catch.rename_axis("year").to_frame("catch"), limits.STOCK, table.origin)


def name_standard_graphs(columns: Sequence[Column], needs: Needs) -> None:
    """In ICES's export the catch is `Catches`, or else `Landings` and `Discards`, and `StockSize` may be an index."""
    named = {plain(column.heading): column for column in columns}
    if not (
        {"landings", "discards"} <= named.keys() and named.keys() & {"stocksize", "stocksizedescription"}
    ):
        return
    landings, discards, origin = named["landings"], named["discards"], columns[0].table.origin

    def is_complete(column: Column | None) -> bool:
        return bool(column and column.known.size and not np.isnan(column.values[landings.values >= 0]).any())

    if not with_role(columns, "catch"):
        found = [landings, discards] if discards.known.size else [landings]
        if is_complete(named.get("catches")):
            found = [named["catches"]]
        elif not is_complete(found[-1]) and found[1:]:
            both = flag("column", f"catch={landings.called}+{discards.called}")
            answers = (
                (both, "a blank means none"),
                (landings.flag("catch"), "the discards are to be left out"),
            )
            raise InputError(f"In {origin}, some years have landings but no discards: {how_to(*answers)}.")
        for column in found:
            column.role, column.name = column.role or "catch", plain(column.heading) if found[1:] else ""

    size, about = named.get("stocksize") or named.get("ssb"), named.get("stocksizedescription")
    if size and not size.role and needs.needs_index and not with_role(columns, "index", "effort"):
        if about is None or meaning(cell_text(about.cells[0])).series != "index":
            answer = size.how_to(("index", "it is to be fitted all the same"))
            raise InputError(
                f"In {origin}, '{size.label}' may be an assessment's result, and no index: {answer}."
            )
        size.role = size.becomes = "index"
