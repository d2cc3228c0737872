"""The life-cycle model's parameters, with priors that are scaled to the catches and the indices."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishlab.models.arrays import Tensor
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.observations import Observations
from fishlab.models.life_cycle.population import expected, fish_of
from fishlab.models.life_cycle.stock import Stock
from fishlab.models.parameters import Parameter
from fishlab.models.tagging.defaults import movement_and_reporting
from fishlab.priors import Fixed, HalfNormal, LogNormal, Prior, Uniform
from fishlab.text import rounded

USUAL_F = 0.3
_NO_CATCH = 1e5  # thousands of recruits, where nothing says how large the stock is


def _near(median: float, sd_log: float) -> Prior:
    return LogNormal(median=rounded(float(median)), sd_log=sd_log)


def default_parameters(seen: Observations) -> list[Parameter]:
    stock, rough = seen.stock, rough_stock(seen, USUAL_F)

    def by_area(
        name: str, meaning: str, medians: Iterable[float], sd_log: float, dim: str = "area"
    ) -> Parameter:
        return Parameter(name, meaning, [_near(x, sd_log) for x in medians], dim, stock.areas)

    found = [
        Parameter("a50", "the age at which half are selected", [_near(rough["a50"][0], 0.5)]),
        Parameter("delta", "years from a quarter to three quarters selected", [_near(1, 0.7)]),
        by_area("effort_first", "the first year's F on the oldest fish", [USUAL_F] * len(stock.areas), 1),
        Parameter("sd_effort", "SD of a year's step in log effort", [_near(0.15, 0.5)]),
        Parameter("cv_F", "CV of F about selectivity times effort", [_near(0.2, 0.5)]),
        by_area("R_first", "usual recruits before the first year (thousands)", rough["R_first"], 1.5),
        Parameter("sd_first", "SD of the first year's log numbers", [Fixed(1)]),
        Parameter("var_process", "variance of adults' log survival", [Fixed(0)], may_be_zero=True),
        Parameter("var_BH", "variance of log recruits about the curve", [_near(0.3, 1)]),
    ]
    recruits = rough["N0"].mean(axis=1)
    if stock.has_nurseries:
        density = rounded(float(recruits.sum() / stock.arrays["surface"].sum()))
        found += [
            Parameter("alpha_median", "the nurseries' median alpha", [_near(0.05, 1)], most=1),
            Parameter("sd_log_alpha", "SD of log alpha among nurseries", [Uniform(0, 2.5)]),
            Parameter(
                "mu_K", "the nurseries' mean K (thousands a km2)", [HalfNormal(sd=rounded(2 * density))]
            ),
            Parameter("sd_K", "SD of K among nurseries", [_near(density / 2, 0.7)]),
            Parameter("M0", "M at age 0, for the last third of the year", [Fixed(1.5)], may_be_zero=True),
            Parameter("var_age0", "variance of log survival from age 0 to 1", [_near(0.05, 1)]),
        ]
    else:
        slope = 4 * recruits / rough["larvae"]
        found += [
            by_area("alpha", "recruits (thousands) a tonne of SSB, when it is low", slope, 1, "nursery"),
            by_area("K", "most recruits on average (thousands)", 1.5 * recruits, 1, "nursery"),
        ]
    q = {label: _near(value, 2) for label, value in rough["q"].items()}
    variances = {label: _near(0.2, 1.5) for label in seen.rows["variance"].unique() if label}
    if "var_catch" in variances:
        variances["var_catch"] = _near(0.04, 1)
    meanings = {
        "q": ("catchability", "catchability"),
        "q0": ("catchability of age 0 in the nurseries", None),
        "q1": ("catchability of age 1 in the nurseries", None),
        "var_catch": ("variance of log catch at age", None),
        "var_index": ("variance of a log index", "survey"),
        "var_group": ("variance of the log observations at these ages", "age_group"),
        "var_juvenile": ("variance of a nursery's log index", None),
    }
    for name, (meaning, dim) in meanings.items():
        own = {label: prior for label, prior in (q | variances).items() if label.partition("[")[0] == name}
        if name in own:
            found.append(Parameter(name, meaning, [own[name]]))
        elif own:
            found.append(Parameter(name, meaning, [*own.values()], dim, [k[len(name) + 1 : -1] for k in own]))
    return found


def tag_parameters(stock: Stock) -> list[Parameter]:
    """With tags, movement and M become parameters (Véron 2016, section 2.4 and Eq. 9)."""
    given = Fixed(float(stock.arrays["M"].max()))
    scale = Parameter("M_max", "the largest M at age, with which the others keep in step", [given])
    return [*movement_and_reporting(stock.areas), scale]


def rough_stock(seen: Observations, F: float) -> dict[str, Tensor]:
    """A stock that could have given the catches under a steady F, by which to scale priors and starting values.

    It has the states, each nursery's mean `larvae`, and the `q` that then fits each index, by name.
    """
    stock, known, catch = seen.stock, seen.stock.arrays, of(seen.rows, "catch")
    areas, years = len(stock.areas), len(stock.years)
    age, year = stock.places(catch)
    by_age = np.log(catch["value"]).groupby(age).mean()
    by_age = by_age.drop(len(stock.ages) - 1, errors="ignore")  # a plus group may hold most of the catch
    peak = by_age.idxmax() if len(by_age) else 2
    p: dict[str, Tensor] = {"a50": np.array([max(stock.ages[peak] - 0.8, 0.5)]), "delta": np.ones(1)}
    S = equations.selectivity(known["age"], p["a50"], p["delta"])

    # Each catch says how many recruits its cohort began with.
    M = known["M"].mean(axis=1)
    Z = F * S + M
    alive = np.exp(Z - Z.cumsum()) / (1 - known["is_plus"] * np.exp(-Z))
    log_recruits = pd.Series(np.log(catch["value"].to_numpy(float) / equations.caught(alive, F * S, M)[age]))
    usual = log_recruits.mean() if len(catch) else np.log(_NO_CATCH)
    by_cohort = log_recruits.groupby(year - age).mean().reindex(range(years)).fillna(usual)
    recruits = np.exp((0.7 * by_cohort + 0.3 * usual).to_numpy()) / areas

    p |= {"M": known["M"], "T": stock.movement, "effort": np.full((areas, years), F)}
    p["F"] = equations.mean_F(S, p["effort"])
    p["R_first"] = np.full(areas, np.exp(usual) / areas)
    p["N_first"] = np.exp(equations.steady_start(p["R_first"], p["F"][..., 0] + p["M"][..., 0], known)[0])
    p["N1"] = known["room_share"].sum(axis=0)[:, None] * recruits
    p["N0"] = p["N1"] * np.exp(0.5) if stock.has_nurseries else p["N1"]
    fish = fish_of(p, known)

    eggs = (fish.N * equations.alive_at_spawning(fish.F, fish.M, known) * known["eggs_per_fish"]).sum(axis=1)
    p["larvae"] = ((eggs[:, None] * known["drift"]).sum(axis=0) + known["inflow"][:, None]).mean(axis=1)
    indices = Observations(seen.rows[seen.rows["q"] != ""], stock)
    log_q = np.log(indices.rows["value"] / expected(fish, indices))
    return p | {"q": np.exp(log_q.groupby(indices.rows["q"], sort=False).mean()).to_dict()}
