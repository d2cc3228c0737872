"""From any source to the table that a reader asked for, with an account of what each column was taken as."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io import catches, cells, datasets, forms, layout, limits, roles, sets, stacked
from fishlab.io.abundance import put_equal_effort, put_indices
from fishlab.io.account import Taken, account, flag, how_to, is_kept, keeping_account
from fishlab.io.columns import ERRORS, IGNORE, Column, Needs, columns_of, quoted, undecided, with_role
from fishlab.io.joining import Joined
from fishlab.io.series import find_series
from fishlab.io.source import SETTLED, Described, Source, described
from fishlab.io.spelling import column_name, is_number, shown
from fishlab.io.table import Table
from fishlab.io.words import DISCARDS, SURVEYS, plain
from fishlab.text import listed

_DETAILS = ERRORS | {"timing": "the time of year"}
_SAYING = (
    "You can name any column by its number, as in --column catch=2 or the sum catch=2+3, the header by its row, "
    "as in --header 3 or --header none, and a sheet with --sheet. "
    "In fl.read these are columns=, header= and sheet=."
)


def read_records(source: Source, key: str, or_else: cells.Knows = lambda _: False) -> Table:
    """A table of hauls, trips or anything else, whose columns keep their own names.

    It must have the column `key`, or one whose header passes `or_else`.
    """

    def knows(cell: object) -> bool:
        return column_name(cell) == key or or_else(cell)

    (table, _), *_ = _tables(described(source), Needs("", [key]), limits.RECORDS, knows)
    if not any(map(knows, table.columns)):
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
        try:
            return _read_table(described(source), needs)
        except InputError as refusal:
            if rows := account().first_rows(str(refusal)):
                refusal.add_note(f"{rows}\n{_SAYING}")
            raise


def _read_table(request: Described, needs: Needs) -> Table:
    pairs = {} if request.columns is None else roles.as_pairs(request.columns)
    if isinstance(request.source, pd.DataFrame) and not pairs and needs.indices == "several":
        request = replace(request, roles=request.source.attrs.get(SETTLED, {}) | dict(request.roles))
    headers = {plain(text) for text in chain(*pairs.items(), request.roles) if not is_number(text)} - {""}
    tables = _tables(request, needs, limits.STOCK, lambda cell: needs.knows(cell) or plain(cell) in headers)
    if request.understood:
        return tables[0][0]
    columns = columns_of(tables)
    try:
        table = _decide(columns, needs, request, pairs)
    finally:
        _give_account(columns, needs)
    _tell(columns, needs)
    return table


def _tables(
    request: Described, needs: Needs, most: limits.Limits, knows: cells.Knows
) -> list[tuple[Table, str]]:
    """Each table, with what its name says that it holds."""
    source = request.source
    if isinstance(source, pd.DataFrame):
        found = _chosen([cells.from_frame(source, most)], request, needs, knows)
    elif needs.time and (files := sets.find_files(source, request.stock)):
        found = []
        for path, holds in files.items():
            sheets = cells.from_file(path, knows, most, request.encoding)
            of_this_file = request if sheets[0].sheet or len(files) == 1 else replace(request, sheet=None)
            alone = needs if len(files) == 1 else replace(needs, indices="none")
            chosen = _chosen(sheets, of_this_file, alone, knows)
            found += chosen if len(files) == 1 else [(chosen[0][0], holds)]
        if len(found) > 1 and any(holds.endswith("?") for _, holds in found):
            found = sets.by_headers(found, knows)
    elif isinstance(source, str | Path):
        sheets = cells.from_file(datasets.locate(source), knows, most, request.encoding)
        found = _chosen(sheets, request, needs, knows)
    else:
        raise InputError(f"Data must be a path, a bundled name or a DataFrame, not {type(source).__name__}.")
    return [
        (layout.table_of(each, knows, is_series=bool(needs.time)), holds if len(found) > 1 else "")
        for each, holds in found
    ]


def _chosen(
    sheets: list[cells.Cells], request: Described, needs: Needs, knows: cells.Knows
) -> list[tuple[cells.Cells, str]]:
    """Those of one file's sheets that are to be read."""
    if len(sheets) > 1:
        account().sheets = [sheet.sheet for sheet in sheets]
    if request.sheet is not None:
        sheets = [sets.one_sheet(sheets, request.sheet)]
    if len(sheets) == 1:
        account().headers = layout.possible_headers(sheets[0]) if account().menus else {}
        sheet = layout.with_header(sheets[0], request.header)
        return [(forms.in_usual_form(sheet, request, needs, knows) if needs.time else sheet, "")]
    sheets = [layout.upright(sheet, knows) if needs.time else sheet for sheet in sheets]
    found = sets.find_sheets(sheets, knows, needs, request.stock)
    if len(found) == 1 and not found[0][0].across:
        return _chosen([found[0][0]], request, needs, knows)
    return [
        (sheet if sheet.across else layout.with_header(sheet, request.header), holds)
        for sheet, holds in found
    ]


def _with_rows(table: Table) -> Table:
    if not table.rows:
        raise InputError(f"In {table.origin}, there are no rows under the header.")
    return table


def _by_table(columns: Sequence[Column]) -> list[list[Column]]:
    tables: dict[int, list[Column]] = {}
    for column in columns:
        tables.setdefault(id(column.table), []).append(column)
    return list(tables.values())


def _decide(columns: list[Column], needs: Needs, request: Described, pairs: Mapping[str, str]) -> Table:
    """The steps of reading, in order. `columns` is kept up to date, for the account."""
    unplaced = roles.give_roles(columns, pairs, needs)
    roles.give_from_menus(columns, request.roles, needs)
    if not needs.time:
        roles.refuse_unplaced(columns, unplaced, needs)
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
        stacked.one_stock(own, needs, request.stock)
        columns[columns.index(own[0]) : columns.index(own[-1]) + 1] = stacked.unstacked_series(own, needs)
    roles.refuse_unplaced(columns, roles.give_roles(columns, unplaced, needs), needs)
    roles.give_from_menus([column for column in columns if not column.given], request.roles, needs)
    for own in _by_table(columns):
        forms.name_standard_graphs(own, needs)
        stacked.find_fleets(own, needs)
        roles.give_own_times(own, needs)
    find_series(columns, needs)
    catches.leave_out_other_stocks(columns, needs, request)
    if not with_role(columns, needs.time):
        roles.refuse_possible_step(columns)
        warn(
            f"In {columns[0].table.origin}, no column is the step, so the rows are taken as one step after another."
        )

    catches.turn_into_numbers(columns)
    used = stacked.summed_by_year(stacked.unstacked_fleets(columns))
    joined = Joined(used, needs)
    catches.put_catch(used, joined)
    put_indices(used, joined, needs, request.fleet)
    if needs.needs_index and not with_role(used, "index", "effort"):
        put_equal_effort(columns, joined, needs)
    for column in with_role(used, *needs.plain):
        if column.becomes not in joined.table.columns:
            joined.put(column.becomes, column)
    for kind, answer in (("stock", request.stock), ("fleet", request.fleet)):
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
    if role in _DETAILS:
        index = {"": "every index", "index": "the index", "cpue": "the index"}.get(name, f"the index {name}")
        return f"{_DETAILS[role]} of {index}"
    if role == "index":
        return "an index" if name in ("", "index", "cpue") else f"the index {name}"
    if role == "catch" and len(with_role(columns, "catch")) > 1:
        return "a part of the catch"
    timed = [other.heading for other in with_role(columns, "catch", "index") if other.time is column]
    years = [other for other in with_role(columns, "year") if other.table is column.table]
    if role == "year" and timed and len(years) > 1:
        return f"the time of {listed(timed)}"
    return roles.roles_for(needs)[role]


def _give_account(columns: Sequence[Column], needs: Needs) -> None:
    kept, labels = account(), set()
    if needs.time:
        kept.roles = roles.roles_for(needs)
        indices = [index.name for index in with_role(columns, "index") if index.name]
        if len(indices) > 1 and needs.indices == "several":
            for name in indices[:20]:
                kept.roles |= {f"{role}_{name}": f"{words} of {name}" for role, words in _DETAILS.items()}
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
            reason = re.sub("^it ", "each ", why) if len(alike) > 1 else why
            warn(f"In {origin}, fishlab left out {quoted(alike)}, since {reason}.")
        if unused := with_role(own, "", "detail"):
            names = shown(", ".join(shown(c.label if c.is_unstacked else c.key) for c in unused), 300)
            words = f"In {origin}, the {needs.model} model does not use the column(s) {names}."
            warn(f"{words} {_advice(unused, needs, columns)}".strip())


def _read_as(column: Column, needs: Needs, columns: Sequence[Column]) -> str:
    """Nothing for a column that is plainly what its header or its file says."""
    role = column.role
    if role in ("", IGNORE, "detail", "stock", "fleet", "month", "stacked", catches.OF_ONE_FLEET):
        return ""
    if column.holds and role != needs.time and not column.meaning.detail:
        return ""
    if column.own_name in (column.becomes, role) and (role != "year" or column.key == "year"):
        return ""
    if role == "catch":
        return "catch" if len(with_role(columns, "catch")) == 1 else ""
    words = _in_words(column, needs, columns)
    if role in _DETAILS or words.startswith("the time of"):
        return "" if column.own_name.startswith(f"{role}_") or column.holds == "error" else words
    return role if role == "effort" else column.becomes or role


def _advice(unused: Sequence[Column], needs: Needs, columns: Sequence[Column]) -> str:
    """For the first of these columns that may matter."""
    if not needs.time:
        return needs.advice
    caught = list(dict.fromkeys(column.called for column in with_role(columns, "catch")))
    for column in unused:
        meaning = column.meaning
        if not column.known.size or meaning.is_rate_of_fishing:
            continue
        if meaning.has(DISCARDS) and not any(other.meaning.series == "catch" for other in unused):
            answer = flag("column", f"catch={'+'.join([*caught, column.called])}"), "the catch lacks them"
            return f"Discarded fish that die are a part of the catch, so {how_to(answer)}."
        if meaning.has("mbw") and needs.time == "step":
            how = column.how_to(("mean_weight", "the catch is a weight in the same unit"))
            return f"The model counts animals, so {how}."
        is_index = (meaning.series == "index" or meaning.has(SURVEYS)) and not meaning.detail
        if is_index and needs.indices == "several":
            flags = [index.flag(index.becomes) for index in with_role(columns, "index") if not index.given]
            flags.append(column.flag(f"index_{meaning.name or 'other'}"))
            how = how_to((" ".join(flags), f"'{shown(column.label)}' is another index"))
            return f"{how[0].upper()}{how[1:]}."
    return needs.advice
