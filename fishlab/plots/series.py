"""Data and estimates through time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.models import Column, DataRange1d, LayoutDOM, Plot

from fishlab.checks.arguments import need_fit, need_fits
from fishlab.errors import InputError, unknown
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.models.arrays import Array
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import pooled
from fishlab.plots.display import displayable
from fishlab.plots.tags import returns
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MOST_IN_A_KEY,
    axis_label,
    draw_spread,
    figure,
    flag_unconverged,
    from_zero,
    make_room_for_key,
    panels,
    rule,
    run_label,
    run_style,
)

_MARKERS = ("circle", "square", "triangle", "diamond")
_SERIES = {"catch": "Catch", "catch0": "Catch of the 0 group", "index": "Index"}


def _broken(timeline: Timeline, values: Any) -> tuple[Array, Array]:
    """The times and values of a line that breaks between seasons."""
    breaks = np.flatnonzero(np.diff(timeline.run)) + 1
    return np.insert(timeline.x.astype(float), breaks, np.nan), np.insert(values, breaks, np.nan, axis=-1)


def _draw_bands(plot: Plot, timeline: Timeline, draws: Array, shown: Any = True, **style: Any) -> None:
    for run in np.unique(timeline.run):
        part = (timeline.run == run) & shown
        draw_spread(plot, timeline.x[part], draws[:, part], **style)


def data(model: Model, unit: str = "") -> LayoutDOM:
    """The catch, and the indices. Several indices are each divided by their mean. For tags alone, their returns."""
    about, timeline, plots = model.description, model.description.timeline, []
    if about.tag_returns is not None and about.catch is None:
        return returns(model)
    if about.catch is None:
        need_series(model)
    else:
        catch = figure(
            timeline.words, axis_label("Catch", unit=unit), height=260, y_range=DataRange1d(start=0)
        )
        catch.vbar(x=timeline.x, top=about.catch, width=0.8 * min(np.diff(timeline.x), default=1), color=GREY)
        plots.append(catch)
    names = [name for name in about.series if name not in ("catch", "catch0")]
    observed = about.observed.loc[names]
    if not names:
        return panels(plots)
    several, crowded = len(names) > 1, len(timeline.x) > 100
    label = "Index / its mean" if several else "Index"
    indices = figure(
        timeline.words, label, height=260 + 70 * several, legend=several, y_range=from_zero(observed)
    )
    for i, (name, values) in enumerate(zip(names, observed.values, strict=True)):
        style = {"color": (*COLOURS[:-1], INK)[i % len(COLOURS)]}
        if several:
            style["legend_label"] = name
        y = values / np.nanmean(values) if several else values
        indices.line(*_broken(timeline, y), **style)
        indices.scatter(timeline.x, y, marker=_MARKERS[i % len(_MARKERS)], size=3 if crowded else 6, **style)
    if several or crowded:
        return displayable(Column(*plots, indices, sizing_mode="stretch_width"))
    return panels([*plots, indices])


def trajectory(
    fits: Fit | Ensemble | Mapping[str, Fit],
    name: str | None = None,
    *,
    unit: str = "",
    truth: pd.Series | None = None,
) -> Plot:
    """The median and 95% interval of a quantity through time, for one fit or several by name.

    An ensemble is drawn pooled, with each run's median as a thin line.
    The default is the stock's size. `truth` is a simulation's, and is drawn as a dashed line.
    """
    named: Mapping[str, Any]
    if isinstance(fits, Ensemble):
        named, colours = {"pooled": fits}, [INK]
        runs = {run_label(fits, name): fit for name, fit in fits.fits.items()}
    else:
        need_fits(fits, or_one=True)
        named, runs = {"estimate": fits} if isinstance(fits, Fit) else fits, {}
        colours = list(COLOURS) * len(named)
    first = next(iter(named.values()))
    name, legend = name or first.description.size, len(named) > 1 or bool(runs) or truth is not None
    scale = from_zero(_through_time(first.description, first.posterior, name))
    settings = {"y_range": scale, **flag_unconverged(*named.values())}
    plot = figure(
        first.description.timeline.words, axis_label(name, first, unit=unit), legend=legend, **settings
    )
    for (label, fit), colour in zip(named.items(), colours, strict=False):
        draws, timeline = _through_time(fit.description, fit.posterior, name), fit.description.timeline
        _draw_bands(plot, timeline, draws, colour=colour, label=label if legend else None)
    for number, (label, run) in enumerate(runs.items()):
        medians = np.median(_through_time(run.description, run.posterior, name), axis=0)
        colour, _, dashes = run_style(number)
        key = {"legend_label": label} if len(runs) <= MOST_IN_A_KEY else {}
        plot.line(
            *_broken(run.description.timeline, medians), color=colour, line_dash=dashes, line_width=1.5, **key
        )
    if runs:
        make_room_for_key(plot)
    if truth is not None:
        true = truth[fit.summary(name).index].to_numpy()
        plot.line(*_broken(timeline, true), color=INK, line_dash="dashed", line_width=2, legend_label="truth")
    if "_over_" in name:
        rule(plot, 1)
    return plot


def _through_time(about: Description, draws: xr.Dataset, name: str) -> Array:
    time = about.time
    known = [str(key) for key, variable in draws.items() if variable.dims[2:] == (time,)]
    if not known:
        raise InputError(
            f"This model has no quantity with one value for each {time}, so it has no history to plot."
        )
    if name not in known:
        raise unknown(f"quantity by {time}", name, known)
    return pooled(draws[name])


def need_series(model: Model) -> None:
    about = model.description
    if not about.series:
        raise InputError(
            f"This plot needs observations whose {about.time}s are known: put them in a column of the table, "
            "and observe that column."
        )


def index_fit(fit: Fit) -> LayoutDOM:
    """Each index, inside the 95% interval of the values that the fitted model would produce."""
    need_fit(fit)
    need_series(fit.model)
    observed, predicted = fit.description.observed, pooled(fit.posterior_predictive(seed=0))
    names, timeline = fit.description.series, fit.description.timeline
    plots = []
    for i, name in enumerate(names):
        seen = ~np.isnan(observed.values[i])
        settings = {"height": 300 if len(names) == 1 else 190, **flag_unconverged(fit)}
        words = _SERIES.get(name, str(name))
        if name in fit.description.indices and name != "index":
            words = f"Index: {name}"
        plot = figure(timeline.words, words, y_range=from_zero(observed[i]), **settings)
        _draw_bands(plot, timeline, predicted[:, i], seen)
        plot.scatter(timeline.x[seen], observed.values[i, seen], color=INK, size=6 if seen.sum() < 100 else 3)
        plots.append(plot)
    return panels(plots)


def prior_predictive(
    model: Model, name: str | None = None, *, lines: int = 60, top: float | None = None, seed: int = 0
) -> Plot:
    """Histories that the priors alone allow, given the catches: of B/Bmsy, or else of the stock's size.

    The axis stops at `top`, which by default leaves room for most of them.
    """
    draws, timeline = model.prior_predictive(lines, seed=seed), model.description.timeline
    name = name or ("B_over_Bmsy" if "B_over_Bmsy" in draws else model.description.size)
    histories = _through_time(model.description, draws, name)
    top = top or (3 if "_over_" in name else float(np.quantile(histories.max(axis=1), 0.75)))
    plot = figure(timeline.words, axis_label(name, model), y_range=(0, top))
    x, histories = _broken(timeline, np.minimum(histories, 10 * top))
    plot.multi_line([x] * lines, list(histories), color=BLUE, alpha=0.35)
    if "_over_" in name:
        rule(plot, 1)
    return plot
