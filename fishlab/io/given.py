"""The roles that a user can give to columns, by a flag or from a menu."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from numbers import Integral

from fishlab.errors import InputError
from fishlab.io.columns import ERRORS, IGNORE, TIMES, Column, Needs
from fishlab.io.spelling import cell_text, column_name, shown
from fishlab.io.words import plain

_NAMED = ("catch", "index", "cpue", "effort", "timing", *ERRORS)  # these may be followed by _NAME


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
