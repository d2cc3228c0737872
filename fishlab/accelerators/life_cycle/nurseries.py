"""The nurseries' random parts: their alpha and K (Table A.1), and their fish of age 0 (A.5 and A.6).

What the data say little about is sampled as a standard score `z`, which spares the sampler a funnel.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Array, Backend, Tensor, Tensors


def alpha_from_sampler(z: Tensor, p: Tensors, xp: Backend = np) -> Tensor:
    """Its log odds are z SDs from those of the median, so it stays under 1."""
    odds = p["alpha_median"] / (1 - p["alpha_median"]) * xp.exp(p["sd_log_alpha"] * z)
    return odds / (1 + odds)


def alpha_to_sampler(p: Tensors) -> Array:
    odds = p["alpha"] / (1 - p["alpha"]) * (1 - p["alpha_median"]) / p["alpha_median"]
    return np.log(odds) / p["sd_log_alpha"]


def log_hierarchy(alpha: Tensor, K: Tensor, p: Tensors, xp: Backend) -> Tensor:
    """The log density of alpha's z and of log K: log alpha is normal under 0, and K is normal over 0."""

    def cut_normal(x: Tensor, mean: Tensor, sd: Tensor) -> Tensor:  # over zero, and without its -log sd
        return -(((x - mean) / sd) ** 2) / 2 - xp.log(xp.erfc(-mean / sd / np.sqrt(2)))

    of_alpha = cut_normal(-xp.log(alpha), -xp.log(p["alpha_median"]), p["sd_log_alpha"]) + xp.log1p(-alpha)
    return of_alpha + cut_normal(K, p["mu_K"], p["sd_K"]) + xp.log(K / p["sd_K"])


def log_median_age1(mean_age0: Tensor, p: Tensors, xp: Backend = np) -> Tensor:
    """A.5 and A.6 together, by nursery and year of birth. The log's variance is var_BH + var_age0."""
    return xp.log(mean_age0) - (p["M0"] / 3 + (p["var_BH"] + p["var_age0"]) / 2)[..., None]


def age0_given_age1(mean_age0: Tensor, p: Tensors, data: Tensors, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """The mean and SD of log N0, once the N1 that it became is known."""
    var_BH, var_age0 = p["var_BH"][..., None], p["var_age0"][..., None]
    surprise = xp.log(p["N1"])[..., data["entry_year"]] - log_median_age1(mean_age0, p, xp)
    earlier = data["has_entered"] * var_BH / (var_BH + var_age0)  # the share of the surprise that came before
    variance = var_BH * (var_age0 + var_BH * (1 - data["has_entered"])) / (var_BH + var_age0)
    return xp.log(mean_age0) - var_BH / 2 + earlier * surprise, xp.sqrt(variance + 1e-300)
