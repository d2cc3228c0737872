"""Boxes and arrows, for the book's pictures of a model."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

from fishlab.models import Model
from fishlab.plots.theme import FONT, INK

WIDTH, HEIGHT, ACROSS, DOWN = 104, 34, 124, 66  # of a box, and from one to the next
LOOKS = {
    "known": ("#EBEBEB", 0),
    "random": ("#CFE6F5", 17),
    "derived": ("#FFFFFF", 0),
    "data": ("#FAE0A8", 17),
}


@dataclass(frozen=True)
class Diagram:
    """`boxes` gives each text its column, its row and its kind: `known`, `random`, `derived` or `data`."""

    boxes: Mapping[str, tuple[float, float, str]]
    arrows: Sequence[tuple[str, str]]

    def centres(self) -> dict[str, complex]:
        return {name: complex((x + 0.5) * ACROSS, (y + 0.5) * DOWN) for name, (x, y, _) in self.boxes.items()}

    def size(self) -> complex:
        centres = self.centres().values()
        return complex(max(c.real for c in centres) + ACROSS / 2, max(c.imag for c in centres) + DOWN / 2)

    def _repr_html_(self) -> str:
        centres, width, height = self.centres(), self.size().real, self.size().imag
        parts = [_arrow(centres[start], centres[end]) for start, end in self.arrows]
        parts += [_box(name, centres[name], kind) for name, (_, _, kind) in self.boxes.items()]
        words = html.escape("; ".join(f"{start} leads to {end}" for start, end in self.arrows))
        return (
            f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{words}" '
            f'style="width:100%;max-width:{1.2 * width}px;background:white;font:13px {FONT}">'
            '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto">'
            f'<path d="M0 0L8 4L0 8z" fill="{INK}"/></marker>{"".join(parts)}</svg>'
        )


def model_graph(model: Any) -> Diagram:
    """The variables of a PyMC model or of one of fishlab's, each with arrows to those that depend on it.

    Unknowns are blue, observations orange, fixed values grey, and whatever follows from them white.
    It needs no Graphviz.
    """
    from pymc.model_graph import ModelGraph

    if isinstance(model, Model):
        model = model.to_pymc(plain=True)
    parents = {
        str(name): sorted(map(str, found)) for name, found in ModelGraph(model).make_compute_graph().items()
    }
    kinds = {"random": model.free_RVs, "data": model.observed_RVs, "known": model.data_vars}
    rows: dict[str, int] = {}
    for name in TopologicalSorter(parents).static_order():
        rows[name] = 1 + max((rows[parent] for parent in parents.get(name, ())), default=-1)
    for name in (name for name in rows if not parents.get(name)):  # a prior stands just above its first use
        rows[name] = min((rows[child] for child in parents if name in parents[child]), default=1) - 1
    by_row = [
        [name for name in model.named_vars if rows.get(name) == row] for row in range(max(rows.values()) + 1)
    ]
    widest, boxes = max(map(len, by_row)), {}
    for row, names in enumerate(by_row):
        for place, name in enumerate(names):
            kind = next((kind for kind, variables in kinds.items() if model[name] in variables), "derived")
            boxes[name] = (place + (widest - len(names)) / 2, 1.25 * row, kind)
    return Diagram(boxes, [(parent, name) for name in parents for parent in parents[name]])


def _box(text: str, at: complex, kind: str) -> str:
    fill, radius = LOOKS[kind]
    return (
        f'<rect x="{at.real - WIDTH / 2}" y="{at.imag - HEIGHT / 2}" width="{WIDTH}" height="{HEIGHT}" '
        f'rx="{radius}" fill="{fill}" stroke="{INK}"/>'
        f'<text x="{at.real}" y="{at.imag + 4}" text-anchor="middle" fill="{INK}">{html.escape(text)}</text>'
    )


def between(start: complex, end: complex) -> tuple[complex, complex]:
    """The ends of an arrow from the edge of one box to that of another, given their centres."""
    way = end - start
    inside = way / max(2 * abs(way.real) / WIDTH, 2 * abs(way.imag) / HEIGHT)
    return start + inside, end - inside


def _arrow(start: complex, end: complex) -> str:
    a, b = between(start, end)
    return f'<path d="M{a.real:.0f} {a.imag:.0f}L{b.real:.0f} {b.imag:.0f}" stroke="{INK}" marker-end="url(#head)"/>'
