"""The production curve, the Kobe plot and projections."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d

from fishlab.inference.fit import Fit
from fishlab.models.draws import pooled
from fishlab.models.production import Projection, surplus_production
from fishlab.models.production.curve import Curves
from fishlab.plots.series import flag_unconverged
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    FONT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    YELLOW,
    axis_label,
    band,
    draw_band,
    figure,
    rule,
)


def kobe(fit: Fit) -> Any:
    """The stock's median path through the four quadrants, and a cloud of draws for its last year."""
    sources = {name: ColumnDataSource(columns) for name, columns in kobe_columns(fit.posterior).items()}
    return draw_kobe(sources, **flag_unconverged(fit))


def kobe_columns(posterior: xr.Dataset, points: int = 400) -> dict[str, dict[str, Any]]:
    B, F = pooled(posterior["B_over_Bmsy"]), pooled(posterior["F_over_Fmsy"])
    x, y = np.median(B, axis=0), np.median(F, axis=0)
    some = np.linspace(0, len(B) - 1, points).astype(int)
    # The wildest few draws would shrink everything else into a corner.
    some = some[(B[some, -1] <= np.quantile(B[:, -1], 0.99)) & (F[some, -1] <= np.quantile(F[:, -1], 0.98))]
    ends = {
        "x": x[[0, -1]],
        "y": y[[0, -1]],
        "year": [str(year) for year in posterior["year"].values[[0, -1]]],
    }
    return {"track": {"x": x, "y": y}, "cloud": {"x": B[some, -1], "y": F[some, -1]}, "ends": ends}


def draw_kobe(sources: Mapping[str, Any], height: int = 380, **settings: Any) -> Any:
    ranges = {axis: DataRange1d(start=0, range_padding=0.2) for axis in ("x_range", "y_range")}
    plot = figure(axis_label("B_over_Bmsy"), axis_label("F_over_Fmsy"), height=height, **ranges, **settings)
    plot.grid.visible = False
    corners = {
        GREEN: ("left", "top"),
        ORANGE: ("left", "bottom"),
        YELLOW: ("right", "top"),
        RED: ("right", "bottom"),
    }
    for colour, sides in corners.items():
        style = {"fill_color": colour, "fill_alpha": 0.4 if colour == RED else 0.25, "line_color": None}
        plot.add_layout(BoxAnnotation(**dict.fromkeys(sides, 1), level="underlay", **style))
    plot.scatter([0, 1.7], [0, 1.5], alpha=0)  # keeps all four quadrants in view
    rule(plot, 1)
    rule(plot, 1, "height")
    plot.scatter("x", "y", source=sources["cloud"], color=BLUE, alpha=0.3, size=5, line_color=None)
    plot.line("x", "y", source=sources["track"], color=INK, line_width=1.5)
    plot.scatter("x", "y", source=sources["track"], color=INK, size=4)
    plot.scatter("x", "y", source=sources["ends"], fill_color="white", line_color=INK, line_width=2, size=11)
    text = {
        "text_font": {"value": FONT},
        "text_font_size": "13px",
        "text_font_style": "bold",
        "text_color": INK,
    }
    plot.text("x", "y", "year", source=sources["ends"], y_offset=-9, text_align="center", **text)
    return plot


def production_curve(fit: Fit, unit: str = "") -> Any:
    """Surplus production against biomass, one curve a regime, with each year's catch at its median biomass."""
    curves, names = Curves.of(fit.posterior), fit.posterior.coords.get("regime")
    labels = ["production"] if names is None else list(names.values)
    ranges = {"x_range": DataRange1d(start=0), "y_range": DataRange1d(start=0)}
    y = axis_label("Production or catch", unit)
    plot = figure(axis_label("B", unit), y, legend=True, **ranges, **flag_unconverged(fit))
    B = np.linspace(0, 1.15 * np.median(curves.K, axis=0).max(), 81)[1:]
    for regime, label in enumerate(labels):
        production = surplus_production(B, *(x[:, None] for x in curves.during(regime)))
        draw_band(plot, ColumnDataSource(band(B, production)), COLOURS[regime % len(COLOURS)], label)
    biomass, catch = np.median(pooled(fit.posterior["B"]), axis=0), fit.model.data["catch"].to_numpy()
    plot.line(biomass, catch, color=GREY)
    plot.scatter(biomass, catch, color=INK, size=6, legend_label="catch")
    return plot


def projection(fit: Fit, projected: Projection) -> Any:
    """The past of B/Bmsy, and its median and 95% interval under each scenario."""
    future = projected.draws["B_over_Bmsy"]
    scenario = str(future.dims[1])
    plot = figure(
        "Year",
        axis_label("B_over_Bmsy"),
        height=340,
        legend=True,
        y_range=DataRange1d(start=0),
        **flag_unconverged(fit),
    )
    draw_band(
        plot, ColumnDataSource(band(fit.posterior["year"].values, pooled(fit.posterior["B_over_Bmsy"]))), GREY
    )
    for i, level in enumerate(future[scenario].values):
        source = ColumnDataSource(future_band(fit.posterior, projected, i))
        draw_band(plot, source, COLOURS[i % len(COLOURS)], f"{scenario.replace('_', ' ')} {level:g}")
    rule(plot, 1)
    return plot


def future_band(posterior: xr.Dataset, projected: Projection, scenario: int) -> dict[str, Any]:
    """One scenario's B/Bmsy, joined to the last year of the fit."""
    future = projected.draws["B_over_Bmsy"]
    draws = np.column_stack([pooled(posterior["B_over_Bmsy"])[:, -1], future.values[:, scenario]])
    return band([posterior["year"].values[-1], *future["year"].values], draws)
