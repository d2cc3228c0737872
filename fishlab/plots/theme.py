"""One look for every figure: Okabe and Ito's colour-blind-safe palette, and a width that follows the page."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh import plotting
from bokeh.models import (
    BasicTickFormatter,
    ColumnDataSource,
    CustomJSTicker,
    CustomJSTickFormatter,
    DataRange1d,
    FactorRange,
    LayoutDOM,
    Legend,
    LogAxis,
    NoOverlap,
    Plot,
    Row,
    Span,
)
from numpy.typing import ArrayLike

from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.models import Model, description
from fishlab.models.arrays import Array
from fishlab.models.base import shared_quantities
from fishlab.models.draws import central
from fishlab.plots.display import displayable, quantities_of

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = COLOURS
GREY, INK = "#8A8A8A", "#222222"
MOST_IN_A_KEY = 12  # runs or scenarios that a legend names
BAND = ("x", "lower", "median", "upper")  # the columns that `draw_band` needs
FONT = "system-ui, sans-serif"
# After viridis, less its palest end.
_RAMP = ("#8DC63F", "#35B779", "#21918C", "#31688E", "#443983", "#2A0140")

_LOG_TICKS = """
const {start, end} = cb_data, decades = Math.log10(end / start), ticks = []
if (!(start > 0 && Number.isFinite(decades))) return ticks
const steps = decades < 0.7 ? [1, 1.5, 2, 3, 4, 5, 7] : decades < 1.7 ? [1, 2, 5] : decades < 2.5 ? [1, 3] : [1]
for (let power = Math.floor(Math.log10(start)); 10 ** power <= end; power += Math.ceil(decades / 6) || 1)
    ticks.push(...steps.map((step) => Number(`${step}e${power}`)))
return ticks.filter((tick) => tick >= start && tick <= end)
"""
_PLAIN_TICKS = """
const size = Math.abs(tick)
return size && (size < 1e-4 || size >= 1e12) ? tick.toExponential(1).replace('.0', '')
    : tick.toLocaleString('en', {maximumSignificantDigits: 6, notation: size < 1e6 ? 'standard' : 'compact'})
"""


def shades(n: int) -> list[str]:
    """`n` colours from light to dark, for levels that have an order. They keep that order in any colour vision."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMP]).T
    places = np.linspace(0, 1, n) if n > 2 else [0.15, 0.8][2 - n :]
    mixed = [np.interp(places, np.linspace(0, 1, len(_RAMP)), channel) for channel in channels]
    return [f"#{red:02X}{green:02X}{blue:02X}" for red, green, blue in np.round(mixed).astype(int).T]


def make_room_for_key(plot: Plot) -> None:
    """Give a legend of users' names as many columns as fit on a phone, and add its rows to the figure's height."""
    for legend in plot.legend:
        labels = [str(getattr(item.label, "value", item.label)) for item in legend.items]
        widest = 36 + 7 * max(map(len, labels))  # pixels
        columns = min(max(310 // widest, 1), 3)
        legend.update(ncols=columns, spacing=8 if columns > 1 else 0)
        plot.height += (28 if columns > 1 else 20) * math.ceil(len(labels) / columns)


def run_label(ensemble: Ensemble, name: str) -> str:
    return name if ensemble.weights[name] else f"{name} (not pooled)"


def run_style(number: int) -> tuple[str, str, str]:
    """The colour, the marker and the dashes of an ensemble's run, which are the same in every figure."""
    lap, place = divmod(number, len(COLOURS) - 1)  # yellow is too pale
    markers = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")
    return COLOURS[place], markers[(place + lap) % len(markers)], "dashed" if lap % 2 else "solid"


def axis_label(name: str, *sources: Any, unit: str = "") -> str:
    """A quantity in words, by the first fit or model among the sources, or else by the first summary of a fit."""
    for source in sources:
        if isinstance(source, Fit | Ensemble | Model):
            return source.description.label(name, unit)
    tables = [source for source in sources if isinstance(source, pd.DataFrame)]
    return description.label(name, shared_quantities() | (quantities_of(tables[0]) if tables else {}), unit)


def unit_of(fit: Fit | Ensemble, name: str, unit: str) -> str:
    """The catch's unit if the quantity is measured in it, or else nothing."""
    quantity = fit.description.quantities.get(name.partition("[")[0])
    return unit if quantity and quantity.unit == description.AS_CATCH else ""


def figure(x: str, y: str, *, height: int = 300, legend: bool = False, **settings: Any) -> Plot:
    """An empty Bokeh figure in fishlab's theme, with these axis labels. `legend` puts one above it."""
    settings = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_width"} | settings
    y = textwrap.fill(y, max(height // 8, 18))  # a longer line would be cut off
    plot = plotting.figure(x_axis_label=x, y_axis_label=y, height=height, min_border_right=18, **settings)
    plot.outline_line_color = None
    plot.grid.grid_line_color = "#EBEBEB"
    plot.axis.minor_tick_line_color = None
    plot.axis.axis_line_color = plot.axis.major_tick_line_color = GREY
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font = plot.axis.major_label_text_font = FONT
    for axis, words in ((plot.xaxis[0], x), (plot.yaxis[0], y)):
        if words in ("Year", "Season", "Age") or words.endswith(" of the season"):
            axis.formatter, axis.ticker.min_interval = BasicTickFormatter(), 1
        elif hasattr(axis.ticker, "desired_num_ticks"):  # numbers, not categories
            axis.ticker.desired_num_ticks = 4
            if isinstance(axis, LogAxis):
                axis.ticker = CustomJSTicker(major_code=_LOG_TICKS)
            axis.formatter = CustomJSTickFormatter(code=_PLAIN_TICKS)
    if hasattr(plot.xaxis[0].ticker, "desired_num_ticks") or isinstance(plot.xaxis[0], LogAxis):
        # On a narrow panel, some labels are left out.
        plot.xaxis.major_label_policy = NoOverlap(min_distance=6)
    if plot.title is not None:
        plot.title.update(text_font=FONT, text_font_size="13px")
    if legend:
        style = {"border_line_color": None, "padding": 0, "margin": 4, "spacing": 8, "label_text_font": FONT}
        plot.add_layout(Legend(orientation="horizontal", location="top_left", ncols=3, **style), "above")
    return displayable(plot)


def panels(plots: Sequence[Any], min_width: int = 290) -> LayoutDOM:
    """Figures side by side, wrapping onto more rows on a narrow page."""
    if len(plots) == 1:
        return plots[0]
    for plot in plots:
        plot.min_width = min_width
        for axis in getattr(plot, "xaxis", ()):  # a panel may be a control, which has none
            axis.axis_label = textwrap.fill(axis.axis_label or "", min_width // 8)
    return displayable(Row(children=list(plots), sizing_mode="stretch_width", styles={"flex-wrap": "wrap"}))


def flag_unconverged(*results: Fit | Ensemble | pd.DataFrame) -> dict[str, Any]:
    """The setting of a figure's title, for a fit that is no result."""
    converged = all(result.converged for result in results if isinstance(result, Fit))
    return {} if converged else {"title": "NOT CONVERGED: see fit.check()"}


def summaries(results: Mapping[str, Fit | Ensemble | pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {
        name: result if isinstance(result, pd.DataFrame) else result.summary()
        for name, result in results.items()
    }


def from_zero(values: ArrayLike) -> Any:
    """The range of an axis that starts at zero, unless some values lie under it."""
    return DataRange1d() if np.nanmin(np.asarray(values)) < 0 else DataRange1d(start=0)


def band(x: ArrayLike, draws: Array) -> dict[str, Any]:
    """The columns that `draw_band` needs, from draws shaped (draw, x)."""
    return {"x": np.asarray(x), **central(draws)}


def draw_band(plot: Plot, source: ColumnDataSource, colour: str = BLUE, label: str | None = None) -> None:
    """A median line inside its 95% interval."""
    legend = {"legend_label": label} if label else {}
    plot.varea("x", "lower", "upper", source=source, color=colour, alpha=0.2, **legend)
    plot.line("x", "median", source=source, color=colour, line_width=2.5, **legend)


def draw_spread(plot: Plot, x: ArrayLike, draws: Array, colour: str = BLUE, label: str | None = None) -> None:
    """The `band` of these draws, in a figure that will not change."""
    draw_band(plot, ColumnDataSource(band(x, draws)), colour, label)


def interval_panel(words: str, rows: Mapping[str, Any], **settings: Any) -> Plot:
    """One line for each name, from the `lower` to the `upper` of its row, with a dot at the `median`."""
    names, table = list(rows), pd.DataFrame(list(rows.values()))
    ranges = {"y_range": FactorRange(*names[::-1]), "x_range": DataRange1d(range_padding=0.3)}
    settings = {"height": 90 + 26 * len(names)} | ranges | settings
    colours = settings.pop("colour", BLUE)
    plot = figure(words, "", **settings)
    plot.xaxis.ticker.desired_num_ticks = 3
    plot.segment(
        table["lower"].to_numpy(), names, table["upper"].to_numpy(), names, color=colours, line_width=3
    )
    plot.scatter(table["median"].to_numpy(), names, color=colours, size=9)
    return plot


def rule(plot: Plot, at: float, dimension: str = "width") -> None:
    """A dashed reference line: across the `width`, or up the `height`."""
    plot.add_layout(
        Span(location=at, dimension=dimension, line_color=INK, line_dash="dashed", line_alpha=0.6)
    )
