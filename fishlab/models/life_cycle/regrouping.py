"""Two options that change the data themselves: leaving out the discards, and adding up the oldest ages."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.io.at_age import BIOLOGY, KEYS
from fishlab.models.life_cycle.data import ages_of, of, years_of
from fishlab.models.life_cycle.stock import grid_of, share_landed
from fishlab.models.parameters import Array


def landings_alone(data: pd.DataFrame) -> pd.DataFrame:
    """The landings in place of the catch, with their own weights."""
    catch = data["quantity"] == "catch"
    landed = share_landed(data)
    at = (
        data.loc[catch, "age"].to_numpy(int) - ages_of(data)[0],
        data.loc[catch, "year"].to_numpy(int) - years_of(data)[0],
    )
    data = data.copy()
    data.loc[catch, "value"] *= landed[at]
    replaced = ["landed", "catch_weight"] if len(of(data, "landings_weight")) else ["landed"]
    data = data[~data["quantity"].isin(replaced)]
    return data.replace({"quantity": {"landings_weight": "catch_weight"}}).reset_index(drop=True)


def with_plus_age(data: pd.DataFrame, plus: int) -> pd.DataFrame:
    """Numbers at this age and over are added. Their weights and rates are means, weighted by the numbers caught."""
    ages = ages_of(data)
    if not ages[2] <= plus <= ages[-1]:
        raise InputError(
            f"The option plus_age must be from {ages[2]} to {ages[-1]} for these data, not {plus}."
        )
    if plus == ages[-1]:
        return data
    is_old = (data["age"] >= plus).fillna(False).to_numpy(bool)
    if (of(data, "released")["age"] > plus).any():
        raise InputError(f"Fish are tagged at over age {plus}, so the option plus_age must be higher.")
    numbers = of(data[is_old], "catch", "index").assign(age=plus)
    summed = numbers.groupby(KEYS, sort=False, as_index=False)["value"].sum(min_count=1)

    caught = np.nan_to_num(_by_age_and_year(data, "catch")[plus - ages[0] :])
    usual = caught.mean(axis=1, keepdims=True) + 1e-12  # for a year with no catch of these ages
    caught, means = np.where(caught.any(axis=0), caught, usual), []
    for quantity in (name for name in BIOLOGY if len(of(data, name))):
        values = _by_age_and_year(data, quantity)[plus - ages[0] :]
        weights = np.where(np.isnan(values), 0, caught + 1e-12)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(values * weights, axis=0) / weights.sum(axis=0)
        rows = {"quantity": quantity, "name": "", "area": "", "year": years_of(data), "age": plus}
        means.append(pd.DataFrame(rows | {"value": mean.round(6)}).dropna())
    kept = data[~(is_old & data["quantity"].isin(["catch", "index", *BIOLOGY]))]
    return (
        pd.concat([kept, summed, *means], ignore_index=True).fillna({"release_area": ""}).astype(data.dtypes)
    )


def _by_age_and_year(data: pd.DataFrame, quantity: str) -> Array:
    return grid_of(of(data, quantity), age=ages_of(data), year=years_of(data))
