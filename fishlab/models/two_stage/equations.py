"""The equations of the two-stage biomass model. Numbers refer to Alemany et al. (2017).

Each works on arrays, and serves the PyMC model, the simulator and the forecast alike:
`xp` is NumPy or PyTensor, and a `noise` is standard normal.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.lognormal import lognormal


def grown(B: Any, g: Any, quarters: int, variance: Any, noise: Any, xp: Any = np) -> Any:
    """Unfished biomass some quarters of a year later, each with its process variance (Eqs. 4-6 and 13-15)."""
    return lognormal(B * xp.exp(g * quarters / 4), quarters * variance, noise, xp)


def inflated(variance: Any, factor: Any, xp: Any = np) -> Any:
    """The variance of the log, once the CV has been multiplied by `factor`."""
    return xp.log1p(factor**2 * xp.expm1(variance))


def measured(x: Mapping[str, Any], xp: Any = np) -> list[Any]:
    """The biomass that each index follows: the two surveys (Eq. 8), the fishery (9) and its 0 group (17)."""
    biomasses = [x["B1"], x["B_oct"], (x["B1"] + x["B2"]) / 2]
    if "B0" in x:
        biomasses.append(x["B0"] * (1 + xp.exp(x["g0"]) * (1 - x["E0"])) / 2)
    return biomasses


def expected_catches(x: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
    """The mean catch of each group, taken all at once in January (Eqs. 7 and 18)."""
    young = {"catch0": x["E0"] * x["B0"] * xp.exp(x["g0"] / 2)} if "B0" in x else {}
    return {"catch": x["E"] * x["B_jan"]} | young
