"""Figures of depletion: the classical regressions, the seasons side by side, and the rest of a season."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import DataRange1d, Plot

from fishlab import moved
from fishlab.checks.arguments import need_fit_or_ensemble, need_fits
from fishlab.errors import InputError
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.models.depletion import Outlook, Regression
from fishlab.models.draws import pooled
from fishlab.plots.theme import BLUE, COLOURS, INK, axis_label, draw_spread, figure, flag_unconverged, rule


def regression(result: Regression, unit: str = "") -> Plot:
    """The points of a Leslie or DeLury regression, and its line. Leslie's runs on to N1, where the index is 0."""
    leslie, points = result.method == "Leslie", result.points
    x, y = points["x"].to_numpy(), points["fitted"].to_numpy()
    if leslie:
        plot = figure(axis_label("Catch so far", unit=unit), "Catch rate", y_range=DataRange1d(start=0))
    else:
        plot = figure("Effort so far", "Log of the catch rate")
    plot.line(x, y, color=BLUE, line_width=2.5)
    if leslie and np.isfinite(result.N1):
        plot.line([x[-1], result.N1], [y[-1], 0], color=BLUE, line_width=2.5, line_dash="dotted")
    plot.scatter(x, points["y"].to_numpy(), color=INK, size=7)
    return plot


def outlook(
    fit: Fit | Ensemble, projected: Outlook, *, limit: float | None = None, unit: str = "", step: str = "step"
) -> Plot:
    """The last season's numbers so far, and from there under each scenario.

    `limit` is drawn dashed, and `step` is the word for a row of the table, such as `month`.
    """
    need_fit_or_ensemble(fit)
    timeline, draws = fit.description.timeline, projected.draws["N"]
    if (count := draws[0, ..., 0].size) >= len(COLOURS):
        raise InputError(f"An outlook can show {len(COLOURS) - 1} scenarios, and this one has {count}.")
    now = draws.values[:, 0, 0, :1]
    past = np.hstack([pooled(fit.posterior["N"])[:, timeline.run == timeline.run[-1]], now])
    settings = {"legend": True, "y_range": DataRange1d(start=0), **flag_unconverged(fit)}
    plot = figure(
        f"{step.capitalize()}s since the opening", axis_label("N", fit, unit=unit), height=340, **settings
    )
    seen = np.arange(past.shape[1])
    draw_spread(plot, seen, past, BLUE, "so far")
    rule_name = str(draws.dims[1])
    for (i, j), colour in zip(np.ndindex(draws.shape[1:3]), COLOURS[1:], strict=False):
        words = []
        if draws.shape[1] > 1 or count == 1:
            words.append(f"{rule_name.replace('_', ' ')} {draws[rule_name].values[i]:,.10g}")
        if draws.shape[2] > 1:
            words.append(_spell(int(draws["open_for"].values[j]), step))
        draw_spread(plot, seen[-1] + draws["ahead"].values, draws.values[:, i, j], colour, ", ".join(words))
    if limit is not None:
        rule(plot, limit)
    plot.legend.ncols = 2  # three would be wider than a phone
    return plot


def _spell(open_for: int, step: str) -> str:
    if open_for == 0:
        return "closed now"
    return f"open for {open_for} more {step}" + ("s" if open_for > 1 else "")


def by_season(
    fits: Fit | Ensemble | Mapping[str, Fit],
    name: str = "N1",
    *,
    unit: str = "",
    truth: Any = None,
    log: bool = False,
) -> Plot:
    """Each season's median and 95% interval, for one fit or several by name. `truth` adds crosses."""
    named: Mapping[str, Any]
    if isinstance(fits, Ensemble):
        named = {"pooled": fits}
    else:
        need_fits(fits, or_one=True)
        named = {"estimate": fits} if isinstance(fits, Fit) else fits
    scale = {"y_axis_type": "log"} if log else {"y_range": DataRange1d(start=0)}
    plot = figure(
        "Season",
        axis_label(name, *named.values(), unit=unit),
        legend=True,
        **scale,
        **flag_unconverged(*named.values()),
    )
    for i, (label, fit) in enumerate(named.items()):
        rows = fit.summary(name)
        if fit.posterior[name].dims[2:] != ("season",):
            raise InputError(f"{name} does not have one value for each of several seasons.")
        timeline = fit.description.timeline
        seasons = timeline.x[np.unique(timeline.run, return_index=True)[1]]
        x = seasons + 0.7 * (i - (len(named) - 1) / 2) / len(named)
        style = {"color": COLOURS[i % len(COLOURS)], "legend_label": label}
        plot.segment(x, rows["lower"].to_numpy(), x, rows["upper"].to_numpy(), line_width=2, **style)
        plot.scatter(x, rows["median"].to_numpy(), size=6, **style)
    if truth is not None:
        true = truth[rows.index].to_numpy()
        plot.scatter(seasons, true, marker="x", size=9, line_width=2, color=INK, legend_label="truth")
    if len(plot.legend.items) > 3:
        plot.legend.ncols = 2
    return plot


__getattr__ = moved.forwarding(__name__)
