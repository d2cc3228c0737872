"""Deciding which columns only describe an index: its error, its time of year, its limits or its sample size."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from fishlab.errors import InputError, warn
from fishlab.io import words
from fishlab.io.columns import ERRORS, Column, Needs, best, names_in_file, quoted, undecided, with_role
from fishlab.text import listed

DETAIL = "detail"  # the role of one that is not yet paired with its index
DETAIL_FIRST = re.compile(r"(se|cv|timing)(_|$)")  # as a model's own table has them
_MOST_COMPARED = 100
_LEFT_OUT = {
    "limit": "it gives a limit of an index",
    "variance": "an error is read only as a standard error or a CV",
    "size": "it gives a sample size",
    "time": "it gives no time of year",
    "error": "this model takes no error",
    "other": "it only describes an index",
}


def set_details_aside(possible: Sequence[Column], given: Sequence[Column], needs: Needs) -> None:
    """Of the columns that could be indices, `CPUE_CV` describes `CPUE`. Alone, `CPUE_SE` is of the south-east."""
    every = [*given, *possible]
    for column in possible:
        if not column.meaning.detail and np.unique(column.known).size > 1:
            continue
        others = [other for other in every if other.table is column.table and other is not column]
        plain = [other for other in others if not other.meaning.detail or other.given]
        if plain and not _is_a_place(column, others):
            _set_aside_if_detail(column, plain, every, needs)
    _leave_out_limits(undecided(possible)[:_MOST_COMPARED])


def _is_a_place(column: Column, others: Sequence[Column]) -> bool:
    """`SE` beside `NW` or `DK` is the south-east or Sweden."""
    if words.own_name(column.heading).upper() not in ("SE", "EE", "N"):
        return False
    names = [words.own_name(each.heading) for each in others]
    return any(re.fullmatch("[A-Z]{2}|[SEW]|[ns][ew]", name) for name in names if name != "CV")


def _set_aside_if_detail(
    column: Column, plain: Sequence[Column], every: Sequence[Column], needs: Needs
) -> None:
    meaning = column.meaning
    if not meaning.detail:
        is_constant = len(column.known) > 5 and np.ptp(column.known) == 0
        if is_constant and any(set(other.meaning.stem) < set(meaning.stem) for other in plain):
            column.leave_out("it never changes")
    elif ((parent := _parent(column, plain, every)) and _fits(column, parent)) or _is_bare_detail(column):
        if needs.indices == "several" and meaning.detail in ("error", "time"):
            column.role = DETAIL
        else:
            column.leave_out(_LEFT_OUT[meaning.detail])
    elif meaning.detail == "error" and not meaning.has("std") and needs.indices == "several":
        role = "cv" if meaning.has("cv") else "se"
        answers = [
            (f"{role}_{words.own_name(index.heading) or 'cpue'}", f"it is that of '{index.label}'")
            for index in plain[:3]
        ]
        answers += [
            (f"index_{words.own_name(column.heading)}", "it is an index"),
            ("ignore", "it is neither"),
        ]
        raise InputError(
            f"In {column.table.origin}, '{column.label}' looks like an error but names no index: "
            f"{column.how_to(*answers)}."
        )


def _is_bare_detail(column: Column) -> bool:
    """In a file of indices, `Hauls` or `lwr` is none, whichever of them it describes."""
    meaning = column.meaning
    return (
        not meaning.name and not meaning.series and meaning.detail != "error" and not meaning.has("low high")
    )


def _parent(column: Column, indices: Sequence[Column], in_order: Sequence[Column]) -> Column | None:
    """The index that a column describes: the one that it names, the only one, or the one before it."""
    meaning = column.meaning
    own = column.name or (column.own_name.partition("_")[2] if DETAIL_FIRST.match(column.own_name) else "")
    found = [
        index
        for index in indices
        if own and own.casefold() in (index.name.casefold(), words.own_name(index.heading).casefold())
    ]
    if found or column.name:
        return found[0] if found else None
    name = (
        re.sub(r"(^|_)(2_5|97_5|95|5|90)$", "", meaning.name) if meaning.detail == "limit" else meaning.name
    )
    namesakes = [other for other in in_order if _unnumbered(other) == _unnumbered(column)]
    name = "" if len(namesakes) > 1 else name.casefold()
    found = best(
        indices,
        lambda index: meaning.stem and index.meaning.stem == meaning.stem,
        lambda index: (name or meaning.series) and index.meaning.name.casefold() == name,
        lambda index: name and set(name.split("_")) <= set(index.meaning.words),
        lambda index: not name or column.given,
    )
    if len(found) > 1:
        before = [index for index in in_order[: in_order.index(column)] if index in found]
        return before[-1] if before and len(namesakes) > 1 else None
    return found[0] if found else None


def _unnumbered(column: Column) -> str:
    """R and pandas number a header that repeats, as in `CV.1`."""
    return re.sub(r"\.\d+$", "", column.heading)


def _fits(column: Column, parent: Column) -> bool:
    """Whether its values could be the detail that its header names."""
    meaning, both = column.meaning, ~np.isnan(column.values + parent.values)
    ours, theirs = column.values[both], parent.values[both]
    if meaning.detail == "size":
        return bool((column.known % 1 == 0).all())
    if meaning.detail == "limit":
        return meaning.stem == parent.meaning.stem or bool((ours <= theirs).all() or (ours >= theirs).all())
    if meaning.has("std"):  # which may also be short for standardised
        both_vary = len(ours) > 2 and np.ptp(ours) > 0 and np.ptp(theirs) > 0
        is_alike = both_vary and np.corrcoef(ours, theirs)[0, 1] > 0.6
        return bool(len(ours) and np.median(ours) < 1 and not is_alike)
    return True


def _leave_out_limits(possible: Sequence[Column]) -> None:
    """Two columns that are named after a third, and follow it closely on either side, whatever else they are called."""
    for parent in possible:
        stem, sides = set(parent.meaning.stem), dict[float, Column]()
        for column in possible:
            if column.table is parent.table and stem < set(column.meaning.stem):
                both = (column.values > 0) & (parent.values > 0)
                ours, theirs = np.log(column.values[both]), np.log(parent.values[both])
                signs = set(np.sign(ours - theirs))
                if both.sum() > 5 and len(signs) == 1 and np.std(ours - theirs) < 0.5 * np.std(theirs):
                    sides[signs.pop()] = column
        if sides.keys() >= {1, -1}:
            for side in (1, -1):
                sides[side].leave_out(_LEFT_OUT["limit"])


def pair_details(columns: Sequence[Column]) -> None:
    """Give each error and each timing the name of its index."""
    indices = with_role(columns, "index") or with_role(columns, "effort")
    if not indices:
        return
    _pair_error_file([column for column in undecided(columns) if column.holds == "error"], indices)
    for column in with_role(columns, "", DETAIL, "timing", *ERRORS):
        if column.holds == "error" and column.name:
            continue
        role = column.role if column.given else _kind_of_detail(column, columns)
        beside = [index for index in indices if index.table is column.table or column.given]
        parent = _parent(column, beside, columns) if role else None
        if parent:
            column.role, column.name = role, parent.name or "cpue"
        elif role == "timing" and not column.meaning.name and not column.name:
            column.role = role  # of every index
        else:
            column.role = ""
            if role and beside and (column.given or DETAIL_FIRST.match(column.heading)):
                wanted = ", ".join(
                    f"{'timing' if role == 'timing' else 'se'}_{index.name}" for index in indices
                )
                problem = f"column '{column.label}' has no index of its own: expected {wanted}"
                answers = [(f"{role}_{c.name or 'cpue'}", f"it is that of '{c.label}'") for c in indices[:3]]
                how = column.how_to(*answers, ("ignore", "it is of no index"))
                raise InputError(f"In {column.table.origin}, {problem}, so {how}.")


def _kind_of_detail(column: Column, columns: Sequence[Column]) -> str:
    """`timing`, one of the `ERRORS`, or nothing."""
    meaning = column.meaning
    names_an_index = any(column.own_name == f"se_{index.name}" for index in columns)
    if meaning.series in ("catch", "effort") and not names_an_index:
        return ""
    is_time_of_index = meaning.detail == "time" and column.role == DETAIL
    if meaning.has("timing") or column.own_name == "time" or is_time_of_index:
        return "timing"
    if meaning.detail != "error" and not DETAIL_FIRST.match(column.own_name):
        return ""
    is_bare = not (meaning.series or meaning.name or meaning.has("se cv logse selog"))
    # An SD is of whatever stands before it.
    if is_bare and columns[columns.index(column) - 1].role != "index":
        return ""
    return _scale_of(column)


def _scale_of(column: Column, file_says: str = "") -> str:
    meaning = words.meaning(f"{column.heading} {file_says}")
    if "%" in column.heading or meaning.has("pct percent pse"):
        return "percent_cv"
    return "cv" if meaning.has("cv rse") else "se"


def _pair_error_file(errors: Sequence[Column], indices: Sequence[Column]) -> None:
    """By name, or else by position, as JABBA does whatever the headers say."""
    if not errors:
        return
    names = names_in_file(errors)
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
