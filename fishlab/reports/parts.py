"""The pieces that a report is made of. Whatever text they are given stays text."""

from __future__ import annotations

import base64
import html
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd
from bokeh.models import UIElement

from fishlab.io.export import csv_text
from fishlab.plots import display
from fishlab.text import three_digits

# Another table, or its HTML, to stand on the page in place of the plain values that the button gives.
Shown: TypeAlias = pd.DataFrame | str | None


@dataclass(frozen=True)
class Part:
    """Some HTML, with a table's name and values if it shows one. Or else a plot with its caption."""

    markup: str = ""
    name: str = ""
    table: pd.DataFrame | None = None
    plot: UIElement | None = None
    caption: str = ""

    @property
    def html(self) -> str:
        if self.plot is None:
            return self.markup
        drawing = display.figure_html(self.plot, needs="embed")
        return f'<figure class="fishlab">{drawing}{display.caption_html(None, self.caption)}</figure>'


def amount(value: float, unit: str) -> str:
    """Such as `14.8 t`. A unit that starts with a number is kept apart from the value."""
    times = " \N{MULTIPLICATION SIGN}" if unit[:1].isdigit() else ""
    return f"{three_digits(float(value))}{times} {unit}".strip()


def words(text: str) -> Part:
    return Part(f"<p>{html.escape(text)}</p>")


def caution(text: str) -> Part:
    return Part(f'<p class="fishlab-refusal">{html.escape(text)}</p>')


def code(text: str) -> Part:
    return Part(f"<pre>{html.escape(text)}</pre>")


def figure(plot: UIElement, caption: str) -> Part:
    return Part(plot=plot, caption=caption)


def table(name: str, values: pd.DataFrame, caption: str, shown: Shown = None) -> Part:
    body = _with_button(values, shown)
    return Part(f'<figure class="fishlab">{body}{display.caption_html(None, caption)}</figure>', name, values)


def folded(name: str, values: pd.DataFrame, caption: str, shown: Shown = None) -> Part:
    """A table that is hidden until its caption is clicked."""
    summary = f"<summary>{html.escape(caption)}</summary>"
    return Part(f'<details class="fishlab">{summary}{_with_button(values, shown)}</details>', name, values)


def in_words(values: pd.DataFrame) -> str:
    """A table whose cells are sentences or settings, which are set to the left and may wrap."""
    return display.table_html(values).replace('class="dataframe"', 'class="fishlab-words"', 1)


def _with_button(values: pd.DataFrame, shown: Shown) -> str:
    if not isinstance(shown, str):
        shown = display.table_html(values if shown is None else shown)
    return display.scrolling(shown, csv_text(values))


def download(file: str, content: bytes, label: str = "") -> str:
    """A link that holds the file itself."""
    address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
    return f'<a download="{html.escape(file)}" href="{address}">{html.escape(label or file)}</a>'
