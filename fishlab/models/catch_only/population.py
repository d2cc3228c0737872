"""The fish that follow from draws of the parameters and states, and the observations that they lead one to expect.

In `p`, each array has the axes of the draws first. Its last axis is the years' or the ages', or has length 1.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np

from fishlab.models.arrays import Array, Tensor, Tensors
from fishlab.models.catch_only import equations
from fishlab.models.catch_only.stock import SHARES, Options, weight_and_fecundity
from fishlab.models.classics import beverton_holt
from fishlab.models.lognormal import log_variance, lognormal, random_walk
from fishlab.priors import Prior

_FEWEST = 1e-30  # a stock that cannot replace itself would otherwise underflow
_CELLS = 45  # along each side of a grid


def selectivity(p: Tensors, at_age: Tensors) -> Array:
    if "a50" not in p:
        return np.ones(len(at_age["age"]))
    return equations.selected(at_age["age"], p["a50"], p["a_spread"])


def share(name: str, p: Tensors, at_age: Tensors) -> Array:
    """The `mature` or `female` share at age: from its curve if that is fitted, and otherwise as observed."""
    if f"{name}_odds" not in p:
        return at_age[name]
    curve = equations.logistic(np.log(p[f"{name}_odds"]), np.log(p[f"{name}_factor"]), at_age["age"])
    return p["female_max"] * curve if name == "female" else curve


def spawning(p: Tensors, at_age: Tensors) -> Array:
    """The share of each age that lays eggs."""
    return share("mature", p, at_age) * share("female", p, at_age)


def numbers(p: Tensors, at_age: Tensors) -> tuple[Array, Array]:
    """N and Z, by year and age, where the `recruits` are known."""
    Z = p["F"][..., None] * selectivity(p, at_age)[..., None, :] + p["M"][..., None, :]
    N = [p["N1"]]
    for year in range(1, Z.shape[-2]):
        N.append(equations.a_year_later(N[-1], Z[..., year - 1, :], p["recruits"][..., year, None]))
    return np.stack(N, axis=-2), Z


def exploitable(p: Tensors, at_age: Tensors) -> tuple[Array, Array]:
    """By year, the mean biomass that F acts on, and the variance of its log."""
    fished = selectivity(p, at_age)[..., None, :] * equations.mean_numbers(*numbers(p, at_age))
    return equations.total(fished, "weight", at_age)


def expected(p: Tensors, exploitable: Array, var_weight: Tensor) -> dict[str, tuple[Array, Array]]:
    """The mean of each observed series in every year, and the variance of its log."""
    series = {"catch": equations.recorded_catch(p["F"], exploitable, p["cv_catch"], var_weight)}
    if "q" in p:
        series["index"] = equations.recorded_index(p["q"], exploitable, p["var_obs"], var_weight)
    return series


# The stock run forward from its parameters, with all its noise


def run_years(
    p: Tensors, options: Options, at_age: Tensors, fished: Array, rng: np.random.Generator
) -> dict[str, Array]:
    """`M`, and each year's `F`, `recruits` and `exploitable` biomass. `fished` is 0 in a year with no fishing."""
    species = options.species
    mean_M = equations.mean_M(p["M1"], at_age["length"], species.L_inf)
    M = species.M_max * rng.beta(*equations.beta_shapes(mean_M / species.M_max, species.cv_M))
    if options.fishing == "independent":
        F = p["F"]
    else:
        steps = p["sd_F"] * rng.standard_normal((*p["F1"].shape[:-1], len(fished)))
        F = random_walk(p["F1"], steps[..., 1:]) * fished

    N, selected, spawns = p["N1"], selectivity(p, at_age), spawning(p, at_age)
    weight, fecundity = at_age["weight"], at_age["fecundity"]
    recruits, exploitable = [], []
    for year in range(len(fished)):
        if options.biology == "whole":
            weight, fecundity = weight_and_fecundity(species, rng.standard_normal((3, *N.shape)))
        Z = F[..., year, None] * selected + M
        recruits.append(N[..., 0])
        exploitable.append((selected * equations.mean_numbers(N, Z) * weight).sum(axis=-1))

        eggs = (N * spawns * fecundity).sum(axis=-1, keepdims=True)
        mean = beverton_holt(eggs, p["alpha"], p["K"])
        born = lognormal(mean, log_variance(p["cv_R"]), rng.standard_normal(mean.shape))
        N = equations.a_year_later(N, Z, np.maximum(born, _FEWEST))
    return {"M": M, "F": F, "recruits": np.stack(recruits, -1), "exploitable": np.stack(exploitable, -1)}


def draw_curve(
    name: str, priors: Mapping[str, Prior], at_age: Tensors, size: int, rng: np.random.Generator
) -> Tensors:
    """One sub-model's parameters given its observed shares, which is the prior that the catches meet."""
    grid, chances = _grid(name, tuple(priors[key] for key in SHARES[name]), tuple(at_age[name]))
    return dict(zip(SHARES[name], np.exp(rng.choice(grid, size, p=chances).T), strict=True))


@functools.lru_cache(16)
def _grid(name: str, priors: tuple[Prior, ...], observed: tuple[float, ...]) -> tuple[Array, Array]:
    """Points on the log scale, and their chances. The grid closes in on the posterior.

    An observed zero is ten standard deviations from any curve, which costs every curve the same.
    What is left of it is the factor 1 / curve, a gentle pull towards zero.
    """
    at_age = {name: np.array(observed), "age": np.arange(1.0, len(observed) + 1)}
    low, high = np.log([prior.quantile([1e-14, 1 - 1e-14]).clip(1e-30, 1e30) for prior in priors]).T
    for _ in range(3):
        axes = map(np.unique, np.linspace(low, high, 2 * _CELLS + 1)[1::2].T)
        grid, steps = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(priors)), (high - low) / _CELLS
        with np.errstate(all="ignore"):
            values = dict(zip(SHARES[name], np.exp(grid.T[..., None]), strict=True))
            curve = share(name, values, at_age)
            by_age = -np.log(curve) - ((at_age[name] / curve - 1) / equations.CV_OF_SAMPLES) ** 2 / 2
            density = np.nan_to_num(by_age.sum(axis=-1), nan=-np.inf)
        density += sum(priors[i]._kernel().at(np.exp(grid[:, i])) + grid[:, i] for i in np.flatnonzero(steps))
        near = grid[density > density.max() - 20]
        low, high = np.clip([near.min(axis=0) - 1.5 * steps, near.max(axis=0) + 1.5 * steps], low, high)
    weights = np.exp(density - density.max())
    return grid, weights / weights.sum()
