"""Deciding which columns are the indices and the effort."""

from __future__ import annotations

from collections.abc import Sequence

from fishlab.errors import InputError, warn
from fishlab.io import words
from fishlab.io.account import how_to_answer
from fishlab.io.catches import OF_ONE_FLEET, find_catch
from fishlab.io.columns import Column, Needs, best, names_in_file, quoted, rivals, undecided, with_role
from fishlab.io.details import DETAIL_FIRST, pair_details, set_details_aside


def find_series(columns: Sequence[Column], needs: Needs) -> None:
    """These are the columns of all the tables that are read together."""
    for column in undecided(columns):
        if column.counts_rows and _may_count_rows(column, columns):
            column.leave_out("it only counts the rows")
        elif column.is_text and column.holds:
            column.leave_out("it holds text")
    find_catch(columns)
    if needs.indices != "none":
        _find_indices(columns, needs)
    if needs.indices == "several":
        pair_details(columns)


def _may_count_rows(column: Column, columns: Sequence[Column]) -> bool:
    """A short index may run 3, 2, 1 by chance, so one that has no rival needs more rows to be doubted."""
    said = column.meaning
    if not column.heading or said.has("unnamed row rownames x"):
        return True
    if said.series == "catch" or (column.holds in ("catch", "error") and said.series != "index"):
        return len(column.cells) > 5 and column.values.min() <= 1
    has_rival = any(c is not column and c.meaning.series in ("index", "effort") for c in columns)
    is_long = len(column.cells) > 5
    return (said.series == "index" or column.holds == "index") and (
        is_long or (has_rival and column.values[0] <= 1)
    )


def _find_indices(columns: Sequence[Column], needs: Needs) -> None:
    given = with_role(columns, "index")
    _refuse_effort(given)
    possible = [column for column in undecided(columns) if _may_be_index(column)]
    set_details_aside(possible, given, needs)
    possible = undecided(possible)
    found = _named_as_indices(possible, given, needs)
    efforts = _find_effort(columns, needs, has_index=bool(found or given))
    prefers_effort = any(each.given or (needs.indices == "one" and not each.meaning.name) for each in efforts)
    if needs.needs_index and not (found or given or prefers_effort):
        found = possible
    for column in found:
        column.role = "index"
    if (found or given) and needs.indices == "several":
        for column in efforts:
            column.role = column.role if column.given else ""
    _name_indices(with_role(columns, "index"))
    _find_fleets_catches(columns)
    _remark_doubtful(found)


def _refuse_effort(indices: Sequence[Column]) -> None:
    for column in indices:
        if column.meaning.series == "effort":
            column.role = ""
            raise InputError(
                f"In {column.table.origin}, '{column.label}' is fishing effort, which rises where an index would "
                f"fall: {how_to_answer(column.label, [('effort', 'the index is the catch over it')])}."
            )


def _has_own_name(column: Column) -> bool:
    return column.own_name.partition("_")[0] in ("cpue", "index")


def _may_be_index(column: Column) -> bool:
    said = column.meaning
    if column.holds in ("error", "effort") or (DETAIL_FIRST.match(column.own_name) and not column.holds):
        return False
    if _has_own_name(column):
        return True
    if column.is_text or (said.has(words.NOT_ABUNDANCE) and said.series != "index"):
        return False
    if column.holds == "index":
        is_code = len(column.heading) < 3  # CT is more likely a place than a catch
        return said.series in ("", "index") or said.has(words.SURVEYS) or is_code
    return said.series == "index" or (said.has(words.SURVEYS) and not said.series)


def _named_as_indices(possible: Sequence[Column], given: Sequence[Column], needs: Needs) -> list[Column]:
    """Those with the model's own names, or else the only one with another name that is known."""
    if needs.indices == "several":
        taken = {column.becomes for column in given}
        own = [c for c in possible if (c.holds == "index" or _has_own_name(c)) and c.own_name not in taken]
    elif given:
        own = []
    else:
        own = best(possible, lambda c: c.own_name == "index", lambda c: c.own_name == "cpue")
    others = [
        c for c in possible if words.is_other_name(c.heading, "index") or words.plain(c.heading) == "cpue"
    ]
    if own or given:
        return own
    return others if len(others) == 1 or not needs.needs_index else []


def _find_effort(columns: Sequence[Column], needs: Needs, has_index: bool) -> list[Column]:
    """Beside an index, only a column that is plainly called the effort is kept."""
    if not needs.needs_index or with_role(columns, "effort"):
        return with_role(columns, "effort")
    free = [column for column in undecided(columns) if not column.meaning.has(words.CUMULATIVE)]
    found = best(free, lambda c: c.own_name == "effort", lambda c: words.is_other_name(c.heading, "effort"))
    if has_index:
        found = found[:1]
    elif not found:
        numeric = [column for column in free if not column.is_text]
        found = best(
            numeric,
            lambda c: c.holds == "effort" or (c.meaning.series == "effort" and c.meaning.detail != "error"),
            lambda c: len(numeric) == 1 and _is_unit_of_effort(c),
        )
    names = [words.own_name(c.heading) if c.meaning.series or c.holds else "" for c in found]
    if len({name.casefold() for name in names}) < len(names):
        raise rivals(found, "effort")
    for column, name in zip(found, names, strict=True):
        column.role, column.name = "effort", name
    return found


def _is_unit_of_effort(column: Column) -> bool:
    """Such as `Days at sea`. `Nets` is more likely a fleet."""
    said = column.meaning
    return said.has(words.EFFORT_UNITS) and not said.series and not said.has(words.GEARS)


def _find_fleets_catches(columns: Sequence[Column]) -> None:
    """A fleet's effort goes with that fleet's catch, even where the model's catch is a total."""
    names = {effort.name.casefold() for effort in with_role(columns, "effort")} - {""}
    for column in with_role(columns, "", "ignore"):
        name = words.own_name(column.heading)
        is_catch = column.meaning.series == "catch" or column.holds == "catch"
        if is_catch and not column.given and name.casefold() in names:
            column.role, column.name, column.why = OF_ONE_FLEET, name, ""


def _name_indices(indices: Sequence[Column]) -> None:
    """Give each its column in the model's table, such as `cpue_trawl`, and its name, such as `trawl`."""
    in_files = names_in_file([column for column in indices if column.holds == "index"])
    for column in indices:
        if not column.becomes:
            column.becomes = (
                f"cpue_{in_files[column]}" if column in in_files else _column_for(column, indices)
            )
        column.name = column.becomes.partition("_")[2] or column.becomes
    for column in indices:
        if len(alike := [other for other in indices if other.name == column.name]) > 1:
            raise rivals(alike, column.becomes)


def _column_for(column: Column, indices: Sequence[Column]) -> str:
    if _has_own_name(column) and [other.own_name for other in indices].count(column.own_name) == 1:
        return column.own_name
    if len(indices) == 1 and (words.is_other_name(column.heading, "index") or not column.meaning.name):
        return "index"
    prefix, name = "cpue" if column.meaning.has("cpue") else "index", words.own_name(column.heading)
    if not name and not _has_own_name(column):
        name = words.plain(column.heading)
    return f"{prefix}_{name}" if name else prefix


def _remark_doubtful(indices: Sequence[Column]) -> None:
    """No list of words has every name that a detail may go by."""
    bare = [index for index in indices if index.meaning.series and len(index.meaning.words) == 1]
    for index in indices:
        said, origin = index.meaning, index.table.origin
        if parents := [each for each in bare if each is not index and said.words[:1] == each.meaning.words]:
            answer = how_to_answer(index.label, [("ignore", f"it only describes {quoted(parents)}")])
            warn(f"In {origin}, {quoted([index])} is fitted as an index of its own: {answer}.")
        elif said.has("log ln"):
            warn(
                f"In {origin}, {quoted([index])} is fitted as it stands: if it is a log, give the index itself."
            )
