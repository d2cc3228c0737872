"""The life cycle's equations. The statement, the simulator, the equilibrium and the forecast all use these.

A.1 to A.15 are those of Archambault et al. (2016), Appendix A, and the other numbers those of Véron (2016).
`xp` is NumPy or PyTensor, and `known` holds the stock's arrays. Axes come in the order area or nursery, age, year,
after any of the draws.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from fishlab.models.arrays import Array, Backend, Tensor, Tensors
from fishlab.models.classics import baranov, beverton_holt

if TYPE_CHECKING:
    from fishlab.models.life_cycle.stock import Stock

# The year


class Year(NamedTuple):
    """What a year brings, however many fish there are. Each error multiplies, and has a mean of 1."""

    eggs_per_fish: Tensor  # by area and age, for each fish that begins the year
    drift: Tensor  # by area and nursery
    age0_error: Tensor  # by nursery
    age0_survival: Tensor  # by nursery, from September to the year's end, with its error
    survival: Tensor  # by area and age: exp(-Z)
    process_error: Tensor  # by area, for next year's older fish


def one_year(
    older: Tensor,
    young: Tensor,
    year: Year,
    alpha: Tensor,
    K: Tensor,
    T: Tensor,
    known: Tensors,
    xp: Backend = np,
) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
    """Next year's `older` and `young`, and then this year's fish `N`, fish of age 0, and recruits by nursery.

    `older` holds every age but the first. `young` holds, by nursery, the year classes that are yet to join them.
    """
    N = with_recruits(older, young, known, xp)  # A.8
    eggs = (N * year.eggs_per_fish).sum(axis=-1)  # A.2
    larvae = eggs @ year.drift + known["inflow"]  # A.1
    N0 = beverton_holt(larvae, alpha, K * known["surface"]) * year.age0_error  # A.4 and A.5
    N1 = N0 * year.age0_survival  # A.6
    young = xp.concatenate([young, N1[..., None]], axis=-1)
    if known["age"][0] == 0:  # where the data begin at age 0, recruits join in the year of their birth
        N = with_recruits(older, young, known, xp)
    older = a_year_older(N * year.survival, T, known, xp) * year.process_error  # A.7, A.9 and Eq. 2
    return older, young[..., 1:], N, N0, young[..., 0]


def with_recruits(older: Tensor, young: Tensor, known: Tensors, xp: Backend = np) -> Tensor:
    """A.8: the first year class in `young` joins the area beside each nursery."""
    joining = young[..., :1].sum(axis=-1)  # which is zero if there is none
    recruits = joining @ known["home"].T
    return xp.concatenate([recruits[..., None], older], axis=-1)


def a_year_older(survivors: Tensor, T: Tensor, known: Tensors, xp: Backend = np) -> Tensor:
    """Eq. 2: those that are old enough move, and all grow older. The oldest die, unless they are a plus group."""
    moved = xp.where(known["moves"] > 0, T.swapaxes(-1, -2) @ survivors, survivors)
    if known["is_plus"].any():
        return xp.concatenate([moved[..., :-2], moved[..., -2:-1] + moved[..., -1:]], axis=-1)
    return moved[..., :-1]


def fecundity(weight: Tensor) -> Tensor:
    """A.3: the eggs of a female sole, whose weight is in kg."""
    return np.exp(5.6) * (1000 * weight) ** 1.17


def autumn_survival(M0: Tensor, xp: Backend = np) -> Tensor:
    """A.6: age 0 is counted in September, and has four months to go."""
    return xp.exp(-M0 / 3)


def alive_at_spawning(F: Tensor, M: Tensor, known: Tensors, xp: Backend = np) -> Tensor:
    """The share that lives until spawning. It is 1 in the papers, where fish spawn as the year begins."""
    return xp.exp(-known["F_before"] * F - known["M_before"] * M)


def steady_start(R: Tensor, Z: Tensor, known: Tensors, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """The log medians of the first year's `older` fish, and of each nursery's `young`.

    The papers print no prior for them. Ours is a steady stock, with R recruits and the first year's mortality Z.
    An area's recruits come from its nurseries, in proportion to their surfaces.
    """
    steady = xp.log(R)[..., None] - xp.cumsum(Z, axis=-1) + Z
    steady = steady - known["is_plus"] * xp.log1p(-xp.exp(-Z))
    return steady[..., 1:], xp.log((R[..., None] * known["room_share"]).sum(axis=-2))


# Mortality and movement


def selectivity(ages: Tensor, a50: Tensor, delta: Tensor, xp: Backend = np) -> Tensor:
    """Table A.1: a half at age a50, from a quarter to three quarters in delta years, and 1 at the last age."""
    logistic = 1 / (1 + xp.exp(2 * np.log(3) * (a50 - ages) / delta))
    return logistic / logistic[..., -1, None]


def mean_F(S: Tensor, effort: Tensor) -> Tensor:
    """Table A.1: selectivity by age, times effort by area and year."""
    return S[..., None, :, None] * effort[..., None, :]


def scaled_M(M_max: Tensor, known: Tensors) -> Tensor:
    """Eq. 9: M keeps its pattern by age, and only its level is estimated."""
    return M_max * known["M"] / known["M"].max()


def caught(N: Tensor, F: Tensor, M: Tensor, xp: Backend = np) -> Tensor:
    """A.13: the catch in numbers."""
    Z = F + M
    return baranov(N, F, Z, xp.exp(-Z))


def even_movement(areas: int, connectivity: float) -> Array:
    """Véron's Table 1: that share of each area's fish leaves, evenly to the others."""
    leaving = (1 - np.eye(areas)) * connectivity / max(areas - 1, 1)
    return leaving + np.diag(1 - leaving.sum(axis=1))


# What is observed. Each function gives the mean of some rows of `Observations`, before any catchability.


@dataclass(frozen=True)
class Fish:
    """The stock in every year, in the paper's symbols."""

    N: Tensor  # numbers by area, age and year
    N0: Tensor  # those of age 0, by nursery and year
    N1: Tensor  # the recruits, likewise
    F: Tensor
    M: Tensor
    H: Tensor  # the catch in numbers
    S: Tensor  # selectivity by age


def juveniles(fish: Fish, rows: pd.DataFrame, stock: Stock, xp: Backend = np) -> Tensor:
    """A.10 and A.11, for rows of one age."""
    nursery = pd.Index(stock.nurseries).get_indexer(rows["name"])
    _, year = stock.places(rows)
    numbers = fish.N0 if rows["age"].iloc[0] == 0 else fish.N1
    return numbers[..., nursery, year]


def surveyed(fish: Fish, rows: pd.DataFrame, stock: Stock, xp: Backend = np) -> Tensor:
    """A.12, for one survey. It sees the fish that are alive at its time of year, in one area or in all."""
    known = stock.arrays
    area, timing, counts, selects = rows[["area", "timing", "counts", "selects"]].iloc[0]
    alive = fish.N
    if counts == "spawners":
        alive = alive * alive_at_spawning(fish.F, fish.M, known, xp)
    elif timing:
        alive = alive * xp.exp(-timing * (fish.F + fish.M))
    alive = alive[..., stock.areas.index(area), :, :] if area else alive.sum(axis=-3)
    if selects or counts == "fishable":  # it sees each age as the fishery does
        alive = alive * fish.S[..., None]

    age, year = stock.places(rows)
    if counts not in ("age", "older"):  # an index of biomass
        weight = known["catch_weight" if counts == "fishable" else "spawning_weight"]
        return (alive * weight).sum(axis=-2)[..., year]
    is_plus = (rows["counts"] == "older").to_numpy()
    if is_plus.any():  # its last age holds all the older fish
        and_older = alive[..., age[is_plus][0] :, :].sum(axis=-2)
        return xp.where(is_plus, and_older[..., year], alive[..., age, year])
    return alive[..., age, year]


def catch_at_age(fish: Fish, rows: pd.DataFrame, stock: Stock, xp: Backend = np) -> Tensor:
    """A.14: the catch at age is known only for the whole stock."""
    age, year = stock.places(rows)
    return fish.H.sum(axis=-3)[..., age, year]


def catch_shares(fish: Fish, rows: pd.DataFrame, stock: Stock, xp: Backend = np) -> Tensor:
    """The pi of A.15: an area's share of the catch's weight."""
    tonnes = (fish.H * stock.arrays["catch_weight"]).sum(axis=-2)
    area = pd.Index(stock.areas).get_indexer(rows["area"])
    _, year = stock.places(rows)
    return tonnes[..., area, year] / tonnes.sum(axis=-2)[..., year]


# What a manager asks for


def results(fish: Fish, stock: Stock, xp: Backend = np) -> dict[str, Tensor]:
    known = stock.arrays
    spawners = fish.N * alive_at_spawning(fish.F, fish.M, known, xp)
    by_area = {
        "SSB_area": (spawners * known["spawning_weight"]).sum(axis=-2),
        "F_bar_area": fish.F[..., np.flatnonzero(known["in_fbar"]), :].mean(axis=-2),
        "recruits_area": fish.N[..., 0, :],
        "catch_area": (fish.H * known["catch_weight"]).sum(axis=-2),
    }
    whole = {
        "SSB": by_area["SSB_area"].sum(axis=-2),
        "F_bar": F_bar(fish.N, fish.F, known, xp),
        "recruits": by_area["recruits_area"].sum(axis=-2),
        "catch": by_area["catch_area"].sum(axis=-2),
        "selectivity": fish.S,
    }
    if stock.has_discards:
        whole["landings"] = (fish.H * known["landed_weight"]).sum(axis=(-3, -2))
    if stock.has_nurseries:
        whole["nursery_share"] = (fish.N0 / fish.N0.sum(axis=-2, keepdims=True)).mean(axis=-1)
    return whole | by_area


def F_bar(N: Tensor, F: Tensor, known: Tensors, xp: Backend = np) -> Tensor:
    """By year, the mean over some ages of the one F that would leave as many survivors as the areas' F do.

    The two bounds keep it finite for a stock that has died out.
    """
    ages = np.flatnonzero(known["in_fbar"])
    N, F = N[..., ages, :] + 1e-300, xp.minimum(F[..., ages, :], 500)
    return -xp.log((N * xp.exp(-F)).sum(axis=-3) / N.sum(axis=-3)).mean(axis=-2)
