"""What one recruit gives over its life, and what that means for the whole stock in the long run."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount
from fishlab.models.arrays import Array
from fishlab.models.classics import baranov

COLUMNS = ("M", "selectivity", "weight", "mature")


def per_recruit(biology: pd.DataFrame, F: ArrayLike, *, steepness: float = 1.0) -> pd.DataFrame:
    """A row for each `F`. `biology` has a row for each age, the last a plus group, and these `COLUMNS`.

    `yield` and `spawners` are in weight for each recruit, and `SPR` is those spawners over the unfished ones.
    `recruits` is the share of the unfished recruitment that a Beverton-Holt curve of that `steepness` then gives.
    `stock_yield` is the yield times that share, and `depletion` is the spawning biomass over the unfished one.
    """
    for name in COLUMNS:
        if name not in biology:
            raise InputError(f"The table of biology has no column '{name}': it needs {', '.join(COLUMNS)}.")
        for age, value in biology[name].items():
            amount(f"{name} at age {age}", value)
    if not (biology["M"].iloc[-1:] > 0).any() or not (biology["weight"] * biology["mature"]).any():
        raise InputError("The table of biology needs some mature fish, and an M over 0 at its last age.")
    if not 0.2 < amount("steepness", steepness) <= 1:
        raise InputError(f"steepness must be over 0.2 and at most 1, not {steepness}.")

    levels = pd.Index([amount("F", value) for value in np.ravel(F)], name="F")
    table = pd.DataFrame([_one_life(biology, level) for level in levels], levels, ["yield", "spawners"])
    SPR = table["spawners"] / _one_life(biology, 0)[1]
    recruits = ((4 * steepness * SPR - (1 - steepness)) / ((5 * steepness - 1) * SPR)).clip(lower=0)
    return table.assign(
        SPR=SPR, recruits=recruits, stock_yield=recruits * table["yield"], depletion=recruits * SPR
    )


def _one_life(biology: pd.DataFrame, level: float) -> tuple[float, float]:
    """The weight that is caught, and the weight that spawns as each year begins."""
    M, selectivity, weight, mature = (biology[name].to_numpy(float) for name in COLUMNS)
    F = level * selectivity
    survival = np.exp(-F - M)
    alive: Array = np.cumprod([1.0, *survival[:-1]])
    alive[-1] /= 1 - survival[-1]  # the plus group holds all the later years too
    with np.errstate(invalid="ignore"):  # at an age with no deaths at all
        caught = np.nan_to_num(baranov(alive, F, F + M, survival))
    return float(caught @ weight), float(alive * mature @ weight)
