"""The catch-only model in plain PyMC. The quoted headings are those of Juntunen et al. (2014).

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
Numbers are in millions and weights in grams, so that catch and biomass are in tonnes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt

from fishlab.models.catch_only import mortality, shares
from fishlab.models.catch_only.equations import logistic, mean_numbers, selected
from fishlab.models.catch_only.stock import Options
from fishlab.models.classics import beverton_holt
from fishlab.models.lognormal import log_variance, lognormal
from fishlab.models.plain import MakePrior, observe

AtAge = Mapping[str, Any]  # the species' life history, with a value for each age


def catch_only(data: pd.DataFrame, at_age: AtAge, options: Options, prior: MakePrior) -> None:
    # "Mortalities M and F": M has a beta prior, whose mean falls with length.
    M_share = pm.Beta("M_share", *mortality.shapes(prior("M1"), at_age), dims="age")
    M = pm.Deterministic("M", at_age["M_max"] * M_share, dims="age")
    F, selectivity = fishing(data, options, prior), np.ones(len(at_age["age"]))
    if options.selectivity == "logistic":
        curve = selected(at_age["age"], prior("a50"), prior("a_spread"), pt)
        selectivity = pm.Deterministic("selectivity", curve, dims="age")
    Z = F[:, None] * selectivity + M

    # "Fecundity, maturity and sex ratio", and "Stock-recruitment".
    spawning = share("mature", at_age, prior) * share("female", at_age, prior)
    N1, alpha, K, var_R = prior("N1"), prior("alpha"), prior("K"), log_variance(prior("cv_R"), pt)
    errors = pm.Normal("recruitment_errors", dims="later_year")

    def next_year(error: Any, Z: Any, N: Any, spawning: Any, alpha: Any, K: Any, var_R: Any) -> Any:
        eggs, var_eggs = total(N * spawning, "fecundity", at_age)
        mean = beverton_holt(eggs, alpha, K)
        slope = 1 - mean / K  # by which the yearly noise in the eggs carries through to the recruits
        mean, variance = mean * pt.exp(-slope * (1 - slope) * var_eggs), var_R + slope**2 * var_eggs
        survivors = N * pt.exp(-Z)  # "Stock size and catch": the oldest age leaves none
        return pt.concatenate([[lognormal(mean, variance, error, pt)], survivors[:-1]])

    constants = [spawning, alpha, K, var_R]
    later = pytensor.scan(next_year, [errors, Z[:-1]], [N1], constants, return_updates=False)
    N = pt.concatenate([N1[None], later])  # by year and age

    # "Stock size and catch": Baranov's catch in tonnes, recorded with some error. The paper has no index.
    exploitable, var_weight = total(selectivity * mean_numbers(N, Z, pt), "weight", at_age)
    catch = data["catch"].where(data["catch"] > 0)
    observe("C", catch, F * exploitable, log_variance(prior("cv_catch"), pt) + var_weight, "year")
    if options.use_index:
        observe("I", data["index"], prior("q") * exploitable, prior("var_obs") + var_weight, "year")

    # What a manager asks for. `replacement` is the spawners that one spawner leaves, in a scarce and unfished stock.
    pm.Deterministic("recruits", N[:, 0], dims="year")
    pm.Deterministic("stock", N.sum(axis=1), dims="year")
    pm.Deterministic("biomass", (N * at_age["weight"]).sum(axis=1), dims="year")
    pm.Deterministic("eggs", total(N * spawning, "fecundity", at_age)[0], dims="year")
    pm.Deterministic("replacement", alpha * (pt.exp(M - pt.cumsum(M)) * spawning * at_age["fecundity"]).sum())


def fishing(data: pd.DataFrame, options: Options, prior: MakePrior) -> Any:
    """Each year's F has its own prior, as in the paper, or else takes a random walk."""
    if options.fishing == "independent":
        return prior("F")
    steps = pm.Normal("F_steps", 0, prior("sd_F"), dims="later_year")
    walk = prior("F1") * pt.exp(pt.concatenate([[0.0], pt.cumsum(steps)]))
    return pm.Deterministic("F", pt.where(data["catch"].to_numpy() == 0, 0, walk), dims="year")


def share(name: str, at_age: AtAge, prior: MakePrior) -> Any:
    """The share of each age that is `mature`, or `female`: a logistic curve that is fitted to those of Table 3."""
    if not at_age[f"fits_{name}"].any():
        return pt.as_tensor(at_age[name])
    curve = logistic(prior(f"{name}_odds"), prior(f"{name}_factor"), at_age["age"])
    if name == "female":
        curve = prior("female_max") * curve
    pm.Normal(f"{name}_in_samples", curve, shares.CV * curve, observed=at_age[name], dims="age")
    return pm.Deterministic(name, curve, dims="age")


def total(numbers: Any, name: str, at_age: AtAge) -> tuple[Any, Any]:
    """The sum over ages of numbers times `weight` or `fecundity`, and the variance of its log.

    The paper gives those an error in every year and age. We keep only the variance that they add to the sum.
    """
    mean = (numbers * at_age[name]).sum(axis=-1)
    variance = (numbers**2 * at_age[f"var_{name}"]).sum(axis=-1)
    return mean, pt.log1p(variance / mean**2)
