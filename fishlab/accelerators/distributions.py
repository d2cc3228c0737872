"""Pieces of log densities, in plain arithmetic that compiles. `xp` is NumPy or PyTensor."""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor


def log_density(x: Tensor, mean: Tensor, variance: Tensor, xp: Backend = np) -> Tensor:
    """The log density of log x, up to a constant, where x is lognormal with this mean."""
    return -(xp.log(variance) + (xp.log(x / mean) + variance / 2) ** 2 / variance) / 2


def gamma_constant(x: Tensor, xp: Backend = np) -> Tensor:
    """x log x - x - log Gamma(x), by Stirling's series, good to 1e-7.

    Taken term by term it would be lost in rounding when x is vast, as it is when a CV nears zero.
    """
    y = x + 4
    series = (1 / 12 - (1 / 360 - 1 / (1260 * y**2)) / y**2) / y + np.log(2 * np.pi) / 2
    return 4 - x * xp.log1p(4 / x) - series + xp.log(x * (x + 1) * (x + 2) * (x + 3)) - 3.5 * xp.log(y)


def log_gamma(x: Tensor, xp: Backend = np) -> Tensor:
    """The usual function's slope cannot be saved as machine code."""
    return x * xp.log(x) - x - gamma_constant(x, xp)


def log_gamma_from_one(x: Tensor, xp: Backend) -> Tensor:
    """Stirling's series less its constant. It takes fewer logs than `log_gamma`, but is good to 1e-7 only from 1."""
    y = x + 2
    series = (
        (y - 0.5) * xp.log(y) - y + (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * y**2)) / y**2) / y**2) / y
    )
    return series - xp.log(x * (x + 1))
