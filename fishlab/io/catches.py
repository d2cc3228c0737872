"""The stock's catch, from one column or from several fleets. Totals and other stocks must not be added in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fishlab.errors import warn
from fishlab.io import words
from fishlab.io.account import chosen
from fishlab.io.columns import ERRORS, Column, rivals, with_role
from fishlab.io.joining import Joined
from fishlab.io.spelling import is_missing
from fishlab.text import listed

PART_OF = "it is a part of the total"
_MOST_COMPARED = 60  # columns, among which to look for totals


def leave_out_other_stocks(columns: Sequence[Column], stock: str | None) -> None:
    """Catches and indices with the same names may be of fleets or of species. Names of gears settle that."""
    catches = {column.name.casefold(): column for column in with_role(columns, "catch")}
    shared = [
        catches[index.name.casefold()]
        for index in with_role(columns, "index")
        if index.name.casefold() in catches
    ]
    is_fleets = all(column.given or words.meaning(column.name).has(words.GEARS) for column in shared)
    if len(shared) < 2 or (is_fleets and stock is None):
        return
    problem = (
        f"In {shared[0].table.origin}, the catches are named like the indices, so they may be of the stocks"
    )
    name = chosen(
        "stock", stock, [column.name for column in shared], problem, "to add them as fleets of one stock"
    )
    for column in with_role(columns, "catch", "index", "effort", "timing", *ERRORS) if name != "all" else ():
        if column.name and column.name.casefold() != name.casefold():
            column.leave_out("it is of another stock")


def leave_out_totals(columns: Sequence[Column], joined: Joined) -> None:
    """A column that is the sum of the neighbours before it or after it would count them twice."""
    fleets = with_role(columns, "catch")
    if not 1 < len(fleets) <= _MOST_COMPARED:
        return
    values = {column: np.nan_to_num(joined.aligned(column, column.values)) for column in fleets}
    for total in fleets:
        if (
            total.role == "catch"
            and values[total].any()
            and (parts := _parts(total, with_role(fleets, "catch"), values))
        ):
            for part in parts:
                part.leave_out(f"{PART_OF} '{total.name or total.key}'")


def _parts(
    total: Column, fleets: Sequence[Column], values: Mapping[Column, NDArray[np.float64]]
) -> Sequence[Column]:
    place = fleets.index(total)
    before, after = fleets[:place], fleets[place + 1 :]
    if words.meaning(total.name).has(words.TOTALS) and total.label == fleets[place - 1].label:
        return [*before, *after]  # a fleet named Total, among stacked ones
    runs = [
        [*before, *after],
        *(before[i:] for i in range(place)),
        *(after[: i + 1] for i in range(len(after))),
    ]
    parts = next((run for run in runs if run and _is_sum(values[total], [values[part] for part in run])), [])
    if len(parts) == 1 and not total.given and total.label != parts[0].label:
        raise rivals([total, *parts], "catch")
    return parts if len(parts) > 1 else []


def put_catch(columns: Sequence[Column], joined: Joined) -> None:
    fleets = with_role(columns, "catch")
    if len(fleets) == 1:
        joined.put("catch", fleets[0])
        return
    for fleet in fleets:
        _check_fleet(fleet, fleets)
    has_row = np.any([~np.isnan(joined.numbers(fleet)) for fleet in fleets], axis=0)
    total = np.nansum([joined.numbers(fleet) for fleet in fleets], axis=0)
    joined.put("catch", fleets[0], np.where(has_row, total, np.nan))
    joined.table.headings.pop("catch", None)
    origin = fleets[0].table.origin
    if len({fleet.key for fleet in fleets}) == 1:
        warn(f"In {origin}, the catch is taken as the sum of the fleets {listed(f.name for f in fleets)}.")
    else:
        keys = ", ".join(fleet.key for fleet in fleets)
        warn(f"In {origin}, the catch is taken as the sum of the columns {keys}.")


def _check_fleet(fleet: Column, fleets: Sequence[Column]) -> None:
    """A row may be blank in every fleet, as that of a catch still to come is, but not in only some."""
    beside = [other for other in fleets if other.table is fleet.table and other.time is fleet.time]
    any_filled = np.any([[not is_missing(cell) for cell in other.cells] for other in beside], axis=0)
    values = fleet.table.numbers(fleet.key)
    is_alone = len(beside) == 1 and np.arange(len(values)) < np.flatnonzero(any_filled).max(initial=0)
    fleet.table.refuse(
        np.isnan(values) & (any_filled | is_alone),
        fleet.key,
        "the cell is blank, so give this fleet's catch, or 0 if it did not fish",
    )
    fleet.table.refuse(values < 0, fleet.key, "the catch {} is negative")


def _is_sum(total: NDArray[np.float64], parts: Sequence[NDArray[np.float64]]) -> bool:
    """In most years, give or take rounding. A published total often has a slip or two."""
    fished = total > 0
    return bool(np.mean(np.abs(np.sum(parts, axis=0)[fished] / total[fished] - 1) < 0.01) >= 0.8)
