"""From any source to the table that a reader asked for, with an account of what each column was taken as."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io import catches, cells, datasets, given, layout, limits, roles, sets, stacked
from fishlab.io.abundance import put_equal_effort, put_indices
from fishlab.io.account import Taken, account, how_to_answer, is_kept, keeping_account
from fishlab.io.columns import ERRORS, IGNORE, Column, Needs, columns_of, quoted, undecided, with_role
from fishlab.io.joining import Joined
from fishlab.io.series import find_series
from fishlab.io.source import Described, Source, described
from fishlab.io.spelling import column_name, shown
from fishlab.io.table import Table
from fishlab.io.words import DISCARDS, SURVEYS, plain
from fishlab.text import listed


def read_records(source: Source, key: str) -> Table:
    """A table of hauls, trips or anything else, whose columns keep their own names. It must have the column `key`."""
    (table, _), *_ = _tables(
        described(source), Needs("", [key]), limits.RECORDS, lambda cell: column_name(cell) == key
    )
    if key not in table.columns:
        raise table.lacks(key)
    for name, heading in table.headings.items():
        if heading and name != column_name(heading) and column_name(heading):
            raise InputError(
                f"In {table.origin}, two columns are named '{column_name(heading)}': rename or remove one."
            )
    return _with_rows(table)


def read_table(source: Source, needs: Needs) -> Table:
    """A path, a bundled name, a DataFrame or a set of files, as a table with the model's own names for its columns."""
    with contextlib.nullcontext() if is_kept() else keeping_account():
        return _read_table(described(source), needs)


def _read_table(said: Described, needs: Needs) -> Table:
    pairs = {} if said.columns is None else said.columns
    if not isinstance(pairs, Mapping) or not all(isinstance(text, str) for text in chain(*pairs.items())):
        raise InputError("Give columns as names with their headers, such as {'catch': 'Landed weight'}.")
    headers = {plain(text) for text in chain(*pairs.items(), said.roles)}
    tables = _tables(said, needs, limits.STOCK, lambda cell: needs.knows(cell) or plain(cell) in headers)
    if said.understood:
        return tables[0][0]
    columns = columns_of(tables)
    try:
        table = _decide(columns, needs, said, pairs)
    finally:
        _give_account(columns, needs)
    _tell(columns, needs)
    return table


def _tables(
    said: Described, needs: Needs, most: limits.Limits, knows: cells.Knows
) -> list[tuple[Table, str]]:
    """Each table, with what its name says that it holds."""
    source = said.source
    if isinstance(source, pd.DataFrame):
        found = [(layout.upright(cells.from_frame(source, most), knows), "")]
    elif needs.time and (files := sets.find_files(source, said.stock)):
        found = [
            (_sheets(path, said, replace(needs, indices="none"), most, knows)[0][0], holds)
            for path, holds in files.items()
        ]
        if len(found) > 1 and any(holds.endswith("?") for _, holds in found):
            found = sets.by_headers(found, knows)
    elif isinstance(source, str | Path):
        found = _sheets(datasets.locate(source), said, needs, most, knows)
    else:
        raise InputError(f"Data must be a path, a bundled name or a DataFrame, not {type(source).__name__}.")
    return [(layout.table_of(each, knows), holds if len(found) > 1 else "") for each, holds in found]


def _sheets(
    path: Path, said: Described, needs: Needs, most: limits.Limits, knows: cells.Knows
) -> list[tuple[cells.Cells, str]]:
    sheets = [
        layout.upright(sheet, knows) if needs.time else sheet
        for sheet in cells.from_file(path, knows, most, said.encoding)
    ]
    return sets.find_sheets(sheets, knows, needs, said.stock)


def _with_rows(table: Table) -> Table:
    if not table.rows:
        raise InputError(f"In {table.origin}, there are no rows under the header.")
    return table


def _by_table(columns: Sequence[Column]) -> list[list[Column]]:
    tables: dict[int, list[Column]] = {}
    for column in columns:
        tables.setdefault(id(column.table), []).append(column)
    return list(tables.values())


def _decide(columns: list[Column], needs: Needs, said: Described, pairs: Mapping[str, str]) -> Table:
    """The steps of reading, in order. `columns` is kept up to date, for the account."""
    unplaced = given.give_roles(columns, pairs, needs)
    given.give_from_menus(columns, said.roles, needs)
    if not needs.time:
        given.refuse_unplaced(columns, unplaced, needs)
        roles.name_plain_columns(columns, needs)
        used = [column for column in columns if column.role in needs.plain]
        table = _with_rows(columns[0].table)
        return replace(
            table,
            columns={c.role: c.cells for c in used} | {c.key: c.cells for c in undecided(columns)},
            headings={c.role: c.heading for c in used},
        )

    for own in _by_table(columns):
        roles.name_plain_columns(own, needs)
        roles.find_time(own, needs)
        _with_rows(own[0].table)
        stacked.one_stock(own, needs, said.stock)
        columns[columns.index(own[0]) : columns.index(own[-1]) + 1] = stacked.unstacked_series(own, needs)
    given.refuse_unplaced(columns, given.give_roles(columns, unplaced, needs), needs)
    given.give_from_menus([column for column in columns if not column.given], said.roles, needs)
    for own in _by_table(columns):
        stacked.find_fleets(own, needs)
        roles.give_own_times(own, next(iter(with_role(own, needs.time)), None), needs)
    find_series(columns, needs)
    catches.leave_out_other_stocks(columns, said.stock)
    if not with_role(columns, needs.time):
        roles.refuse_possible_step(columns)
        warn(
            f"In {columns[0].table.origin}, no column is the step, so the rows are taken as one step after another."
        )

    used = stacked.unstacked_fleets(columns)
    joined = Joined(used, needs)
    catches.put_catch(used, joined)
    put_indices(used, joined, needs, said.fleet)
    if needs.needs_index and not with_role(used, "index", "effort"):
        put_equal_effort(columns, joined, needs)
    for column in with_role(used, *needs.plain):
        if column.becomes not in joined.table.columns:
            joined.put(column.becomes, column)
    for kind, answer in (("stock", said.stock), ("fleet", said.fleet)):
        if answer is not None and kind not in account().choices:
            raise InputError(
                f"In {joined.table.origin}, nothing names several {kind}s, so '{answer}' cannot be chosen."
            )
    return joined.table


# Saying what was done


def _in_words(column: Column, needs: Needs, columns: Sequence[Column]) -> str:
    role, name = column.role, column.name
    if role in ("", IGNORE, "detail"):
        return f"left out, since {column.why}" if column.why else "left out"
    if role == catches.OF_ONE_FLEET:
        return f"left out, since {column.why}" if column.why else "one fleet's catch, for its catch rate"
    if role == "stacked":
        return "taken apart into the series below"
    if role in (*ERRORS, "timing"):
        index = {"": "every index", "index": "the index", "cpue": "the index"}.get(name, f"the index {name}")
        return f"{ERRORS.get(role, 'the time of year')} of {index}"
    if role == "index":
        return "an index" if name in ("", "index", "cpue") else f"the index {name}"
    if role == "catch" and len(with_role(columns, "catch")) > 1:
        return "a part of the catch"
    timed = [other.heading for other in with_role(columns, "catch", "index") if other.time is column]
    if (
        role == "year"
        and timed
        and len([c for c in with_role(columns, "year") if c.table is column.table]) > 1
    ):
        return f"the time of {listed(timed)}"
    return given.roles_for(needs)[role]


def _give_account(columns: Sequence[Column], needs: Needs) -> None:
    kept, labels = account(), set()
    if needs.time:
        kept.roles = given.roles_for(needs)
        indices = [index.name for index in with_role(columns, "index") if index.name]
        for name in indices[:20] if len(indices) > 1 and needs.indices == "several" else ():
            kept.roles |= {
                f"{role}_{name}": f"{words} of {name}"
                for role, words in (ERRORS | {"timing": "the time of year"}).items()
            }
    for column in columns:
        if column.label not in labels:
            labels.add(column.label)
            role = next(
                (each for each in (f"{column.role}_{column.name}", column.role) if each in kept.roles), ""
            )
            label = column.label if needs.time else f"{column.label} in {column.table.origin}"
            has_menu = needs.time and column.role != "stacked"
            kept.taken.append(Taken(label, _in_words(column, needs, columns), role if has_menu else None))


def _tell(columns: Sequence[Column], needs: Needs) -> None:
    """Warn of whatever was not taken at its word."""
    by_origin: dict[str, dict[str, Column]] = {}
    for column in columns:
        by_origin.setdefault(column.table.origin, {}).setdefault(column.label, column)
    for origin, labelled in by_origin.items():
        own = [column for column in labelled.values() if not column.given]
        if read := [
            f"'{shown(c.heading or c.key)}' as {words}" for c in own if (words := _read_as(c, needs, columns))
        ]:
            warn(f"In {origin}, fishlab read {listed(read, 12)}.")
        for why in dict.fromkeys(column.why for column in own if column.why):
            alike = [column for column in own if column.why == why]
            warn(f"In {origin}, fishlab left out {quoted(alike)}, since {why}.")
        if unused := with_role(own, "", "detail"):
            names = shown(
                ", ".join(shown(column.label if column.is_unstacked else column.key) for column in unused),
                300,
            )
            words = f"In {origin}, the {needs.model} model does not use the column(s) {names}."
            warn(f"{words} {_advice(unused, needs)}".strip())


def _read_as(column: Column, needs: Needs, columns: Sequence[Column]) -> str:
    """Nothing for a column that is plainly what its header or its file says."""
    role = column.role
    if role in ("", IGNORE, "detail", "stock", "fleet", "stacked", catches.OF_ONE_FLEET) or (
        column.holds and role != needs.time and not column.meaning.detail
    ):
        return ""
    if column.own_name in (column.becomes, role) and (role != "year" or column.key == "year"):
        return ""
    if role == "catch":
        return "catch" if len(with_role(columns, "catch")) == 1 else ""
    if role in (*ERRORS, "timing") or _in_words(column, needs, columns).startswith("the time of"):
        return (
            ""
            if column.own_name.startswith(f"{role}_") or column.holds == "error"
            else _in_words(column, needs, columns)
        )
    return column.becomes or role if role != "effort" else role


def _advice(unused: Sequence[Column], needs: Needs) -> str:
    for column in unused if needs.time else ():
        said = column.meaning
        if said.has(DISCARDS):
            return "Discarded fish that die are a part of the catch, so add them to it."
        is_index = (said.series == "index" or said.has(SURVEYS)) and not said.detail and not column.is_text
        if is_index and needs.indices == "several":
            how = how_to_answer(
                column.label, [(f"index_{said.name or 'other'}", f"'{shown(column.label)}' is another index")]
            )
            return f"{how[0].upper()}{how[1:]}."
    return needs.advice
