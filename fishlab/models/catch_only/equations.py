"""The equations of Juntunen et al. (2014), who do not number them. The quoted headings are theirs.

The statement and the simulator both use these: `xp` is NumPy or PyTensor. The last axis is that of the ages.
Numbers are in millions and weights in grams, so that catch and biomass are in tonnes.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor, Tensors
from fishlab.models.lognormal import log_variance

CV_OF_SAMPLES = 0.1  # of the shares that were seen to be mature or female, in the paper's Table 3


def a_year_later(N: Tensor, Z: Tensor, recruits: Tensor, xp: Backend = np) -> Tensor:
    """From "Stock size and catch": the recruits, and the survivors a year older. The oldest age leaves none."""
    survivors = N * xp.exp(-Z)
    return xp.concatenate([recruits, survivors[..., :-1]], axis=-1)


def mean_numbers(N: Tensor, Z: Tensor, xp: Backend = np) -> Tensor:
    """The average number alive through a year of total mortality Z. F times this is Baranov's catch."""
    return N * (1 - xp.exp(-Z)) / Z


def recorded_catch(
    F: Tensor, exploitable: Tensor, cv: Tensor, var_weight: Tensor, xp: Backend = np
) -> tuple[Tensor, Tensor]:
    """The mean of the recorded catch, and the variance of its log. `exploitable` is the weight of `mean_numbers`."""
    return F * exploitable, log_variance(cv, xp) + var_weight


def mean_M(M1: Tensor, L: Tensor, L_inf: float) -> Tensor:
    """From "Mortalities M and F": M1, and a part that falls with length, in cm (Gislason et al. 2008)."""
    return M1 + 1.71 * L_inf**0.8 * L**-1.66


def beta_shapes(mean: Tensor, cv: Tensor) -> tuple[Tensor, Tensor]:
    """The note to Table 1: the two shapes of the beta distribution that has this mean and CV."""
    size = (1 - mean) / (mean * cv**2) - 1
    return mean * size, (1 - mean) * size


def length(age: Tensor, L_inf: float, k: float, t0: float) -> Tensor:
    """From "Growth and length": von Bertalanffy's curve."""
    return L_inf * (1 - np.exp(-k * (age - t0)))


def logistic(f: Tensor, g: Tensor, age: Tensor, xp: Backend = np) -> Tensor:
    """From "Fecundity, maturity and sex ratio": a share whose odds are exp(f + g age)."""
    return 1 / (1 + xp.exp(-(f + g * age)))


# The rest are not in the paper.


def selected(age: Tensor, a50: Tensor, a_spread: Tensor, xp: Backend = np) -> Tensor:
    """The share of F that an age meets: a half at `a50`, and 95% `a_spread` years later."""
    return 1 / (1 + xp.exp(np.log(19) * (a50 - age) / a_spread))


def recorded_index(
    q: Tensor, exploitable: Tensor, var_obs: Tensor, var_weight: Tensor
) -> tuple[Tensor, Tensor]:
    """The mean of an index of biomass, and the variance of its log."""
    return q * exploitable, var_obs + var_weight


def total(numbers: Tensor, name: str, at_age: Tensors, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """The sum over ages of numbers times `weight` or `fecundity`, and the variance of its log.

    The paper gives length, weight and fecundity an error in every year and age, and the simulator draws them all.
    The data see them only through two sums a year, the catch and the eggs. So a fit keeps each sum's mean and
    variance, and takes it to be lognormal. That saves some 1,500 variables that the data say nothing about.
    """
    mean = (numbers * at_age[name]).sum(axis=-1)
    variance = (numbers**2 * at_age[f"var_{name}"]).sum(axis=-1)
    return mean, xp.log1p(variance / mean**2)


def with_error_in_eggs(
    mean: Tensor, K: Tensor, cv_R: Tensor, var_eggs: Tensor, xp: Backend = np
) -> tuple[Tensor, Tensor]:
    """The recruits' mean and the variance of their log, once the error that `total` gives the eggs is allowed for."""
    slope = 1 - mean / K  # of log recruits on log eggs
    return mean * xp.exp(-slope * (1 - slope) * var_eggs), log_variance(cv_R, xp) + slope**2 * var_eggs


def per_recruit(Z: Tensor, xp: Backend = np) -> Tensor:
    """A recruit's chance of reaching each age, under a steady mortality."""
    return xp.exp(Z - xp.cumsum(Z, axis=-1))


def results(
    N: Tensor, M: Tensor, spawning: Tensor, alpha: Tensor, at_age: Tensors, xp: Backend = np
) -> Tensors:
    """What a manager asks for. N is by year and age, and `spawning` is the share of each age that lays eggs.

    `replacement` is the spawners that one spawner leaves, in a scarce and unfished stock.
    """
    eggs_per_fish = spawning * at_age["fecundity"]
    return {
        "stock": N.sum(axis=-1),
        "biomass": (N * at_age["weight"]).sum(axis=-1),
        "eggs": (N * eggs_per_fish[..., None, :]).sum(axis=-1),
        "replacement": alpha * (per_recruit(M, xp) * eggs_per_fish).sum(axis=-1),
    }
