"""Two textbook equations that several models use, for NumPy and PyTensor alike."""

from __future__ import annotations

from fishlab.models.arrays import Tensor


def beverton_holt(eggs: Tensor, alpha: Tensor, K: Tensor) -> Tensor:
    """Mean recruits: a share `alpha` of the eggs while they are few, and never more than `K`."""
    return K * eggs / (K / alpha + eggs)


def baranov(N: Tensor, F: Tensor, Z: Tensor, survival: Tensor) -> Tensor:
    """The catch: fishing's share of the year's deaths."""
    return N * (1 - survival) * F / Z
