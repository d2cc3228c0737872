"""Deciding what each column is, from its header and its values together.

The user's word is final. Then comes a column's own name, which its values never overrule, then its other names,
and then the words in its header. A guess may find the one plain candidate for a role. Anything more is asked about.
Here are the time and the plain columns. `series.py` goes on to the catch and the indices.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from fishlab.errors import InputError
from fishlab.io.account import how_to
from fishlab.io.columns import TIMES, Column, Needs, rivals, undecided, with_role
from fishlab.io.spelling import shown
from fishlab.io.words import EFFORT_UNITS, SURVEYS, is_other_name, unit
from fishlab.text import listed

_OTHER_TIMES = ("date", "day", "week", "month")  # of which only the user can say which is the step


def name_plain_columns(columns: Sequence[Column], needs: Needs) -> None:
    """These are one table's columns."""
    for name in needs.plain:
        if not with_role(columns, name):
            free = undecided(columns)
            found = [c for c in free if c.own_name == name] or [c for c in free if _is_also(c, name, needs)]
            _take(found, name, name)
        elif len(chosen := with_role(columns, name)) > 1:
            raise rivals(chosen, name)


def find_time(columns: Sequence[Column], needs: Needs) -> Column | None:
    """One table's column of years, seasons or steps. A table of steps may do without."""
    if not with_role(columns, needs.time):
        free, names = undecided(columns), TIMES[needs.time]
        named = [column for column in free if column.own_name in names]
        named.sort(key=lambda column: names.index(column.own_name))
        if named and named[0].own_name not in _OTHER_TIMES:
            named = named[:1]  # a second column of years may be an index's own
        if named:
            _take(named, needs.time, named[0].own_name)
        else:
            others = [column for column in free if any(_is_also(column, name, needs) for name in names)]
            others = others[:1] if len({column.heading for column in others}) == 1 else others
            _take(others or _by_values(free, needs), needs.time, needs.time)
    found = with_role(columns, needs.time)
    if len(found) > 1 and needs.time != "year":
        raise rivals(found, needs.time)
    if not found and needs.time != "step":
        raise lacking(columns, needs, needs.time)
    return found[0] if found else None


def lacking(columns: Sequence[Column], needs: Needs, *names: str) -> InputError:
    """The refusal for a table with none of these columns. It proposes one for every role that is still open."""
    left_out = [column for column in columns if column.why]
    advice = f", and '{shown(left_out[0].label)}' is left out, since {left_out[0].why}" if left_out else ""
    if proposed := _likeliest(columns, needs, names):
        advice += f", so {_how_to_give(proposed)}"
    elif "index" in names:
        advice += ", so add an index of abundance or the fishing effort"
        if needs.indices == "one":
            advice += ", which is 1 in every row if it never changed"
        if column := next(filter(_could_be_series, left_out), None):
            advice += f", or {column.how_to(('index', f'{column.label!r} is one all the same'))}"
    return columns[0].table.lacks(*names, advice=advice)


def _could_be_series(column: Column) -> bool:
    return column.known.size > 0 and not column.meaning.is_rate_of_fishing


def _likeliest(columns: Sequence[Column], needs: Needs, lacked: Sequence[str]) -> dict[str, Column]:
    """For the time, the catch and the index, where each is lacked or has no column yet, the best of those left."""
    held = {column.role or column.meaning.series for column in columns} | {column.holds for column in columns}
    free, proposed = undecided(columns), {}
    if needs.time not in lacked:
        free = [c for c in free if not c.meaning.detail or c.meaning.has(EFFORT_UNITS)]
    elif free:
        proposed[needs.time] = min(free, key=lambda c: (bool(c.meaning.series), not c.counts_rows))
        free.remove(proposed[needs.time])
    free = [c for c in free if _could_be_series(c) and not c.meaning.series and not c.holds_years]
    if free and ("catch" in lacked or "catch" not in held):
        proposed["catch"] = max(free, key=lambda c: (bool(unit(c.heading)), c.known.sum()))
        free.remove(proposed["catch"])
    if free and needs.needs_index and ("index" in lacked or not held & {"index", "effort"}):
        index = next((c for c in free if (c.known % 1 != 0).any()), free[-1])  # it seldom has whole numbers
        proposed["effort" if index.meaning.has(EFFORT_UNITS) else "index"] = index
    return proposed


def _how_to_give(proposed: dict[str, Column]) -> str:
    words = {role: "an index of abundance" if role == "index" else f"the {role}" for role in proposed}
    words["effort"] = "the fishing effort"
    flags = " ".join(column.flag(role) for role, column in proposed.items())
    answers = [(flags, listed(f"'{shown(c.label)}' is {words[role]}" for role, c in proposed.items()))]
    if list(proposed) == ["index"]:
        answers.append((proposed["index"].flag("effort"), "it is the fishing effort"))
    return how_to(*answers)


def refuse_possible_step(columns: Sequence[Column]) -> None:
    """Rows can be taken in order only if no column may be saying otherwise."""
    for column in undecided(columns):
        steps = np.diff(column.values)
        is_ordered = (column.values % 1 == 0).all() and ((steps > 0).all() or column.counts_rows)
        is_dated = np.isnan(column.values).all() and any(c.isdigit() for c in str(column.cells[0]))
        if (is_ordered and (steps != 1).any()) or is_dated:
            answers = [("step", "it is"), ("ignore", "the rows are in order with no step left out")]
            raise InputError(
                f"In {column.table.origin}, no column is named step, but '{column.label}' may be the step: "
                f"{column.how_to(*answers)}."
            )


def give_own_times(columns: Sequence[Column], main: Column | None, needs: Needs) -> None:
    """Tell each of one table's columns its time. Tables side by side, or SPiCT's series, each have their own."""
    for column in columns:
        column.time = main
    if needs.time != "year" or main is None:
        return
    for position, column in enumerate(columns):
        is_free = column is not main and column.role in ("", "year")
        if is_free and column.holds_years and (series := _timed_by(column, columns, position)):
            column.role, column.becomes, column.name = "year", "year", column.meaning.name
            for each in series:
                each.time = column


def _timed_by(time: Column, columns: Sequence[Column], position: int) -> list[Column]:
    """The series that its header names, or else the columns of the table that it stands in, beside the first."""
    meaning = time.meaning
    if _is_series(time):
        return []
    after = list(takewhile(_is_no_time, columns[position + 1 :]))
    before = list(
        takewhile(lambda c: _is_no_time(c) and c.meaning.series != "catch", columns[:position][::-1])
    )
    if meaning.detail == "time" and (meaning.series or meaning.name):
        kind = meaning.series or "index"
        alike = [c for c in columns if _is_series(c) and (c.role or c.meaning.series or "index") == kind]
        named = [c for c in alike if c.meaning.name.casefold() == meaning.name.casefold()]
        if series := named or (alike if meaning.series and not meaning.name else []):
            details = [column for column in after if column.meaning.detail and not column.meaning.name]
            return [*([column for column in series if column in after] or series), *details]

    # A full column of years may be a year class or a year of assessment. A second `Year`, or a short one, is not.
    unnumbered = [re.sub(r"[._]?\d+$", "", column.heading).casefold() for column in columns]
    is_repeated = unnumbered.count(unnumbered[position]) > 1
    if not (time.given or is_repeated or meaning.has(SURVEYS) or np.isnan(time.years).any()):
        return []
    if not any(map(_is_series, columns[:position])):
        return []
    return next((side for side in (after, before) if any(map(_is_series, side))), [])


def _is_no_time(column: Column) -> bool:
    return _is_series(column) or not column.holds_years


def _is_series(column: Column) -> bool:
    if column.given or column.role:
        return column.role in ("catch", "index", "effort")
    meaning = column.meaning
    return bool(meaning.series or meaning.has(SURVEYS)) and not (
        meaning.detail == "time" and column.holds_years
    )


def _is_also(column: Column, name: str, needs: Needs) -> bool:
    return is_other_name(column.heading, name) and column.own_name not in needs.plain


def _by_values(free: Sequence[Column], needs: Needs) -> list[Column]:
    """A column of calendar years, whatever it is called. Among several, that of the catch or else the first."""
    if needs.time == "step":
        return [column for column in free if column.own_name in ("time", "t")][:1]
    worded = [c for c in free if c.meaning.detail == "time" and not c.is_text]
    worded = [c for c in worded if np.nanmin(c.years, initial=np.inf) > 1500 or not c.meaning.series]
    worded.sort(key=lambda column: (column.meaning.series == "index", column.meaning.has("month timing")))
    return worded[:1] or [column for column in free if column.holds_years and not column.meaning.series][:1]


def _take(found: Sequence[Column], role: str, becomes: str) -> None:
    if len(found) > 1:
        raise rivals(found, role)
    for column in found:
        column.role, column.becomes = role, becomes
