"""The catch-only model in plain PyMC. The quoted headings are those of Juntunen et al. (2014).

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
The equations themselves are in `equations.py`.
Numbers are in millions and weights in grams, so that catch and biomass are in tonnes.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt

from fishlab.models.arrays import Tensor, Tensors
from fishlab.models.catch_only import equations
from fishlab.models.catch_only.equations import logistic, mean_numbers, total
from fishlab.models.catch_only.species import Species
from fishlab.models.catch_only.stock import Options, fitted_shares
from fishlab.models.classics import beverton_holt
from fishlab.models.lognormal import lognormal, random_walk
from fishlab.models.plain import MakePrior, observe


def catch_only(data: pd.DataFrame, at_age: Tensors, options: Options, prior: MakePrior) -> None:
    """`at_age` holds the species' life history, with a value for each age."""
    # "Mortalities M and F". The paper's selectivity is 1 at every age.
    mean_M = equations.mean_M(prior("M1"), at_age["length"], options.species.L_inf)
    M = beta_about(mean_M, options.species)
    F = fishing(data, options, prior)
    selected = selectivity(at_age, options, prior)
    Z = F[:, None] * selected + M  # by year and age

    # "Fecundity, maturity and sex ratio"
    spawning = maturity(at_age, options, prior) * sex_ratio(at_age, options, prior)

    # "Stock-recruitment", and the survivors of "Stock size and catch"
    def next_year(
        error: Tensor, Z: Tensor, N: Tensor, spawning: Tensor, alpha: Tensor, K: Tensor, cv_R: Tensor
    ) -> Tensor:
        eggs, var_eggs = total(N * spawning, "fecundity", at_age, pt)
        mean = beverton_holt(eggs, alpha, K)
        recruits = recruits_about(mean, cv_R, error, K, var_eggs)
        return equations.a_year_later(N, Z, recruits[None], pt)

    N1, alpha = prior("N1"), prior("alpha")
    errors = pm.Normal("recruitment_errors", dims="later_year")
    constants = [spawning, alpha, prior("K"), prior("cv_R")]
    later = pytensor.scan(next_year, [errors, Z[:-1]], [N1], constants, return_updates=False)
    N = pt.concatenate([N1[None], later])  # by year and age

    # "Stock size and catch": Baranov's catch in tonnes, recorded with some error. The paper has no index.
    exploitable, var_weight = total(selected * mean_numbers(N, Z, pt), "weight", at_age, pt)
    mean, variance = equations.recorded_catch(F, exploitable, prior("cv_catch"), var_weight, pt)
    observe("C", data["catch"].where(data["catch"] > 0), mean, variance, "year")
    if options.use_index:
        mean, variance = equations.recorded_index(prior("q"), exploitable, prior("var_obs"), var_weight)
        observe("I", data["index"], mean, variance, "year")

    # What a manager asks for
    pm.Deterministic("recruits", N[:, 0], dims="year")
    for name, result in equations.results(N, M, spawning, alpha, at_age, pt).items():
        pm.Deterministic(name, result, dims="year" if result.ndim else None)


def beta_about(mean_M: Tensor, species: Species) -> Tensor:
    """Table 1: M at each age has a beta prior. It ends at `M_max`, which is 1 in the paper."""
    a, b = equations.beta_shapes(mean_M / species.M_max, species.cv_M)
    return pm.Deterministic("M", species.M_max * pm.Beta("M_share", a, b, dims="age"), dims="age")


def recruits_about(mean: Tensor, cv_R: Tensor, error: Tensor, K: Tensor, var_eggs: Tensor) -> Tensor:
    """Table 1: recruits are lognormal. Here they also take in the yearly error of the eggs, which is not sampled."""
    mean, variance = equations.with_error_in_eggs(mean, K, cv_R, var_eggs, pt)
    return lognormal(mean, variance, error, pt)


def maturity(at_age: Tensors, options: Options, prior: MakePrior) -> Tensor:
    """The share of each age that is mature. Our priors are on exp(f) and exp(g)."""
    if "mature" not in fitted_shares(options):
        return pt.as_tensor(at_age["mature"])
    f, g = pt.log(prior("mature_odds")), pt.log(prior("mature_factor"))
    return fitted_to_samples("mature", logistic(f, g, at_age["age"], pt), at_age)


def sex_ratio(at_age: Tensors, options: Options, prior: MakePrior) -> Tensor:
    """The share of each age that is female. Our priors are on exp(r) and exp(s)."""
    if "female" not in fitted_shares(options):
        return pt.as_tensor(at_age["female"])
    r, s = pt.log(prior("female_odds")), pt.log(prior("female_factor"))
    return fitted_to_samples("female", prior("female_max") * logistic(r, s, at_age["age"], pt), at_age)


def fitted_to_samples(name: str, curve: Tensor, at_age: Tensors) -> Tensor:
    """The paper's sub-models: the shares of its Table 3 are normal about the curve."""
    pm.Normal(f"{name}_in_samples", curve, equations.CV_OF_SAMPLES * curve, observed=at_age[name], dims="age")
    return pm.Deterministic(name, curve, dims="age")


def fishing(data: pd.DataFrame, options: Options, prior: MakePrior) -> Tensor:
    """Each year's F has its own prior, as in the paper, or else takes a random walk."""
    if options.fishing == "independent":
        return prior("F")
    steps = pm.Normal("F_steps", 0, prior("sd_F"), dims="later_year")
    walk = random_walk(prior("F1"), steps, pt)
    return pm.Deterministic("F", pt.where(data["catch"].to_numpy() == 0, 0, walk), dims="year")


def selectivity(at_age: Tensors, options: Options, prior: MakePrior) -> Tensor:
    """Every age meets the whole of F, as in the paper, or else a share of it that rises with age."""
    if options.selectivity == "flat":
        return np.ones(len(at_age["age"]))
    curve = equations.selected(at_age["age"], prior("a50"), prior("a_spread"), pt)
    return pm.Deterministic("selectivity", curve, dims="age")
