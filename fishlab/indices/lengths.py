"""Reading a length frequency."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fishlab.errors import InputError
from fishlab.indices.mixture import Array
from fishlab.indices.records import complete
from fishlab.io.reading import read_records
from fishlab.io.source import Source


def read_lengths(source: Source) -> tuple[Array, Array]:
    """The edges between the classes, and the counts, of which there is one more."""
    table = read_records(source, key="count")
    named = [name for name in table.columns if re.match("length_(upper|lower)", name, re.IGNORECASE)]
    if len(named) not in (1, 2) or len({name[:12].lower() for name in named}) < len(named):
        raise InputError(
            f"In {table.origin}, one column must be named 'length_upper' or 'length_lower', "
            f"for the edge of each class that it holds: found {', '.join(table.columns)}."
        )
    column = named[0]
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
    inner = np.arange(len(counts)) != outer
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
    return lengths[inner], counts
