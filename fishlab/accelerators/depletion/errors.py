"""The three error structures, each as a piece of the PyMC model. Numbers refer to Robert et al. (2010).

Each gets `N1` by season, `q`, `recruits`, `M` and `variance` by step, and the data.
The sampler moves log(q N), which the index pins down whatever q may be.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Arrays, Integers, Tensor, Tensors
from fishlab.models.depletion.equations import (
    expected_index,
    landed,
    next_mean,
    next_numbers,
    without_process_error,
)
from fishlab.models.depletion.fishery import Fishery, Options


def closing(fishery: Fishery) -> Integers:
    """Each season's last row that has an index or a catch, and any that follow it."""
    rows = np.arange(len(fishery.season))
    telling = np.where(~np.isnan(fishery.index) | (fishery.catch > 0), rows, 0)
    return np.flatnonzero(rows >= np.maximum.reduceat(telling, fishery.first)[fishery.season])


def inputs(fishery: Fishery, options: Options) -> Arrays:
    """The data of the structure that the options choose."""
    seen, step_number = ~np.isnan(fishery.index), fishery.step_number
    shared = {"catch": fishery.catch, "rhythm": fishery.rhythm, "before": fishery.before}
    shared |= {"log_obs": np.log(fishery.index[seen]), "seen": np.flatnonzero(seen)}
    if options.errors == "ssm":
        closes = np.isin(np.arange(len(seen)), closing(fishery)).astype(float)
        return shared | {"variance_ratio": np.full(len(seen), options.variance_ratio), "closes": closes}
    if options.errors == "obs":
        return shared | {"step_number": step_number.astype(float), "first": fishery.first[fishery.season]}
    return shared | {
        "previous": fishery.previous,
        "opens": (step_number == 1).astype(int),
        "gaps": np.flatnonzero(~seen),
        "order": np.argsort(np.argsort(seen, kind="stable")),
    }


def state_space(data: Tensors, N1: Tensor, q: Tensor, recruits: Tensor, M: Tensor, variance: Tensor) -> None:
    """SSM: Eqs. 1 and 2."""
    import pymc as pm
    import pytensor.tensor as pt

    free = pm.Flat("log_qN", shape=data["catch"].shape)
    N = pt.concatenate([N1, pt.exp(free) / q])[data["before"]]
    log_median = pt.log(next_numbers(N, data["catch"], recruits, M, pt))
    sd = pt.sqrt(data["variance_ratio"] * variance)
    # The index hardly sees a season's last state, so there the sampler moves the standardised error instead.
    # So it does in any empty steps after that. Their N above is then wrong, but no term depends on it.
    log_after = pt.where(data["closes"], log_median + sd * free, free - pt.log(q))
    pm.Potential("process", pm.logp(pm.Normal.dist(log_median, sd), log_after) + data["closes"] * pt.log(sd))
    _observe(data, expected_index(q, N, pt.exp(log_after)), variance)
    pm.Potential("landed", landed(N, data["catch"], recruits, M, pt))


def observation_only(
    data: Tensors, N1: Tensor, q: Tensor, recruits: Tensor, M: Tensor, variance: Tensor
) -> None:
    """OBS: the parameters decide the numbers exactly."""
    import pymc as pm
    import pytensor.tensor as pt

    after = without_process_error(
        N1[data["season"]], data["catch"], recruits, M, data["step_number"], data["first"], pt
    )
    N = pt.concatenate([N1, after])[data["before"]]
    _observe(data, expected_index(q, N, after), variance)
    pm.Potential("landed", landed(N, data["catch"], recruits, M, pt))


def process_only(data: Tensors, N1: Tensor, q: Tensor, recruits: Tensor, M: Tensor, variance: Tensor) -> None:
    """PROC: the index is exactly q times the step's mean numbers, and only those in its gaps are sampled."""
    import pymc as pm
    import pytensor.tensor as pt

    unseen = pm.Flat("log_qN", shape=data["gaps"].shape)
    log_mean = pt.concatenate([unseen, data["log_obs"]])[data["order"]] - pt.log(q)
    earlier = pt.concatenate([N1, pt.exp(log_mean)])[data["before"]]
    median = next_mean(earlier, data["catch"], recruits, M, data["previous"], data["opens"], pt)
    pm.Potential("process", pm.logp(pm.Normal.dist(pt.log(median), pt.sqrt(variance)), log_mean))


def _observe(data: Tensors, median: Tensor, variance: Tensor) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    seen = data["seen"]
    pm.Normal("log_index", pt.log(median[seen]), pt.sqrt(variance[seen]), observed=data["log_obs"])


STRUCTURES = {"ssm": state_space, "obs": observation_only, "proc": process_only}
