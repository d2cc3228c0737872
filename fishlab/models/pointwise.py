"""How far each observation lies from each draw of a fit, and how likely that is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishlab.models.arrays import Array


def normal_log_density(residuals: Array, variances: Array) -> Array:
    return -(np.log(2 * np.pi * variances) + residuals**2 / variances) / 2


@dataclass(frozen=True, eq=False, repr=False)
class Pointwise:
    """The arrays are by chain and draw, and then by observation or by term of the likelihood."""

    series: list[str]  #: The series that each observation belongs to.
    residuals: Array  #: The log of each observation over its median.
    variances: Array  #: The variance of each residual.
    labels: list[str]  #: The independent terms of the likelihood. Usually each is one observation.
    #: The terms, from residuals and variances.
    log_density: Callable[[Array, Array], Array] = normal_log_density
    exact: Array | None = None  #: The terms themselves, if they do not follow from residuals and variances.

    @property
    def scores(self) -> Array:
        """The residuals in standard deviations. If the model is right, these are standard normal."""
        return self.residuals / np.sqrt(self.variances)

    @property
    def log_likelihood(self) -> Array:
        """The log density of each term. For a measurement, it is the density of that measurement's log."""
        return self.log_density(self.residuals, self.variances) if self.exact is None else self.exact
