"""What is fitted: each observation's series, what it counts, and the names of its catchability and its variance.

An index with an age counts that `age`, or those fish and all that are `older`. One with no age is of the `spawners`
at spawning time, of the `mature` fish at the survey's own time, or of the `fishable` biomass.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import InputError, unknown
from fishlab.models.arrays import Array
from fishlab.models.life_cycle.data import OBSERVED, of, tag_years_of
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.models.tagging.groups import Grid, Tags, arrange
from fishlab.text import listed

JUMP = 2.0  # times the catchability of the age before


@dataclass(frozen=True, eq=False)
class Observations:
    """`rows` are those of the long table, blanks included, each with its `series`, `q` and `variance` by name.

    An index also has what it `counts`. The shares of catch come last, by year and then by area.
    """

    rows: pd.DataFrame
    stock: Stock

    @property
    def seen(self) -> Observations:
        return Observations(self.rows[self.rows["value"] > 0], self.stock)

    @property
    def is_share(self) -> NDArray[np.bool_]:
        return (self.rows["quantity"] == "share").to_numpy()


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

    def chosen(choices: Mapping[str, str | pd.Series]) -> NDArray[np.object_]:
        return np.select([(quantity == key).to_numpy() for key in choices], list(choices.values()), "")

    timings = of(data, "timing").set_index("name")["value"] if options.survey_timing else {}
    rows = rows.assign(series=chosen(names), q=chosen(q), variance=chosen(variance))
    rows["source"] = chosen({"catch": "catch", "index": name, "juveniles": "juveniles", "share": "shares"})
    rows["timing"] = name.map(timings).astype(float).where(quantity == "index").fillna(0.0)
    rows["selects"] = (quantity == "index") & rows["age"].notna() & (not by_age)
    rows["counts"] = what_is_counted(rows, options)
    rows["variance"] = with_variance_groups(rows, options.variance_groups)

    known = [*rows["source"].unique(), *rows.loc[quantity != "share", "series"].unique()]
    if len(of(data, "released")):
        known.append("tags")
    _check_names("series to exclude", options.exclude, list(dict.fromkeys(known)))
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


def select_tags(data: pd.DataFrame, stock: Stock, options: Options) -> Tags | None:
    released = of(data, "released")
    if released.empty or "tags" in options.exclude:
        return None
    if options.pool_areas:
        raise InputError("Tags cannot be fitted to pooled areas: set exclude=tags, or pool_areas=false.")
    if (youngest := released["age"].min()) < options.moves_from:
        raise InputError(
            f"Fish are tagged at age {youngest}, but move only from age {options.moves_from}: "
            "lower the option moves_from, or leave those releases out."
        )
    grid = Grid(stock.areas, stock.ages, stock.years, options.plus_group)
    return arrange(data, grid, tag_years_of(data)[-1], options.tag_likelihood, options.move_at_release)


def _check_names(kind: str, given: Sequence[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise unknown(kind, name, known or ["none"])


def what_is_counted(rows: pd.DataFrame, options: Options) -> pd.Series:
    surveys = of(rows, "index")
    aged = list(surveys.loc[surveys["age"].notna(), "name"].unique())
    biomass = list(surveys.loc[surveys["age"].isna(), "name"].unique())
    _check_names("survey with ages, in the option plus_surveys,", options.plus_surveys, aged)
    _check_names("index of biomass, in the option fishable,", options.fishable, biomass)
    is_last = (surveys["age"] == surveys.groupby("name")["age"].transform("max")).fillna(False)
    counts = pd.Series("age", surveys.index)
    counts[is_last & surveys["name"].isin(options.plus_surveys)] = "older"
    counts[surveys["age"].isna()] = "spawners" if options.spawning_time else "mature"
    counts[surveys["name"].isin(options.fishable)] = "fishable"
    return counts.reindex(rows.index, fill_value="age")


def with_variance_groups(rows: pd.DataFrame, groups: Sequence[str]) -> pd.Series:
    """The name of each row's variance. A group such as `catch:1` or `BTS:8-10` has its own."""
    variance, grouped = rows["variance"].copy(), np.zeros(len(rows), dtype=bool)
    sources = of(rows, "catch", "index").dropna(subset="age")["source"].unique()
    for group in groups:
        if not (found := re.fullmatch(r"(.+):(\d{1,3})(?:-(\d{1,3}))?", group)):
            raise InputError(
                f"Cannot read '{group}' in the option variance_groups: give the catch or a survey with its ages, "
                "as in catch:1 or catch:8-10."
            )
        if found[1] not in sources:
            raise unknown("source in the option variance_groups", found[1], sources)
        ages = rows["age"].between(int(found[2]), int(found[3] or found[2])).fillna(False)
        own = (ages & (rows["source"] == found[1])).to_numpy(bool)
        if not own.any() or (own & grouped).any():
            problem = "shares an age with an earlier group" if own.any() else "has no observation"
            raise InputError(f"In the option variance_groups, {group} {problem}.")
        variance[own], grouped = f"var_group[{group}]", grouped | own
    return variance


def jumps(rows: pd.DataFrame, q: Mapping[str, float], stock: Stock) -> tuple[str, pd.DataFrame]:
    """A warning, or "", and each survey's catchability at its last age over that of the age before.

    A last age that really holds all the older fish too seems to be caught far more easily.
    """
    ratios = {}
    for name, survey in of(rows, "index").dropna(subset="age").groupby("name", sort=False):
        last = int(survey["age"].max())
        labels = f"q[{name},{last}]", f"q[{name},{last - 1}]"
        is_single = last < stock.ages[-1] and not (survey["counts"] == "older").any()
        if is_single and survey["age"].nunique() > 2 and set(labels) <= q.keys():
            ratios[str(name)] = {"last age": last, "ratio": q[labels[0]] / q[labels[1]]}
    table = pd.DataFrame(ratios.values(), list(ratios), ["last age", "ratio"])
    odd = table[table["ratio"] > JUMP]
    if odd.empty:
        return "", table
    each = (
        f"{name} catches age {row['last age']:g} {row['ratio']:.1f} times as easily"
        for name, row in odd.iterrows()
    )
    return (
        f"{listed(each)} as the age before, so its last age may be a plus group that holds all the older fish: "
        f"if it is, set the option plus_surveys={','.join(odd.index)}.",
        table,
    )


def over_ages(observations: Observations, values: Array, power: int = 1) -> xr.DataArray:
    """For plots and checks: by series and year, the mean of `values` over the ages seen, or else over the blank ones.

    The rows are along the last axis. With `power=2` it gives the variance of that mean, from their variances.
    """
    from scipy.sparse import csr_array

    rows, years = observations.rows, observations.stock.years
    number, names = pd.factorize(rows["series"])
    group = number * len(years) + rows["year"].to_numpy(int) - years[0]
    seen = rows["value"].notna().to_numpy()
    counted = np.flatnonzero(seen | ~np.isin(group, group[seen]))
    ages = np.bincount(group[counted], minlength=len(names) * len(years))
    weights = csr_array(
        (1.0 / ages[group[counted]] ** power, (group[counted], counted)), (len(ages), len(rows))
    )
    means = np.where(ages > 0, (weights @ values.reshape(-1, len(rows)).T).T, np.nan)
    dims = ("chain", "draw", "series", "year")[-values.ndim - 1 :]
    coords = {"series": list(names), "year": list(years)}
    return xr.DataArray(means.reshape(*values.shape[:-1], len(names), len(years)), coords, dims)
