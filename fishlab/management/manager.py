"""What the manager knows: the records, and an estimate of the biomass that is made from them alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.abilities import HasOperatingModel, Unable
from fishlab.models.arrays import Array, Integers
from fishlab.models.operating import OperatingModel
from fishlab.models.production.equations import during_year, next_biomass, reference_points

_NUDGE = 0.001  # in log biomass, to find how much of an error this year is carried into the next
_MOST_CARRIED = 1.5  # near a collapse the model's step would make the variance grow without limit


@dataclass(frozen=True)
class Belief:
    """The production model that the manager assumes in every world. It is the middle of the posterior."""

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
class Records:
    """The table's years, with its catches and its first index."""

    years: Integers
    catch: Array
    index: Array


def records_of(fit: Fit) -> Records:
    """It refuses a fit on which no rule can be tried."""
    if not isinstance(fit, Fit) or not isinstance(fit.model, HasOperatingModel):
        given = f"of the {fit.model.name} model" if isinstance(fit, Fit) else f"a {type(fit).__name__}"
        raise InputError(
            f"Rules are tried on a fit of the production model or of a model of your own, and this is {given}."
        )
    if not fit.converged:
        raise InputError(f"There is no stock to try rules on. {fit.warnings[0]}")
    about = fit.description
    if about.catch is None or not about.indices:
        raise Unable(
            "A control rule sets the catch from an index, so the table needs a column named catch, and the model "
            "must observe another column that is positive."
        )
    return Records(
        about.observed[about.time].values, about.catch, about.observed.loc[about.indices[0]].values
    )


@dataclass(frozen=True)
class Seen:
    """All that a rule may use to set the catch of `year`.

    `index` and the reported `catch` are shaped (draw, year). They cover `years`, which run from the table's first
    year to the one before `year`. By draw, `quota` is the last one that was set, or at first the last catch, and
    `biomass` is the manager's estimate for the start of `year`.
    """

    year: int
    years: Integers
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

    def corrected(self, index: Array, catch: Array, assumed: Belief) -> Estimate:
        """Move part of the way to what this year's index says: further when the index is the surer of the two."""
        expected = assumed.q * during_year(self.biomass, _next(self.biomass, catch, assumed), assumed.timing)
        weight = self.variance / (self.variance + assumed.var_obs)
        return Estimate(self.biomass * (index / expected) ** weight, (1 - weight) * self.variance)

    def a_year_on(self, catch: Array, assumed: Belief) -> Estimate:
        """Add the year's production and take its catch. The process error makes the estimate less sure."""
        biomass = _next(self.biomass, catch, assumed)
        carried = np.log(_next(self.biomass * np.exp(_NUDGE), catch, assumed) / biomass) / _NUDGE
        variance = np.minimum(np.abs(carried), _MOST_CARRIED) ** 2 * self.variance + assumed.var_process
        # If by the model the catch took everything, only the index can say what is left.
        has_vanished = carried == 0
        return Estimate(biomass, np.where(has_vanished, 1.0, variance))


def point_estimates(model: OperatingModel) -> Belief:
    """Geometric means, since unlike medians they keep products such as MSY in their place.

    Regimes count as often as they came in the past.
    """
    return Belief(
        r=_geometric_mean(model.r),
        K=_geometric_mean(model.K),
        m=_geometric_mean(model.m),
        q=_geometric_mean(model.q),
        var_process=float(np.median(model.var_process)),
        var_obs=float(np.median(model.var_obs)),
        timing=model.timing,
    )


def first_estimate(model: OperatingModel) -> Estimate:
    """The fit's own, which is the same in every world. Its variance is that on the scale of the index."""
    ones = np.ones(len(model.B))
    return Estimate(_geometric_mean(model.B) * ones, np.log(model.q * model.B).var() * ones)


def _next(biomass: Array, catch: Array, assumed: Belief) -> Array:
    return next_biomass(biomass, catch, assumed.r, assumed.K, assumed.m)


def _geometric_mean(values: Array) -> float:
    return float(np.exp(np.log(values).mean()))
