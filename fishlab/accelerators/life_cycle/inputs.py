"""The numbers that the graph is given: the stock's arrays, and the places of things in flat vectors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.accelerators.tagging import tag_arrays
from fishlab.models.arrays import Array, Arrays, Backend, Tensor, Tensors
from fishlab.models.life_cycle import LifeCycle
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.observations import Observations
from fishlab.models.life_cycle.stock import Stock

# A stock that has no use for one of these gets the value here.
SINGLE = dict.fromkeys(("a50", "delta", "sd_effort", "cv_F", "var_process", "var_BH", "sd_first"), 1.0)
SINGLE |= {"var_age0": 0.0, "M0": 0.0, "alpha_median": 0.5, "sd_log_alpha": 1.0, "mu_K": 1.0, "sd_K": 1.0}
SEVERAL = ("effort_first", "R_first", "alpha", "K")
_OF_TAGS = ("T", "reporting", "M_max")
UNKNOWN = 1e6  # the variance of what nothing is known of
_BY_AGE_AND_YEAR = ("F_before", "M_before", "spawning_weight", "catch_weight")


def arrays(model: LifeCycle) -> Arrays:
    stock, seen, at = model._stock, model._observations.seen, model._vector.positions()
    places = {label: i for i, label in enumerate(model.priors)}
    end, year, first_age = len(places), np.arange(len(stock.years)), stock.ages[0]
    found = stock.arrays | virtual_population(seen) | _of_observations(seen, places, end + len(SINGLE))
    found |= {f"at_{name}": at.get(name, np.arange(0)) for name in SEVERAL}
    found |= {
        "at_single": np.array([places.get(name, end + i) for i, name in enumerate(SINGLE)]),
        "real_nurseries": np.arange(len(stock.nurseries) if stock.has_nurseries else 0),
        "noisy_years": np.arange(len(year) - 1 if model._noisy else 0),
        "share_size": np.full(1, model.options.share_size),
        # Recruits enter as many years after their birth as they are old.
        "birth_year": np.maximum(year - first_age, 0),
        "born_since": 1.0 * (year >= first_age),
        "entry_year": np.minimum(year + first_age, year[-1]),
        "has_entered": 1.0 * (year + first_age <= year[-1]),
    }
    found |= _links(stock, stock.movement)
    if model._tags:
        # Every link that movement may use, each with its place in T. The place after T's last stands for a 1.
        areas = len(stock.areas)
        links = _links(stock, 2 + np.arange(areas**2, dtype=float).reshape(areas, areas))
        links["ageing_place"] = (links.pop("ageing_share").astype(int) - 2) % (areas**2 + 1)
        found |= links | tag_arrays(model._tags) | {f"at_{name}": at[name] for name in _OF_TAGS}
        found["M_shape"] = stock.arrays["M"] / stock.arrays["M"].max()
    return found


def unpack(vector: Tensor, data: Tensors, xp: Backend = np) -> dict[str, Tensor]:
    """The parameters by name. With nurseries `alpha` and `K` are empty here, since they are states. T is flat."""
    stand_ins = np.tile([*SINGLE.values(), 1.0], (*vector.shape[:-1], 1) if xp is np else 1)
    vector = xp.concatenate([vector, stand_ins], -1)
    single = vector[..., data["at_single"]]
    p = {name: single[..., i, None] for i, name in enumerate(SINGLE)}
    p |= {name: vector[..., data[f"at_{name}"]] for name in (*SEVERAL, *_OF_TAGS) if f"at_{name}" in data}
    return p | {"vector": vector}


def _links(stock: Stock, movement: Array) -> Arrays:
    """Eq. 2, for `cohorts.follow`: the share of the survivors that goes from each area and age to each."""
    older, moves = np.eye(len(stock.ages), k=1), stock.arrays["moves"][:, None]
    older[-1, -1] = stock.arrays["is_plus"][-1]
    shares = np.kron(movement, older * moves) + np.kron(np.eye(len(movement)), older * (1 - moves))
    source, target = shares.nonzero()
    return {"ageing_source": source, "ageing_target": target, "ageing_share": shares[source, target]}


def _of_observations(seen: Observations, places: dict[str, int], one: int) -> Arrays:
    """The `data` of `graph.expected`. `places` finds a parameter in their vector, and `one` a 1."""
    stock, rows, shares = seen.stock, seen.rows[~seen.is_share], seen.rows[seen.is_share]
    areas, ages, years, nurseries = map(len, (stock.areas, stock.ages, stock.years, stock.nurseries))
    year, age = rows["year"].to_numpy(int) - stock.years[0], rows["age"].fillna(-1).to_numpy(int)
    area, quantity = pd.Index(stock.areas).get_indexer(rows["area"]), rows["quantity"].to_numpy()
    cell, block = (age - stock.ages[0]) * years + year, ages * years

    # An index of several ages, or one taken during the year, is a sum of terms. The rest are read off.
    kind = rows["counts"].to_numpy()
    summed = np.flatnonzero((quantity == "index") & ((kind != "age") | (rows["timing"] > 0).to_numpy()))
    in_area = (area[summed, None] < 0) | (area[summed, None] == np.arange(areas))
    oldest = np.where(kind == "age", age, stock.ages[-1])
    at_age = (age[summed, None] <= np.array(stock.ages)) & (np.array(stock.ages) <= oldest[summed, None])
    of_sum, r, a = (in_area[:, :, None] & at_age[:, None, :]).nonzero()
    row = summed[of_sum]
    terms = {
        "sum_of": of_sum,
        "sum_cell": r * block + a * years + year[row],
        "sums": np.zeros(len(summed)),
    }
    known = {name: stock.arrays[name][a, year[row]] for name in _BY_AGE_AND_YEAR}
    kind, timing = kind[row], rows["timing"].to_numpy(float)[row]
    for rate in ("F", "M"):  # the share of each that has acted by then
        terms[f"sum_{rate}"] = np.where(kind == "spawners", known[f"{rate}_before"], timing)
    weights = known["spawning_weight"], known["catch_weight"]
    terms["sum_weight"] = np.select([np.isin(kind, ["spawners", "mature"]), kind == "fishable"], weights, 1.0)
    is_selected = (kind == "fishable") | rows["selects"].to_numpy()[row]
    terms["sum_selects"] = np.where(is_selected, a, ages).astype(int)

    nursery = pd.Index(stock.nurseries).get_indexer(rows["name"])
    at = np.select(  # in the order of `graph.expected`
        [quantity == "catch", quantity == "juveniles"],
        [(areas + 1) * block + cell, (areas + 2) * block + (age * nurseries + nursery) * years + year],
        np.where(area < 0, areas, area) * block + cell,
    )
    at[summed] = (areas + 2) * block + 2 * nurseries * years + np.arange(len(summed))
    selects = np.where(rows["selects"], age - stock.ages[0], ages).astype(int)
    selects[summed] = ages  # which stands for a 1
    catch_variances = dict(of(rows, "catch")[["age", "variance"]].drop_duplicates().to_numpy())
    by_year = shares["value"].to_numpy(float).reshape(-1, areas).T
    return terms | {
        "seen_at": at,
        "seen": rows["value"].to_numpy(float),
        "seen_q": np.array([places.get(name, one) for name in rows["q"]], dtype=int),
        "seen_variance": np.array([places[name] for name in rows["variance"]], dtype=int),
        "seen_selects": selects,
        "at_var_catch": np.array(
            [places.get(catch_variances.get(each, "var_catch"), one) for each in stock.ages]
        ),
        "shares": np.ascontiguousarray(by_year / by_year.sum(axis=0)),
        "share_year": shares["year"].to_numpy(int)[::areas] - stock.years[0],
    }


def virtual_population(seen: Observations, F: float = 0.4) -> dict[str, Array]:
    """Pope's (1972) cohort analysis: the log F by age and year that gives the very catches, and its variance.

    Each cohort is counted back from its last catch, where F is taken to be as given. The more of a cohort was
    caught since, the less that matters. With several areas the catches say little of any one, so it is not tried.
    """
    stock, rows = seen.stock, of(seen.rows, "catch")
    M = stock.arrays["M"]
    catch, log_F, variance = np.full(M.shape, np.nan), np.zeros(M.shape), np.full(M.shape, UNKNOWN)
    if len(stock.areas) == 1:
        catch[stock.places(rows)] = rows["value"]
    left = guessed = np.full(len(stock.years), np.nan)  # at the end of the year
    for age in reversed(range(len(M))):
        half, ends = np.exp(M[age] / 2), np.isnan(left)
        left = np.where(ends, catch[age] / half / np.expm1(F), left)
        N, guessed = (left * half + catch[age]) * half, np.where(ends, left, guessed) * half**2
        log_F[age] = np.nan_to_num(np.log(np.log1p(catch[age] / half / left)))
        variance[age] = np.nan_to_num((0.7 * guessed / N) ** 2, nan=UNKNOWN)
        N = N * np.nan if stock.arrays["is_plus"][age] else N
        left, guessed = np.append(N[1:], np.nan), np.append(guessed[1:], np.nan)
    return {"vpa_log_F": log_F, "vpa_variance": variance}
