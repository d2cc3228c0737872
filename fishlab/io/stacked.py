"""Tables in which several stocks, fleets or series lie one under another, with a column that names them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from fishlab.errors import InputError, warn
from fishlab.io.account import chosen
from fishlab.io.catches import OF_ONE_FLEET
from fishlab.io.columns import Column, Needs, rivals, undecided, with_role
from fishlab.io.spelling import cell_text
from fishlab.io.table import Table
from fishlab.io.times import with_years
from fishlab.io.words import GROUPS, MONTHS, meaning
from fishlab.text import listed

_VALUES = "value values tsvalue valor valeur data obs observation amount"
# RAM Legacy's other series are a model's.
_OBSERVED_IN_RAM = re.compile(r"TC|TL|RecC|CPUE|survB|EFFORT", re.IGNORECASE)


def one_stock(columns: Sequence[Column], needs: Needs, stock: str | None) -> None:
    """Cut one table's columns down to the rows of the user's stock."""
    times = with_role(columns, needs.time, "season")
    named = _named(columns, "stock")
    if times and not _repeats(times) and stock is None:  # such as a stock's status in each year
        named = [column for column in named if len(set(_labels(column))) == 1]
    found = with_role(columns, "stock") or named
    if not found:
        return
    for column in found:
        column.role = "stock"
    # The finest of them, since a species may have several stocks.
    labels = max(map(_labels, found), key=lambda labels: len(set(labels)))
    names = list(dict.fromkeys(labels))
    if len(names) > 1 or stock is not None:
        table = found[0].table
        name = chosen("stock", stock, names, f"{table.origin} holds several stocks, namely")
        _move(columns, table.part([i for i, label in enumerate(labels) if label == name]))


def unstacked_series(columns: Sequence[Column], needs: Needs) -> list[Column]:
    """One table's columns. If one holds the values of all the series, each series comes back as a column."""
    times = with_role(columns, needs.time, "season")
    if not times or not _repeats(times):
        return list(columns)
    numeric = [column for column in undecided(columns) if not column.is_text and column.known.size]
    values = [column for column in numeric if column.meaning.has(_VALUES)][:1] or numeric
    for column in _groupings(columns):
        kinds = {meaning(label).series for label in _labels(column)}
        if len(values) == 1 and "catch" in kinds:
            column.role = values[0].role = "stacked"
            parts = _parts(column, [*times, values[0]])
            for label, (*_, series) in parts.items():
                series.table.headings[series.key] = label
                series.role, series.label, series.is_unstacked = "", label, True
                is_result = column.own_name == "tsid" and not _OBSERVED_IN_RAM.match(label)
                if is_result and not series.meaning.is_rate_of_fishing:
                    series.leave_out("it is neither a catch nor an index that was observed")
            return [*(c for c in columns if c not in times), *(c for part in parts.values() for c in part)]
    return list(columns)


def find_fleets(columns: Sequence[Column], needs: Needs) -> None:
    """Where one table's times repeat, look for the column that tells the rows apart, and ask what it is."""
    times = with_role(columns, needs.time, "season")
    if needs.time == "year" and times and _repeats(times) and not with_role(columns, "month"):
        fleets = with_role(columns, "fleet") or _named(columns, "fleet")
        months = [c for c in undecided(columns) if c.meaning.has(MONTHS) and not c.meaning.series]
        if months and _repeats([*times, *fleets]):  # or it only says when each survey was made
            months[0].role = "month"
    times += with_role(columns, "month")
    if len(found := with_role(columns, "fleet")) > 1:
        raise rivals(found, "fleet")
    if found or not times or not _repeats(times):
        return
    telling = [column for column in _groupings(columns) if not _repeats([*times, column], least=1)]
    if named := _named(telling, "fleet"):
        named[0].role = "fleet"
    elif telling:
        answers = [("stock", "it names separate stocks"), ("fleet", "it names fleets that fish one stock")]
        if "season" in needs.plain and not with_role(columns, "season"):
            answers.insert(0, ("season", "it names seasons"))
        if needs.time == "year":
            answers.append(("month", "it names parts of the year"))
        raise InputError(
            f"In {times[0].table.origin}, several rows have the same {needs.time}, and the column "
            f"'{telling[0].label}' tells them apart: {telling[0].how_to(*answers)}."
        )


def unstacked_fleets(columns: Sequence[Column]) -> list[Column]:
    """The columns that are in use, with one for each fleet in place of each that holds several fleets."""
    used = [column for column in columns if column.role not in ("", "ignore")]
    for fleet in with_role(used, "fleet"):
        own = [column for column in used if column.table is fleet.table and column is not fleet]
        used = [column for column in used if column not in own]
        for label, part in _parts(fleet, own).items():
            name = "_".join(re.findall(r"[^\W_]+", label)) or "unnamed"
            for column in part:
                column.name = f"{column.name}_{name}" if column.name and _has_namesakes(column, own) else name
                if column.role == "index":
                    column.becomes = f"{column.becomes.partition('_')[0]}_{column.name}"
            used += [c for c in part if c.known.size or c.role not in ("catch", "index", "effort")]
    return used


def summed_by_year(used: Sequence[Column]) -> list[Column]:
    """Where rows are months or quarters, the catch and the effort are added up, and any other number is averaged."""
    for month in with_role(used, "month"):
        time, own = month.time, [c for c in used if c.table is month.table and c is not month]
        assert time
        _leave_out_subtotals(month, time, own)
        table = month.table
        years = replace(table, columns={time.key: with_years(time.cells)}).numbers(time.key)
        years = pd.Series(years).ffill().to_numpy()  # it may be written once, beside its months
        table.refuse(np.isnan(years), time.key, "the year is missing")
        is_twice = pd.DataFrame({"year": years, "month": _labels(month)}).duplicated().to_numpy()
        table.refuse(is_twice, month.key, "{} appears twice in one year")
        summed: dict[str, list[object]] = {time.key: np.unique(years).tolist()}
        for column in (column for column in own if column is not time):
            values = pd.Series(column.cells if column.is_text else table.numbers(column.key)).groupby(years)
            if column.role in ("catch", OF_ONE_FLEET, "effort"):
                _check_sum(column, month, values)
                summed[column.key] = values.sum(min_count=1).tolist()
            else:
                summed[column.key] = (values.first() if column.is_text else values.mean()).tolist()
        warn(
            f"In {table.origin}, the rows of each year are told apart by '{month.label}', "
            "so the catch and any effort are added up, and any index is averaged."
        )
        rows = np.unique(years).astype(int).tolist()
        _move(own, replace(table, rows=rows, columns=summed, row_word="year"))
    return [column for column in used if column.role != "month"]


def _leave_out_subtotals(month: Column, time: Column, own: Sequence[Column]) -> None:
    """The rows of a label whose catch is as much as all the others', however it is spelled."""
    labels, catches = pd.Series(_labels(month)), with_role(own, "catch")
    if not catches or labels.nunique() <= 2:
        return
    caught = pd.Series(catches[0].values).groupby([_labels(time), labels]).sum().unstack()
    for label in caught:
        if np.allclose(2 * caught[label], caught.sum(axis=1), rtol=0.01):
            warn(f"In {month.table.origin}, the rows of '{label}' are left out, as each year's total.")
            _move([month, *own], month.table.part(np.flatnonzero(labels != label).tolist()))
            return


def _check_sum(column: Column, month: Column, by_year: SeriesGroupBy) -> None:
    counts, place = by_year.count(), f"In {column.table.origin}, '{column.label}'"
    if not month.given and counts.max() > 1 and by_year.nunique().max() == 1:
        answer = month.how_to(("month", "they are to be added up"))
        raise InputError(f"{place} is the same in all the rows of a year: keep one row a year, or {answer}.")
    if short := [f"{year:g}" for year in counts.index[counts < counts.median()]]:
        warn(
            f"{place} has fewer values in {listed(short)} than in most years, so check that each is complete."
        )


def _has_namesakes(column: Column, columns: Sequence[Column]) -> bool:
    """Whether its own name is still needed, beside its fleet's."""
    return len(with_role(columns, "catch" if column.role == "catch" else "index")) > 1


def _named(columns: Sequence[Column], kind: str) -> list[Column]:
    """`Stock code` names stocks, and `Stock biomass` does not."""
    worded = [c for c in undecided(columns) if c.meaning.has(GROUPS[kind]) and not c.meaning.series]
    return [c for c in worded if c.is_text or (len(c.meaning.stem) == 1 and _is_grouping(c))]


def _labels(column: Column) -> list[str]:
    """A name that is written once, over several rows, holds for them all."""
    texts = pd.Series([cell_text(cell) or None for cell in column.cells], dtype=object)
    return texts.ffill().fillna("unnamed").tolist()


def _is_grouping(column: Column) -> bool:
    return len(set(_labels(column))) <= len(column.cells) / 2


def _groupings(columns: Sequence[Column]) -> list[Column]:
    free = [column for column in undecided(columns) if not column.meaning.series or column.is_text]
    return [column for column in free if _is_grouping(column) and len(set(_labels(column))) > 1]


def _repeats(keys: Sequence[Column], least: int = 2) -> bool:
    """One repeated time is a slip, and is refused as one."""
    rows = list(zip(*(_labels(column) for column in keys), strict=True))
    return len(rows) - len(set(rows)) >= least


def _parts(grouping: Column, columns: Sequence[Column]) -> dict[str, list[Column]]:
    """For each label, copies of the columns that have only its rows."""
    parts = {}
    for label, rows in pd.Series(0, _labels(grouping)).groupby(level=0, sort=False).indices.items():
        table = grouping.table.part(rows.tolist())
        table = replace(table, headings=dict(table.headings))
        copies = {column: replace(column, table=table) for column in columns}
        for copy in copies.values():
            copy.time = copies.get(copy.time) if copy.time else None
        parts[str(label)] = list(copies.values())
    return parts


def _move(columns: Sequence[Column], table: Table) -> None:
    for column in columns:
        column.table = table
        column.forget_values()
