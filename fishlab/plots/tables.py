"""A table as HTML, with words in place of the names that programs use."""

from __future__ import annotations

import html
import re
from typing import Any

import pandas as pd

from fishlab.models.base import shared_quantities
from fishlab.models.description import Quantity, label
from fishlab.models.printing import named_html
from fishlab.text import QUADRANTS, readable, three_digits

_HEADINGS = {colour: f"{meaning} ({colour})" for colour, meaning in QUADRANTS.items()} | {
    "collapse": "Collapse",
    "B_over_Bmsy": "B / Bmsy",
    "F_over_Fmsy": "F / Fmsy",
    "harvest_rate": "Harvest rate",
    "ess": "ESS",
    "r_hat": "R-hat",
}


def quantities_of(table: pd.DataFrame) -> dict[str, Quantity]:
    """The words and units that `Fit.summary` leaves with its table."""
    found = {}
    for name, meaning in table.attrs.get("meanings", {}).items():
        words, _, unit = meaning.partition(" (")
        found[name] = Quantity(words, unit=unit.removesuffix(")"))
    return found


def table_html(table: pd.DataFrame | pd.Series) -> str:
    frame = table.to_frame() if isinstance(table, pd.Series) else table
    # A plain name such as `E` could mean anything in a table that does not say where it came from.
    quantities = {name: each for name, each in shared_quantities().items() if "_" in name} | quantities_of(
        frame
    )
    text = readable(frame).map(html.escape).rename(columns=_heading)
    text = text.rename(index=lambda row: _row_heading(three_digits(row), quantities))
    text.columns = text.columns.set_names([name and _heading(name) for name in text.columns.names])
    if any(frame.index.names):  # named rows become columns, which saves a line of header
        names = [_heading(name or " ") for name in frame.index.names]
        text = text.rename_axis(names).reset_index(allow_duplicates=True)
    has_headings = not (any(frame.index.names) or isinstance(frame.index, pd.RangeIndex))
    return text.to_html(border=0, index=has_headings, escape=False, justify="left")


def _heading(name: Any) -> Any:
    return html.escape(_HEADINGS.get(name, name)) if isinstance(name, str) else name


def _row_heading(name: str, quantities: dict[str, Quantity]) -> str:
    """A quantity keeps its name beside its words, for a reader who wants it in code."""
    if re.sub(r"\[.*\]$", "", name) not in quantities:
        return html.escape(name)
    return named_html(label(name, quantities), name)
