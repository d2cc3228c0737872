"""What the manager knows: the records, and an estimate of the biomass that is made from them alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishlab.models.parameters import Array
from fishlab.models.production.equations import during_year, next_biomass, reference_points

_NUDGE = 0.001  # in log biomass, to find how much of an error this year is carried into the next
_MOST_CARRIED = 1.5  # near a collapse the model's step would make the variance grow without limit


@dataclass(frozen=True)
class Belief:
    """The manager's one picture of the stock, which is the middle of the posterior. It is the same in every world."""

    r: float
    K: float
    m: float
    q: float
    var_process: float
    var_obs: float
    timing: float = 0.0

    @property
    def B_msy(self) -> float:
        return float(reference_points(self.r, self.K, self.m)["B_msy"])

    @property
    def F_msy(self) -> float:
        return float(reference_points(self.r, self.K, self.m)["F_msy"])

    @property
    def MSY(self) -> float:
        return self.B_msy * self.F_msy


@dataclass(frozen=True)
class Seen:
    """All that a rule may use to set the catch of `year`.

    `index` and the reported `catch` are shaped (draw, year). They cover `years`, which run from the table's first
    year to the one before `year`. By draw, `quota` is the last one that was set, or at first the last catch, and
    `biomass` is the manager's estimate for the start of `year`.
    """

    year: int
    years: NDArray[np.int64]
    index: Array
    catch: Array
    quota: Array
    biomass: Array
    belief: Belief


@dataclass(frozen=True)
class Estimate:
    """The biomass as a year begins, and the variance of its log.

    It is kept up by a Kalman filter, which stands in for a yearly assessment and is far quicker. Unlike a new
    fit, it never revises the parameters.
    """

    biomass: Array
    variance: Array

    def corrected(self, index: Array, catch: Array, belief: Belief) -> Estimate:
        """Move part of the way to what this year's index says: further when the index is the surer of the two."""
        expected = belief.q * during_year(self.biomass, _next(self.biomass, catch, belief), belief.timing)
        weight = self.variance / (self.variance + belief.var_obs)
        return Estimate(self.biomass * (index / expected) ** weight, (1 - weight) * self.variance)

    def a_year_on(self, catch: Array, belief: Belief) -> Estimate:
        """Add the year's production and take its catch. The process error makes the estimate less sure."""
        biomass = _next(self.biomass, catch, belief)
        carried = np.log(_next(self.biomass * np.exp(_NUDGE), catch, belief) / biomass) / _NUDGE
        variance = np.minimum(np.abs(carried), _MOST_CARRIED) ** 2 * self.variance + belief.var_process
        has_vanished = (
            carried == 0
        )  # by the model, the catch took everything, so only the index can say what is left
        return Estimate(biomass, np.where(has_vanished, 1.0, variance))


def _next(biomass: Array, catch: Array, belief: Belief) -> Array:
    return next_biomass(biomass, catch, belief.r, belief.K, belief.m)
