"""The pieces of HTML that labs put beside their figures."""

from __future__ import annotations

import html
from collections.abc import Iterable

from fishlab import text


def chance(share: float) -> str:
    return html.escape(text.chance(share))


def table(rows: Iterable[Iterable[str]], chosen: int | None = None) -> str:
    """The first row has the headings. The row whose number is `chosen` stands out."""
    cells = ""
    for number, row in enumerate(rows):
        cell = "<td>" if number else '<td role="columnheader">'
        cells += ('<tr class="fishlab-chosen">' if number == chosen else "<tr>") + cell + cell.join(row)
    return f'<div class="fishlab-scroll" tabindex="0"><table class="fishlab-risk">{cells}</table></div>'


def headline(markup: str) -> str:
    return f'<p class="fishlab-headline">{markup}</p>'


def caution(words: str) -> str:
    return f'<p class="fishlab-refusal">{html.escape(words)}</p>'


def empty(columns: Iterable[str]) -> dict[str, list[float]]:
    return {column: [] for column in columns}
