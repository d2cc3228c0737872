"""Seasons that learn from each other: Table 4 of Robert et al. (2010). For log N1, and likewise log q,

    log N1[y] ~ Normal(mean[y], sd^2),  mean[y+1] ~ Normal(mean[y], walk^2),  mean[first] = log median.

With walk = 0 the seasons are exchangeable. The means are never sampled. Summed out, they leave a
multivariate normal whose axes depend only on the seasons' dates, so that along each axis the deviation
from the median is an independent normal, with variance sd^2 + walk^2 * that axis's eigenvalue.

The index fixes q N1 and says less about how to split it. So the sampler moves log(q N1), and a split that
shrinks as either spread nears zero. The posterior is the same, but has no funnel to get stuck in.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.arrays import Array, Arrays, Backend, Tensor
from fishlab.models.depletion.fishery import Fishery

NAMES = ("median_N1", "median_q", "sd_N1", "sd_q", "walk_N1", "walk_q")
_WIDE = 0.25  # a variance of log q past which a season's own data, not the other seasons, decide it

Values = Mapping[str, Any]  # each of NAMES, with a last axis that is the seasons' or has length 1


def axes(fishery: Fishery) -> Arrays:
    """The eigenvalues and the axes of a random walk that starts at the first season."""
    elapsed = fishery.years - fishery.years[0]
    eigenvalues, vectors = np.linalg.eigh(np.minimum.outer(elapsed, elapsed).astype(float))
    vectors *= np.sign(vectors[0] + vectors[1] + 1e-12)  # the same on every machine
    return {"eigenvalues": eigenvalues.clip(0), "to_axes": vectors.T.copy(), "to_seasons": vectors.copy()}


def _turn(matrix: Tensor, x: Tensor) -> Tensor:
    return x @ matrix.T if isinstance(x, np.ndarray) else (matrix * x).sum(axis=-1)


def _variance(name: str, values: Values, data: Values) -> Tensor:
    return values[f"sd_{name}"] ** 2 + values[f"walk_{name}"] ** 2 * data["eigenvalues"]


def _split(log_qN1: Tensor, values: Values, data: Values, xp: Backend) -> tuple[Tensor, Tensor, Tensor]:
    """Along each axis: the deviation of log(q N1), and the centre and the scale of q's part in it."""
    both = _turn(data["to_axes"], log_qN1 - xp.log(values["median_N1"] * values["median_q"]))
    of_N1, of_q = _variance("N1", values, data), _variance("q", values, data)
    share = of_q / (of_N1 + of_q + of_N1 * of_q / _WIDE)
    return both, share * both, xp.sqrt(share * of_N1)


def from_sampler(
    log_qN1: Tensor, split: Tensor, values: Values, data: Values, xp: Backend = np
) -> tuple[Tensor, Tensor, Tensor]:
    """Each season's N1 and q, and their log density with its Jacobian, up to a constant."""
    both, centre, scale = _split(log_qN1, values, data, xp)
    q_part = centre + scale * split
    log_density = xp.log(scale)
    for name, deviation in (("q", q_part), ("N1", both - q_part)):
        variance = _variance(name, values, data)
        log_density -= (xp.log(variance) + deviation**2 / variance) / 2
    q = values["median_q"] * xp.exp(_turn(data["to_seasons"], q_part))
    return xp.exp(log_qN1) / q, q, log_density


def to_sampler(N1: Array, q: Array, values: Values, data: Values) -> dict[str, Array]:
    _, centre, scale = _split(np.log(q * N1), values, data, np)
    q_part = _turn(data["to_axes"], np.log(q / values["median_q"]))
    return {"log_qN1": np.log(q * N1), "split": (q_part - centre) / scale}


def next_season(N1: Array, values: Values, data: Values) -> tuple[Array, Array]:
    """The mean and the SD of next season's log N1, given these seasons' (Figure 7)."""
    sd, walk, last = values["sd_N1"], values["walk_N1"], data["to_seasons"][-1]
    walked = 1 - sd**2 / _variance("N1", values, data)  # the walk's share of each axis's variance
    deviation = _turn(data["to_axes"], np.log(N1 / values["median_N1"]))
    mean = np.log(values["median_N1"]) + (last * walked * deviation).sum(axis=-1, keepdims=True)
    of_mean = (last**2 * walked * sd**2).sum(axis=-1, keepdims=True)  # the variance of the last season's mean
    return mean, np.sqrt(of_mean + walk**2 + sd**2)
