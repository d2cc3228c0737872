"""One Bokeh plot, drawn again by Matplotlib. Bokeh needs a browser to make a file, and Matplotlib does not."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.property.vectorization import Expr, Field, Value
from matplotlib import colors, ticker
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from fishlab.errors import InputError
from fishlab.plots.theme import GREY

POINT = 0.75  # of a pixel, which is Bokeh's unit
_WORDS = "#444444"
_MARKERS = {"circle": "o", "square": "s", "diamond": "d", "triangle": "^", "inverted_triangle": "v", "x": "x"}
_MARKERS |= {"cross": "+", "plus": "P", "star": "*", "hex": "H", "dash": "_", "dot": "."}


class _Marks:
    """The properties of a glyph or an annotation, each of which may be one value or a column of the data."""

    def __init__(self, plot: Any, shape: Any, data: Any = None) -> None:
        self.plot, self.shape, self.data = plot, shape, data or {}
        self.count = max(map(len, self.data.values()), default=1)

    def each(self, name: str) -> list[Any]:
        given = self.shape.lookup(name).get_value(self.shape)  # which says whether a text is a column's name
        if isinstance(getattr(given, "transform", None), models.Transform):
            raise _cannot_draw(given.transform)
        if isinstance(given, Expr):
            if not isinstance(given.expr, models.Stack):
                raise _cannot_draw(given.expr)
            return list(
                sum((np.asarray(self.data[column]) for column in given.expr.fields), np.zeros(self.count))
            )
        if isinstance(given, Field):
            return list(self.data[given.field])
        return [given.value if isinstance(given, Value) else given] * self.count

    def one(self, name: str) -> Any:
        """The first mark's. With no marks, a column has none."""
        given = self.shape.lookup(name).get_value(self.shape)
        if isinstance(given, Field):
            return next(iter(self.data[given.field]), None)
        return given.value if isinstance(given, Value) else given

    def x(self, name: str = "x") -> Any:
        return _places(self.each(name), self.plot.x_range)

    def y(self, name: str = "y") -> Any:
        return _places(self.each(name), self.plot.y_range)

    def colours(self, part: str) -> list[Any]:
        """Of its `line`, `fill` or `text`."""
        pairs = zip(self.each(f"{part}_color"), self.each(f"{part}_alpha"), strict=True)
        return [_colour(colour, alpha) for colour, alpha in pairs]

    def colour(self, part: str) -> Any:
        return _colour(self.one(f"{part}_color"), self.one(f"{part}_alpha"))

    def stroke(self) -> dict[str, Any]:
        width, dashes = self.one("line_width"), self.one("line_dash")
        if isinstance(dashes, str):
            dashes = {"solid": [], "dotted": [2, 4], "dotdash": [2, 4, 6, 4], "dashdot": [6, 4, 2, 4]}.get(
                dashes, [6]
            )
        lengths = [length / width for length in [*dashes, *dashes]] if width else []
        return {"linewidth": width * POINT, "linestyle": (0, lengths) if lengths else "-"}


def _cannot_draw(thing: Any) -> InputError:
    return InputError(
        f"This figure has a {type(thing).__name__}, which fishlab cannot draw in a file: "
        "show the figure, and use the button under it."
    )


@functools.lru_cache(maxsize=256)
def _colour(colour: Any, alpha: float) -> Any:
    if colour is None or alpha is None:
        return "none"
    if not colors.is_color_like(colour):
        raise InputError(f"fishlab cannot draw the colour {colour} in a file: write it as in '#0072B2'.")
    return colors.to_rgba(colour, alpha)


def _places(values: list[Any], span: Any) -> Any:
    """A category stands in the middle of its own unit of the axis, and may come with an offset from there."""
    if not isinstance(span, models.FactorRange):
        return np.array(values, dtype=float)
    middles = {factor: place + 0.5 for place, factor in enumerate(span.factors)}

    def place(value: Any) -> float:
        if isinstance(value, tuple | list):
            return place(value[0]) + value[1]
        return middles.get(value, math.nan) if isinstance(value, str) else value

    return np.array([place(value) for value in values], dtype=float)


# Each of these draws one kind of glyph, and returns what stands for it in a legend.


def _line(axes: Any, marks: _Marks) -> Any:
    style = marks.stroke() | {"color": marks.colour("line")}
    steps = {"before": "steps-pre", "after": "steps-post", "center": "steps-mid"}
    axes.plot(marks.x(), marks.y(), drawstyle=steps.get(getattr(marks.shape, "mode", ""), "default"), **style)
    return Line2D([], [], **style)


def _scatter(axes: Any, marks: _Marks) -> Any:
    marker, sizes = _MARKERS.get(marks.one("marker"), "o"), POINT * np.array(marks.each("size"), dtype=float)
    width = POINT * marks.one("line_width")
    if marker in "x+_":  # which have no inside
        axes.scatter(marks.x(), marks.y(), sizes**2, marks.colours("line"), marker=marker, linewidths=width)
    else:
        paint = {"facecolors": marks.colours("fill"), "edgecolors": marks.colours("line")}
        axes.scatter(marks.x(), marks.y(), sizes**2, marker=marker, linewidths=width, **paint)
    return Line2D(
        [], [], linestyle="", marker=marker, mfc=marks.colour("fill"), mec=marks.colour("line"), ms=5
    )


def _area(axes: Any, marks: _Marks) -> Any:
    style = {"facecolor": marks.colour("fill"), "linewidth": 0}
    if isinstance(marks.shape, models.VArea):
        axes.fill_between(marks.x(), marks.y("y1"), marks.y("y2"), **style)
    elif isinstance(marks.shape, models.HArea):
        axes.fill_betweenx(marks.y(), marks.x("x1"), marks.x("x2"), **style)
    else:
        axes.fill(marks.x(), marks.y(), **style)
    return Patch(**style)


def _lines(axes: Any, marks: _Marks) -> Any:
    xs: Any
    ys: Any
    if isinstance(marks.shape, models.Segment):
        xs = np.column_stack([marks.x("x0"), marks.x("x1")])
        ys = np.column_stack([marks.y("y0"), marks.y("y1")])
    else:
        xs = [_places(list(each), marks.plot.x_range) for each in marks.each("xs")]
        ys = [_places(list(each), marks.plot.y_range) for each in marks.each("ys")]
    paths = [np.column_stack(pair) for pair in zip(xs, ys, strict=True)]
    axes.add_collection(LineCollection(paths, colors=marks.colours("line"), **marks.stroke()), autolim=False)
    for path in paths:
        axes.update_datalim(path)
    return Line2D([], [], color=marks.colour("line"), **marks.stroke())


def _bars(axes: Any, marks: _Marks) -> Any:
    if isinstance(marks.shape, models.VBar):
        half = np.array(marks.each("width")) / 2
        left, right = marks.x() - half, marks.x() + half
    else:
        left, right = marks.x("left"), marks.x("right")
    if isinstance(marks.shape, models.HBar):
        half = np.array(marks.each("height")) / 2
        bottom, top = marks.y() - half, marks.y() + half
    else:
        bottom, top = marks.y("bottom"), marks.y("top")
    corners = np.array([(left, bottom), (left, top), (right, top), (right, bottom)]).transpose(2, 0, 1)
    paint: dict[str, Any] = {"facecolors": marks.colours("fill"), "edgecolors": marks.colours("line")}
    axes.add_collection(PolyCollection(list(corners), **paint, **marks.stroke()), autolim=False)
    axes.update_datalim(corners.reshape(-1, 2))
    return Patch(facecolor=marks.colour("fill"), edgecolor=marks.colour("line"))


def _spans(axes: Any, marks: _Marks) -> Any:
    is_upright = isinstance(marks.shape, models.VSpan)
    for at in marks.x() if is_upright else marks.y():
        _rule(axes, marks, at, is_upright)
        axes.update_datalim([(at, at)], updatex=is_upright, updatey=not is_upright)
    return Line2D([], [], color=marks.colour("line"), **marks.stroke())


def _texts(axes: Any, marks: _Marks) -> Any:
    offsets = zip(marks.each("x_offset"), marks.each("y_offset"), strict=True)
    for words, x, y, (right, down) in zip(marks.each("text"), marks.x(), marks.y(), offsets, strict=True):
        _write(axes, marks, words, (x, y), (right, -down), "data")
        axes.update_datalim([(x, y)])
    return Line2D([], [], linestyle="")


_GLYPHS: dict[Any, Any] = {
    (models.Line, models.Step): _line,
    models.Scatter: _scatter,
    (models.VArea, models.HArea, models.Patch): _area,
    (models.Segment, models.MultiLine): _lines,
    (models.VBar, models.HBar, models.Quad): _bars,
    (models.VSpan, models.HSpan): _spans,
    models.Text: _texts,
}


def _rule(axes: Any, marks: _Marks, at: float, is_upright: bool) -> None:
    ends = ([at, at], [0, 1]) if is_upright else ([0, 1], [at, at])
    across = axes.get_xaxis_transform() if is_upright else axes.get_yaxis_transform()
    axes.add_artist(Line2D(*ends, transform=across, color=marks.colour("line"), **marks.stroke()))


def _write(axes: Any, marks: _Marks, words: str, at: Any, offset: Any, coordinates: Any) -> None:
    behind = marks.one("background_fill_color")
    axes.annotate(
        str(words),
        at,
        POINT * np.array(offset),
        xycoords=coordinates,
        textcoords="offset points",
        ha=marks.one("text_align"),
        va={"top": "top", "middle": "center"}.get(marks.one("text_baseline"), "bottom"),
        color=marks.colour("text"),
        size=_size(marks.one("text_font_size")),
        weight="bold" if "bold" in marks.one("text_font_style") else "normal",
        bbox={"facecolor": behind, "linewidth": 0, "pad": 1} if behind else None,
        in_layout=False,
    )


def _size(css: str) -> float:
    """In points. Matplotlib's own font is wider than a screen's, so it is set a little smaller."""
    return 0.9 * float(css[:-2]) * {"px": POINT, "em": 13 * POINT}.get(css[-2:], 1)


def draw_glyphs(axes: Any, plot: Any) -> dict[Any, Any]:
    """Returns what stands for each renderer in a legend."""
    for scale, set_scale in ((plot.x_scale, axes.set_xscale), (plot.y_scale, axes.set_yscale)):
        if isinstance(scale, models.LogScale):
            set_scale("log")
    axes.set_autoscale_on(False)
    keys = {}
    for order, renderer in enumerate(each for each in plot.renderers if each.visible):
        glyph = getattr(renderer, "glyph", renderer)
        draw = next((draw for kinds, draw in _GLYPHS.items() if isinstance(glyph, kinds)), None)
        if draw is None:
            raise _cannot_draw(glyph)
        earlier = set(axes.get_children())
        keys[renderer] = draw(axes, _Marks(plot, glyph, dict(renderer.data_source.data)))
        for artist in set(axes.get_children()) - earlier:  # Matplotlib would put all lines over all areas
            artist.set_zorder(0.8 if renderer.level == "underlay" else 1 + order / len(plot.renderers))
    return keys


def limits(span: Any, ends: list[tuple[float, float]], scale: models.Scale) -> tuple[float, float]:
    """Those that Bokeh would give a range, if the data of the plots that share it have these `ends`."""
    if isinstance(span, models.FactorRange):
        return 0, len(span.factors)
    if not isinstance(span, models.DataRange1d):
        return span.start, span.end
    is_log = isinstance(scale, models.LogScale)
    found = np.array([pair for pair in ends if np.isfinite(pair).all()] or [(1, 1)], dtype=float)
    low, high = (np.log10(found) if is_log else found).T
    middle, width = (low.min() + high.max()) / 2, high.max() - low.min()
    half = (width * (1 + span.range_padding) or span.default_span) / 2
    start, end = np.power(10, [middle - half, middle + half]) if is_log else (middle - half, middle + half)
    return (span.start if np.isfinite(span.start) else start), (span.end if np.isfinite(span.end) else end)


def draw_annotations(axes: Any, plot: Any) -> None:
    """Call this once the axes have their limits."""
    for note in (each for each in plot.center if each.visible):
        marks = _Marks(plot, note)
        if isinstance(note, models.Span):
            _rule(axes, marks, note.location, is_upright=note.dimension == "height")
        elif isinstance(note, models.BoxAnnotation):
            left, right, bottom, top = (
                _edge(axes, getattr(note, side)) for side in ("left", "right", "bottom", "top")
            )
            paint = {"facecolor": marks.colour("fill"), "edgecolor": marks.colour("line")}
            order = 0.7 if note.level == "underlay" else 2
            axes.add_artist(Rectangle((left, bottom), right - left, top - bottom, zorder=order, **paint))
        elif isinstance(note, models.Label):
            at = _edge(axes, note.x), _edge(axes, note.y)
            _write(axes, marks, note.text, at, (note.x_offset, note.y_offset), "data")
        elif isinstance(note, models.Grid):
            axes.grid(axis="xy"[note.dimension], color=note.grid_line_color, linewidth=POINT)
        elif not isinstance(note, models.Legend):
            raise _cannot_draw(note)


def _edge(axes: Any, place: Any) -> float:
    if not isinstance(place, models.Node):
        return place
    sides = dict(zip(("left", "right", "bottom", "top"), axes.axis(), strict=True))
    return sides[place.symbol]


def draw_axes(axes: Any, plot: Any, width: float) -> None:
    """`width` is the panel's, in pixels."""
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set(color=GREY, linewidth=POINT)
    for ours, theirs, span, side, most in (
        (axes.xaxis, plot.xaxis, plot.x_range, "bottom", width // 65),
        (axes.yaxis, plot.yaxis, plot.y_range, "left", plot.height // 45),
    ):
        axis = theirs[0] if theirs else None
        if axis is None or not axis.visible:
            ours.set_tick_params(which="both", length=0, label1On=False)
            axes.spines[side].set_visible(False)
            ours.set_major_formatter(ticker.NullFormatter())
            continue
        ours.set_label_text(axis.axis_label or "", color=_WORDS, size=_size(axis.axis_label_text_font_size))
        size = _size(axis.major_label_text_font_size)
        ours.set_tick_params(color=GREY, labelcolor=_WORDS, labelsize=size or 1, label1On=size > 0)
        ours.set_minor_locator(ticker.NullLocator())
        if isinstance(span, models.FactorRange):
            ours.set_ticks(np.arange(len(span.factors)) + 0.5, span.factors)
        else:
            ticks = _ticks(axis, ours.get_view_interval(), max(int(most), 2))
            if axis.bounds != "auto":
                low, high = np.clip(ours.get_view_interval(), *axis.bounds)
                axes.spines[side].set_bounds(low, high)
                ticks = ticker.FixedLocator(
                    [tick for tick in ticks.tick_values(low, high) if low <= tick <= high]
                )
            ours.set_major_locator(ticks)
            ours.set_major_formatter(lambda tick, _, axis=axis: _tick_text(axis, tick))


def _ticks(axis: Any, ends: Any, most: int) -> Any:
    low, high = sorted(ends)
    if isinstance(axis.ticker, models.FixedTicker):
        inside = [tick for tick in axis.ticker.ticks if low <= tick <= high]
        return ticker.FixedLocator(inside[:: math.ceil(len(inside) / (2.5 * most)) or 1])
    if isinstance(axis, models.LogAxis):
        for steps in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3)):
            if len(steps) * math.log10(high / low) <= most + 1:
                return ticker.LogLocator(subs=steps)
        return ticker.LogLocator(numticks=most + 2)
    wanted = min(most, getattr(axis.ticker, "desired_num_ticks", 4) + 1)
    return ticker.MaxNLocator(
        wanted + 1, steps=[1, 2, 5, 10], integer=getattr(axis.ticker, "min_interval", 0) >= 1
    )


def _tick_text(axis: Any, tick: float) -> str:
    tick = float(f"{tick:.10g}") + 0.0
    if tick in axis.major_label_overrides:
        return str(axis.major_label_overrides[tick])
    if isinstance(axis.formatter, models.NumeralTickFormatter) and "%" in axis.formatter.format:
        return f"{100 * tick:g}%"
    if isinstance(axis.formatter, models.BasicTickFormatter):  # such as years, which take no comma
        return f"{tick:.10g}"
    for size, letter in ((1e9, "B"), (1e6, "M")):
        if size <= abs(tick) < 1e12:
            return f"{tick / size:g}{letter}"
    return f"{tick:,g}"


def draw_heading(axes: Any, plot: Any, keys: dict[Any, Any], width: float) -> None:
    """The legend, in as many columns as fit into `width` pixels, and over it the title."""
    items = [item for legend in plot.legend if legend.visible for item in legend.items if item.visible]
    above = 0.0
    if items:
        labels = [str(getattr(item.label, "value", item.label)) for item in items]
        handles = [tuple(keys[each] for each in item.renderers if each in keys) for item in items]
        longest = 34 + 6.6 * max(map(len, labels))
        columns = (
            len(items) if sum(34 + 6.6 * len(x) for x in labels) < width else max(int(width // longest), 1)
        )
        style = {
            "frameon": False,
            "borderpad": 0,
            "borderaxespad": 0,
            "handlelength": 1.5,
            "columnspacing": 1,
        }
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1.02), "ncols": columns}
        axes.legend(
            handles, labels, fontsize=_size("13px"), labelcolor=_WORDS, handletextpad=0.4, **style, **place
        )
        above = 4 + 13.5 * math.ceil(len(items) / columns)
    if plot.title is not None and plot.title.text:
        size = _size(plot.title.text_font_size)
        axes.set_title(
            plot.title.text, loc="left", y=1, pad=5 + above, size=size, weight="bold", color=_WORDS
        )
