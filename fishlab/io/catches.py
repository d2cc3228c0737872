"""Deciding which columns are the catch, and adding up its fleets. Totals and other stocks must not be added in."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError, warn
from fishlab.io import words
from fishlab.io.account import chosen, flag, how_to, how_to_choose
from fishlab.io.columns import ERRORS, Column, Needs, best, quoted, rivals, undecided, with_role
from fishlab.io.joining import Joined
from fishlab.io.roles import lacking
from fishlab.io.source import Described
from fishlab.io.spelling import is_missing
from fishlab.text import listed

OF_ONE_FLEET = "part"  # the role of a catch that is already in a total, but may still go with an effort
_TOTALS = words.TOTALS.split()
_CODE = r"(?<![A-Za-z])[A-Z]{2}$"  # such as a country's
_MOST_COMPARED = 60  # columns, among which to look for totals


def find_catch(columns: Sequence[Column], needs: Needs) -> None:
    """The one column of the catch, or else those of its fleets."""
    if given := with_role(columns, "catch"):
        if len(given) > 1:
            for column in given:
                column.name = column.name or words.own_name(column.heading)
        return
    free = [column for column in undecided(columns) if column.holds == "catch"] or undecided(columns)
    free = [column for column in free if _may_be_catch(column, free)]
    found = best(
        [column for column in free if not column.meaning.has(words.CUMULATIVE)] or free,
        lambda column: column.own_name == "catch",
        lambda column: column.holds == "catch" and column.own_name == "total",
        lambda column: words.is_other_name(column.heading, "catch") and not column.holds,
        lambda column: column.meaning.has("tcbest"),  # RAM Legacy's choice among its catches
        lambda column: column.meaning.has("tc"),  # its total catch, which holds its landings
        lambda column: column.meaning.series == "catch" or column.holds == "catch",
    )
    if not found:
        raise lacking(columns, needs, "catch")
    found = _with_other_countries(found, free)
    is_one_file = all(column.table is found[0].table for column in found)
    for column in found:
        column.name = words.own_name(column.heading) or (
            "" if is_one_file else words.own_name(column.file_name)
        )
    if len(found) > 1:
        totals = [column for column in free if column not in found and words.plain(column.heading) in _TOTALS]
        found = _total_or_fleets([*found, *totals])
    for column in found:
        column.role = "catch"


def _with_other_countries(found: list[Column], free: Sequence[Column]) -> list[Column]:
    """`Catch MT` is in metric tonnes, unless it stands beside `Catch IT` and is too small to be the total."""
    if len(found) > 1 or not re.search(_CODE, found[0].heading):
        return found
    stem = re.sub(_CODE, "", found[0].heading)
    alike = [c for c in free if re.search(_CODE, c.heading) and re.sub(_CODE, "", c.heading) == stem]
    return found if _holds(found[0], [c for c in alike if c is not found[0]]) else alike


def _may_be_catch(column: Column, others: Sequence[Column]) -> bool:
    meaning = column.meaning
    if "%" in column.heading:
        return False
    if column.own_name == "catch" and meaning.detail not in ("error", "limit"):
        return True
    if column.is_text or meaning.series not in ("", "catch") or meaning.has(words.NOT_CAUGHT):
        return False
    if meaning.has(words.EFFORT_UNITS) and not meaning.has(words.GEARS) and not meaning.series:
        return False
    if meaning.detail not in ("error", "limit", "variance"):
        return True
    # `catch_SE` is an error beside `catch`, and a place beside `catch_NE`.
    plain = [other for other in others if not other.meaning.detail and not other.is_text]
    describes = [other for other in plain if meaning.stem and other.meaning.stem == meaning.stem]
    return not (meaning.has("cv var variance") or describes or (not meaning.stem and len(plain) == 1))


def _total_or_fleets(found: Sequence[Column]) -> list[Column]:
    """A column that is named as the total, or as no fleet, is the catch if it is large enough to hold the others."""
    units = {column: words.unit(column.heading) for column in found if words.unit(column.heading)}
    if len(set(units.values())) > 1:
        raise InputError(
            f"In {found[0].table.origin}, {quoted(list(units))} are in different units, so they cannot be added: "
            f"convert them, or {how_to_choose([column.flag('catch') for column in units])}."
        )
    fleets = [
        c for c in found if c.name and (not c.meaning.has(words.TOTALS) or c.meaning.has("other others"))
    ]
    totals = [column for column in found if column not in fleets]
    has_discards = any(column.meaning.has(words.DISCARDS) for column in fleets)
    if len(totals) == 1 and _holds(totals[0], fleets) and not has_discards:
        for fleet in fleets:
            fleet.leave_out(f"the catch is taken from the total in {quoted(totals)}")
        return totals
    names = {column.name.casefold() for column in found}
    if len(totals) > 1 or len(names) < len(found) or any(c.meaning.has(words.VERSIONS) for c in found):
        raise rivals(totals if len(totals) > 1 else found, "catch")
    _ask_unless_fleets(found)
    return list(found)


def _ask_unless_fleets(found: Sequence[Column]) -> None:
    """Catches are added if they are in a file of catches, are named for gears, or differ only in their names."""
    kinds = {tuple(word for word in c.meaning.words if words.meaning(word).series) for c in found}
    are_alike = len(kinds) == 1 and all(c.name or re.search(_CODE, c.heading) for c in found)
    guessed = [column for column in found if not column.heading.startswith("catch_")]
    if are_alike and not found[0].meaning.has("tc tl") and not _has_versions(guessed[:_MOST_COMPARED]):
        return
    if all(column.holds or column.meaning.has(words.GEARS) for column in found):
        return
    answers = [
        (flag("column", f"catch={'+'.join(column.called for column in found)}"), "they are parts of it")
    ]
    answers += [(column.flag("catch"), f"'{column.label}' is all of it") for column in found[:3]]
    raise InputError(
        f"In {found[0].table.origin}, {quoted(found)} may each be the catch: {how_to(*answers)}."
    )


def _has_versions(catches: Sequence[Column]) -> bool:
    """Two fleets seldom land much the same in every year, as two estimates of one catch do."""
    by_time = pd.DataFrame({place: column.by_time for place, column in enumerate(catches)})
    for one, other in combinations(by_time.to_numpy().T, 2):
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = one / other
        ratios = ratios[~np.isnan(ratios)]
        if len(ratios) > 5 and ratios.min() >= 0.85 and ratios.max() <= 1 / 0.85:
            return True
    return False


def _holds(total: Column, fleets: Sequence[Column]) -> bool:
    return bool(np.nansum(total.values) >= 0.9 * sum(np.nansum(fleet.values) for fleet in fleets))


def leave_out_other_stocks(columns: Sequence[Column], needs: Needs, request: Described) -> None:
    """Catches with the names of the indices or the efforts may be of fleets or of species. Gears settle that."""
    catches = {column.name.casefold(): column for column in with_role(columns, "catch") if column.name}
    rates = with_role(columns, "index")
    if not rates and (request.stock is not None or (needs.indices == "several" and request.fleet is None)):
        rates = with_role(columns, "effort")
    shared = [catches[rate.name.casefold()] for rate in rates if rate.name.casefold() in catches]
    is_fleets = all(
        column.given
        or words.meaning(column.name).has(words.GEARS)
        or (rates[0].role == "effort" and len(column.name) < 3)  # a letter, a number or a country
        for column in shared
    )
    if len(shared) < 2 or (is_fleets and request.stock is None):
        return
    alike = "indices" if rates[0].role == "index" else "efforts"
    problem = (
        f"In {shared[0].table.origin}, the catches are named like the {alike}, so they may be of the stocks"
    )
    names = [column.name for column in shared]
    name = chosen("stock", request.stock, names, problem, "to add them as fleets of one stock")
    if name == "all":
        return
    for column in with_role(columns, "catch", "index", "effort", "timing", *ERRORS):
        if column.name and column.name.casefold() != name.casefold():
            column.leave_out("it is of another stock")


def _leave_out_totals(columns: Sequence[Column], joined: Joined) -> None:
    """A column that is the sum of the neighbours before it or after it would count them twice."""
    fleets = with_role(columns, "catch")
    if not 1 < len(fleets) <= _MOST_COMPARED:
        return
    by_time = pd.DataFrame(np.column_stack([joined.aligned(fleet, fleet.values) for fleet in fleets]))
    shared = by_time[by_time.count(axis=1) > 1]
    is_stacked = len({fleet.label for fleet in fleets}) == 1
    if is_stacked and len(shared) and (shared.nunique(axis=1) == 1).all():
        warn(
            f"In {fleets[0].table.origin}, the rows of each time all have the same catch, so it is counted once."
        )
        joined.put("catch", fleets[0], by_time.max(axis=1).to_numpy())
        return
    values = dict(zip(fleets, by_time.fillna(0.0).to_numpy().T, strict=True))
    for total in fleets:
        if total.role == "catch" and (is_stacked or not total.given) and values[total].any():
            for part in _parts(total, with_role(fleets, "catch"), values):
                part.role, part.why = OF_ONE_FLEET, f"it is a part of the total '{total.name or total.key}'"


def _parts(
    total: Column, fleets: Sequence[Column], values: Mapping[Column, NDArray[np.float64]]
) -> Sequence[Column]:
    place = fleets.index(total)
    before, after = fleets[:place], fleets[place + 1 :]
    is_stacked = total.label == fleets[place - 1].label
    if is_stacked and total.name.casefold() in _TOTALS and _holds(total, [*before, *after]):
        return [*before, *after]  # a fleet named Total, among stacked ones
    runs = [
        [*before, *after],
        *(before[i:] for i in range(place)),
        *(after[: i + 1] for i in range(len(after))),
    ]
    parts = next((run for run in runs if run and _is_sum(values[total], [values[part] for part in run])), [])
    if len(parts) == 1 and not is_stacked:
        raise rivals([total, *parts], "catch")
    return parts if len(parts) > 1 else []


def put_catch(columns: Sequence[Column], joined: Joined) -> None:
    _leave_out_totals(columns, joined)
    fleets = with_role(columns, "catch")
    if "catch" in joined.table.columns:
        return
    if len(fleets) == 1:
        joined.put("catch", fleets[0])
        return
    in_the_same_rows: dict[tuple[int, Column | None], list[Column]] = {}
    for fleet in fleets:
        in_the_same_rows.setdefault((id(fleet.table), fleet.time), []).append(fleet)
    for beside in in_the_same_rows.values():
        _check_fleets(beside)
    parts = np.array([joined.numbers(fleet) for fleet in fleets])
    joined.put("catch", fleets[0], np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0)))
    joined.table.headings.pop("catch", None)
    origin = fleets[0].table.origin
    if len({fleet.label for fleet in fleets}) == 1:
        warn(f"In {origin}, the catch is taken as the sum of the fleets {listed(f.name for f in fleets)}.")
    else:
        keys = ", ".join(fleet.label if fleet.is_unstacked else fleet.key for fleet in fleets)
        warn(f"In {origin}, the catch is taken as the sum of the columns {keys}.")


def turn_into_numbers(columns: Sequence[Column]) -> None:
    """Each catch, if the user has said which column is the mean weight. A fleet may have its own."""
    given = with_role(columns, "mean_weight")
    if not given:
        return
    for catch in with_role(columns, "catch", OF_ONE_FLEET):
        beside = [c for c in columns if c.table is catch.table and (c in given or c.meaning.has("mbw"))]
        own = [column for column in beside if catch.name.casefold() in column.meaning.words]
        found = own or [column for column in beside if column in given]
        if len(found) > 1:
            raise rivals(found, "mean_weight")
        for weight in found:
            weight.role = "mean_weight"
            caught, weights = catch.table.numbers(catch.key), weight.table.numbers(weight.key)
            is_lacking = (caught > 0) & ~(weights > 0)
            weight.table.refuse(is_lacking, weight.key, "a catch needs a mean weight above zero")
            catch.table.columns[catch.key] = np.divide(caught, weights, out=caught, where=caught > 0).tolist()
            catch.forget_values()


def _check_fleets(beside: Sequence[Column]) -> None:
    """A row may be blank in every fleet, as that of a catch still to come is, but not in only some."""
    any_filled = np.any([[not is_missing(cell) for cell in fleet.cells] for fleet in beside], axis=0)
    is_alone = len(beside) == 1 and np.arange(len(any_filled)) < np.flatnonzero(any_filled).max(initial=0)
    for fleet in beside:
        values = fleet.table.numbers(fleet.key)
        is_blank = np.isnan(values) & (any_filled | is_alone)
        if fleet.given:
            fleet.table.remark(is_blank, fleet.key, "a blank adds nothing to the catch")
        else:
            problem = "the cell is blank, so give this fleet's catch, or 0 if it did not fish"
            fleet.table.refuse(is_blank, fleet.key, problem)
        fleet.table.refuse(values < 0, fleet.key, "the catch {} is negative")


def _is_sum(total: NDArray[np.float64], parts: Sequence[NDArray[np.float64]]) -> bool:
    """In most years, give or take rounding. A published total often has a slip or two."""
    fished = total > 0
    return bool(np.mean(np.abs(np.sum(parts, axis=0)[fished] / total[fished] - 1) < 0.01) >= 0.8)
