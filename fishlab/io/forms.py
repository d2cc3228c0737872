"""Tables whose form is known: FAO's catches, ICES's standard graphs, and the passes of a removal experiment."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError, warn
from fishlab.io import layout, limits
from fishlab.io.account import chosen_stock, flag, how_to
from fishlab.io.cells import HEADER_WITHIN, Cells, Knows, find_header, from_frame
from fishlab.io.columns import Column, Needs, quoted, with_role
from fishlab.io.source import Described
from fishlab.io.spelling import cell_text, is_missing, is_number
from fishlab.io.table import Table
from fishlab.io.times import FEWEST_YEARS, first_year
from fishlab.io.words import PASSES, TOTALS, meaning, plain
from fishlab.text import listed

_SPECIES, _AREA, _COUNTRY = "species especie especies espece", "area zone division", "country flag pais pays"


def in_usual_form(cells: Cells, request: Described, needs: Needs, knows: Knows) -> Cells:
    """With a row for each time, however the table came."""
    if needs.time == "step":
        found = None if request.columns else _passes(cells, request.stock, knows)
    else:
        found = _reported_catches(cells, request)
    return found or layout.upright(cells, knows)


def _passes(cells: Cells, stock: str | None, knows: Knows) -> Cells | None:
    """A row for each site, and a column for each pass, such as trout1, trout2 and trout3."""
    top, known = find_header(cells, knows)
    runs: dict[str, list[int]] = {}
    for place, cell in enumerate(cells.rows.get(top, ())):
        found = re.fullmatch(r"(\D*?)[ _.]?(\d\d?)(?:(?:st|nd|rd|th) (\D+))?", cell_text(cell))
        if found and (name := found[1] or found[3]) and int(found[2]) == len(runs.get(name, ())) + 1:
            runs.setdefault(name, []).append(place + 1)
            known -= knows(cell) and meaning(name).series in ("", "catch")
    efforts = next((runs.pop(name) for name in list(runs) if meaning(name).series == "effort"), [])
    runs = {name: places for name, places in runs.items() if len(places) > 1}
    has_others = known > any(meaning(str(cell)).has(_SPECIES) for cell in cells.rows.get(top, ()))
    if not runs or (has_others and not any(meaning(name).has(PASSES) for name in runs)):
        return None
    table = layout.table_of(cells, knows)
    keys = {place: key for key, place in table.places.items()}
    labels = [cell_text(cell) for cell in next(iter(table.columns.values()))]
    is_named = len(runs) == 1 and len(set(labels)) == len(labels) and not any(map(is_number, labels))
    sites = {
        labels[at] if is_named else f"{name} in row {row}": (name, at)
        for name in runs
        for at, row in enumerate(table.rows)
    }
    problem = f"In {cells.origin}, the passes run across, and each row is an experiment of its own, namely"
    if not sites:
        return None
    name, at = sites[chosen_stock(stock, list(sites), problem)]
    series = {"catch": runs[name]} | ({"effort": efforts} if efforts else {})
    passes = pd.DataFrame(
        {
            kind: {number: table.numbers(keys[place])[at] for number, place in enumerate(places, 1)}
            for kind, places in series.items()
        }
    )
    return from_frame(passes.dropna(subset="catch").rename_axis("pass"), limits.STOCK, cells.origin)


def _reported_catches(cells: Cells, request: Described) -> Cells | None:
    """FishStat's table, or ICES's of nominal catches: by species, country and area, with the years across or down."""
    for number, row in islice(cells.rows.items(), HEADER_WITHIN):
        if not isinstance(row[0], int | float) and (not cells.is_given or number == cells.header):
            header = meaning(" ".join(cell_text(cell)[:24] for cell in row[:8]))
            is_wide = sum(_year(cell) is not None for cell in row) >= FEWEST_YEARS
            is_long = (
                header.has("value") and header.has("year period") and not (request.columns or header.series)
            )
            if header.has(_SPECIES) and header.has(_COUNTRY) and (is_wide or is_long):
                table = layout.table_of(replace(cells, header=number), lambda _: False)
                return _of_one_species(table, is_wide, request.stock)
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
    species, country, area = headed(_SPECIES)[0], headed(_COUNTRY)[-1], headed(_AREA)[:1]
    texts[species] = texts[species].replace("", None).ffill()  # it may be written once, over its countries
    is_total = texts[country].map(lambda name: plain(name).partition("_")[0] in TOTALS.split())
    texts = texts[texts[species].notna() & ~is_total]

    # Only countries and areas are added. Anything else that tells rows apart, such as aquaculture, is chosen.
    rows_alike = texts.groupby([species, country, *area, *([] if is_wide else headed("year period")[:1])])
    telling = [key for key in labels if rows_alike[key].nunique().max() > 1]
    kinds = list(dict.fromkeys([*headed("unit units measure")[:1], *telling[:1]]))
    stocks = {}
    for _, own in texts.groupby(species):
        for names, part in own.groupby([species, *(key for key in kinds if own[key].nunique() > 1)]):
            name, areas = ", ".join(map(str, names)), part.groupby(area[0]).groups if area else {}
            if not any(str(inner).startswith(f"{outer}.") for inner in areas for outer in areas):
                stocks[name] = part.index  # ICES's 27.7 holds its 27.7.d, so they could not be added
            stocks |= {f"{name} in {each}": rows for each, rows in areas.items() if len(areas) > 1}
    if not stocks:
        return None
    rows = stocks[chosen_stock(stock, list(stocks), f"{table.origin} holds several stocks, namely")]

    # FAO writes a letter after an estimate, and 0 0 for under half a tonne. ICES writes <0.5 for that.
    bare = texts.loc[rows].replace({r"(?<=\d) +[A-Za-z]{1,2}$": "", r"^(0 0|<0\.5)$": "0"}, regex=True)
    part = replace(table.part(list(rows)), columns={str(key): list(bare[key]) for key in bare})
    if is_wide:
        catch = pd.DataFrame({year: part.numbers(key) for key, year in years.items()}).sum(min_count=1)
    else:
        values = pd.Series(part.numbers(headed("value")[0]))
        catch = values.groupby(part.numbers(headed("year period")[0])).sum(min_count=1)
    where = [country, *(key for key in area if bare[key].nunique() > 1)]
    places = dict.fromkeys(map(" in ".join, texts.loc[rows, where].to_numpy()))
    warn(f"In {table.origin}, the catch is the sum of what is reported for {listed(places, 12)}.")
    catch = catch.sort_index().loc[lambda sums: sums.ffill().notna() & sums.bfill().notna()]
    return from_frame(catch.rename_axis("year").to_frame("catch"), limits.STOCK, table.origin)


def name_standard_graphs(columns: Sequence[Column], needs: Needs) -> None:
    """In ICES's export the catch is `Catches`, or else `Landings` and `Discards`, and `StockSize` may be an index."""
    named = {plain(column.heading): column for column in columns}
    has_size = named.keys() & {"stocksize", "stocksizedescription"}
    if not (has_size and {"landings", "discards"} <= named.keys()):
        return
    landings, discards, origin = named["landings"], named["discards"], columns[0].table.origin

    def is_complete(column: Column | None) -> bool:
        return bool(column and column.known.size and not np.isnan(column.values[landings.values >= 0]).any())

    if not with_role(columns, "catch"):
        found = [landings, discards] if discards.known.size else [landings]
        if (catches := named.get("catches")) and catches.known.size:
            _fill_in(catches, np.sum([column.values for column in found], axis=0), quoted(found))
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


def _fill_in(catches: Column, others: NDArray[np.float64], words: str) -> None:
    is_filled = np.array([is_missing(cell) for cell in catches.cells]) & ~np.isnan(others)
    catches.table.remark(is_filled, catches.key, f"the cell is blank, so the catch is taken from {words}")
    for row in np.flatnonzero(is_filled):
        catches.cells[row] = float(others[row])
    catches.forget_values()
