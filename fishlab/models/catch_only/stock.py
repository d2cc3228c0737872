"""The options, and the species' life history as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fishlab.models.arrays import Array, Arrays
from fishlab.models.catch_only.equations import length
from fishlab.models.catch_only.species import Species
from fishlab.models.lognormal import log_variance, lognormal

# The parameters of the two logistic curves.
SHARES = {
    "mature": ("mature_odds", "mature_factor"),
    "female": ("female_odds", "female_factor", "female_max"),
}


@dataclass(frozen=True)
class Options:
    species: Species
    biology: Literal["whole", "fixed"] = "whole"
    fishing: Literal["independent", "random-walk"] = "independent"
    selectivity: Literal["flat", "logistic"] = "flat"
    use_index: bool = False
    scale_from: float = 0.0  # the largest catch for which a preset's K and N1 were written


def fitted_shares(options: Options) -> list[str]:
    """Those that follow a curve. Any other is taken as it was observed."""
    if options.biology == "fixed":
        return []
    return ["mature"] if options.species.sex_change == "none" else ["mature", "female"]


def biology(options: Options) -> Arrays:
    """Everything that is known at each age."""
    species = options.species
    at_age = {str(name): column.to_numpy(float) for name, column in species.at_age().items()}
    at_age["age"] = species.ages
    if options.biology == "whole":
        return at_age | _moments(species)
    return at_age | {"var_weight": np.zeros(len(species.ages)), "var_fecundity": np.zeros(len(species.ages))}


def weight_and_fecundity(species: Species, noise: Array) -> tuple[Array, Array]:
    """One year's means at age, from three standard normal errors along the first axis of `noise`."""
    on_length = lognormal(1, log_variance(species.cv_length), noise[0])
    on_weight = lognormal(1, log_variance(species.cv_weight), noise[1])
    on_eggs = lognormal(1, log_variance(species.cv_fecundity), noise[2])
    L = length(species.ages, species.L_inf, species.k, species.t0) * on_length
    return species._weight(L) * on_weight, species._fecundity(L) * on_eggs


def _moments(species: Species) -> Arrays:
    """The mean and the variance between years of weight and of fecundity at age, by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(7)
    grid = np.reshape(np.meshgrid(nodes, nodes, nodes), (3, -1, 1))
    chances = np.prod(np.meshgrid(weights, weights, weights), axis=0).ravel() / weights.sum() ** 3
    found = {}
    for name, values in zip(("weight", "fecundity"), weight_and_fecundity(species, grid), strict=True):
        found[name] = chances @ values
        found[f"var_{name}"] = chances @ (values - found[name]) ** 2
    return found
