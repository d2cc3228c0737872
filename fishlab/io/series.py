"""Deciding which columns are the catch, the effort and the indices, and which only describe an index."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from fishlab.errors import InputError, warn
from fishlab.io import words
from fishlab.io.account import how_to_answer, how_to_name
from fishlab.io.columns import ERRORS, Column, Needs, quoted, rivals, undecided, with_role
from fishlab.io.spelling import column_name
from fishlab.text import listed

_DETAIL_FIRST = re.compile(r"(se|cv|timing)(_|$)")  # as a model's own table has them
_LEFT_OUT = {
    "limit": "it gives a limit of an index",
    "variance": "an error is read only as a standard error or a CV",
    "size": "it gives a sample size",
    "time": "it gives no time of year",
    "error": "this model takes no error",
}


def find_series(columns: Sequence[Column], needs: Needs) -> None:
    """These are the columns of all the tables that are read together."""
    for column in undecided(columns):
        if column.counts_rows and _may_count_rows(column, columns):
            column.leave_out("it only counts the rows")
        elif column.is_text and (column.holds or len(column.meaning.words) > 3):
            column.leave_out("it holds text")
    _find_catch(columns)
    if needs.indices != "none":
        _find_indices(columns, needs)
    if needs.indices == "several":
        _pair_details(columns)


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


def _best(columns: Sequence[Column], *tests: Callable[[Column], object]) -> list[Column]:
    """The columns that pass the first test that any passes."""
    return next((found for test in tests if (found := [column for column in columns if test(column)])), [])


# The catch


def _find_catch(columns: Sequence[Column]) -> None:
    if with_role(columns, "catch"):
        return
    free = undecided(columns)
    if any(column.holds == "catch" for column in free):
        free = [column for column in free if column.holds == "catch"]
    free = [column for column in free if _may_be_catch(column)]
    found = _best(
        [column for column in free if not column.meaning.has(words.CUMULATIVE)] or free,
        lambda column: column.own_name == "catch",
        lambda column: column.holds == "catch" and column.own_name == "total",
        lambda column: words.is_other_name(column.heading, "catch") and not column.holds,
        lambda column: column.meaning.series == "catch" or column.holds == "catch",
    )
    if not found:
        advice = f", so name one with {how_to_name('catch')}, or give each fleet's a name such as catch_trawl"
        raise columns[0].table.lacks("catch", advice=advice)
    names = [column.meaning.name.casefold() for column in found]
    totals = [column for column in found if column.meaning.has(words.TOTALS) or not column.meaning.name]
    is_versions = any(column.meaning.has(words.VERSIONS) for column in found)
    if len(found) > 1 and len(totals) != 1 and (is_versions or len(set(names)) < len(names)):
        raise rivals(totals if len(totals) > 1 else found, "catch")
    # A bare `Landings` beside `Discards` is a part, and beside `Trawl` and `Nets` it is their total.
    if len(totals) == 1 and not any(column.meaning.has(words.DISCARDS) for column in found):
        for part in set(found) - set(totals):
            part.leave_out(f"the catch is taken from the total in {quoted(totals)}")
        found = totals
    for column in found:
        column.role, column.name = "catch", words.own_name(column.heading)


def _may_be_catch(column: Column) -> bool:
    said = column.meaning
    if column.own_name == "catch" and said.detail not in ("error", "limit"):
        return True
    is_detail = said.detail in ("error", "variance") and (said.series or not said.name or "cv" in said.words)
    is_detail = is_detail or (said.detail == "limit" and said.series == "catch")
    return said.series in ("", "catch") and not is_detail and not said.has(words.NOT_CAUGHT)


# The indices


def _find_indices(columns: Sequence[Column], needs: Needs) -> None:
    for column in with_role(columns, "index"):
        if column.meaning.series == "effort":
            column.role = ""
            raise InputError(
                f"In {column.table.origin}, '{column.label}' is fishing effort, which rises where an index would "
                f"fall: {how_to_answer(column.label, [('effort', 'the index is the catch over it')])}."
            )
    possible = [column for column in undecided(columns) if _may_be_index(column)]
    for column in possible:
        _describe_if_detail(column, [*with_role(columns, "index"), *possible], needs)
    possible = undecided(possible)
    _leave_out_limits(possible)
    given, possible = with_role(columns, "index"), undecided(possible)
    if needs.indices == "several":
        taken = {column.becomes for column in given}
        own = [c for c in possible if (c.holds == "index" or _has_own_name(c)) and c.own_name not in taken]
    else:
        own = (
            [] if given else _best(possible, lambda c: c.own_name == "index", lambda c: c.own_name == "cpue")
        )
    others = [
        c for c in possible if words.is_other_name(c.heading, "index") or words.plain(c.heading) == "cpue"
    ]
    found = own if own or given else others[: len(others) == 1]
    efforts = _find_effort(columns, needs, has_index=bool(found or given))
    is_effort_plain = needs.indices == "one" and any(c.given or not c.meaning.name for c in efforts)
    if not (found or given or is_effort_plain or any(column.given for column in efforts)):
        found = possible if needs.needs_index else others
    for column in found:
        column.role = "index"
    if (found or given) and needs.indices == "several":
        for column in efforts:
            column.role = column.role if column.given else ""
    _name_indices(with_role(columns, "index"))


def _has_own_name(column: Column) -> bool:
    return column.own_name.partition("_")[0] in ("cpue", "index")


def _may_be_index(column: Column) -> bool:
    said = column.meaning
    if column.holds == "error" or (_DETAIL_FIRST.match(column.own_name) and not column.holds):
        return False
    if column.holds == "index":
        return said.series not in ("catch", "effort") or said.has(words.SURVEYS)
    return (
        said.series == "index"
        or _has_own_name(column)
        or (said.has(words.SURVEYS) and not said.series and not column.is_text)
    )


def _find_effort(columns: Sequence[Column], needs: Needs, has_index: bool) -> list[Column]:
    if not needs.needs_index or with_role(columns, "effort"):
        return with_role(columns, "effort")
    found = _best(
        undecided(columns),
        lambda column: column.own_name == "effort",
        lambda column: words.is_other_name(column.heading, "effort"),
        lambda column: (
            not has_index and column.meaning.series == "effort" and column.meaning.detail != "error"
        ),
        lambda column: not has_index and not column.meaning.series and _is_unit_of_effort(column),
    )
    names = [column.meaning.name.casefold() for column in found]
    if not has_index and (
        len(set(names)) < len(names) or (len(found) > 1 and not all(c.meaning.series for c in found))
    ):
        raise rivals(found, "effort")
    for column in found[:1] if has_index else found:
        column.role, column.name = (
            "effort",
            words.own_name(column.heading) if len(found) > 1 or column.meaning.series else "",
        )
    return with_role(columns, "effort")


def _is_unit_of_effort(column: Column) -> bool:
    """Such as `Days at sea`. `Nets` is more likely a fleet."""
    return (
        column.meaning.has(words.EFFORT_UNITS) and not column.is_text and not column.meaning.has(words.GEARS)
    )


def _name_indices(indices: Sequence[Column]) -> None:
    """Give each its column in the model's table, such as `cpue_trawl`, and its name, such as `trawl`."""
    own_names = [column.own_name for column in indices]
    in_files = _names_in_file([column for column in indices if column.holds == "index"])
    for column in indices:
        if column.becomes:
            pass
        elif column in in_files:
            column.becomes = f"cpue_{in_files[column]}"
        elif _has_own_name(column) and own_names.count(column.own_name) == 1:
            column.becomes = column.own_name
        elif len(indices) == 1 and (words.is_other_name(column.heading, "index") or not column.meaning.name):
            column.becomes = "index"
        else:
            name = words.own_name(column.heading) or (
                "" if _has_own_name(column) else words.plain(column.heading)
            )
            column.becomes = f"{'cpue' if column.meaning.has('cpue') else 'index'}_{name}".removesuffix("_")
        column.name = column.becomes.partition("_")[2] or column.becomes
    for column in indices:
        if len(alike := [other for other in indices if other.name == column.name]) > 1:
            raise rivals(alike, column.becomes)


def _names_in_file(columns: Sequence[Column]) -> dict[Column, str]:
    """In JABBA's files a header is the series' name. It keeps its case, and loses a leading cpue_ or se_."""
    whole = [column_name(f"x_{column.heading or column.key}").removeprefix("x_") for column in columns]
    short = [re.sub(r"(?i)^(cpue|index|se|cv)_(?=.)", "", name) for name in whole]
    names = short if len(set(short)) == len(short) else whole
    if len(set(names)) < len(names):  # several files, or names in brackets
        sources = [
            c.heading
            if len({id(c.table) for c in columns}) == 1
            else c.table.origin.rpartition(".")[0] or c.table.origin
            for c in columns
        ]
        names = [words.own_name(source) or name for source, name in zip(sources, names, strict=True)]
    return dict(zip(columns, names, strict=True))


# What describes an index


def _describe_if_detail(column: Column, possible: Sequence[Column], needs: Needs) -> None:
    """`CPUE_CV` describes `CPUE`. With nothing to describe, `CPUE_SE` is an index of the south-east."""
    said = column.meaning
    others = [other for other in possible if other.table is column.table and other is not column]
    plain = [other for other in others if not other.meaning.detail or other.role == "index"]
    is_compass = said.has("se n") and any(other.meaning.has("ne nw sw s") for other in others)
    if not plain or is_compass:
        return
    parent = _parent(column, plain, possible)
    if not said.detail:
        is_named_after = any(set(other.meaning.stem) < set(said.stem) for other in plain)
        if is_named_after and len(column.known) > 5 and np.ptp(column.known) == 0:
            column.leave_out("it never changes")
    elif parent and _fits(column, parent):
        column.role = "detail"
    elif said.detail == "error" and not said.has("std") and needs.indices == "several":
        answers = [(f"index_{words.own_name(column.heading)}", "it is an index"), ("ignore", "it is not")]
        raise InputError(
            f"In {column.table.origin}, '{column.label}' looks like an error but names no index: "
            f"{how_to_answer(column.label, answers)}, or head it like its index."
        )
    if column.role == "detail" and (needs.indices != "several" or said.detail not in ("error", "time")):
        column.leave_out(_LEFT_OUT[said.detail])


def _parent(column: Column, indices: Sequence[Column], in_order: Sequence[Column]) -> Column | None:
    """The index that a column describes: the one that it names, the only one, or the one before it."""
    said = column.meaning
    own = column.name or (column.own_name.partition("_")[2] if _DETAIL_FIRST.match(column.own_name) else "")
    name = re.sub(r"(^|_)(2_5|97_5|95|5|90)$", "", said.name) if said.detail == "limit" else said.name
    base, _, number = column.heading.rpartition(".")
    if number.isdigit() and any(other.heading == base for other in in_order):
        name = ""  # R and pandas number a header that repeats
    found = _best(
        indices,
        lambda index: own and index.name.casefold() == own.casefold(),
        lambda index: not column.name and said.stem and index.meaning.stem == said.stem,
        lambda index: (
            not column.name and (name or said.series) and index.meaning.name.casefold() == name.casefold()
        ),
        lambda index: not column.name and (not name or column.given),
    )
    if len(found) > 1:
        alike = [
            other
            for other in in_order
            if other.heading == column.heading
            or other.own_name.partition(".")[0] == column.own_name.partition(".")[0]
        ]
        before = [index for index in in_order[: in_order.index(column)] if index in found]
        return before[-1] if before and len(alike) > 1 else None
    return found[0] if found else None


def _fits(column: Column, parent: Column) -> bool:
    """Whether its values could be the detail that its header names."""
    said, known = column.meaning, column.known
    both = ~np.isnan(column.values + parent.values)
    ratios = column.values[both] / np.where(parent.values[both] > 0, parent.values[both], np.nan)
    if said.detail == "size":
        return bool((known % 1 == 0).all())
    if said.detail == "limit":
        return said.stem == parent.meaning.stem or not (ratios > 1).any() or not (ratios < 1).any()
    if said.has("std"):  # which may also be short for standardised
        return bool(ratios.size and np.nanmedian(ratios) < 0.6)
    return True


def _leave_out_limits(possible: Sequence[Column]) -> None:
    """Two columns that are named after a third, and follow it closely on either side, whatever else they are called."""
    for parent in possible[:100]:
        stem, sides = set(parent.meaning.stem), dict[float, Column]()
        for column in possible[:100]:
            if column.table is parent.table and stem < set(column.meaning.stem):
                both = (column.values > 0) & (parent.values > 0)
                ours, theirs = np.log(column.values[both]), np.log(parent.values[both])
                signs = set(np.sign(ours - theirs))
                if both.sum() > 5 and len(signs) == 1 and np.std(ours - theirs) < 0.5 * np.std(theirs):
                    sides[signs.pop()] = column
        if sides.keys() >= {1, -1}:
            for side in (1, -1):
                sides[side].leave_out(_LEFT_OUT["limit"])


def _pair_details(columns: Sequence[Column]) -> None:
    """Give each error and each timing the name of its index."""
    indices = with_role(columns, "index") or with_role(columns, "effort")
    _pair_error_file([column for column in undecided(columns) if column.holds == "error"], indices)
    for column in with_role(columns, "", "detail", "timing", *ERRORS):
        said, is_marked = column.meaning, column.given or _DETAIL_FIRST.match(column.own_name)
        if column.holds == "error" and column.name:
            continue
        is_timing = column.role == "timing" or (
            not column.given
            and (
                said.has("timing")
                or column.own_name == "time"
                or (said.detail == "time" and column.role == "detail")
            )
        )
        is_error = not is_timing and (column.given or said.detail == "error")
        if (
            not (is_timing or is_error)
            or (said.series in ("catch", "effort") and not is_marked)
            or not indices
        ):
            continue
        parent = _parent(
            column, [index for index in indices if index.table is column.table or column.given], columns
        )
        if parent:
            column.name = parent.name or "cpue"
            if not column.given:
                column.role = "timing" if is_timing else _scale_of(column)
        elif is_timing and not said.name and not column.name:
            column.role = "timing"  # of every index
        elif is_marked and said.series != "catch":
            wanted = ", ".join(f"{'timing' if is_timing else 'se'}_{index.name}" for index in indices)
            column.role = ""
            raise InputError(
                f"In {column.table.origin}, column '{column.label}' has no index of its own: "
                f"expected {wanted}."
            )
        else:
            column.role = ""


def _scale_of(column: Column, file_says: str = "") -> str:
    said = words.meaning(f"{column.heading} {file_says}")
    if "%" in column.heading or said.has("pct percent"):
        return "percent_cv"
    return "cv" if said.has("cv") else "se"


def _pair_error_file(errors: Sequence[Column], indices: Sequence[Column]) -> None:
    """By name, or else by position, as JABBA does whatever the headers say."""
    if not errors or not indices:
        return
    names = _names_in_file(errors)
    ours, theirs = [name.casefold() for name in names.values()], [index.name.casefold() for index in indices]
    origin, other = errors[0].table.origin, indices[0].table.origin
    if set(ours) <= set(theirs):
        paired = [indices[theirs.index(name)] for name in ours]
    elif len(ours) != len(theirs) or any(a != b and a in theirs for a, b in zip(ours, theirs, strict=True)):
        raise InputError(
            f"In {origin}, the columns {quoted(errors)} do not match {quoted(indices)} in {other}: "
            "give both files the same header."
        )
    else:
        paired = list(indices)
        pairs = listed(
            f"{names[a]} with {b.name}" for a, b in zip(errors, indices, strict=True) if names[a] != b.name
        )
        warn(f"{origin} and {other} differ in their headers, so were paired by position: {pairs}.")
    for column, index in zip(errors, paired, strict=True):
        column.role, column.name = _scale_of(column, origin), index.name
