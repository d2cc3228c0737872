"""The equations of the surplus production model. Numbers refer to Li and Xu (2021).

Each works on arrays, and serves the PyMC model, the simulator and the projection alike:
`xp` is NumPy or PyTensor.
"""

from __future__ import annotations

from typing import Any

import numpy as np

FLOOR = 0.001  # the share of K that no catch can remove
LOWEST, HIGHEST = (
    0.01,
    1.2,
)  # with the option `bounded`, the shares of K past which a biomass is ever less believed
BOUND_SD = 0.1


def surplus_production(B: Any, r: Any, K: Any, m: Any = 2.0, xp: Any = np) -> Any:
    """A year's growth less natural deaths (Eqs. 4 and 5): r/(m-1) B (1 - (B/K)^(m-1)).

    m = 2 is Schaefer's parabola, and m = 1 is Fox's curve, -r B log(B/K).
    """
    s = exponent(m, xp)
    return -r / s * B * xp.expm1(s * xp.log(B / K))


def next_biomass(B: Any, catch: Any, r: Any, K: Any, m: Any = 2.0, xp: Any = np) -> Any:
    """The median of next year's biomass (Eq. 3)."""
    return xp.maximum(B + surplus_production(B, r, K, m, xp) - catch, FLOOR * K)


def within_bounds(B: Any, K: Any, xp: Any = np) -> Any:
    """The log of a prior weight: 0 between the bounds, and falling as a normal curve in log biomass past them.

    Without it, the model could explain a rising index by a stock that drifts to several times K, and after the
    last index value it could let the stock die while the catches go on.
    """
    share = B / K
    return -((xp.log(share / xp.clip(share, LOWEST, HIGHEST)) / BOUND_SD) ** 2) / 2


def during_year(B: Any, next_median: Any, timing: Any) -> Any:
    """The biomass once a share `timing` of the year has gone, with production and catch spread evenly over it."""
    return B + timing * (next_median - B)


def reference_points(r: Any, K: Any, m: Any = 2.0, xp: Any = np) -> dict[str, Any]:
    """The top of the production curve. F is a harvest rate: catch over biomass."""
    s = exponent(m, xp)
    B_msy = K * xp.exp(-xp.log1p(s) / s)
    F_msy = r / m
    return {"MSY": F_msy * B_msy, "B_msy": B_msy, "F_msy": F_msy}


def from_li_xu(r: Any, s: Any) -> tuple[Any, Any]:
    """The r and m above, for the same curve written as r B (1 - (B/K)^s)."""
    return r * s, s + 1


def exponent(m: Any, xp: Any) -> Any:
    """m - 1, kept off zero so that Fox's curve is reached as a limit."""
    return xp.where(xp.abs(m - 1) < 1e-9, 1e-8, m - 1)
