"""Fit in, Bokeh figure out. In a notebook a figure shows itself; elsewhere, pass it to `show`."""

from fishlab.plots.ages import at_age, stock_recruit
from fishlab.plots.areas import by_area, yield_curve
from fishlab.plots.depletion import by_season, outlook, regression
from fishlab.plots.diagnostics import hindcast, jackknife, ranks, residuals, retrospective
from fishlab.plots.diagram import model_graph
from fishlab.plots.display import number, say, show
from fishlab.plots.management import futures, trade_off
from fishlab.plots.posterior import intervals, joint, prior_posterior, trace
from fishlab.plots.production import kobe, process_errors, production_curve, projection
from fishlab.plots.saving import save
from fishlab.plots.series import data, index_fit, prior_predictive, trajectory
from fishlab.plots.studies import replicates, scores
from fishlab.plots.tags import movement, returns
from fishlab.plots.theme import COLOURS, figure, panels, shades
from fishlab.text import chance

__all__ = [
    "COLOURS",
    "at_age",
    "by_area",
    "by_season",
    "chance",
    "data",
    "figure",
    "futures",
    "hindcast",
    "index_fit",
    "intervals",
    "jackknife",
    "joint",
    "kobe",
    "model_graph",
    "movement",
    "number",
    "outlook",
    "panels",
    "prior_posterior",
    "prior_predictive",
    "process_errors",
    "production_curve",
    "projection",
    "ranks",
    "regression",
    "replicates",
    "residuals",
    "retrospective",
    "returns",
    "save",
    "say",
    "scores",
    "shades",
    "show",
    "stock_recruit",
    "trace",
    "trade_off",
    "trajectory",
    "yield_curve",
]
