"""The equations of the surplus production model. Numbers refer to Li and Xu (2021).

Each works on arrays, and serves the PyMC model, the simulator and the projection alike:
`xp` is NumPy or PyTensor.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor

FLOOR = 0.001  # the share of K that no catch can remove

# With the option `bounded`, the shares of K past which a biomass is ever less believed.
LOWEST, HIGHEST = 0.01, 1.2
BOUND_SD = 0.1


def surplus_production(B: Tensor, r: Tensor, K: Tensor, m: Tensor = 2.0, xp: Backend = np) -> Tensor:
    """A year's growth less natural deaths (Eqs. 4 and 5): r/(m-1) B (1 - (B/K)^(m-1)).

    m = 2 is Schaefer's parabola, and m = 1 is Fox's curve, -r B log(B/K).
    """
    s = exponent(m, xp)
    return -r / s * B * xp.expm1(s * xp.log(B / K))


def next_biomass(B: Tensor, catch: Tensor, r: Tensor, K: Tensor, m: Tensor = 2.0, xp: Backend = np) -> Tensor:
    """The median of next year's biomass (Eq. 3)."""
    return xp.maximum(B + surplus_production(B, r, K, m, xp) - catch, FLOOR * K)


def catch_error(catch_cv: float, deviation: Tensor, xp: Backend = np) -> Tensor:
    """The true catch over the recorded one, from a standard normal. As in JABBA, the CV is the SD of its log."""
    return xp.exp(catch_cv * deviation)


def within_bounds(B: Tensor, K: Tensor, xp: Backend = np) -> Tensor:
    """The log of a prior weight: 0 between the bounds, and falling as a normal curve in log biomass past them.

    Without it, the model could explain a rising index by a stock that drifts to several times K, and after the
    last index value it could let the stock die while the catches go on.
    """
    share = B / K
    return -((xp.log(share / xp.clip(share, LOWEST, HIGHEST)) / BOUND_SD) ** 2) / 2


def during_year(B: Tensor, next_median: Tensor, timing: Tensor) -> Tensor:
    """The biomass once a share `timing` of the year has gone, with production and catch spread evenly over it."""
    return B + timing * (next_median - B)


def reference_points(r: Tensor, K: Tensor, m: Tensor = 2.0, xp: Backend = np) -> dict[str, Tensor]:
    """The top of the production curve. F is a harvest rate: catch over biomass."""
    s = exponent(m, xp)
    B_msy = K * xp.exp(-xp.log1p(s) / s)
    F_msy = r / m
    return {"MSY": F_msy * B_msy, "B_msy": B_msy, "F_msy": F_msy}


def from_li_xu(r: Tensor, s: Tensor) -> tuple[Tensor, Tensor]:
    """The r and m above, for the same curve written as r B (1 - (B/K)^s)."""
    return r * s, s + 1


def exponent(m: Tensor, xp: Backend) -> Tensor:
    """m - 1, kept off zero so that Fox's curve is reached as a limit."""
    return xp.where(xp.abs(m - 1) < 1e-9, 1e-8, m - 1)
