"""Deciding what each column is, from its header and its values together.

The user's word is final. Then comes a column's own name, which its values never overrule, then its other names,
and then the words in its header. A guess may find the one plain candidate for a role. Anything more is asked about.
Here are the user's word, the time and the plain columns. `series.py` goes on to the catch and the indices.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import chain, takewhile
from numbers import Integral

import numpy as np

from fishlab.errors import InputError
from fishlab.io.account import how_to
from fishlab.io.columns import ERRORS, IGNORE, TIMES, Column, Needs, rivals, undecided, with_role
from fishlab.io.spelling import cell_text, column_name, shown
from fishlab.io.words import EFFORT_UNITS, SURVEYS, is_other_name, plain, unit
from fishlab.text import listed

_NAMED = ("catch", "index", "cpue", "effort", "timing", *ERRORS)  # these may be followed by _NAME

_OTHER_TIMES = ("date", "day", "week", "month")  # of which only the user can say which is the step


def roles_for(needs: Needs) -> dict[str, str]:
    """Each role that this reader has, in words."""
    roles = {needs.time: f"the {needs.time}", "catch": "the catch"} if needs.time else {}
    if needs.indices != "none":
        roles["index"] = "an index"
    if needs.needs_index:
        roles["effort"] = "the fishing effort"
    if needs.indices == "several":
        roles |= {role: f"{words} of an index" for role, words in ERRORS.items()}
        roles["timing"] = "the time of year of an index"
    if needs.time == "year":
        roles["month"] = "the month or the quarter, by which the rows are added up to years"
    if needs.time == "step":
        roles["mean_weight"] = "the mean weight of an animal, by which the catch becomes numbers"
    roles |= {name: f"the {name}" for name in needs.plain} | dict(needs.words)
    if needs.time:
        roles |= {"stock": "the name of each row's stock", "fleet": "the name of each row's fleet"}
    return roles | {IGNORE: "left out"}


def parse(text: str, needs: Needs) -> tuple[str, str, str] | None:
    """The role, its index's or fleet's name, and the column's name in the model's table: `cpue_trawl` has all three."""
    text, roles = column_name(text), roles_for(needs)
    if text in needs.plain:
        return text, "", text
    if text in TIMES.get(needs.time, ()):
        return needs.time, "", text
    found = re.fullmatch(rf"({'|'.join(_NAMED)})_(.+)", text)
    role, name = found.groups() if found else (text, "")
    role = "index" if role == "cpue" else role
    return (role, name, text) if role in roles else None


def as_pairs(columns: object) -> dict[str, str]:
    """The argument `columns`, as text."""
    if isinstance(columns, Mapping) and all(isinstance(x, str | Integral) for x in chain(*columns.items())):
        return {str(first): str(second) for first, second in columns.items()}
    raise InputError(
        "Give columns as names with their headers or numbers, such as {'catch': 'Landed weight'}."
    )


def give_roles(columns: Sequence[Column], pairs: Mapping[str, str], needs: Needs) -> dict[str, str]:
    """Give each pair's role to its column, and return the pairs for which there is none.

    A pair is turned round if it makes sense only that way.
    """
    unplaced = {}
    for first, second in pairs.items():
        readings = [
            (role, header)
            for text, header in ((first, second), (second, first))
            if (role := parse(text, needs))
        ]
        if not readings:
            choices = ", ".join(roles_for(needs))
            raise InputError(f"Neither '{first}' nor '{second}' is a column to read: choose from {choices}.")
        role, header = next((each for each in readings if _headed(columns, each[1])), readings[0])
        is_sum = role[0] == "catch" and not any("+" in c.heading for c in _headed(columns, header))
        parts = [part.strip() for part in header.split("+")] if is_sum else [header]
        found = [c for part in parts for c in _among(_headed(columns, part), role[0], part, needs)]
        found = found if len(found) >= len(parts) else []
        if not found:
            unplaced[first] = second
        has_rival = role[0] != IGNORE and any(other.given and other.becomes == role[2] for other in columns)
        for column in found:
            if column.given or has_rival:
                raise InputError(
                    f"In {column.table.origin}, '{role[2]}' or '{header}' is paired with two columns."
                )
            column.role, column.name, column.becomes = role
            column.given, column.why = True, ""
    return unplaced


def give_from_menus(columns: Sequence[Column], roles: Mapping[str, str], needs: Needs) -> None:
    """An index that is chosen from a menu has no name yet, and takes one from its header."""
    for column in columns:
        if role := parse(roles.get(column.label, ""), needs):
            column.role, column.name, becomes = role
            column.becomes, column.given = ("" if column.role in _NAMED else becomes), True


def refuse_unplaced(columns: Sequence[Column], pairs: Mapping[str, str], needs: Needs) -> None:
    if pairs:
        first, second = next(iter(pairs.items()))
        header = second if parse(first, needs) else first
        found = shown(", ".join(filter(None, (shown(column.heading) for column in columns))), 300)
        raise InputError(f"In {columns[0].table.origin}, no column is headed '{header}': found {found}.")


def _headed(columns: Sequence[Column], header: str) -> list[Column]:
    """Those with this very label or header, or failing that with one like it, or with this number."""
    if found := [column for column in columns if column.label == header]:
        return found
    for form in (cell_text, lambda cell: cell_text(cell).casefold(), plain):
        if found := [column for column in columns if form(header) and form(column.heading) == form(header)]:
            return found
    number = header.strip().removeprefix("column ")
    return [c for c in columns if not c.is_unstacked and str(c.table.places.get(c.key)) == number]


def _among(found: list[Column], role: str, header: str, needs: Needs) -> list[Column]:
    """Of several files, each has its time, and a series is looked for in the file that holds its kind."""
    holder = "error" if role in ERRORS else role
    found = [column for column in found if column.holds == holder] or found
    tables = {id(column.table) for column in found}
    if len(found) > 1 and not (len(tables) == len(found) and role in (needs.time, "stock", IGNORE)):
        labels = " or ".join(f"'{shown(column.label)}'" for column in found)
        raise InputError(f"In {found[0].table.origin}, '{header}' could be {labels}: give one of those.")
    return found


def name_plain_columns(columns: Sequence[Column], needs: Needs) -> None:
    """These are one table's columns."""
    for name in needs.plain:
        if not with_role(columns, name):
            free = undecided(columns)
            found = [c for c in free if c.own_name == name] or [c for c in free if _is_also(c, name, needs)]
            _take(found, name, name)
        elif len(chosen := with_role(columns, name)) > 1:
            raise rivals(chosen, name)


def find_time(columns: Sequence[Column], needs: Needs) -> None:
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


def give_own_times(columns: Sequence[Column], needs: Needs) -> None:
    """Tell each of one table's columns its time. Tables side by side, or SPiCT's series, each have their own."""
    main = next(iter(with_role(columns, needs.time)), None)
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
    is_time = column.meaning.detail == "time" and column.holds_years
    return bool(column.meaning.series or column.meaning.has(SURVEYS)) and not is_time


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
