"""The stock run forward from its parameters, one year at a time and with all its noise."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.catch_only import mortality
from fishlab.models.catch_only.equations import mean_numbers
from fishlab.models.catch_only.noise import weight_and_fecundity
from fishlab.models.catch_only.population import selectivity, spawning
from fishlab.models.catch_only.stock import Options
from fishlab.models.classics import beverton_holt
from fishlab.models.lognormal import log_variance, lognormal
from fishlab.models.parameters import Array

_FEWEST = 1e-30  # a stock that cannot replace itself would otherwise underflow


def run_years(
    p: Mapping[str, Any], options: Options, data: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Array]:
    """`M`, and each year's `F`, `recruits` and `exploitable` biomass, for each draw of the parameters `p`."""
    M = data["M_max"] * rng.beta(*mortality.shapes(p["M1"], data))
    F = p["F"] if "F" in p else _walk(p, len(data["fished"]), rng) * data["fished"]
    N, selects, spawns = p["N1"], selectivity(p, data), spawning(p, data)
    weight, fecundity = data["weight"], data["fecundity"]
    recruits, exploitable = [], []
    for F_now in np.moveaxis(F, -1, 0):
        if options.biology == "whole":
            weight, fecundity = weight_and_fecundity(options.species, rng.standard_normal((3, *N.shape)))
        Z = F_now[..., None] * selects + M
        recruits.append(N[..., 0])
        exploitable.append((selects * mean_numbers(N, Z) * weight).sum(axis=-1))

        eggs = (N * spawns * fecundity).sum(axis=-1, keepdims=True)
        mean = beverton_holt(eggs, p["alpha"], p["K"])
        born = lognormal(mean, log_variance(p["cv_R"]), rng.standard_normal(mean.shape))
        N = np.concatenate([np.maximum(born, _FEWEST), (N * np.exp(-Z))[..., :-1]], axis=-1)
    return {"M": M, "F": F, "recruits": np.stack(recruits, -1), "exploitable": np.stack(exploitable, -1)}


def _walk(p: Mapping[str, Any], years: int, rng: np.random.Generator) -> Array:
    steps = p["sd_F"] * rng.standard_normal((*p["F1"].shape[:-1], years))
    return p["F1"] * np.exp(steps.cumsum(axis=-1) - steps[..., :1])
