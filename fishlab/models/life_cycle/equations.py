"""The life cycle's equations, for NumPy and PyTensor alike (`xp`).

A.1 to A.15 are those of Archambault et al. (2016), Appendix A. Eqs. 1 and 2 are those of Véron (2016).
A.4 and A.13, which are Beverton and Holt's and Baranov's, are in `models/classics.py`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fishlab.models.gamma import log_gamma
from fishlab.models.parameters import Array


def fecundity(weight: Any) -> Any:
    """A.3: the eggs of a female sole, whose weight is in kg."""
    return np.exp(5.6) * (1000 * weight) ** 1.17


def settlers(eggs: Any, drift: Any, inflow: Any) -> Any:
    """A.1: larvae by nursery and year, from eggs by area and year and the drift key by area, nursery and year."""
    return (eggs[..., :, None, :] * drift).sum(axis=-3) + inflow


def selectivity(ages: Any, a50: Any, delta: Any, xp: Any = np) -> Any:
    """Table A.1: a half at age a50, from a quarter to three quarters in delta years, and 1 at the last age."""
    logistic = 1 / (1 + xp.exp(2 * np.log(3) * (a50 - ages) / delta))
    return logistic / logistic[..., -1, None]


def even_movement(areas: int, connectivity: float) -> Array:
    """Véron's Table 1: that share of each area's fish leaves, evenly to the others."""
    leaving = (1 - np.eye(areas)) * connectivity / max(areas - 1, 1)
    return leaving + np.diag(1 - leaving.sum(axis=1))


def ageing(movement: Any, moves: Any, plus_group: bool) -> Array:
    """Eq. 2: the share of one year's survivors that goes from each area and age to each area and age.

    `moves` says which ages move. The oldest fish die, unless their age is a plus group.
    `movement` may have one matrix for each draw.
    """
    older = np.eye(len(moves), k=1)
    older[-1, -1] = plus_group
    staying = np.eye(movement.shape[-1])
    return np.kron(movement, older * moves[:, None]) + np.kron(staying, older * (1 - moves[:, None]))


def next_year(survivors: Array, ageing: Array) -> Array:
    """A.9 with Eq. 2: the survivors by area and age, a year older and where they have moved to."""
    if ageing.ndim > 2:  # each draw has its own
        return (survivors.reshape(*ageing.shape[:-2], 1, -1) @ ageing).reshape(survivors.shape)
    return (survivors.reshape(-1, len(ageing)) @ ageing).reshape(survivors.shape)


def dirichlet(observed: Any, expected: Any, size: Any, xp: Any = np) -> Any:
    """A.15: each area's term of the log density of the log shares. log Gamma(size) completes a year's sum."""
    return size * expected * xp.log(observed) - log_gamma(size * expected, xp)
