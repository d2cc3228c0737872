"""Two textbook equations that several models use, for NumPy and PyTensor alike."""

from __future__ import annotations

from typing import Any


def beverton_holt(eggs: Any, alpha: Any, K: Any) -> Any:
    """Mean recruits: a share `alpha` of the eggs while they are few, and never more than `K`."""
    return K * eggs / (K / alpha + eggs)


def baranov(N: Any, F: Any, Z: Any, survival: Any) -> Any:
    """The catch: fishing's share of the year's deaths."""
    return N * (1 - survival) * F / Z
