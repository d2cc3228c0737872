"""The equations of the catch-only model of Juntunen et al. (2014), who do not number them.

Each works on arrays, and serves the PyMC model and the simulator alike: `xp` is NumPy or PyTensor.
Numbers are in millions and weights in grams, so that catch and biomass are in tonnes.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def length(age: Any, L_inf: float, k: float, t0: float) -> Any:
    """Von Bertalanffy's growth curve."""
    return L_inf * (1 - np.exp(-k * (age - t0)))


def mortality_from_length(L: Any, L_inf: float) -> Any:
    """The part of natural mortality that falls as a fish grows (Gislason et al. 2008). Lengths are in cm."""
    return 1.71 * L_inf**0.8 * L**-1.66


def logistic(odds: Any, factor: Any, age: Any) -> Any:
    """A share whose odds start at `odds` and are multiplied by `factor` each year: exp(f + g age)."""
    return 1 / (1 + factor**-age / odds)


def selected(age: Any, a50: Any, a_spread: Any, xp: Any = np) -> Any:
    """The share of F that an age meets: a half at `a50`, and 95% `a_spread` years later."""
    return 1 / (1 + xp.exp(np.log(19) * (a50 - age) / a_spread))


def mean_numbers(N: Any, Z: Any, xp: Any = np) -> Any:
    """The average number alive through a year of total mortality Z. F times this is Baranov's catch."""
    return N * (1 - xp.exp(-Z)) / Z
