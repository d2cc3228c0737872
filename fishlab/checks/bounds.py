"""Whether the 95% limits of a result are set by a prior's bound, and not by the data.

Bringing a bound in only takes draws away, so what it would do is known without sampling.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishlab.inference.fit import Fit
from fishlab.models.arrays import Array
from fishlab.models.description import Description
from fishlab.priors import Beta, Dirichlet, Fixed, Prior
from fishlab.text import listed, three_digits

FARTHEST = 3  # the largest factor by which a bound is moved
FEWEST = 200  # draws, on which a limit must still rest
REACHING = 0.05  # the posterior reaches a bound if this share of it lies in the outer quarter of the move


@dataclass(frozen=True)
class Limit:
    """A result's `lower` or `upper` 95% limit, `before` and `after` a prior's `bound` is `moved` in."""

    prior: str
    bound: float
    moved: float
    result: str
    side: str
    before: float
    after: float

    @property
    def narrowing(self) -> float:
        """How far the limit comes in, in logs."""
        change = float(np.log(self.after / self.before))
        return change if self.side == "lower" else -change


def limits_at_bounds(fit: Fit, draws: Mapping[str, Array], results: Sequence[str]) -> Iterator[Limit]:
    """Both limits of each of these positive results, for every chosen bound that the posterior reaches."""
    most = {label: p.most for p in fit.description.parameters for label in p.labels}
    for label, prior in fit.model.priors.items():
        if isinstance(prior, Fixed | Dirichlet):
            continue
        for bound, moved, kept in _moves(prior, draws[label]):
            if bound == (1 if isinstance(prior, Beta) else most.get(label)):  # which is nobody's choice
                continue
            for result in results:
                before, after = (np.quantile(x, [0.025, 0.975]) for x in (draws[result], draws[result][kept]))
                yield Limit(label, bound, moved, result, "lower", before[0], after[0])
                yield Limit(label, bound, moved, result, "upper", before[1], after[1])


def _moves(prior: Prior, x: Array) -> Iterator[tuple[float, float, NDArray[np.bool_]]]:
    """Each bound that the draws reach, where it is moved to, and which draws that keeps.

    It comes in as far as the posterior's median. For a positive parameter that is in logs, and at most threefold.
    """
    median, is_positive = float(np.median(x)), prior.support[0] >= 0
    for bound, inward in zip(prior.support, (1, -1), strict=True):
        if not np.isfinite(bound) or (is_positive and bound == 0):
            continue
        if is_positive:
            moved = float(np.clip(median, bound / FARTHEST, bound * FARTHEST))
            quarter = bound * (moved / bound) ** 0.25
        else:
            moved, quarter = median, bound + (median - bound) / 4
        kept = inward * (x - moved) >= 0
        if np.mean(inward * (x - quarter) < 0) >= REACHING and kept.sum() >= FEWEST:
            yield bound, moved, kept


def in_words(limits: Sequence[Limit], about: Description) -> str:
    """A sentence on these limits, which tells of the bound that moves one of them most."""
    worst = max(limits, key=lambda limit: limit.narrowing)
    changes = [
        f"the {limit.side} limit of {about.in_sentence(limit.result)} "
        f"from {three_digits(limit.before)} to {three_digits(limit.after)}"
        for limit in limits
        if (limit.prior, limit.bound) == (worst.prior, worst.bound)
    ]
    return (
        f"The 95% limits rest on a bound of the prior on {about.in_sentence(worst.prior)}: moving that bound from "
        f"{three_digits(worst.bound)} to {three_digits(worst.moved)} would take {listed(changes, 3)}."
    )
