"""The catch-only model's parameters, with weak default priors scaled to the catches and the life history."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.models.arrays import Tensor, Tensors
from fishlab.models.catch_only.equations import mean_numbers, per_recruit
from fishlab.models.catch_only.stock import Options, fitted_shares
from fishlab.models.parameters import Parameter
from fishlab.priors import Beta, Fixed, InverseGamma, LogNormal, LogUniform, Uniform
from fishlab.text import rounded

USUAL_F, USUAL_M1 = 0.3, 0.1
REPLACEMENT = 5  # spawners that one spawner leaves, in a stock that is scarce and unfished


def usual_recruit(at_age: Tensors, F: float) -> dict[str, Tensor]:
    """One recruit's chance of reaching each age under a steady F, and its lifetime's eggs and yield in grams.

    It has the observed shares and a usual M, and serves to scale priors and starting values.
    """
    Z = F + (USUAL_M1 + at_age["M_length"])
    N = per_recruit(Z)
    return {
        "survivors": N,
        "eggs": (N * at_age["mature"] * at_age["female"] * at_age["fecundity"]).sum(),
        "yield": (F * mean_numbers(N, Z) * at_age["weight"]).sum(),
    }


def default_parameters(data: pd.DataFrame, options: Options, at_age: Tensors) -> list[Parameter]:
    catch, ages = data["catch"][data["catch"] > 0], list(range(1, len(at_age["age"]) + 1))
    fished = usual_recruit(at_age, USUAL_F)
    K, first = catch.max() / fished["yield"], catch[:5].mean() / fished["yield"] * fished["survivors"]
    alpha = min(REPLACEMENT / usual_recruit(at_age, 0)["eggs"], 0.5)
    parameters = [
        Parameter("K", "most recruits that the area can hold, in millions", [_about(K, 1.9)]),
        Parameter("alpha", "share of eggs that reach age 1, when they are few", [_about(alpha, 1)], most=1),
        Parameter(
            "M1",
            "natural mortality that length does not set",
            [_about(USUAL_M1, 0.5)],
            may_be_zero=True,
            most=_most_M1(options),
        ),
        Parameter("N1", "numbers in the first year, in millions", [_about(n, 1) for n in first], "age", ages),
        Parameter("cv_R", "CV of recruits about their mean", [Fixed(0.7)]),
        Parameter("cv_catch", "CV of the recorded catch", [Fixed(0.1)]),
        *_fishing(data["year"].tolist(), options),
        *_shares(options),
    ]
    if options.use_index:
        q = float(np.nanmedian(data["index"]) / catch.mean() * USUAL_F)
        parameters += [
            Parameter("q", "catchability of the index", [LogUniform(rounded(q / 1e4), rounded(q * 1e4))]),
            Parameter("var_obs", "variance of the log index", [InverseGamma(2, 0.1)]),
        ]
    return parameters


def _about(median: float, cv: float) -> LogNormal:
    return LogNormal(median=rounded(median), cv=cv)


def _most_M1(options: Options) -> float:
    """A beta with a given CV piles up at its top as its mean nears that, and then ceases to exist.

    So M1 is held where every age's prior still has one peak, which is while its second shape is 1 or more.
    For a CV of 0.1, no mean is then over 0.9 of `M_max`.
    """
    species, v = options.species, options.species.cv_M**2
    at_one = species.at_age()["M_length"].max()
    highest = species.M_max * float(min(np.roots([1 + v, -2 * (1 + v), 1])))
    if highest - at_one < 0.01:
        raise InputError(
            f"For {species}, length alone gives a natural mortality of {at_one:.3g} at age 1, but its beta prior "
            f"needs a mean under {highest:.3g}: check L_inf, k and t0, or raise the species' M_max."
        )
    return math.floor(1000 * (highest - at_one)) / 1000


def _fishing(years: list[int], options: Options) -> list[Parameter]:
    if options.fishing == "independent":
        priors = [Uniform(0, 1.2)] * len(years)
        parameters = [Parameter("F", "fishing mortality", priors, "year", years, may_be_zero=True)]
    else:
        parameters = [
            Parameter("F1", "fishing mortality in the first year", [Uniform(0, 1.2)]),
            Parameter("sd_F", "SD of the yearly step in log F", [_about(0.2, 0.3)]),
        ]
    if options.selectivity == "logistic":
        parameters += [
            Parameter("a50", "age that meets half of F", [_about(1.5, 0.3)]),
            Parameter("a_spread", "years from there to 95% of F", [_about(1, 0.3)]),
        ]
    return parameters


def _shares(options: Options) -> list[Parameter]:
    """The paper's f, g, r and s are the logs of these odds and factors, and each is standard normal."""
    vague, parameters = [LogNormal(median=1, sd_log=1)], []
    for name in fitted_shares(options):
        parameters += [
            Parameter(f"{name}_odds", f"odds of being {name} at age 0", vague),
            Parameter(f"{name}_factor", "by which a year multiplies them", vague),
        ]
    if "female" in fitted_shares(options):
        most = Beta(mean=0.8, cv=0.125) if options.species.sex_change == "protandrous" else Fixed(1)
        parameters.append(Parameter("female_max", "largest share that is female", [most]))
    return parameters
