"""From parameters and states to fish, eggs, catches and what is observed, for NumPy and PyTensor alike (`xp`).

Axes come in the order area, nursery, age, year, after any of the draws. A single parameter has one of length 1.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.classics import baranov, beverton_holt
from fishlab.models.life_cycle import tagged
from fishlab.models.life_cycle.equations import next_year, selectivity, settlers

Values = Mapping[str, Any]


# A stock that has no use for one of these gets the value here.
SINGLE = dict.fromkeys(("a50", "delta", "sd_effort", "cv_F", "var_process", "var_BH", "sd_first"), 1.0)
SINGLE |= {"var_age0": 0.0, "M0": 0.0, "alpha_median": 0.5, "sd_log_alpha": 1.0, "mu_K": 1.0, "sd_K": 1.0}
SEVERAL = ("effort_first", "R_first", "alpha", "K")


def unpack(vector: Any, data: Values, xp: Any = np) -> dict[str, Any]:
    """The parameters by name. With nurseries `alpha` and `K` are empty here, since they are states."""
    vector = xp.concatenate(
        [vector, np.tile([*SINGLE.values(), 1.0], (*vector.shape[:-1], 1) if xp is np else 1)], -1
    )
    single = vector[..., data["at_single"]]
    p = {name: single[..., i, None] for i, name in enumerate(SINGLE)}
    return (
        p
        | {name: vector[..., data[f"at_{name}"]] for name in SEVERAL}
        | {"vector": vector}
        | tagged.unpack(vector, data)
    )


def mean_F(p: Values, data: Values, xp: Any = np) -> Any:
    """Selectivity times effort."""
    return selectivity(data["age"], p["a50"], p["delta"], xp)[..., None, :, None] * p["effort"][..., None, :]


def eggs(N: Any, F: Any, data: Values, xp: Any = np, per_fish: str = "eggs_per_fish") -> Any:
    """A.2, by area and year, of the fish that live until spawning. With `spawning_weight` it gives the SSB."""
    return (N * xp.exp(-data["F_before"] * F - data["M_before"] * data["M"]) * data[per_fish]).sum(axis=-2)


def mean_age0(eggs: Any, p: Values, data: Values) -> Any:
    """A.1 and A.4, by nursery and year."""
    larvae = settlers(eggs, data["drift"], data["inflow"][:, None])
    return beverton_holt(larvae, p["alpha"][..., None], (p["K"] * data["surface"])[..., None])


def to_areas(by_nursery: Any, data: Values) -> Any:
    """A.8: each nursery feeds the area beside it."""
    return (data["home"][..., None] * by_nursery[..., None, :, :]).sum(axis=-2)


def usual_start(p: Values, F: Any, data: Values, xp: Any = np) -> tuple[Any, Any]:
    """The log medians of the first recruits by nursery, and of the first year's older fish by area and age.

    The papers print no prior for them. Ours is a steady stock under the first year's mortality.
    """
    Z = F[..., 0] + data["M"][..., 0]
    steady = xp.log(p["R_first"])[..., None] - xp.cumsum(Z, axis=-1) + Z
    steady = steady - data["is_plus"] * xp.log1p(-xp.exp(-Z))
    return xp.log((p["R_first"][..., None] * data["room_share"]).sum(axis=-2)), steady[..., 1:]


def population(p: Values, data: Values, xp: Any = np) -> dict[str, Any]:
    """`p` holds `F`, the recruits `N1` by nursery, the first year's `N_first`, and the noise `process` of A.9."""
    F, recruits = p["F"], to_areas(p["N1"], data)
    survival = xp.exp(-F - data["M"])
    if xp is np:
        entering = np.zeros(F.shape)
        entering[..., 0, :], entering[..., 1:, 0] = recruits, p["N_first"]
        N = _follow(entering, survival * p["process"], data["ageing"]) * p["process"]
    else:
        from fishlab.accelerators.cohorts import follow

        entering = xp.zeros_like(F)[:, 0, :].set(recruits)[:, 1:, 0].set(p["N_first"])
        links = (data[f"ageing_{name}"] for name in ("source", "target", "share"))
        N = follow(entering, survival * p["process"], *links) * p["process"]
    return caught_and_spawned(N, F, data, xp)


def caught_and_spawned(N: Any, F: Any, data: Values, xp: Any = np) -> dict[str, Any]:
    Z = F + data["M"]
    return {"N": N, "Z": Z, "catch": baranov(N, F, Z, xp.exp(-Z)), "eggs": eggs(N, F, data, xp)}


def _follow(N: Any, survival: Any, ageing: Any) -> Any:
    for year in range(N.shape[-1] - 1):
        N[..., year + 1] += next_year(N[..., year] * survival[..., year], ageing)
    return N


def expected(p: Values, x: Values, data: Values, xp: Any = np) -> Any:
    """A.10 to A.14: the mean of each catch and index. `p["vector"]` holds all the parameters."""
    selected = selectivity(data["age"], p["a50"], p["delta"], xp)
    selected = xp.concatenate([selected, xp.ones_like(p["a50"])], axis=-1)
    N, cell = _flat(x["N"], 3, xp), data["sum_cell"]
    F, Z = _flat(p["F"], 3, xp)[..., cell], _flat(x["Z"], 3, xp)[..., cell]
    alive = N[..., cell] * xp.exp(-data["sum_F"] * F - data["sum_M"] * (Z - F))
    terms = alive * data["sum_weight"] * selected[..., data["sum_selects"]]
    if xp is np:
        sums = np.zeros((*N.shape[:-1], len(data["sums"])))
        np.add.at(sums.T, data["sum_of"], terms.T)
    else:
        sums = data["sums"][data["sum_of"]].inc(terms)
    tables = (x["N"].sum(axis=-3), x["catch"].sum(axis=-3), p["N0"], p["N1"])
    numbers = xp.concatenate([N, *(_flat(table, 2, xp) for table in tables), sums], axis=-1)
    return (
        p["vector"][..., data["seen_q"]] * selected[..., data["seen_selects"]] * numbers[..., data["seen_at"]]
    )


def catch_weight(x: Values, data: Values, per_fish: str = "catch_weight") -> Any:
    """Tonnes by area and year. With `landed_weight` it gives the landings."""
    return (x["catch"] * data[per_fish]).sum(axis=-2)


def catch_shares(x: Values, data: Values) -> Any:
    """The pi of A.15, by area, for the years in which the shares were seen."""
    tonnes = catch_weight(x, data)[..., data["share_year"]]
    return tonnes / tonnes.sum(axis=-2, keepdims=True)


def _flat(x: Any, axes: int, xp: Any) -> Any:
    return x.reshape(*x.shape[:-axes], -1) if xp is np else x.ravel()
