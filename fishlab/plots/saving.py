"""A figure as a file, for an essay, a report or a slide."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bokeh.models import Plot, Row

from fishlab.errors import InputError, amount, count, unknown
from fishlab.files import check_target, write_file, write_folder
from fishlab.plots import diagram
from fishlab.plots.theme import INK

KINDS = ("png", "svg", "pdf")
WIDTH_CM, DPI = 16, 300
_PIXELS = 96  # to an inch, as on a page. Bokeh's sizes are in these
_MOST_DOTS = 100_000_000
_MARGIN = 6  # pixels, around each panel
# Text stays text, and a dollar sign in a name is not taken for mathematics.
_STYLE = {"svg.fonttype": "none", "pdf.fonttype": 42, "text.parse_math": False}


@dataclass(frozen=True)
class File:
    """A picture that is a file already."""

    ending: str
    content: bytes


def save(
    figure: Any, path: str | Path, *, width_cm: float = WIDTH_CM, dpi: int = DPI, overwrite: bool = False
) -> None:
    """Write a figure to a file whose name ends in .png, .svg or .pdf. Of an explorer, it writes the plots.

    The letters keep their size at any `width_cm`, and panels wrap as they do on a page. `dpi` is a PNG's resolution.
    """
    target = Path(path).expanduser()
    kind = target.suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"Cannot save a figure to '{path}': end its name in .png, .svg or .pdf.")
    if not 5 <= amount("width_cm", width_cm) <= 100:
        raise InputError(f"width_cm must be from 5 to 100, not {width_cm}.")
    count("dpi", dpi, 50, most=1200)
    check_target(target, overwrite)
    write_file(target, figure_bytes(figure, kind, width_cm, dpi), overwrite)


def figure_bytes(figure: Any, kind: str, width_cm: float = WIDTH_CM, dpi: int = DPI) -> bytes:
    from matplotlib import style

    file, width = io.BytesIO(), width_cm / 2.54 * _PIXELS
    with style.context(["default", _STYLE]):  # whatever the user's own plots look like
        if hasattr(figure, "savefig"):  # it is Matplotlib's already, as ArviZ's are
            drawing = figure
        elif isinstance(figure, diagram.Diagram):
            drawing = _drawn_diagram(figure, width)
        else:
            drawing = _drawn_panels(figure.view() if hasattr(figure, "controls") else figure, width)
        if kind == "png" and drawing.get_size_inches().prod() * dpi**2 > _MOST_DOTS:
            raise InputError(
                "That PNG would have over 100 million dots: lower the dpi or the width, or ask for a PDF."
            )
        drawing.savefig(file, format=kind, dpi=dpi, facecolor="white")
    return file.getvalue()


def check_figures(folder: Path, kind: str, overwrite: bool) -> None:
    """Refuse a folder for figures before any work is done."""
    if kind not in KINDS:
        raise unknown("format", kind, KINDS)
    if not overwrite and folder.is_dir() and any(folder.rglob("captions.txt")):
        raise InputError(
            f"'{folder}' already holds figures: choose another folder, or ask to overwrite them."
        )
    write_folder(folder, {}, overwrite)
    check_target(folder / "captions.txt", overwrite=True)


def figure_files(figures: Iterable[tuple[Any, str]], kind: str) -> dict[str, bytes]:
    """Figures with their captions, as numbered files and one text file."""
    files, captions = {}, []
    for number, (figure, caption) in enumerate(figures, 1):
        if isinstance(figure, File):
            name, content = f"figure-{number:02}{figure.ending}", figure.content
        else:
            name, content = f"figure-{number:02}.{kind}", figure_bytes(figure, kind)
        files[name] = content
        captions.append(f"{name}\n{caption}".strip() + "\n")
    return files | {"captions.txt": "\n".join(captions).encode("utf-8-sig")}


def _rows(layout: Any, width: float) -> Iterator[list[Any]]:
    """The plots, in the rows that they would have on a page of this width. Words and controls are left out."""
    if not getattr(layout, "visible", True):
        return
    if isinstance(layout, Plot):
        yield [layout]
        return
    children = [child[0] if isinstance(child, tuple) else child for child in getattr(layout, "children", [])]
    side_by_side = [
        child for child in children if isinstance(layout, Row) and isinstance(child, Plot) and child.visible
    ]
    if side_by_side:
        most = max(1, width // max(plot.min_width or 200 for plot in side_by_side))
        across = math.ceil(len(side_by_side) / math.ceil(len(side_by_side) / most))  # four are two and two
        yield from (side_by_side[first : first + across] for first in range(0, len(side_by_side), across))
    for child in children:
        if child not in side_by_side:
            yield from _rows(child, width)


def _blank(width: float, height: float) -> Any:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    return FigureCanvasAgg(Figure((width / _PIXELS, height / _PIXELS), dpi=_PIXELS)).figure


def _drawn_panels(layout: Any, width: float) -> Any:
    from fishlab.plots import redrawing

    rows = list(_rows(layout, width))
    if not rows:
        raise InputError(
            f"A {type(layout).__name__} is not a figure that can be saved: give one such as fl.plots.kobe(fit)."
        )
    heights = [max(plot.height for plot in row) for row in rows]
    drawing = _blank(width, sum(heights))
    axes = {plot: drawing.add_axes((0, 0, 1, 1)) for row in rows for plot in row}
    keys = {plot: redrawing.draw_glyphs(axes[plot], plot) for plot in axes}

    ends = defaultdict(list)  # by range, since plots may share one
    for plot, panel in axes.items():
        (left, bottom), (right, top) = panel.dataLim.get_points()
        ends[plot.x_range].append((panel.dataLim.minposx if panel.get_xscale() == "log" else left, right))
        ends[plot.y_range].append((panel.dataLim.minposy if panel.get_yscale() == "log" else bottom, top))
    for number, row in enumerate(rows):
        for plot in row:
            panel, room = axes[plot], width / len(row)
            panel.set_xlim(redrawing.limits(plot.x_range, ends[plot.x_range], plot.x_scale))
            panel.set_ylim(redrawing.limits(plot.y_range, ends[plot.y_range], plot.y_scale))
            redrawing.draw_annotations(panel, plot)
            redrawing.draw_axes(panel, plot, room)
        _place([(axes[plot], plot, keys[plot]) for plot in row], sum(heights[number + 1 :]), heights[number])
    return drawing


def _place(row: list[tuple[Any, Any, Any]], bottom: float, height: float) -> None:
    """Fit each panel, with its labels, into its share of the row. Their frames are made level."""
    from fishlab.plots import redrawing

    page = row[0][0].figure.bbox
    room = page.width / len(row)

    def put(panel: Any, left: float, lower: float, right: float, upper: float) -> None:
        size = max(right - left, 20) / page.width, max(upper - lower, 20) / page.height
        panel.set_position((left / page.width, lower / page.height, *size))

    sides, under, over = [], 0.0, 0.0
    for place, (panel, plot, keys) in enumerate(row):
        put(panel, place * room + 50, bottom + 40, (place + 1) * room - 24, bottom + height - 20)
        labels = panel.yaxis.get_tightbbox()
        left = place * room + _MARGIN + (panel.bbox.x0 - labels.x0 if labels else 8)
        sides.append((left, (place + 1) * room - 24))
        redrawing.draw_heading(panel, plot, keys, (place + 1) * room - left)
        whole = panel.get_tightbbox(
            bbox_extra_artists=list(filter(None, [panel.get_legend()])), for_layout_only=True
        )
        under, over = max(under, panel.bbox.y0 - whole.y0), max(over, whole.y1 - panel.bbox.y1)
    for (panel, _, _), (left, right) in zip(row, sides, strict=True):
        put(panel, left, bottom + under + _MARGIN, right, bottom + height - over - _MARGIN)


def _drawn_diagram(picture: diagram.Diagram, width: float) -> Any:
    from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

    centres, size = picture.centres(), picture.size()
    scale = width / size.real
    drawing = _blank(width, scale * size.imag)
    axes = drawing.add_axes((0, 0, 1, 1), xlim=(0, size.real), ylim=(size.imag, 0))
    axes.set_axis_off()
    for start, end in picture.arrows:
        ends = [(at.real, at.imag) for at in diagram.between(centres[start], centres[end])]
        style: dict[str, Any] = {
            "arrowstyle": "-|>",
            "mutation_scale": 10 * scale,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        axes.add_patch(FancyArrowPatch(*ends, color=INK, linewidth=0.75 * scale, **style))
    for words, (_, _, kind) in picture.boxes.items():
        at, (fill, radius) = centres[words], diagram.LOOKS[kind]
        corner = at.real - diagram.WIDTH / 2, at.imag - diagram.HEIGHT / 2
        shape: dict[str, Any] = {"boxstyle": f"round,pad=0,rounding_size={radius}", "linewidth": 0.75 * scale}
        axes.add_patch(FancyBboxPatch(corner, diagram.WIDTH, diagram.HEIGHT, fc=fill, ec=INK, **shape))
        axes.text(at.real, at.imag, words, ha="center", va="center", size=8.5 * scale, color=INK)
    return drawing
