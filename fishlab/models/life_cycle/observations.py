"""What is fitted: each observation's series, its place among the model's numbers, and its parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import unknown
from fishlab.models.life_cycle.data import OBSERVED, of
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.models.life_cycle.surveys import what_is_counted, with_variance_groups

_BY_AGE_AND_YEAR = ("F_before", "M_before", "spawning_weight", "catch_weight")


@dataclass(frozen=True, eq=False)
class Observations:
    """`rows` are those of the long table, blanks included, each with its `series`, `q` and `variance` by name.

    An index also `counts` one of the things that `surveys.py` lists.
    The shares of catch come last, by year and then by area.
    """

    rows: pd.DataFrame
    stock: Stock

    @property
    def seen(self) -> Observations:
        return Observations(self.rows[self.rows["value"] > 0], self.stock)

    @property
    def is_share(self) -> NDArray[np.bool_]:
        return (self.rows["quantity"] == "share").to_numpy()

    def arrays(self, places: dict[str, int], one: int) -> dict[str, NDArray[Any]]:
        """The `data` of `population.expected`. `places` finds a parameter in their vector, and `one` a 1."""
        stock, rows, shares = self.stock, self.rows[~self.is_share], self.rows[self.is_share]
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
        terms["sum_weight"] = np.select(
            [np.isin(kind, ["spawners", "mature"]), kind == "fishable"], weights, 1.0
        )
        is_selected = (kind == "fishable") | rows["selects"].to_numpy()[row]
        terms["sum_selects"] = np.where(is_selected, a, ages).astype(int)

        nursery = pd.Index(stock.nurseries).get_indexer(rows["name"])
        at = np.select(  # in the order of `population.expected`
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


def select(data: pd.DataFrame, stock: Stock, options: Options) -> Observations:
    """Pooled areas have no use for the shares of catch, or for a survey of one area."""
    rows = of(data, *OBSERVED)
    quantity, name, age = rows["quantity"], rows["name"], rows["age"].astype("string").fillna("")
    names = {
        "catch": "catch",
        "index": (name + " " + rows["area"]).str.strip(),
        "juveniles": name + " age " + age,
        "share": "share " + rows["area"],
    }
    by_age = options.catchability == "by-age"
    q = {
        "index": "q[" + ((name + "," + age).str.rstrip(",") if by_age else name) + "]",
        "juveniles": "q" + age,
    }
    variance = {"catch": "var_catch", "juveniles": "var_juvenile"}
    variance["index"] = "var_index[" + name + "]" if by_age else "var_index"

    def chosen(choices: dict[str, Any]) -> Any:
        return np.select([(quantity == key).to_numpy() for key in choices], list(choices.values()), "")

    timings = of(data, "timing").set_index("name")["value"] * options.survey_timing
    rows = rows.assign(series=chosen(names), q=chosen(q), variance=chosen(variance))
    rows["source"] = chosen({"catch": "catch", "index": name, "juveniles": "juveniles", "share": "shares"})
    rows["timing"] = name.map(timings).where(quantity == "index").fillna(0.0)
    rows["selects"] = (quantity == "index") & rows["age"].notna() & (not by_age)
    rows["counts"] = what_is_counted(rows, options)
    rows["variance"] = with_variance_groups(rows, options.variance_groups)

    known = [*rows["source"].unique(), *rows.loc[quantity != "share", "series"].unique()]
    known += ["tags"] * (not of(data, "released").empty)
    for excluded in set(options.exclude) - set(known):
        raise unknown("series to exclude", excluded, dict.fromkeys(known))
    rows = rows[~(rows["source"].isin(options.exclude) | rows["series"].isin(options.exclude))]
    if options.pool_areas:
        rows = rows[rows["area"] == ""]
    is_share = rows["quantity"] == "share"
    shares = rows[is_share & (len(stock.areas) > 1)].dropna(subset="value")
    shares = shares.assign(order=shares["area"].map(stock.areas.index)).sort_values(["year", "order"])
    others = rows[~is_share & (rows["value"] != 0)].sort_values(["age", "year"], kind="stable")
    fitted = others[others["value"] > 0]  # a blank is kept only if some value gives its series a meaning
    others = others[others["series"].isin(fitted["series"]) & others["q"].isin(fitted["q"])]
    order = np.argsort(others["series"].map(list(rows["series"].unique()).index).to_numpy(), kind="stable")
    return Observations(pd.concat([others.iloc[order], shares.drop(columns="order")]), stock)
