"""A rough stock that could have given the catches. It scales the default priors, and guides the chains."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fishlab.models.classics import baranov
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.equations import selectivity, settlers
from fishlab.models.life_cycle.observations import Observations
from fishlab.models.life_cycle.population import eggs, expected, mean_F, population, usual_start
from fishlab.models.parameters import Array

_UNKNOWN = 1e6  # a variance
_NO_CATCH = 1e5  # thousands of recruits, where nothing says how large the stock is


def virtual_population(seen: Observations, F: float = 0.4) -> dict[str, Array]:
    """Pope's (1972) cohort analysis: the log F by age and year that gives the very catches, and its variance.

    Each cohort is counted back from its last catch, where F is taken to be as given. The more of a cohort was
    caught since, the less that matters. With several areas the catches say little of any one, so it is not tried.
    """
    stock, rows = seen.stock, of(seen.rows, "catch")
    M = stock.arrays["M"]
    catch, log_F, variance = np.full(M.shape, np.nan), np.zeros(M.shape), np.full(M.shape, _UNKNOWN)
    if len(stock.areas) == 1:
        at = rows["age"].to_numpy(int) - stock.ages[0], rows["year"].to_numpy(int) - stock.years[0]
        catch[at] = rows["value"]
    left = guessed = np.full(len(stock.years), np.nan)  # at the end of the year
    for age in reversed(range(len(M))):
        half, ends = np.exp(M[age] / 2), np.isnan(left)
        left = np.where(ends, catch[age] / half / np.expm1(F), left)
        N, guessed = (left * half + catch[age]) * half, np.where(ends, left, guessed) * half**2
        log_F[age] = np.nan_to_num(np.log(np.log1p(catch[age] / half / left)))
        variance[age] = np.nan_to_num((0.7 * guessed / N) ** 2, nan=_UNKNOWN)
        N = N * np.nan if stock.arrays["is_plus"][age] else N
        left, guessed = (np.append(x[1:], np.nan) for x in (N, guessed))
    return {"vpa_log_F": log_F, "vpa_variance": variance}


def rough_stock(seen: Observations, F: float) -> dict[str, Any]:
    """The states under a steady F, with `larvae`, and with the `q` that then fits each index, by name."""
    stock, catch = seen.stock, of(seen.rows, "catch")
    data, areas = stock.arrays | {"ageing": stock.ageing}, len(stock.areas)
    age, year = catch["age"].to_numpy(int) - stock.ages[0], catch["year"].to_numpy(int) - stock.years[0]
    by_age = np.log(catch["value"]).groupby(age).mean()
    by_age = by_age.drop(len(stock.ages) - 1, errors="ignore")  # a plus group may hold most of the catch
    peak = by_age.idxmax() if len(by_age) else 2
    p: dict[str, Any] = {"a50": np.array([max(stock.ages[peak] - 0.8, 0.5)]), "delta": np.ones(1)}

    fishing, M = F * selectivity(data["age"], p["a50"], p["delta"]), data["M"].mean(axis=1)
    Z = fishing + M
    alive = np.exp(Z - Z.cumsum()) / (1 - data["is_plus"] * np.exp(-Z))
    log_recruits = pd.Series(
        np.log(catch["value"].to_numpy(float) / baranov(alive, fishing, Z, np.exp(-Z))[age])
    )
    usual = log_recruits.mean() if len(catch) else np.log(_NO_CATCH)
    by_cohort = log_recruits.groupby(year - age).mean().reindex(range(len(stock.years))).fillna(usual)
    recruits = np.exp((0.7 * by_cohort + 0.3 * usual).to_numpy()) / areas

    p |= {"effort": np.full((areas, len(stock.years)), F), "R_first": np.full(areas, np.exp(usual) / areas)}
    p |= {"F": mean_F(p, data), "N1": data["room_share"].sum(axis=0)[:, None] * recruits, "process": 1.0}
    p |= {
        "N_first": np.exp(usual_start(p, p["F"], data)[1]),
        "N0": p["N1"] * np.exp(0.5 * stock.has_nurseries),
    }
    x = population(p, data)
    p["larvae"] = settlers(eggs(x["N"], p["F"], data), data["drift"], data["inflow"][:, None]).mean(axis=1)

    rows = seen.rows[~seen.is_share]
    data |= seen.arrays(dict.fromkeys(rows["variance"], 0), 0)
    log_q = np.log(rows["value"] / expected(p | {"vector": np.ones(1)}, x, data)).groupby(
        rows["q"], sort=False
    )
    return p | {"q": np.exp(log_q.mean()).drop("", errors="ignore").to_dict()}
