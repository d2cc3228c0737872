"""The log of the gamma function, in a form that compiles. `xp` is NumPy or PyTensor."""

from __future__ import annotations

from typing import Any

import numpy as np


def gamma_constant(x: Any, xp: Any = np) -> Any:
    """x log x - x - log Gamma(x), by Stirling's series, good to 1e-7.

    Taken term by term it would be lost in rounding when x is vast, as it is when a CV nears zero.
    """
    y = x + 4
    series = (1 / 12 - (1 / 360 - 1 / (1260 * y**2)) / y**2) / y + np.log(2 * np.pi) / 2
    return 4 - x * xp.log1p(4 / x) - series + xp.log(x * (x + 1) * (x + 2) * (x + 3)) - 3.5 * xp.log(y)


def log_gamma(x: Any, xp: Any = np) -> Any:
    """The usual function's slope cannot be saved as machine code."""
    return x * xp.log(x) - x - gamma_constant(x, xp)
