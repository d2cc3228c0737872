"""Data and estimates through time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import Column, ColumnDataSource, DataRange1d

from fishlab.errors import unknown
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.models.draws import pooled
from fishlab.plots.display import displayable
from fishlab.plots.theme import BLUE, COLOURS, GREY, INK, axis_label, band, draw_band, figure, panels, rule

_MARKERS = ("circle", "square", "triangle", "diamond")


def by_name(fits: Fit | Mapping[str, Fit]) -> Mapping[str, Fit]:
    return {"": fits} if isinstance(fits, Fit) else fits


def flag_unconverged(*fits: Fit) -> dict[str, Any]:
    """The setting of a figure's title, for a fit that is no result."""
    return {} if all(fit.converged for fit in fits) else {"title": "NOT CONVERGED: see fit.check()"}


def data(model: Model, unit: str = "") -> Any:
    """The catch, and the indices. Several indices are each divided by their mean."""
    observed = model._observed()
    names, years = (observed[dim].values for dim in observed.dims)
    catch = figure("Year", axis_label("Catch", unit), height=260, y_range=DataRange1d(start=0))
    catch.vbar(x=years, top=model.data["catch"].to_numpy(), width=0.8, color=GREY)
    several = len(names) > 1
    label = "Index / its mean" if several else "Index"
    indices = figure("Year", label, height=260 + 70 * several, legend=several, y_range=DataRange1d(start=0))
    for i, (name, values) in enumerate(zip(names, observed.values, strict=True)):
        style = {"color": (*COLOURS[:-1], INK)[i % len(COLOURS)]} | (
            {"legend_label": name} if several else {}
        )
        y = values / np.nanmean(values) if several else values
        indices.line(years, y, **style)
        indices.scatter(years, y, marker=_MARKERS[i % len(_MARKERS)], size=6, **style)
    return (
        displayable(Column(catch, indices, sizing_mode="stretch_width"))
        if several
        else panels([catch, indices])
    )


def trajectory(
    fits: Fit | Mapping[str, Fit], name: str = "B", *, unit: str = "", truth: pd.Series | None = None
) -> Any:
    """The median and 95% interval of a yearly quantity, for one fit or several by name.

    `truth` is a simulation's, and is drawn as a dashed line.
    """
    fits = by_name(fits)
    legend = len(fits) > 1 or truth is not None
    settings = {"y_range": DataRange1d(start=0), **flag_unconverged(*fits.values())}
    plot = figure("Year", axis_label(name, unit), legend=legend, **settings)
    for (label, fit), colour in zip(fits.items(), COLOURS * len(fits), strict=False):
        yearly = [str(key) for key, variable in fit.posterior.items() if "year" in variable.dims]
        if name not in yearly:
            raise unknown("yearly quantity", name, yearly)
        years = fit.posterior["year"].values
        source = ColumnDataSource(band(years, pooled(fit.posterior[name])))
        draw_band(plot, source, colour, (label or "estimate") if legend else None)
    if truth is not None:
        true = truth[[f"{name}[{year}]" for year in years]].to_numpy()
        plot.line(years, true, color=INK, line_dash="dashed", line_width=2, legend_label="truth")
    if "_over_" in name:
        rule(plot, 1)
    return plot


def index_fit(fit: Fit) -> Any:
    """Each index, inside the 95% interval of the values that the fitted model would produce."""
    observed, predicted = fit.model._observed(), pooled(fit.posterior_predictive(seed=0))
    names, years = (observed[dim].values for dim in observed.dims)
    plots = []
    for i, name in enumerate(names):
        seen = ~np.isnan(observed.values[i])
        settings = {"height": 300 if len(names) == 1 else 190, **flag_unconverged(fit)}
        plot = figure("Year", str(name), y_range=DataRange1d(start=0), **settings)
        draw_band(plot, ColumnDataSource(band(years[seen], predicted[:, i, seen])))
        plot.scatter(years[seen], observed.values[i, seen], color=INK, size=6)
        plots.append(plot)
    return panels(plots)


def prior_predictive(
    model: Model, name: str = "B_over_Bmsy", *, lines: int = 60, top: float = 3, seed: int = 0
) -> Any:
    """Histories that the priors alone allow, given the catches. The axis stops at `top`."""
    draws = model.prior_predictive(lines, seed=seed)
    plot = figure("Year", axis_label(name), y_range=(0, top))
    histories = np.minimum(pooled(draws[name]), 10 * top)
    plot.multi_line([draws["year"].values] * lines, list(histories), color=BLUE, alpha=0.35)
    if "_over_" in name:
        rule(plot, 1)
    return plot
