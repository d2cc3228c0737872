"""Trials of control rules: single futures, and yield against risk."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, NumeralTickFormatter, Range1d

from fishlab.errors import count, unknown
from fishlab.management.trial import LIMIT, Trial
from fishlab.plots.theme import BLUE, COLOURS, INK, band, draw_band, figure, panels, rule

_WORDS = {"B_over_Bmsy": "Biomass / Bmsy", "F_over_Fmsy": "F / Fmsy", "B": "Biomass", "catch": "Catch"}
_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star")


def futures(trial: Trial, name: str = "B_over_Bmsy", *, shown: int = 3) -> Any:
    """A panel for each rule, with the band that holds 95% of its futures, and a few of those futures as thin lines.

    They are the same few worlds in every panel. `name` is `B_over_Bmsy`, `F_over_Fmsy`, `B` or `catch`.
    """
    if name not in _WORDS:
        raise unknown("quantity", name, _WORDS)
    values, years = trial.draws[name].values, trial.draws["year"].values
    picked = np.linspace(0, values.shape[1] - 1, count("shown", shown, 0)).astype(int)
    bands = [band(years, each) for each in values]
    top = 1.05 * max(each["upper"].max() for each in bands) or 1
    plots = []
    for title, each, limits in zip(trial.draws["rule"].values, values, bands, strict=True):
        plot = figure("Year", _WORDS[name], height=230, y_range=(0, top), title=str(title))
        draw_band(plot, ColumnDataSource(limits), BLUE)
        plot.multi_line([years] * len(picked), list(each[picked]), color=INK, alpha=0.6)
        if "_over_" in name:
            rule(plot, 1)
        plots.append(plot)
    return panels(plots, min_width=250)


def trade_off(trial: Trial, *, limit: float = LIMIT, unit: str = "") -> Any:
    """Each rule's late yield against its risk in the worst year. The best are at the top left."""
    scores = trial.scores(limit)
    plot = trade_off_axes(scores["risk"].max(), scores["late_yield"].max(), limit, unit)
    for place, (name, row) in enumerate(scores.iterrows()):
        look = {"color": COLOURS[place % len(COLOURS)], "marker": _MARKERS[place % len(_MARKERS)], "size": 13}
        plot.scatter([row["risk"]], [row["late_yield"]], legend_label=str(name), **look)
    return plot


def trade_off_axes(most_risk: float, most_yield: float, limit: float = LIMIT, unit: str = "") -> Any:
    right, top = max(most_risk, 0.1), most_yield or 1
    plot = figure(
        f"Worst year's chance of being under {limit:g} Bmsy",
        f"Late yield ({unit})" if unit else "Late yield",
        height=360,
        legend=True,
        x_range=Range1d(-0.04 * right, 1.06 * right),
        y_range=Range1d(-0.05 * top, 1.1 * top),
    )
    plot.legend.ncols = 2
    plot.xaxis.formatter = NumeralTickFormatter(format="0%")
    return plot
