"""What each survey counts, which observations share a variance, and a sign that a survey was misdescribed.

An index with an age counts that `age`, or those fish and all that are `older`. One with no age is of the `spawners`
at spawning time, of the `mature` fish at the survey's own time, or of the `fishable` biomass.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishlab.errors import InputError, unknown
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.text import listed

JUMP = 2.0  # times the catchability of the age before


def what_is_counted(rows: pd.DataFrame, options: Options) -> pd.Series:
    surveys = of(rows, "index")
    aged, biomass = (surveys.loc[surveys["age"].isna() == blank, "name"].unique() for blank in (False, True))
    for name in set(options.plus_surveys) - set(aged):
        raise unknown("survey with ages, in the option plus_surveys,", name, list(aged) or ["none"])
    for name in set(options.fishable) - set(biomass):
        raise unknown("index of biomass, in the option fishable,", name, list(biomass) or ["none"])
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
