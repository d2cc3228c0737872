"""A season's posterior after each month, approximately and in milliseconds, for the lab.

Given the four parameters, an extended Kalman filter on log N sums out the states. The parameters are then drawn
by importance sampling, from a heavy-tailed fit to the month before. A test holds the result against NUTS.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fishlab.models import Depletion
from fishlab.models.arrays import Array
from fishlab.models.depletion.equations import expected_index, landed, next_numbers
from fishlab.models.depletion.fishery import Fishery, Options
from fishlab.models.depletion.simulator import Now
from fishlab.priors import Prior

NAMES = ("N1", "q", "alpha_R", "variance")
PARTICLES, DRAWS, ROUNDS, FREEDOM = 4000, 1000, 4, 5
ENOUGH, FEWEST = 1000, 400  # effective draws: the number that ends the rounds, and the least that is trusted


@dataclass(frozen=True)
class Estimate:
    """Draws of N1, and of the stock as it stands. `ess` says how many independent ones they are worth."""

    N1: Array
    now: Now
    ess: float


def month_by_month(model: Depletion, seed: int = 1) -> list[Estimate | None]:
    """The estimate after each step of one state-space season with M fixed, or None where it cannot be trusted."""
    options = replace(model.options, M=float(model.priors["M"].quantile(0.5)))
    return list(each_month(model._fishery, options, model.priors, seed))


def each_month(
    fishery: Fishery, options: Options, priors: Mapping[str, Prior], seed: int = 1
) -> Iterator[Estimate | None]:
    """The same from arrays, with no table to read, and each month only when it is asked for."""
    rng = np.random.default_rng(seed)
    start = {name: priors[name].sample(PARTICLES, rng) for name in NAMES}
    start["q"] = np.nanmax(fishery.index[:2]) / start["N1"] * rng.lognormal(0.1, 0.3, PARTICLES)
    u, weights = np.log(np.column_stack(list(start.values()))), np.full(PARTICLES, 1 / PARTICLES)

    for seen in range(1, len(fishery.steps) + 1):
        for _ in range(ROUNDS):
            u, log_proposal = _propose(u, weights, rng)
            x = dict(zip(NAMES, np.exp(u.clip(-60, 60)).T, strict=True))
            log_likelihood, mean, spread = _filter(fishery, options, seen, **x)
            log_prior = sum(_log_prior(priors[name], x[name]) for name in NAMES) + u.sum(axis=1)
            log_weights = log_likelihood + log_prior - log_proposal
            weights = np.exp(log_weights - log_weights.max())
            weights /= weights.sum()
            if (ess := 1 / np.sum(weights**2)) >= ENOUGH:
                break
        order = np.argsort(x["N1"])  # so that the draws are evenly spaced quantiles of N1
        chosen = order[np.searchsorted(weights[order].cumsum(), (np.arange(DRAWS) + 0.5) / DRAWS)]
        N1, _, alpha_R, variance = (x[name][chosen] for name in NAMES)
        N = rng.lognormal(mean[chosen], np.sqrt(spread[chosen]))
        var_process = options.variance_ratio * variance
        now = Now(N, alpha_R * N1, np.full(DRAWS, options.M), var_process, fishery.rhythm[seen:])
        yield Estimate(N1, now, float(ess)) if ess >= FEWEST else None


def _log_prior(prior: Prior, x: Array) -> Array:
    return np.where((x > prior.support[0]) & (x < prior.support[1]), prior._kernel().at(x), -np.inf)


def _propose(u: Array, weights: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """New particles from a Student's t with the mean and covariance of the old, and their log density."""
    if 1 / np.sum(weights**2) < 50:  # too few carry the weight to show a spread, so move only part of the way
        weights = weights**0.25 / np.sum(weights**0.25)
    centre = weights @ u
    root = np.linalg.cholesky((u - centre).T * weights @ (u - centre) + 1e-4 * np.eye(len(centre)))
    z = rng.standard_normal(u.shape) / np.sqrt(rng.chisquare(FREEDOM, (len(u), 1)) / FREEDOM)
    return centre + z @ root.T, -(FREEDOM + len(centre)) / 2 * np.log1p((z**2).sum(axis=1) / FREEDOM)


def _filter(
    fishery: Fishery, options: Options, seen: int, N1: Array, q: Array, alpha_R: Array, variance: Array
) -> tuple[Array, Array, Array]:
    """The log likelihood of the first `seen` steps, and the mean and variance of log N after them."""
    M, log_likelihood, mean, spread = options.M, np.zeros(len(N1)), np.log(N1), np.zeros(len(N1))
    for catch, index, share in zip(fishery.catch[:seen], fishery.index, fishery.rhythm, strict=False):
        N = np.exp(mean.clip(-200, 200))
        after = next_numbers(N, catch, share * alpha_R * N1, M)
        log_likelihood += landed(N, catch, share * alpha_R * N1, M)
        slope = np.minimum(N * np.exp(-M) / after, 10)  # of log(after) on log(N)
        before, together = spread, slope * spread
        mean, spread = np.log(after), slope * together + options.variance_ratio * variance
        if not np.isnan(index):
            part = N / (N + after)  # the opening numbers' part in the index
            with_index = part * together + (1 - part) * spread
            total = part * (part * before + (1 - part) * together) + (1 - part) * with_index + variance
            surprise = np.log(index / expected_index(q, N, after))
            log_likelihood -= (np.log(total) + surprise**2 / total) / 2
            mean, spread = mean + with_index / total * surprise, spread - with_index**2 / total
    return log_likelihood, mean, spread
