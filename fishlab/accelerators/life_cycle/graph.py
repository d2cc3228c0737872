"""The PyMC model, and the way between the sampler's variables and the stock's states."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.accelerators.life_cycle import backward
from fishlab.accelerators.parameters import add_parameters
from fishlab.models.arrays import Array
from fishlab.models.gamma import gamma_constant
from fishlab.models.life_cycle import nurseries, tagged
from fishlab.models.life_cycle.equations import dirichlet
from fishlab.models.life_cycle.population import (
    catch_shares,
    caught_and_spawned,
    expected,
    mean_age0,
    mean_F,
    population,
    unpack,
    usual_start,
)
from fishlab.models.lognormal import log_density, lognormal
from fishlab.models.tagging.equations import caught, log_likelihood

Values = Mapping[str, Any]


def shapes(data: Values) -> dict[str, tuple[Any, ...]]:
    """Of the sampler's variables. Those that a stock has no use for are empty."""
    (areas, sites, years), ages = (data["drift"].shape[i] for i in range(3)), data["age"].shape[0]
    real = data["real_nurseries"].shape[0]
    if _counts_back(data):
        return {"log_effort": (1, years - 1), **backward.shapes(data)}
    return {
        "log_effort": (areas, years - 1),
        "z_F": (areas, ages, years),
        "log_N1": (sites, years),
        "log_N_first": (areas, ages - 1),
        "z_process": (areas, ages - 1, data["noisy_years"].shape[0]),
        "z_alpha": (real,),
        "log_K": (real,),
        "z_N0": (real, years),
    }


def _counts_back(data: Values) -> bool:
    return "back_log_catch" in data


def _noise_of_F(p: Values, data: Values, xp: Any = np) -> tuple[Any, Any]:
    """Roughly the mean and SD of F's log noise, once the catches have been seen. `z_F` counts SDs from there.

    Any choice gives the same posterior. This one spares the sampler a funnel when the catches are precise.
    """
    cv = p["cv_F"][..., None, None]
    var_catch = p["vector"][..., data["at_var_catch"]][..., None, :, None]
    weight = cv**2 / (cv**2 + var_catch + data["vpa_variance"])
    return weight * (data["vpa_log_F"] - xp.log(mean_F(p, data, xp))), cv * xp.sqrt(1 - weight)


def states(z: Values, p: Values, data: Values, xp: Any = np) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters with the states that the sampler's `z` stands for, and the population that follows."""
    p = dict(p)
    p["effort"] = xp.concatenate([p["effort_first"][..., None], xp.exp(z["log_effort"])], axis=-1)
    if _counts_back(data):
        p |= backward.from_sampler(z, p, data, xp)
        p |= {"F_noise": xp.log(p["F"] / mean_F(p, data, xp)), "N0": p["N1"]}
        x = caught_and_spawned(p["N"], p["F"], data, xp)
        return p, x | {"mean_age0": mean_age0(x["eggs"], p, data)}

    centre, spread = _noise_of_F(p, data, xp)
    p |= {"N1": xp.exp(z["log_N1"]), "N_first": xp.exp(z["log_N_first"]), "log_jacobian": xp.log(spread)}
    p["F_noise"] = centre + spread * z["z_F"]
    p["F"] = mean_F(p, data, xp) * xp.exp(p["F_noise"])
    p["alpha"] = xp.concatenate([p["alpha"], nurseries.alpha_from_sampler(z["z_alpha"], p, xp)], axis=-1)
    p["K"] = xp.concatenate([p["K"], xp.exp(z["log_K"])], axis=-1)
    noise = lognormal(1, p["var_process"][..., None, None], z["z_process"], xp)
    p["process"] = _put(xp.ones_like(p["F"]), np.s_[..., 1:, 1 : 1 + noise.shape[-1]], noise, xp)

    x = population(p, data, xp)
    x["mean_age0"] = mean_age0(x["eggs"], p, data)
    centre, sd = nurseries.age0_given_age1(x["mean_age0"], p, data, xp)
    real = np.s_[..., : data["real_nurseries"].shape[0], :]
    p["N0"] = _put(xp.zeros_like(centre), real, xp.exp(centre[real] + sd * z["z_N0"]), xp)
    return p, x


def to_sampler(p: Values, data: Values) -> dict[str, Array]:
    """The reverse of `states`, for one draw."""
    if _counts_back(data):
        return backward.to_sampler(p, data)
    real, noisy = len(data["real_nurseries"]), len(data["noisy_years"])
    centre, sd = nurseries.age0_given_age1(mean_age0(population(p, data)["eggs"], p, data), p, data)
    noise = np.log(np.broadcast_to(p["process"], p["F"].shape)[:, 1:, 1 : 1 + noisy])
    usual, spread = _noise_of_F(p, data)
    return {
        "log_effort": np.log(p["effort"][:, 1:]),
        "z_F": (np.log(p["F"] / mean_F(p, data)) - usual) / spread,
        "log_N1": np.log(p["N1"]),
        "log_N_first": np.log(p["N_first"]),
        "z_process": (noise + p["var_process"] / 2) / np.sqrt(p["var_process"]),
        "z_alpha": nurseries.alpha_to_sampler(p) if real else np.empty(0),
        "log_K": np.log(p["K"][:real]),
        "z_N0": (np.log(p["N0"][:real]) - centre[:real]) / sd,
    }


def add_equations(data: Values) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    def normal(x: Any, mean: Any, variance: Any) -> Any:
        return -(pt.log(variance) + (x - mean) ** 2 / variance) / 2

    z = {name: pm.Flat(name, shape=shape) for name, shape in shapes(data).items()}
    given = unpack(add_parameters(data), data, pt)
    data = tagged.with_estimates(given, data, pt)
    p, x = states(z, given, data, pt)

    log_effort = pt.log(p["effort"])
    pm.Potential("walk", normal(log_effort[:, 1:], log_effort[:, :-1], p["sd_effort"] ** 2))
    # Gamma noise with mean 1 and shape 1 / cv_F^2, as a density of the sampler's variables.
    shape = 1 / p["cv_F"][0] ** 2
    of_F = (shape * (p["F_noise"] - pt.expm1(p["F_noise"])) + p["log_jacobian"]).sum()
    pm.Potential("fishing", of_F + data["M"].size * data["home"].shape[0] * gamma_constant(shape, pt))

    first_recruits, first_fish = usual_start(p, p["F"], data, pt)
    born = nurseries.log_median_age1(x["mean_age0"], p, pt)[:, data["birth_year"]]
    median = pt.where(data["born_since"], born, first_recruits[:, None])
    variance = pt.where(data["born_since"], p["var_BH"] + p["var_age0"], p["sd_first"] ** 2)
    pm.Potential("recruitment", normal(pt.log(p["N1"]), median, variance))
    pm.Potential("first_year", normal(pt.log(p["N_first"]), first_fish, p["sd_first"] ** 2))
    variance = p["vector"][data["seen_variance"]]
    pm.Potential("fit_of_numbers", log_density(data["seen"], expected(p, x, data, pt), variance, pt))
    if _counts_back(data):  # such a stock has none of the rest, which would double the time to compile it
        return

    alpha = nurseries.alpha_from_sampler(z["z_alpha"], p, pt)
    pm.Potential("hierarchy", nurseries.log_hierarchy(alpha, pt.exp(z["log_K"]), p, pt))
    pm.Potential("scores", -((z["z_N0"] ** 2).sum() + (z["z_process"] ** 2).sum()) / 2)
    pm.Potential("fit_of_shares", dirichlet(data["shares"], catch_shares(x, data), data["share_size"][0], pt))
    if "T" in p:
        pm.Potential(
            "fit_of_tags", log_likelihood(caught(p["F"], x["Z"], p["T"], data, pt), p["reporting"], data, pt)
        )


def _put(whole: Any, where: Any, part: Any, xp: Any) -> Any:
    if xp is not np:
        return whole[where].set(part)
    whole[where] = part
    return whole
