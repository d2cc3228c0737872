"""Data and estimates through time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.models import Column, ColumnDataSource, DataRange1d

from fishlab.errors import unknown
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.models.base import Timeline
from fishlab.models.draws import pooled
from fishlab.models.parameters import Array
from fishlab.plots.display import displayable
from fishlab.plots.tags import returns
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    axis_label,
    band,
    draw_band,
    figure,
    flag_unconverged,
    panels,
    rule,
)

_MARKERS = ("circle", "square", "triangle", "diamond")


def by_name(fits: Fit | Mapping[str, Fit]) -> Mapping[str, Fit]:
    return {"": fits} if isinstance(fits, Fit) else fits


def _broken(timeline: Timeline, values: Any) -> tuple[Array, Array]:
    """The times and values of a line that breaks between seasons."""
    breaks = np.flatnonzero(np.diff(timeline.run)) + 1
    return np.insert(timeline.x.astype(float), breaks, np.nan), np.insert(values, breaks, np.nan, axis=-1)


def _draw_bands(plot: Any, timeline: Timeline, draws: Array, shown: Any = True, **style: Any) -> None:
    for run in np.unique(timeline.run):
        part = (timeline.run == run) & shown
        draw_band(plot, ColumnDataSource(band(timeline.x[part], draws[:, part])), **style)


def data(model: Model, unit: str = "") -> Any:
    """The catch, and the indices. Several indices are each divided by their mean. For tags alone, their returns."""
    if not model._has_stock:
        return returns(model)
    observed, timeline = model._observed(), model._timeline()
    observed = observed[[name not in ("catch", "catch0") for name in observed[observed.dims[0]].values]]
    names = observed[observed.dims[0]].values
    catch = figure(timeline.label, axis_label("Catch", unit), height=260, y_range=DataRange1d(start=0))
    width = 0.8 * min(np.diff(timeline.x), default=1)
    catch.vbar(x=timeline.x, top=model._catches(), width=width, color=GREY)
    if not len(names):
        return catch
    several, crowded = len(names) > 1, len(timeline.x) > 100
    label = "Index / its mean" if several else "Index"
    indices = figure(
        timeline.label, label, height=260 + 70 * several, legend=several, y_range=DataRange1d(start=0)
    )
    for i, (name, values) in enumerate(zip(names, observed.values, strict=True)):
        style = {"color": (*COLOURS[:-1], INK)[i % len(COLOURS)]} | (
            {"legend_label": name} if several else {}
        )
        y = values / np.nanmean(values) if several else values
        indices.line(*_broken(timeline, y), **style)
        indices.scatter(timeline.x, y, marker=_MARKERS[i % len(_MARKERS)], size=3 if crowded else 6, **style)
    if several or crowded:
        return displayable(Column(catch, indices, sizing_mode="stretch_width"))
    return panels([catch, indices])


def trajectory(
    fits: Fit | Mapping[str, Fit], name: str | None = None, *, unit: str = "", truth: pd.Series | None = None
) -> Any:
    """The median and 95% interval of a quantity through time, for one fit or several by name.

    The default is the stock's size. `truth` is a simulation's, and is drawn as a dashed line.
    """
    fits = by_name(fits)
    model = next(iter(fits.values())).model
    name, legend = name or model._size, len(fits) > 1 or truth is not None
    settings = {"y_range": DataRange1d(start=0), **flag_unconverged(*fits.values())}
    plot = figure(model._timeline().label, axis_label(name, unit, model.name), legend=legend, **settings)
    for (label, fit), colour in zip(fits.items(), COLOURS * len(fits), strict=False):
        draws, timeline = _through_time(fit.model, fit.posterior, name), fit.model._timeline()
        _draw_bands(plot, timeline, draws, colour=colour, label=(label or "estimate") if legend else None)
    if truth is not None:
        true = truth[fit.summary(name).index].to_numpy()
        plot.line(*_broken(timeline, true), color=INK, line_dash="dashed", line_width=2, legend_label="truth")
    if "_over_" in name:
        rule(plot, 1)
    return plot


def _through_time(model: Model, draws: xr.Dataset, name: str) -> Array:
    time = model._observed().dims[-1]
    known = [str(key) for key, variable in draws.items() if variable.dims[2:] == (time,)]
    if name not in known:
        raise unknown(f"quantity by {time}", name, known)
    return pooled(draws[name])


def index_fit(fit: Fit) -> Any:
    """Each index, inside the 95% interval of the values that the fitted model would produce."""
    observed, predicted = fit.model._observed(), pooled(fit.posterior_predictive(seed=0))
    names, timeline = observed[observed.dims[0]].values, fit.model._timeline()
    plots = []
    for i, name in enumerate(names):
        seen = ~np.isnan(observed.values[i])
        settings = {"height": 300 if len(names) == 1 else 190, **flag_unconverged(fit)}
        plot = figure(timeline.label, str(name), y_range=DataRange1d(start=0), **settings)
        _draw_bands(plot, timeline, predicted[:, i], seen)
        plot.scatter(timeline.x[seen], observed.values[i, seen], color=INK, size=6 if seen.sum() < 100 else 3)
        plots.append(plot)
    return panels(plots)


def prior_predictive(
    model: Model, name: str | None = None, *, lines: int = 60, top: float | None = None, seed: int = 0
) -> Any:
    """Histories that the priors alone allow, given the catches: of B/Bmsy, or else of the stock's size.

    The axis stops at `top`, which by default leaves room for most of them.
    """
    draws, timeline = model.prior_predictive(lines, seed=seed), model._timeline()
    name = name or ("B_over_Bmsy" if "B_over_Bmsy" in draws else model._size)
    histories = _through_time(model, draws, name)
    top = top or (3 if "_over_" in name else float(np.quantile(histories.max(axis=1), 0.75)))
    plot = figure(timeline.label, axis_label(name, model=model.name), y_range=(0, top))
    x, histories = _broken(timeline, np.minimum(histories, 10 * top))
    plot.multi_line([x] * lines, list(histories), color=BLUE, alpha=0.35)
    if "_over_" in name:
        rule(plot, 1)
    return plot
