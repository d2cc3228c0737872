"""Single quantities: their priors, their posteriors and their chains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit, need_fits
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.draws import flatten
from fishlab.models.parameters import Array
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    GREY,
    axis_label,
    figure,
    flag_unconverged,
    interval_panel,
    panels,
    rule,
    unit_of,
)
from fishlab.priors import Fixed


def _draws(fit: Fit, names: Sequence[str] | None) -> dict[str, Array]:
    """The named quantities, or else every estimated parameter."""
    free = [name for name, prior in fit.model.priors.items() if not isinstance(prior, Fixed)]
    draws = flatten(fit.posterior)
    return {name: draws[name] for name in fit.summary(names or free or list(fit.description.headline)).index}


def prior_posterior(
    fit: Fit, names: Sequence[str] | None = None, *, truth: pd.Series | None = None, unit: str = ""
) -> Any:
    """Each parameter's posterior as a histogram, with its prior as a line.

    `truth` adds dashed lines. `unit` is that of the catch.
    """
    need_fit(fit)
    plots: list[Any] = []
    for name, x in _draws(fit, names).items():
        prior = fit.model.priors.get(name)
        if prior is None or isinstance(prior, Fixed):
            raise InputError(f"{name} is not an estimated parameter, so it has no prior to draw.")
        # Show the bulk of the prior too, unless that would squeeze the posterior into a spike.
        low, high = np.quantile(x, [0.001, 0.99])
        start = max(prior.support[0], low - (high - low), min(low, prior.quantile(0.01).item()))
        stop = max(high, min(high + (high - low), prior.quantile(0.99).item()))
        counts, edges = np.histogram(x, bins=40, range=(start, stop))
        heights = counts / x.size / np.diff(edges)
        grid = np.linspace(start, stop, 202)[1:-1]
        density = np.exp(prior.logpdf(grid))
        top = 1.1 * max(heights.max(), min(density.max(), 1.5 * heights.max()))

        plot = figure(
            axis_label(name, fit, unit=unit_of(fit, name, unit)),
            "Density",
            height=205,
            y_range=(0, top),
            **flag_unconverged(fit),
        )
        plot.yaxis.major_label_text_font_size, plot.yaxis.major_tick_line_color = "0px", None
        plot.quad(
            left=edges[:-1], right=edges[1:], top=heights, bottom=0, color=BLUE, alpha=0.55, line_color=None
        )
        plot.line(grid, density, color=GREY, line_width=2.5)
        if truth is not None and name in truth:
            rule(plot, truth[name], "height")
        plots.append(plot)
    return panels(plots, min_width=290 if len(plots) == 4 else 215)


def joint(fit: Fit, x: str, y: str) -> Any:
    """Draws of one quantity against those of another, such as `F[1994]` and `stock[1994]`. At most 1,000 are drawn."""
    need_fit(fit)
    draws = _draws(fit, [x, y])
    if list(draws) != [x, y]:
        raise InputError(f"Name two single quantities, such as {list(draws)[-1]}, not {x} and {y}.")
    plot = figure(axis_label(x, fit), axis_label(y, fit), height=260, **flag_unconverged(fit))
    points = (values.ravel()[:: -(-values.size // 1000)].astype("float32") for values in draws.values())
    plot.scatter(*points, color=BLUE, alpha=0.35, size=4, line_color=None)
    return plot


def trace(fit: Fit, names: Sequence[str] | None = None) -> Any:
    """Each chain's draws in order, on a log scale if they are positive. At most 500 of each chain are drawn."""
    need_fit(fit)
    plots = []
    for name, chains in _draws(fit, names).items():
        plot = figure(
            "Draw", axis_label(name, fit), height=190, y_axis_type="log" if chains.min() > 0 else "linear"
        )
        shown = np.arange(0, chains.shape[1], max(1, chains.shape[1] // 500))
        for chain, colour in zip(chains, COLOURS * len(chains), strict=False):
            plot.line(shown * fit.sampling.thin, chain[shown].astype("float32"), color=colour, alpha=0.6)
        plots.append(plot)
    return panels(plots)


def intervals(
    results: Mapping[str, Fit | pd.DataFrame], names: Sequence[str], units: Mapping[str, str] | None = None
) -> Any:
    """Medians and 95% intervals side by side. A result is a fit, or a table with `lower`, `median` and `upper`."""
    need_fits(results, or_summaries=True)
    fits = [result for result in results.values() if isinstance(result, Fit)]
    tables = {key: result.summary() if isinstance(result, Fit) else result for key, result in results.items()}
    plots = []
    for name in names:
        words = axis_label(name, *results.values(), unit=(units or {}).get(name, ""))
        rows = {key: table.loc[name] for key, table in tables.items()}
        plots.append(interval_panel(words, rows, **flag_unconverged(*fits)))
    return panels(plots)
