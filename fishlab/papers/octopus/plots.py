"""Pictures that the pages and the lab on the octopus share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Plot

from fishlab.inference.fit import Fit
from fishlab.plots.theme import COLOURS, GREY, INK, figure, flag_unconverged

MONTHS = ("November", "December", "January", "February", "March", "April", "May", "June", "July", "August")


def name_months(plot: Plot, november: float = 0.5) -> Plot:
    """Name every other month of an octopus season on the x axis, on which November stands at `november`."""
    names = {november + i: MONTHS[i][:3] for i in range(0, len(MONTHS), 2)}
    plot.xaxis.ticker, plot.xaxis.major_label_overrides = list(names), names
    plot.xgrid.visible = False
    return plot


def catch_and_index(source: ColumnDataSource, words: tuple[str, str, str], **settings: Any) -> list[Any]:
    """A figure for each, from the columns `x`, `catch` and `index`. `words` are the three axes' labels."""
    catch, index = (figure(words[0], y, y_range=DataRange1d(start=0), **settings) for y in words[1:])
    catch.vbar("x", 0.8, "catch", source=source, color=GREY)
    index.line("x", "index", source=source, color=INK)
    index.scatter("x", "index", source=source, color=INK, size=7)
    return [catch, index]


def next_season(fits: Mapping[str, Fit]) -> Plot:
    """The prediction of next season's opening numbers, in millions, by each of some fits with linked seasons."""
    from scipy.stats import gaussian_kde

    draws = {name: fit.posterior["N1_next"].values.ravel() / 1e6 for name, fit in fits.items()}
    lower, upper = np.quantile(np.concatenate(list(draws.values())), [0.002, 0.995])
    grid = np.linspace(0.8 * lower, upper, 120)
    settings = {"legend": True, "y_range": DataRange1d(start=0), **flag_unconverged(*fits.values())}
    plot = figure("Numbers at the next opening (millions)", "Probability density", **settings)
    for (name, x), colour in zip(draws.items(), COLOURS[1:], strict=False):
        plot.line(grid, gaussian_kde(x)(grid), color=colour, line_width=3, legend_label=name)
    return plot
