"""An age-structured stock: quantities at age, and recruits against eggs."""

from __future__ import annotations

import functools

import numpy as np
import xarray as xr
from bokeh.models import DataRange1d, Plot

from fishlab import moved
from fishlab.checks.arguments import need, need_fit
from fishlab.errors import InputError, unknown
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.models.classics import beverton_holt
from fishlab.models.draws import pooled
from fishlab.plots.theme import BLUE, GREY, INK, axis_label, draw_spread, figure, flag_unconverged

TRILLION = 1e6  # in millions


def at_age(source: Fit | Model, name: str) -> Plot:
    """A quantity's median and 95% interval at each age: a model's prior, or a fit's prior and posterior."""
    need(source, Fit | Model, "a fit or a model")
    model, fits = (source.model, [source]) if isinstance(source, Fit) else (source, [])
    prior = _prior_draws(model)
    known = [str(key) for key, variable in prior.items() if variable.dims[2:] == ("age",)]
    if name not in known:
        raise unknown("quantity by age", name, known or ["none: this model has no ages"])
    settings = {"y_range": DataRange1d(start=0), **flag_unconverged(*fits)}
    plot = figure("Age", axis_label(name, model), height=260, legend=True, **settings)
    for label, colour, draws in [("prior", GREY, prior), *(("posterior", BLUE, f.posterior) for f in fits)]:
        draw_spread(plot, draws["age"], pooled(draws[name]), colour, label)
    if name in ("mature", "female"):
        plot.scatter(
            prior["age"].values, getattr(model.options.species, name), color=INK, legend_label="observed"
        )
    return plot


def stock_recruit(fit: Fit) -> Plot:
    """Mean recruits against eggs, under the prior and the posterior, with each year's medians as points."""
    need_fit(fit)
    if "eggs" not in fit.posterior:
        raise InputError(f"The {fit.model.name} model has no eggs to draw recruits against.")
    eggs, recruits = (np.median(pooled(fit.posterior[name]), axis=0) for name in ("eggs", "recruits"))
    eggs, recruits = eggs[:-1] / TRILLION, recruits[1:]
    grid = np.linspace(0, 1.1 * eggs.max(), 25)

    settings = {"y_range": DataRange1d(start=0), **flag_unconverged(fit)}
    plot = figure("Eggs (trillions)", "Recruits a year later (millions)", legend=True, **settings)
    for label, colour, draws in [
        ("prior", GREY, _prior_draws(fit.model)),
        ("posterior", BLUE, fit.posterior),
    ]:
        alpha, K = (pooled(draws[name])[:, None] for name in ("alpha", "K"))
        curves = beverton_holt(grid * TRILLION, alpha, K)
        draw_spread(plot, grid, curves, colour, label)
    plot.scatter(eggs, recruits, color=INK, size=5, legend_label="years")
    return plot


@functools.lru_cache(2)
def _prior_draws(model: Model) -> xr.Dataset:
    return model.prior_predictive(2000, seed=0)


__getattr__ = moved.forwarding(__name__)
