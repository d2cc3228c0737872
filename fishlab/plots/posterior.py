"""Single quantities: their priors, their posteriors and their chains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource, DataRange1d, LayoutDOM, Plot
from numpy.typing import ArrayLike

from fishlab.checks.arguments import need_fit, need_fits
from fishlab.errors import InputError
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.models.arrays import Array
from fishlab.models.draws import flatten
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
    summaries,
    unit_of,
)
from fishlab.priors import Fixed, Prior

_POINTS = 60  # on a curve of density
_EVEN_STEPS = (np.arange(100) + 0.5) / 100  # so many quantiles are enough to draw a posterior from


def _draws(fit: Fit, names: Sequence[str] | None) -> dict[str, Array]:
    """The named quantities, or else every estimated parameter."""
    free = [name for name, prior in fit.model.priors.items() if not isinstance(prior, Fixed)]
    draws = flatten(fit.posterior)
    return {name: draws[name] for name in fit.summary(names or free or list(fit.description.headline)).index}


def prior_posterior(
    fit: Fit, names: Sequence[str] | None = None, *, truth: pd.Series | None = None, unit: str = ""
) -> LayoutDOM:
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


def joint(fit: Fit, x: str, y: str) -> Plot:
    """Draws of one quantity against those of another, such as `F[1994]` and `stock[1994]`. At most 1,000 are drawn."""
    need_fit(fit)
    draws = _draws(fit, [x, y])
    if list(draws) != [x, y]:
        raise InputError(f"Name two single quantities, such as {list(draws)[-1]}, not {x} and {y}.")
    plot = figure(axis_label(x, fit), axis_label(y, fit), height=260, **flag_unconverged(fit))
    points = (values.ravel()[:: -(-values.size // 1000)].astype("float32") for values in draws.values())
    plot.scatter(*points, color=BLUE, alpha=0.35, size=4, line_color=None)
    return plot


def trace(fit: Fit, names: Sequence[str] | None = None) -> LayoutDOM:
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
    results: Mapping[str, Fit | Ensemble | pd.DataFrame],
    names: Sequence[str],
    units: Mapping[str, str] | None = None,
) -> LayoutDOM:
    """Medians and 95% intervals side by side.

    A result is a fit, an ensemble, or a table with `lower`, `median` and `upper`.
    """
    need_fits(results, or_summaries=True)
    tables = summaries(results)
    plots = []
    for name in names:
        words = axis_label(name, *results.values(), unit=(units or {}).get(name, ""))
        rows = {key: table.loc[name] for key, table in tables.items()}
        plots.append(interval_panel(words, rows, **flag_unconverged(*results.values())))
    return panels(plots)


def density_columns(
    prior: Prior, draws: ArrayLike | None, span: tuple[float, float], log: bool = False
) -> dict[str, Array]:
    """The prior's density and the posterior's across `span`, each scaled so that its peak is 1.

    With `log` they are densities of the logarithm, for a log axis. With no draws there is no posterior.
    """
    x = np.geomspace(*span, _POINTS) if log else np.linspace(*span, _POINTS)
    before = np.exp(prior.logpdf(x))
    if log:
        before = before * x
    after = np.zeros(_POINTS)
    if draws is not None:
        quantiles = np.quantile(np.ravel(draws), _EVEN_STEPS)
        scale = np.log if log else np.asarray
        with np.errstate(divide="ignore", invalid="ignore"):
            after = _smoothed(scale(quantiles), scale(x), scale(prior.support))
        after[before == 0] = 0  # smoothing would spill past the prior's bounds
    return {"x": x, "prior": _peak_at_one(before), "posterior": _peak_at_one(after)}


def _smoothed(values: Array, x: Array, bounds: Array) -> Array:
    """A bell curve on each value, added up. Values are mirrored in the bounds, or the sum would sag beside them."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    width = max(0.2 * (upper - lower), 0.6 * (x[1] - x[0]))
    mirrored = [2 * bound - values for bound in bounds if np.isfinite(bound)]
    values = np.concatenate([values, *mirrored])
    return np.exp(-0.5 * ((x[:, None] - values) / width) ** 2).sum(axis=1)


def _peak_at_one(density: Array) -> Array:
    peak = density[np.isfinite(density)].max()
    if peak < 1e-12:
        return np.zeros(density.shape)
    return np.round(np.minimum(density / peak, 1), 3)


def draw_densities(source: ColumnDataSource, words: str, *, log: bool = False, height: int = 190) -> Plot:
    """For an explorer, the panel of `density_columns`. `words` names the quantity, with its unit."""
    plot = figure(
        words,
        "",
        height=height,
        legend=True,
        x_axis_type="log" if log else "linear",
        x_range=DataRange1d(range_padding=0),
        y_range=(0, 1.08),
    )
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.line("x", "prior", source=source, color=GREY, line_width=2.5, legend_label="prior")
    plot.varea("x", 0, "posterior", source=source, color=BLUE, alpha=0.55, legend_label="posterior")
    return plot
