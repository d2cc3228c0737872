"""What each draw of a user's model says of each observation. A saved fit keeps this, in place of the function."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pymc as pm
from scipy.special import ndtri

from fishlab.models.arrays import Array, Tensor
from fishlab.models.custom.evaluating import for_each_draw
from fishlab.models.custom.layout import Layout, Series
from fishlab.models.draws import normal_log_density, with_error

Draws = Mapping[str, Array]  # of each unknown, with the draws along the first axis


def records(graph: pm.Model, layout: Layout, draws: Draws, rng: np.random.Generator) -> dict[str, Array]:
    """By draw and observation: the `median`, the `residual` with its `variance`, the `log_likelihood` and a
    simulated observation, `predicted`."""
    found = []
    for series in layout.series:
        record = _lognormal if series.lognormal else _any_other
        found.append(record(graph, series, draws, rng))
    return {name: np.concatenate([each[name] for each in found], axis=-1) for name in found[0]}


def _evaluated(graph: pm.Model, outputs: list[Tensor], draws: Draws, seed: int = 0) -> list[Array]:
    count = len(next(iter(draws.values())))
    return [values.reshape(count, -1) for values in for_each_draw(graph, outputs, draws, count, seed)]


def _lognormal(graph: pm.Model, series: Series, draws: Draws, rng: np.random.Generator) -> dict[str, Array]:
    variable = graph[series.variable]
    zeros = np.zeros(graph.rvs_to_values[variable].type.shape)
    mu, sigma = _evaluated(graph, [x + zeros for x in variable.owner.op.dist_params(variable.owner)], draws)
    median, variance, residual = np.exp(mu), sigma**2, np.log(series.values) - mu
    return {
        "median": median,
        "residual": residual,
        "variance": variance,
        "log_likelihood": normal_log_density(residual, variance),
        "predicted": with_error(median, variance, rng.standard_normal(mu.shape)),
    }


def _any_other(graph: pm.Model, series: Series, draws: Draws, rng: np.random.Generator) -> dict[str, Array]:
    """The median is that of all the simulated observations, and the residual is the normal score of the real one's
    rank among them. So both are the same in every draw."""
    variable, values = graph[series.variable], np.array(series.values)
    outputs = [variable, pm.logp(variable, graph.rvs_to_values[variable], warn_rvs=False)]
    predicted, log_likelihood = _evaluated(graph, outputs, draws, int(rng.integers(2**31)))
    if series.logged:
        predicted = np.exp(predicted)
    elif variable.dtype.startswith("float") and (values > 0).all():
        log_likelihood = log_likelihood + np.log(values)  # of the log observation, as in the other models
    below = (predicted < values).sum(axis=0) + (predicted == values).sum(axis=0) / 2
    every_draw = np.ones(predicted.shape)
    return {
        "median": np.median(predicted, axis=0) * every_draw,
        "residual": ndtri((below + 0.5) / (len(predicted) + 1)) * every_draw,
        "variance": every_draw,
        "log_likelihood": log_likelihood,
        "predicted": predicted,
    }
