"""The two-stage biomass model in plain PyMC. Numbers refer to Alemany et al. (2017).

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
The paper states every lognormal by its mean, and not by its median.
"""

from __future__ import annotations

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from fishlab.models.arrays import Tensor
from fishlab.models.lognormal import log_variance
from fishlab.models.plain import MakePrior, observe, with_mean
from fishlab.models.two_stage.equations import expected_catches, inflated, mean_after, measured
from fishlab.models.two_stage.stock import Options, Stock


def two_stage(stock: Stock, options: Options, prior: MakePrior) -> None:
    var_process = log_variance(prior("cv_process"), pt)  # of a quarter of a year

    # Eq. 3: the biomass of the one-year-olds in July. With the 0 group, that holds for the first season alone.
    if options.zero_group:
        young = zero_group(options, prior)
        grown_up = mean_after(young["B0"] * (1 - young["E0"]), young["g0"], 4, pt)  # Eqs. 13-15, in one step
        mean = pt.concatenate([[prior("mu_B")], grown_up[:-1]])
        variance = pt.where(stock.seasons == stock.seasons[0], prior("var_B"), 4 * var_process)
        B1 = with_mean("B1", mean, variance, dims="season")
    else:
        young = {}
        B1 = with_mean("B1", prior("mu_B"), prior("var_B"), dims="season")

    # Eqs. 4-6: it grows until January, gives up the share E as the catch, and grows on until it spawns in June.
    g, E = growth("g", options, prior), prior("E")
    B_oct = with_mean("B_oct", mean_after(B1, g, 1, pt), var_process, dims="season")
    B_jan = with_mean("B_jan", mean_after(B_oct, g, 1, pt), var_process, dims="season")
    B2 = with_mean("B2", mean_after(B_jan * (1 - E), g, 2, pt), 2 * var_process, dims="season")
    state = {"B1": B1, "B_oct": B_oct, "B_jan": B_jan, "B2": B2, "E": E} | young

    # Eqs. 7 and 18: the catch of each group is recorded with some error.
    for name, mean in expected_catches(state, pt).items():
        variance = log_variance(prior(f"cv_{name}"), pt)
        observe(name, stock.catches[name], mean, variance, "season")
        error = pt.log(stock.catches[name] / mean)
        pm.Deterministic(f"{name}_error", pt.where(np.isnan(stock.catches[name]), 0, error), dims="season")

    # Eqs. 8, 9 and 17: each index follows the biomass at its own time of year.
    q, var_obs, biomasses = prior("q"), prior("var_obs"), measured(state, pt)
    for i, (name, kind) in enumerate(stock.kinds.items()):
        variance = inflated(var_obs[i], stock.cv_factor[i], pt)
        observe(f"U_{name}", stock.index[i], q[i] * biomasses[kind], variance, "season")


def growth(name: str, options: Options, prior: MakePrior) -> Tensor:
    """Eqs. 11 and 16: a year's growth less natural mortality, in each season."""
    mean = prior(f"mu_{name}")
    if options.growth == "varying":
        return with_mean(name, mean, prior(f"var_{name}"), dims="season")
    seasons = pm.modelcontext(None).coords["season"]
    return pm.Deterministic(name, pt.full((len(seasons),), mean), dims="season")


def zero_group(options: Options, prior: MakePrior) -> dict[str, Tensor]:
    """Eq. 12: the animals that are in their first year."""
    B0 = with_mean("B0", prior("mu_B0"), prior("var_B0"), dims="season")
    return {"B0": B0, "g0": growth("g0", options, prior), "E0": prior("E0")}
