"""An age-structured stock: quantities at age, and recruits against eggs."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import ColumnDataSource, DataRange1d

from fishlab.errors import InputError, unknown
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.models.classics import beverton_holt
from fishlab.models.draws import pooled
from fishlab.models.parameters import Array
from fishlab.plots.theme import BLUE, GREY, INK, axis_label, band, draw_band, figure, flag_unconverged

TRILLION = 1e6  # in millions


def at_age(source: Fit | Model, name: str) -> Any:
    """A quantity's median and 95% interval at each age: a model's prior, or a fit's prior and posterior."""
    model, fits = (source.model, [source]) if isinstance(source, Fit) else (source, [])
    prior = model.prior_predictive(2000, seed=0)
    known = [str(key) for key, variable in prior.items() if variable.dims[2:] == ("age",)]
    if name not in known:
        raise unknown("quantity by age", name, known or ["none: this model has no ages"])
    settings = {"y_range": DataRange1d(start=0), **flag_unconverged(*fits)}
    plot = figure("Age", axis_label(name, model), height=260, legend=True, **settings)
    for label, colour, draws in [("prior", GREY, prior), *(("posterior", BLUE, f.posterior) for f in fits)]:
        draw_band(plot, ColumnDataSource(band(draws["age"], pooled(draws[name]))), colour, label)
    if name in ("mature", "female"):
        plot.scatter(
            prior["age"].values, getattr(model.options.species, name), color=INK, legend_label="observed"
        )
    return plot


def stock_recruit(fit: Fit) -> Any:
    """Mean recruits against eggs, under the prior and the posterior, with each year's medians as points."""
    if "eggs" not in fit.posterior:
        raise InputError(f"The {fit.model.name} model has no eggs to draw recruits against.")
    points = recruit_points(fit.posterior)
    most, prior = 1.1 * points["x"].max(), fit.model.prior_predictive(2000, seed=0)
    before, after = (ColumnDataSource(recruit_band(draws, most)) for draws in (prior, fit.posterior))
    return draw_stock_recruit(before, after, ColumnDataSource(points), **flag_unconverged(fit))


def recruit_points(draws: xr.Dataset) -> dict[str, Array]:
    eggs, recruits = (np.median(pooled(draws[name]), axis=0) for name in ("eggs", "recruits"))
    return {"x": eggs[:-1] / TRILLION, "y": recruits[1:]}


def recruit_band(draws: xr.Dataset, most: float) -> dict[str, Any]:
    x = np.linspace(0, most, 25)
    return band(x, beverton_holt(x * TRILLION, *(pooled(draws[name])[:, None] for name in ("alpha", "K"))))


def draw_stock_recruit(prior: Any, posterior: Any, points: Any, **settings: Any) -> Any:
    label = "Recruits a year later (millions)"
    plot = figure("Eggs (trillions)", label, legend=True, y_range=DataRange1d(start=0), **settings)
    draw_band(plot, prior, GREY, "prior")
    draw_band(plot, posterior, BLUE, "posterior")
    plot.scatter("x", "y", source=points, color=INK, size=5, legend_label="years")
    return plot
