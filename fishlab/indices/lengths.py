"""Reading a length frequency."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishlab.errors import InputError, warn
from fishlab.indices.mixture import Array
from fishlab.indices.records import complete
from fishlab.io.reading import read_records
from fishlab.io.source import Source
from fishlab.io.spelling import column_name
from fishlab.io.table import Table
from fishlab.text import listed


def read_lengths(source: Source) -> tuple[Array, Array]:
    """The edges between the classes, and the counts, of which there is one more."""
    table = read_records(
        source, key="count", or_else=lambda cell: _is_length(cell) or column_name(cell) == "length"
    )
    named = [name for name in table.columns if re.match("length_(upper|lower)", name, re.IGNORECASE)]
    middles = [] if named else [name for name in table.columns if _is_length(name)]
    if len(middles) != 1 and (
        len(named) not in (1, 2) or len({name[:12].lower() for name in named}) < len(named)
    ):
        raise InputError(
            f"In {table.origin}, one column must be named 'length_upper' or 'length_lower', for the edge of each "
            f"class that it holds, or 'length_mid' for its middle: found {', '.join(table.columns)}."
        )
    column = (named or middles)[0]
    table = _with_counts(table, [*named, *middles])
    counts = complete(table, "count")
    table.refuse(counts < 0, "count", "the count {} is negative")
    if not counts.any():
        raise InputError(f"In {table.origin}, every count is zero.")

    # The outer edge of the open end is not used, so it may be blank or infinite.
    outer = len(counts) - 1 if column.lower().startswith("length_upper") else 0
    cells = list(table.columns[column])
    if re.fullmatch(r"[+-]?(inf|infinity|\N{INFINITY})", str(cells[outer]).strip(), re.IGNORECASE):
        cells[outer] = None
    lengths = replace(table, columns=table.columns | {column: cells}).numbers(column)
    inner = (np.arange(len(counts)) != outer) | bool(middles)
    table.refuse(inner & np.isnan(lengths), column, "the value is missing")
    table.refuse(inner & (lengths <= 0), column, "a length must be above zero, not {}")
    widths = np.diff(lengths, prepend=np.nan)
    table.refuse(widths <= 0, column, "{} is not above the row before, so give one sample in order of length")

    table.remark(
        widths > 1.5 * np.nanmin(widths, initial=np.inf),
        column,
        "the step in length is wider than elsewhere and is read as one class, so give any empty class its row",
    )
    table.remark(counts % 1 != 0, "count", "the standard errors hold only for counts of animals measured")
    if middles:
        return lengths[1:] - np.nanmin(widths, initial=np.inf) / 2, counts
    return lengths[inner], counts


def _is_length(header: object) -> bool:
    pattern = r"length_(upper|lower)|length[_.]?mid|mid[_.-]?(length|point)|ml$"
    return bool(re.match(pattern, column_name(header), re.IGNORECASE))


def _with_counts(table: Table, lengths: Sequence[str]) -> Table:
    """With no column `count`, it is the column `total`, or else the sum of a column for each sample."""
    if "count" in table.columns:
        return table
    others = [name for name in table.columns if name not in lengths and table.headings[name]]
    samples = ["total"] if "total" in others else [name for name in others if _could_be_counts(table, name)]
    if not samples:
        raise table.lacks("count")
    warn(f"In {table.origin}, no column is named 'count', so the counts are taken from {listed(samples)}.")
    for name in samples:
        table.refuse(table.numbers(name) < 0, name, "the count {} is negative")
    counts = np.nansum([table.numbers(name) for name in samples], axis=0)
    return replace(table, columns=table.columns | {"count": counts.tolist()})


def _could_be_counts(table: Table, name: str) -> bool:
    """Whole numbers that fall somewhere, which a year, a weight at length and a running total do not."""
    values = np.nan_to_num(table.numbers(name))
    return bool((values % 1 == 0).all() and (np.diff(values) < 0).any())
