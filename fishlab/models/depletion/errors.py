"""The three error structures, each as a piece of the PyMC model. Numbers refer to Robert et al. (2010).

Each gets `N1` by season, `q`, `recruits`, `M` and `variance` by step, and the data.
The sampler moves log(q N), which the index pins down whatever q may be.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishlab.models.depletion.equations import (
    expected_index,
    landed,
    next_numbers,
    without_process_error,
)
from fishlab.models.depletion.fishery import Fishery, Options

Data = Mapping[str, Any]


def inputs(fishery: Fishery, options: Options) -> dict[str, NDArray[Any]]:
    """The data of one of the three. Each has a name of its own among them, by which `add_errors` knows it."""
    seen, age = ~np.isnan(fishery.index), fishery.age
    shared = {"catch": fishery.catch, "rhythm": fishery.rhythm, "before": fishery.before}
    shared |= {"log_obs": np.log(fishery.index[seen]), "seen": np.flatnonzero(seen)}
    if options.errors == "ssm":
        closes = np.isin(np.arange(len(seen)), fishery.closing).astype(float)
        return shared | {"variance_ratio": np.full(len(seen), options.variance_ratio), "closes": closes}
    if options.errors == "obs":
        return shared | {"age": age.astype(float), "first": fishery.first[fishery.season]}
    return shared | {
        "earlier": np.arange(len(seen)) - (age > 1),
        "opens": (age == 1).astype(int),
        "gaps": np.flatnonzero(~seen),
        "order": np.argsort(np.argsort(seen, kind="stable")),
    }


def add_errors(data: Data, **values: Any) -> None:
    structure = (
        state_space if "variance_ratio" in data else observation_only if "age" in data else process_only
    )
    structure(data, **values)


def state_space(data: Data, N1: Any, q: Any, recruits: Any, M: Any, variance: Any) -> None:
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


def observation_only(data: Data, N1: Any, q: Any, recruits: Any, M: Any, variance: Any) -> None:
    """OBS: the parameters decide the numbers exactly."""
    import pymc as pm
    import pytensor.tensor as pt

    after = without_process_error(
        N1[data["season"]], data["catch"], recruits, M, data["age"], data["first"], pt
    )
    N = pt.concatenate([N1, after])[data["before"]]
    _observe(data, expected_index(q, N, after), variance)
    pm.Potential("landed", landed(N, data["catch"], recruits, M, pt))


def process_only(data: Data, N1: Any, q: Any, recruits: Any, M: Any, variance: Any) -> None:
    """PROC: the index is exactly q times the step's mean numbers, and only those in its gaps are sampled."""
    import pymc as pm
    import pytensor.tensor as pt

    unseen = pm.Flat("log_qN", shape=data["gaps"].shape)
    log_mean = pt.concatenate([unseen, data["log_obs"]])[data["order"]] - pt.log(q)
    earlier = pt.concatenate([N1, pt.exp(log_mean)])[data["before"]]
    median = next_mean(earlier, recruits, M, data, pt)
    pm.Potential("process", pm.logp(pm.Normal.dist(pt.log(median), pt.sqrt(variance)), log_mean))


def next_mean(earlier: Any, recruits: Any, M: Any, data: Data, xp: Any = np) -> Any:
    """A step's mean numbers, from those of the step before it, or from N1 if it opens a season.

    Eq. 1 is linear, so the mean of two successive steps obeys it too, with their mean catch and recruits.
    PROC puts its error here. Put on Eq. 1 itself, an exact index makes the states zigzag: see the study chapter.
    """
    catch, recruits = ((x + x[..., data["earlier"]]) / 2 for x in (data["catch"], recruits))
    after = next_numbers(earlier, catch, recruits, M, xp)
    return xp.where(data["opens"], (earlier + after) / 2, after)


def _observe(data: Data, median: Any, variance: Any) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    seen = data["seen"]
    pm.Normal("log_index", pt.log(median[seen]), pt.sqrt(variance[seen]), observed=data["log_obs"])
