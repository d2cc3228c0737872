"""What a tagging study will tell, worked out before any fish is tagged, and with no sampling.

The model is fitted to the returns that the true values give on average. The posterior's peak is then the estimate
to expect, and the curvature there gives its SD (Laplace's approximation).
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlab.errors import InputError, amount
from fishlab.models.arrays import Array
from fishlab.models.parameters import ParameterVector

MOST_SCALE, _STEP = 1000, 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A study's expected `returns`, by area of release, area of recapture and year, for the tags `released`."""

    released: int
    returns: pd.Series
    _truth: pd.Series
    _vector: ParameterVector
    _log_likelihood: Callable[[dict[str, Array]], Array]

    def precision(self, released: float | None = None) -> pd.DataFrame:
        """Each estimated parameter's `truth`, and the `estimate`, `sd` and `bias` to expect, all on its own scale.

        `released` is another total of tags, spread over the groups in the same shares.
        """
        from scipy.optimize import minimize

        scale = 1 if released is None else amount("released", released) / self.released

        def cost(u: Array) -> Array:
            return -self._vector.log_prior(u) - scale * self._log_likelihood(self._vector.constrained(u))

        def values(u: Array) -> Array:
            return np.concatenate(list(self._vector.constrained(u).values()), axis=-1)

        start = self._vector.unconstrained(self._vector.split(self._truth.to_numpy().clip(0.01, 0.99)))
        best = minimize(
            lambda u: (cost(u), _slopes(cost, u)),
            start,
            jac=True,
            hess=lambda u: _slopes(lambda v: _slopes(cost, v), u),
            method="trust-exact",
            options={"gtol": 1e-3, "maxiter": 100},
        )
        estimate, slopes = values(best.x), _slopes(values, best.x)
        sd = np.sqrt((slopes * np.linalg.solve(best.hess, slopes)).sum(axis=0))
        table = pd.DataFrame({"truth": self._truth, "estimate": estimate, "sd": sd})
        return table.assign(bias=estimate - self._truth)[sd > 0]

    def tags_needed(self, sd: float) -> int:
        """The smallest total release that brings the SD of every share of T down to `sd`, to about 1%.

        More tags shrink no bias that comes of a wrong assumption, so look at `precision` too.
        """
        from scipy.optimize import brentq

        @functools.cache
        def worst(released: float) -> float:
            return self.precision(released).filter(regex=r"^T\[", axis=0)["sd"].max()

        def excess(log_tags: float) -> float:
            return float(np.log(worst(np.expm1(log_tags)) / sd))

        if amount("sd", sd) == 0:
            raise InputError("No number of tags gives an SD of zero.")
        most, start = np.log1p(MOST_SCALE * self.released), np.log1p(self.released)
        # The search begins about where it would end if the SD fell as 1 / sqrt(tags).
        near = np.clip(start + 2 * excess(start) + np.array([-0.3, 0.3]), 0, most)
        low = near[0] if excess(near[0]) > 0 else 0.0
        high = near[1] if excess(near[1]) < 0 else most
        if not excess(high) <= 0:
            raise InputError(
                f"Not even {np.expm1(most):,.0f} tags would bring the SD of every share down to {sd:g}."
            )
        return int(np.ceil(np.expm1(brentq(excess, low, high, xtol=0.003) + 0.003))) if excess(low) > 0 else 0

    def __repr__(self) -> str:
        return f"{self.released:,} tags, of which {self.returns.sum():,.0f} should return\n{self.precision()}"


def _slopes(function: Callable[[Array], Array], u: Array) -> Array:
    """By central differences, all in one call. The new axis follows those that lead `u`."""
    steps = _STEP * np.eye(u.shape[-1])
    up, down = function(np.stack([u[..., None, :] + steps, u[..., None, :] - steps]))
    return (up - down) / (2 * _STEP)
