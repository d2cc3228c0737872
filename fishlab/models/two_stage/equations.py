"""The equations of the two-stage biomass model. Numbers refer to Alemany et al. (2017).

Each works on arrays, and serves the PyMC model, the simulator and the forecast alike:
`xp` is NumPy or PyTensor, and a `noise` is standard normal.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor, Tensors
from fishlab.models.lognormal import lognormal


def mean_after(B: Tensor, g: Tensor, quarters: int, xp: Backend = np) -> Tensor:
    """The mean of an unfished biomass some quarters of a year later (Eqs. 4-6 and 13-15)."""
    return B * xp.exp(g * quarters / 4)


def grown(B: Tensor, g: Tensor, quarters: int, variance: Tensor, noise: Tensor, xp: Backend = np) -> Tensor:
    """That biomass with its process error, to which each quarter adds `variance`."""
    return lognormal(mean_after(B, g, quarters, xp), quarters * variance, noise, xp)


def inflated(variance: Tensor, factor: Tensor, xp: Backend = np) -> Tensor:
    """The variance of the log, once the CV has been multiplied by `factor`."""
    return xp.log1p(factor**2 * xp.expm1(variance))


def measured(x: Tensors, xp: Backend = np) -> list[Tensor]:
    """The biomass that each index follows: the two surveys (Eq. 8), the fishery (9) and its 0 group (17)."""
    biomasses = [x["B1"], x["B_oct"], (x["B1"] + x["B2"]) / 2]
    if "B0" in x:
        biomasses.append(x["B0"] * (1 + xp.exp(x["g0"]) * (1 - x["E0"])) / 2)
    return biomasses


def expected_catches(x: Tensors, xp: Backend = np) -> dict[str, Tensor]:
    """The mean catch of each group, taken all at once in January (Eqs. 7 and 18)."""
    young = {"catch0": x["E0"] * x["B0"] * xp.exp(x["g0"] / 2)} if "B0" in x else {}
    return {"catch": x["E"] * x["B_jan"]} | young
