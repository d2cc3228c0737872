"""Residuals, retrospective peels, hindcasts, fits without an index, and calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import DataRange1d, LayoutDOM

from fishlab import checks
from fishlab.checks import Jackknife, Retrospective
from fishlab.checks.arguments import need, need_fit
from fishlab.checks.residuals import LEVEL, p_text, runs
from fishlab.errors import InputError, unknown
from fishlab.inference.fit import Fit
from fishlab.models.draws import pooled
from fishlab.plots.series import need_series
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    ORANGE,
    axis_label,
    draw_spread,
    figure,
    flag_unconverged,
    from_zero,
    panels,
    rule,
    shades,
    unit_of,
)
from fishlab.studies import Results, calibrated
from fishlab.studies.calibration import EDGES


def residuals(fit: Fit) -> LayoutDOM:
    """Each index's log residuals, in a band of three SDs that is orange if it fails the runs test."""
    need_fit(fit)
    need_series(fit.model)
    table, timeline, plots = checks.residuals(fit), fit.description.timeline, []
    for name in fit.description.indices or table:
        test, y = runs(table[name]), table[name].to_numpy()
        fails = test["p"] < LEVEL
        verdict = f"{'fails' if fails else 'passes'} the runs test"
        title = "too short to test" if np.isnan(test["p"]) else f"{verdict}, {p_text(test['p'])}"
        settings: dict[str, Any] = {"title": f"{name}\n{title}"} | flag_unconverged(fit)
        plot = figure(timeline.words, "Log residual", height=200, **settings)
        limit = np.nan_to_num(test["limit"])
        plot.varea(timeline.x[[0, -1]], -limit, limit, color=ORANGE if fails else BLUE, alpha=0.2)
        plot.segment(timeline.x, 0, timeline.x, y, color=GREY)
        plot.scatter(timeline.x, y, color=INK, size=6 if len(y) < 100 else 3)
        rule(plot, 0)
        plots.append(plot)
    return panels(plots)


def retrospective(peels: Retrospective, names: Sequence[str] | None = None, *, unit: str = "") -> LayoutDOM:
    """The full fit in grey with its 95% interval, and each peel's median up to the last year that it saw."""
    need(peels, Retrospective, "the result of fl.checks.retrospective(fit)")
    plots = []
    for name, (plot, x) in _full_fit(peels.full, names, legend=False, unit=unit).items():
        for (p, fit), colour in zip(peels.fits.items(), shades(len(peels.fits))[::-1], strict=True):
            y = np.median(pooled(fit.posterior[name]), axis=0)[: len(x) - p]
            plot.line(x[:-p], y, color=colour, line_width=1.8)
            plot.scatter([x[-1 - p]], [y[-1]], color=colour, size=8)
        plot.title.text = (
            f"Mohn's rho = {peels.rho.at[name, 'rho']:+.2f}, from {peels.rho.at[name, 'peels']} peels"
        )
        plots.append(plot)
    return panels(plots)


def hindcast(peels: Retrospective) -> LayoutDOM:
    """The last years of each index, with what the peel that ended a year earlier predicted for each."""
    need(peels, Retrospective, "the result of fl.checks.retrospective(fit)")
    about, forecasts, plots = peels.full.description, peels.forecasts, []
    observed, timeline = about.observed.to_pandas(), about.timeline
    shown = slice(-2 * len(forecasts), None)
    for name in forecasts.dropna(axis=1, how="all"):
        y, score = observed.loc[name].to_numpy(), peels.mase.at[name, "mase"]
        if np.isnan(y[-len(forecasts) + 1 :]).all():
            continue
        title = f"{name}: " + ("no MASE" if np.isnan(score) else f"MASE = {score:.2f}")
        plot = figure(
            timeline.words, "Index", height=240, legend=True, title=title, y_range=DataRange1d(start=0)
        )
        x, predicted = timeline.x[-len(forecasts) :], forecasts[name].to_numpy()
        plot.line(timeline.x[shown], y[shown], color=GREY)
        plot.segment(x, y[-len(x) :], x, predicted, color=ORANGE)
        plot.scatter(timeline.x[shown], y[shown], color=INK, size=6, legend_label="observed")
        plot.scatter(x, predicted, color=ORANGE, marker="diamond", size=12, legend_label="predicted")
        plots.append(plot)
    if not plots:
        raise InputError("No index has a value that a peel predicted, so there is no hindcast to draw.")
    return panels(plots)


def jackknife(refits: Jackknife, names: Sequence[str] | None = None) -> LayoutDOM:
    """The full fit in grey with its 95% interval, and the median without each index."""
    need(refits, Jackknife, "the result of fl.checks.jackknife(fit)")
    drawn = _full_fit(refits.full, names or refits.full.description.tracked[:1], legend=True)
    for name, (plot, x) in drawn.items():
        for i, (index, fit) in enumerate(refits.fits.items()):
            style = {"color": COLOURS[i % 6], "line_dash": "dashed" if i > 5 else "solid", "line_width": 1.8}
            plot.line(
                x, np.median(pooled(fit.posterior[name]), axis=0), legend_label=f"without {index}", **style
            )
    return panels([plot for plot, _ in drawn.values()])


def _full_fit(
    fit: Fit, names: Sequence[str] | None, legend: bool, unit: str = ""
) -> Mapping[str, tuple[Any, Any]]:
    about, timeline, drawn = fit.description, fit.description.timeline, {}
    by_season = about.period != about.time
    x = timeline.x[np.diff(timeline.run, prepend=-1) > 0] if by_season else timeline.x
    for name in [names] if isinstance(names, str) else names or about.tracked:
        if name not in about.tracked:
            raise unknown("result", name, about.tracked)
        label = about.label(name, unit_of(fit, name, unit))
        settings = {"y_range": from_zero(fit.posterior[name]), "title": ""}
        plot = figure(timeline.words, label, height=250 + 90 * legend, legend=legend, **settings)
        draw_spread(plot, x, pooled(fit.posterior[name]), GREY)
        if "_over_" in name:
            rule(plot, 1)
        drawn[name] = plot, x
    return drawn


def ranks(results: Results, scenario: str | None = None) -> LayoutDOM:
    """Where the true values fell in their posteriors. A calibrated model's bars are level, at the dashed line."""
    table: pd.DataFrame = calibrated(results, scenario).table
    bounds, plots = 100 * np.array([0, *EDGES, 1]), []
    for name, row in table.iterrows():
        counts = row.drop("p").to_numpy()
        title = f"{axis_label(str(name)).partition(' (')[0]}\n{p_text(row['p'])}"
        plot = figure(
            "Rank of the truth (%)", "Found / expected", height=205, title=title, y_range=DataRange1d(start=0)
        )
        heights = 100 * counts / counts.sum() / np.diff(bounds)
        style = {"color": BLUE, "alpha": 0.6, "line_color": "white"}
        plot.quad(left=bounds[:-1], right=bounds[1:], bottom=0, top=heights, **style)
        rule(plot, 1)
        plots.append(plot)
    return panels(plots)
