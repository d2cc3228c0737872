"""Priors on a result, such as one year's B/B_msy, and not on a parameter.

The parameters' priors already imply something about every result. A prior on the result is knowledge from
elsewhere, so its density multiplies theirs, as a likelihood's would.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor
from fishlab.priors import Prior

# A sampler cannot move along a wall. So past a prior's bound the density falls as a normal curve of this SD, in logs.
SOFT_EDGE = 0.05
_NO_BOUND = 1e100


def log_density(x: Tensor, prior: Prior, xp: Backend = np) -> Tensor:
    """Up to a constant. `xp` is NumPy or PyTensor."""
    inside = xp.clip(x, *bounds(prior))
    return prior._kernel().at(inside, xp) - (xp.log(x / inside) / SOFT_EDGE) ** 2 / 2


def bounds(prior: Prior) -> tuple[float, float]:
    low, high = prior.support
    return max(low, 1 / _NO_BOUND), min(high, _NO_BOUND)
