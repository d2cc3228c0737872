"""The sampler's coordinates for an ordinary stock: one area, with catches at age and no nurseries.

Precise catches tie every F tightly to the numbers of fish, and a sampler that moves F then has to creep. So here it
moves each catch's error and the last survivors, and counts each cohort back from them as Pope (1972) does. His formula
only changes the coordinates. The numbers and the F that come of it obey the model's own equations exactly, so the
posterior is the same.

The arrays have one area, then ages and years. `ends` says what becomes of the oldest fish at the end of each year but
the last: the log odds that a fish in the plus group has been there a year or more, or with no plus group the log of
number that die of age.

Catches hardly say whether the last years had many fish and little effort, or few and much. That whole direction is one
variable, the last of `log_left`, so that the sampler can travel along it in one step.
"""

from __future__ import annotations

import numpy as np

from fishlab.accelerators.life_cycle.inputs import UNKNOWN, virtual_population
from fishlab.models.arrays import Array, Arrays, Backend, Tensor, Tensors
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.defaults import rough_stock
from fishlab.models.life_cycle.observations import Observations
from fishlab.models.life_cycle.population import fish_of

_MOST_VARIANCE = 0.3  # of the log of a cohort's numbers, where its catches say nothing of them


def mean_F(p: Tensors, data: Tensors, xp: Backend = np) -> Tensor:
    return equations.mean_F(equations.selectivity(data["age"], p["a50"], p["delta"], xp), p["effort"])


def arrays(seen: Observations) -> Arrays:
    """Each catch, or a rough one in a gap, with the log share of the fish that it probably took."""
    stock, rows = seen.stock, of(seen.rows, "catch")
    at = stock.places(rows)
    rough, counted = rough_stock(seen, 0.4), virtual_population(seen)
    catch, F = fish_of(rough, stock.arrays).H[0], rough["F"][0].copy()
    unseen = np.full(catch.shape, UNKNOWN)
    catch[at], F[at], unseen[at] = rows["value"], np.exp(counted["vpa_log_F"][at]), 0
    ages = np.arange(len(stock.ages))
    return {
        "back_log_catch": np.log(catch),
        "back_log_taken": np.log(-np.expm1(-F)),
        "back_variance": np.minimum(counted["vpa_variance"], _MOST_VARIANCE),
        "back_unseen": unseen,
        "back_next_age": np.minimum(ages + 1, ages[-1]),
        "back_age": ages,
        "back_log_left": np.log(catch[:, -1] / np.expm1(F[:, -1])),
        "back_reach": _reach(F),
    }


def _reach(F: Array) -> Array:
    """By year, about how far the log numbers rise when the last survivors' do by 1. Effort then falls by as much."""
    rise, by_year = np.ones(len(F)), []
    for year in reversed(range(F.shape[1])):
        rise = rise * np.exp(-F[:, year])
        by_year.append(rise[1:].mean())
        rise = np.append(rise[1:], by_year[-1])  # the oldest fish have the F of the others
    return np.array([0, *by_year[-2::-1]]) / by_year[0]


def shapes(data: Tensors) -> dict[str, tuple[Tensor, ...]]:
    ages, years = (data["back_log_catch"].shape[i] for i in range(2))
    return {"z_catch": (1, ages, years), "ends": (1, years - 1), "log_left": (1, ages)}


def _catch_given_effort(p: Tensors, data: Tensors, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """Roughly the mean and SD of each true log catch, which lies between the recorded one and the usual one."""
    var_catch = p["vector"][..., data["at_var_catch"]][..., None, :, None] + data["back_unseen"]
    var_usual = p["cv_F"][..., None, None] ** 2 + data["back_variance"]
    usual = xp.log(-xp.expm1(-mean_F(p, data, xp))) - data["back_log_taken"]
    weight = var_catch / (var_catch + var_usual)
    return data["back_log_catch"] + weight * usual, xp.sqrt(weight * var_usual)


def from_sampler(z: Tensors, p: Tensors, data: Tensors, xp: Backend = np) -> dict[str, Tensor]:
    """`effort`, `F`, `N`, `N1` and `N_first`, and by cell the log Jacobian of their logs.

    The `effort` of `p` is that which would go with the usual number of survivors.
    """
    centre, spread = _catch_given_effort(p, data, xp)
    more = z["log_left"][..., -1, None]
    log_left = (
        data["back_log_left"] + z["log_left"] + xp.where(data["back_age"] < data["back_age"][-1], more, 0)
    )
    effort = p["effort"] * xp.exp(-data["back_reach"] * more)
    catch, half = xp.exp(centre + spread * z["z_catch"]), xp.exp(data["M"] / 2)

    # Each cell's survivors are a share of the next year's fish, or else are given.
    is_plus, ages = data["is_plus"][-1], data["back_age"][:, None]
    ends = z["ends"][..., None, :]
    stayed = is_plus / (1 + xp.exp(-ends))
    share = xp.where(ages < ages[-2], 1, xp.where(ages < ages[-1], 1 - stayed, stayed))
    dying = xp.where((ages < ages[-1]) | (is_plus > 0), 0, xp.exp(ends))
    left = xp.exp(log_left)[..., None]
    share = xp.concatenate([share, xp.zeros_like(left)], axis=-1)
    given = xp.concatenate([dying, left], axis=-1)

    survivors = given + share * _next_years(catch * half + given * half**2, share * half**2, data, xp)
    F, N = xp.log1p(catch / half / survivors), (survivors * half + catch) * half
    log_jacobian = xp.log(-xp.expm1(-F) / F * spread)
    return {
        "effort": effort,
        "F": F,
        "N": N,
        "N1": N[..., 0, :],
        "N_first": N[..., 1:, 0],
        "log_jacobian": log_jacobian,
    }


def _next_years(own: Tensor, factor: Tensor, data: Tensors, xp: Backend) -> Tensor:
    """For each cell, the fish that are a year older a year later, where N = own + factor times those."""
    older = data["back_next_age"]
    if xp is np:
        later = np.zeros(own.shape)
        for year in reversed(range(1, own.shape[-1])):
            later[..., year - 1] = (own[..., year] + factor[..., year] * later[..., year])[..., older]
        return later
    from fishlab.accelerators.cohorts import follow

    entering = xp.zeros_like(own)[..., 1:].set(own[:, older, :0:-1])  # with the years in reverse
    return follow(entering, factor[..., ::-1], older, data["back_age"], xp.ones_like(data["age"]))[..., ::-1]


def to_sampler(p: Tensors, N: Array, data: Tensors) -> dict[str, Array]:
    """The reverse of `from_sampler`, for one draw and its numbers `N`."""
    log_survivors = np.log(N) - (p["F"] + data["M"])
    log_catch = np.log(N * -np.expm1(-p["F"])) - data["M"] / 2
    ends = log_survivors[:, -1, :-1]
    if data["is_plus"][-1]:
        ends = ends - log_survivors[:, -2, :-1]
    log_left = log_survivors[..., -1] - data["back_log_left"]
    log_left[:, :-1] -= log_left[:, -1:]
    effort = p["effort"] * np.exp(data["back_reach"] * log_left[:, -1:])
    centre, spread = _catch_given_effort({**p, "effort": effort}, data)
    z_catch = (log_catch - centre) / spread
    return {"log_effort": np.log(effort[:, 1:]), "z_catch": z_catch, "ends": ends, "log_left": log_left}
