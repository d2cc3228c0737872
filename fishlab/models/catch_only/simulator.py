"""The stock run forward from its parameters, with all its noise. `p` is as in `population.py`."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np

from fishlab.models.arrays import Array, Tensors
from fishlab.models.catch_only import equations
from fishlab.models.catch_only.population import selectivity, share, spawning
from fishlab.models.catch_only.stock import SHARES, Options, weight_and_fecundity
from fishlab.models.classics import beverton_holt
from fishlab.models.lognormal import log_variance, lognormal, random_walk
from fishlab.priors import Prior

_FEWEST = 1e-30  # a stock that cannot replace itself would otherwise underflow
_CELLS = 45  # along each side of a grid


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
