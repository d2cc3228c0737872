"""The PyMC model, and the way between the sampler's variables and the stock's states."""

from __future__ import annotations

import numpy as np

from fishlab.accelerators.distributions import gamma_constant, log_density, log_gamma
from fishlab.accelerators.life_cycle import backward, nurseries
from fishlab.accelerators.life_cycle.backward import mean_F
from fishlab.accelerators.life_cycle.inputs import unpack
from fishlab.accelerators.parameters import add_parameters
from fishlab.accelerators.tagging import log_likelihood
from fishlab.models.arrays import Array, Backend, Tensor, Tensors
from fishlab.models.classics import baranov, beverton_holt
from fishlab.models.life_cycle import equations, population
from fishlab.models.lognormal import lognormal


def shapes(data: Tensors) -> dict[str, tuple[Tensor, ...]]:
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


def _counts_back(data: Tensors) -> bool:
    return "back_log_catch" in data


def _noise_of_F(p: Tensors, data: Tensors, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """Roughly the mean and SD of F's log noise, once the catches have been seen. `z_F` counts SDs from there.

    Tensor choice gives the same posterior. This one spares the sampler a funnel when the catches are precise.
    """
    cv = p["cv_F"][..., None, None]
    var_catch = p["vector"][..., data["at_var_catch"]][..., None, :, None]
    weight = cv**2 / (cv**2 + var_catch + data["vpa_variance"])
    return weight * (data["vpa_log_F"] - xp.log(mean_F(p, data, xp))), cv * xp.sqrt(1 - weight)


def states(z: Tensors, p: Tensors, data: Tensors, xp: Backend = np) -> dict[str, Tensor]:
    """The parameters with the states that the sampler's `z` stands for, and the numbers `N` that follow."""
    p = dict(p)
    p["effort"] = xp.concatenate([p["effort_first"][..., None], xp.exp(z["log_effort"])], axis=-1)
    if _counts_back(data):
        p |= backward.from_sampler(z, p, data, xp)
        p |= {"F_noise": xp.log(p["F"] / mean_F(p, data, xp)), "N0": p["N1"]}
        return p | {"mean_age0": mean_age0(p, data, xp)}

    centre, spread = _noise_of_F(p, data, xp)
    p |= {"N1": xp.exp(z["log_N1"]), "N_first": xp.exp(z["log_N_first"]), "log_jacobian": xp.log(spread)}
    p["F_noise"] = centre + spread * z["z_F"]
    p["F"] = mean_F(p, data, xp) * xp.exp(p["F_noise"])
    p["alpha"] = xp.concatenate([p["alpha"], nurseries.alpha_from_sampler(z["z_alpha"], p, xp)], axis=-1)
    p["K"] = xp.concatenate([p["K"], xp.exp(z["log_K"])], axis=-1)
    noise = lognormal(1, p["var_process"][..., None, None], z["z_process"], xp)
    p["process"] = _put(xp.ones_like(p["F"]), np.s_[..., 1:, 1 : 1 + noise.shape[-1]], noise, xp)

    p["N"] = numbers(p, data, xp)
    p["mean_age0"] = mean_age0(p, data, xp)
    centre, sd = nurseries.age0_given_age1(p["mean_age0"], p, data, xp)
    real = np.s_[..., : data["real_nurseries"].shape[0], :]
    p["N0"] = _put(xp.zeros_like(centre), real, xp.exp(centre[real] + sd * z["z_N0"]), xp)
    return p


def numbers(p: Tensors, data: Tensors, xp: Backend = np) -> Tensor:
    """By area, age and year. For NumPy, `data` holds the matrix `T` in place of the links."""
    if xp is np:
        return population.numbers({**p, "M": data["M"], "T": data["T"]}, data)
    from fishlab.accelerators.cohorts import follow

    recruits = (data["home"][..., None] * p["N1"][..., None, :, :]).sum(axis=-2)
    entering = xp.zeros_like(p["F"])[:, 0, :].set(recruits)[:, 1:, 0].set(p["N_first"])
    links = (data[f"ageing_{name}"] for name in ("source", "target", "share"))
    return follow(entering, xp.exp(-p["F"] - data["M"]) * p["process"], *links) * p["process"]


def mean_age0(p: Tensors, data: Tensors, xp: Backend = np) -> Tensor:
    """A.1 to A.4 for all years at once, by nursery and year."""
    spawners = p["N"] * equations.alive_at_spawning(p["F"], data["M"], data, xp)
    eggs = (spawners * data["eggs_per_fish"]).sum(axis=-2)
    larvae = (eggs[..., :, None, :] * data["drift"]).sum(axis=-3) + data["inflow"][:, None]
    return beverton_holt(larvae, p["alpha"][..., None], (p["K"] * data["surface"])[..., None])


def expected(p: Tensors, Z: Tensor, catch: Tensor, data: Tensors) -> Tensor:
    """A.10 to A.14: the mean of each catch and index, picked from one flat vector of all that may be seen."""
    import pytensor.tensor as pt

    selected = equations.selectivity(data["age"], p["a50"], p["delta"], pt)
    selected = pt.concatenate([selected, pt.ones_like(p["a50"])], axis=-1)
    N, cell = p["N"].ravel(), data["sum_cell"]
    F, Z = p["F"].ravel()[..., cell], Z.ravel()[..., cell]
    alive = N[..., cell] * pt.exp(-data["sum_F"] * F - data["sum_M"] * (Z - F))
    terms = alive * data["sum_weight"] * selected[..., data["sum_selects"]]
    sums = data["sums"][data["sum_of"]].inc(terms)
    tables = (p["N"].sum(axis=-3), catch.sum(axis=-3), p["N0"], p["N1"])
    flat = pt.concatenate([N, *(table.ravel() for table in tables), sums], axis=-1)
    return p["vector"][..., data["seen_q"]] * selected[..., data["seen_selects"]] * flat[..., data["seen_at"]]


def to_sampler(p: Tensors, data: Tensors) -> dict[str, Array]:
    """The reverse of `states`, for one draw."""
    p = {**p, "N": numbers(p, data)}
    if _counts_back(data):
        return backward.to_sampler(p, p["N"], data)
    real, noisy = len(data["real_nurseries"]), len(data["noisy_years"])
    centre, sd = nurseries.age0_given_age1(mean_age0(p, data), p, data)
    noise = np.log(np.broadcast_to(p.get("process", 1.0), p["F"].shape)[:, 1:, 1 : 1 + noisy])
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


def add_equations(data: Tensors) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    def normal(x: Tensor, mean: Tensor, variance: Tensor) -> Tensor:
        return -(pt.log(variance) + (x - mean) ** 2 / variance) / 2

    z = {name: pm.Flat(name, shape=shape) for name, shape in shapes(data).items()}
    given = unpack(add_parameters(data), data, pt)
    if "T" in given:
        M = data["M_shape"] * given["M_max"][..., 0, None, None, None]
        shares = pt.concatenate([given["T"], np.ones(1)])[data["ageing_place"]]
        data = {**data, "M": M, "ageing_share": shares}
    p = states(z, given, data, pt)
    Z = p["F"] + data["M"]
    catch = baranov(p["N"], p["F"], Z, pt.exp(-Z))

    log_effort = pt.log(p["effort"])
    pm.Potential("walk", normal(log_effort[:, 1:], log_effort[:, :-1], p["sd_effort"] ** 2))
    # Gamma noise with mean 1 and shape 1 / cv_F^2, as a density of the sampler's variables.
    shape = 1 / p["cv_F"][0] ** 2
    of_F = (shape * (p["F_noise"] - pt.expm1(p["F_noise"])) + p["log_jacobian"]).sum()
    pm.Potential("fishing", of_F + data["M"].size * data["home"].shape[0] * gamma_constant(shape, pt))

    first_fish, first_recruits = equations.steady_start(
        p["R_first"], p["F"][..., 0] + data["M"][..., 0], data, pt
    )
    born = nurseries.log_median_age1(p["mean_age0"], p, pt)[:, data["birth_year"]]
    median = pt.where(data["born_since"], born, first_recruits[:, None])
    variance = pt.where(data["born_since"], p["var_BH"] + p["var_age0"], p["sd_first"] ** 2)
    pm.Potential("recruitment", normal(pt.log(p["N1"]), median, variance))
    pm.Potential("first_year", normal(pt.log(p["N_first"]), first_fish, p["sd_first"] ** 2))
    variance = p["vector"][data["seen_variance"]]
    pm.Potential("fit_of_numbers", log_density(data["seen"], expected(p, Z, catch, data), variance, pt))
    if _counts_back(data):  # such a stock has none of the rest, which would double the time to compile it
        return

    alpha = nurseries.alpha_from_sampler(z["z_alpha"], p, pt)
    pm.Potential("hierarchy", nurseries.log_hierarchy(alpha, pt.exp(z["log_K"]), p, pt))
    pm.Potential("scores", -((z["z_N0"] ** 2).sum() + (z["z_process"] ** 2).sum()) / 2)
    tonnes = (catch * data["catch_weight"]).sum(axis=-2)[..., data["share_year"]]
    weights = data["share_size"][0] * (tonnes / tonnes.sum(axis=-2, keepdims=True))
    pm.Potential("fit_of_shares", weights * pt.log(data["shares"]) - log_gamma(weights, pt))
    if "T" in p:
        pm.Potential("fit_of_tags", log_likelihood(p["F"], Z, p["T"], p["reporting"], data))


def _put(whole: Tensor, where: tuple[object, ...], part: Tensor, xp: Backend) -> Tensor:
    if xp is not np:
        return whole[where].set(part)
    whole[where] = part
    return whole
