"""The life-cycle model's long table, checked: `quantity`, `name`, `area`, `year`, `age` and `value`.

Two options change the table itself: `landings_alone` leaves out the discards, and `with_plus_age` adds up old fish.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.at_age import (
    BIOLOGY,
    HOMES,
    KEYS,
    RELEASE,
    STOCK_FILES,
    check_keys,
    finished,
    plain,
    read_rows,
    refuse,
)
from fishlab.io.source import Source
from fishlab.io.times import FEWEST_YEARS
from fishlab.models.arrays import Array
from fishlab.models.tagging.data import TAGS, check_tags

OBSERVED = ("catch", "index", "juveniles", "share")
ONE_AREA = "stock"  # the name of the area, where the data name none
_SHARES = (
    "mature",
    "F_before",
    "M_before",
    "female",
    "landed",
    "timing",
    "share",
    "drift",
    "movement",
    "egg_share",
)
_ROUNDING = 0.011  # by which printed shares may miss a sum of 1
_HEAVY = 50  # kg
_MOST_CELLS = 100_000


def read(source: Source) -> pd.DataFrame:
    """Check the data and return them as one long table. A blank observation is unknown."""
    rows, origin = read_rows(source, "life-cycle", STOCK_FILES)
    check_keys(rows)
    tags, rows = of(rows, *TAGS), rows[~rows["quantity"].isin(TAGS)]
    _check_cells(rows)
    rows = rows[rows["value"].notna() | rows["quantity"].isin(OBSERVED)]
    _check_years_and_ages(rows, origin)
    _check_places(rows, origin)
    _check_sums(rows)
    _remark_grams(rows)
    for quantity, zeros in rows[(rows["value"] == 0) & rows["quantity"].isin(OBSERVED)].groupby("quantity"):
        warn(
            f"In {zeros['place'].iloc[0]} and on, {len(zeros)} {quantity} value(s) are zero: "
            "a lognormal error cannot give a zero, so they are not fitted."
        )
    if tags.empty:
        return in_order(finished(rows, KEYS))
    years, ages = tag_years_of(rows), ages_of(rows)
    check_tags(tags, origin, areas_of(rows), years, "the catches and surveys")
    refuse(tags, tags["age"].notna() & ~tags["age"].isin(ages), "age {age:g} has no weight in biology.csv")
    return in_order(finished(pd.concat([rows, tags]), [*KEYS, *RELEASE]))


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """One quantity after another, with the tags last."""
    places = rows["quantity"].map({name: place for place, name in enumerate(HOMES)}).fillna(len(HOMES))
    return rows.iloc[np.argsort(places.to_numpy(), kind="stable")].reset_index(drop=True)


def of(rows: pd.DataFrame, *quantities: str) -> pd.DataFrame:
    return rows[rows["quantity"].isin(quantities)]


def years_of(rows: pd.DataFrame) -> range:
    years = of(rows, *OBSERVED)["year"]
    return range(int(years.min()), int(years.max()) + 1)


def tag_years_of(rows: pd.DataFrame) -> range:
    """Tags are followed for as long as anything else is observed."""
    return range(years_of(rows)[0], int(of(rows, *OBSERVED).dropna(subset="value")["year"].max()) + 1)


def ages_of(rows: pd.DataFrame) -> range:
    ages = of(rows, "weight")["age"]
    return range(int(ages.min()), int(ages.max()) + 1)


def areas_of(rows: pd.DataFrame) -> list[str]:
    """The nurseries' areas, or else all that are named, in the order in which they first appear."""
    for quantities in (["surface"], ["index", "share", "movement"]):
        if names := [name for name in of(rows, *quantities)["area"].unique() if name]:
            return names
    return [ONE_AREA]


def grid_of(rows: pd.DataFrame, **axes: Sequence[str | int]) -> Array:
    """The rows' values, with NaN in the gaps. A row with no year holds for the years that have none."""
    grid = np.full([len(labels) for labels in axes.values()], np.nan)
    for part in (rows[rows["year"].isna()], rows[rows["year"].isin(axes.get("year", ()))]):
        dated = part["year"].notna().any()
        at = (
            pd.Index(labels).get_indexer(part[key]) for key, labels in axes.items() if key != "year" or dated
        )
        values = part["value"].to_numpy()
        grid[tuple(at)] = values if dated or "year" not in axes else values[:, None]
    return grid


def by_age_and_year(data: pd.DataFrame, quantity: str) -> Array:
    return grid_of(of(data, quantity), age=ages_of(data), year=years_of(data))


def share_landed(data: pd.DataFrame) -> Array:
    """By age and year. A year that gives none takes the year before's, and an age that has none is all landed."""
    given = pd.DataFrame(by_age_and_year(data, "landed"))
    return given.ffill(axis=1).bfill(axis=1).fillna(1.0).to_numpy()


def landings_alone(data: pd.DataFrame) -> pd.DataFrame:
    """The landings in place of the catch, with their own weights."""
    catch = data["quantity"] == "catch"
    landed = share_landed(data)
    age = data.loc[catch, "age"].to_numpy(int) - ages_of(data)[0]
    year = data.loc[catch, "year"].to_numpy(int) - years_of(data)[0]
    data = data.copy()
    data.loc[catch, "value"] *= landed[age, year]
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

    caught = np.nan_to_num(by_age_and_year(data, "catch")[plus - ages[0] :])
    usual = caught.mean(axis=1, keepdims=True) + 1e-12  # for a year with no catch of these ages
    caught, means = np.where(caught.any(axis=0), caught, usual), []
    for quantity in (name for name in BIOLOGY if len(of(data, name))):
        values = by_age_and_year(data, quantity)[plus - ages[0] :]
        weights = np.where(np.isnan(values), 0, caught + 1e-12)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(values * weights, axis=0) / weights.sum(axis=0)
        rows = {"quantity": quantity, "name": "", "area": "", "year": years_of(data), "age": plus}
        means.append(pd.DataFrame(rows | {"value": mean.round(6)}).dropna())
    kept = data[~(is_old & data["quantity"].isin(["catch", "index", *BIOLOGY]))]
    return (
        pd.concat([kept, summed, *means], ignore_index=True).fillna({"release_area": ""}).astype(data.dtypes)
    )


def _check_cells(rows: pd.DataFrame) -> None:
    value, quantity = rows["value"], rows["quantity"]
    refuse(rows, quantity.isin(_SHARES) & (value > 1), "{quantity} is a share from 0 to 1, not {value:g}")
    refuse(rows, quantity.isin(("surface", "share")) & (value == 0), "the {quantity} must be above zero")
    refuse(rows, (quantity == "M") & (value > 20), "M is a yearly rate, which cannot be {value:g}")
    refuse(rows, quantity.isin(BIOLOGY[:3]) & value.isna(), "the {quantity} of age {age:g} is missing")


def _remark_grams(rows: pd.DataFrame) -> None:
    """One table of weights that is far above another, or all of them heavier than most fish."""
    weights = of(rows, "weight", "catch_weight", "landings_weight").query("value > 0")
    by_quantity = weights.groupby("quantity", sort=False)
    usual, places = by_quantity["value"].median(), by_quantity["place"].first()
    for quantity, weight in usual.items():
        if weight > 100 * usual.min() or (weight > _HEAVY and usual.max() < 100 * usual.min()):
            warn(
                f"In {places[quantity]} and on, the median {quantity} is {weight:g}, which is read as kg: "
                "if the weights are in grams, divide them by 1,000."
            )


def _check_years_and_ages(rows: pd.DataFrame, origin: str) -> None:
    for quantity in BIOLOGY[:3]:
        if of(rows, quantity).empty:
            raise InputError(f"In {origin}, nothing gives {quantity} at age: it belongs in biology.csv.")
    seen = of(rows, *OBSERVED).query("value > 0")
    if seen["year"].nunique() < FEWEST_YEARS:
        raise InputError(
            f"In {origin}, catch.csv or the surveys must have values in {FEWEST_YEARS} years or more."
        )
    if of(seen, "catch").empty:
        warn(f"In {origin}, there is no catch at age (catch.csv), so only the priors set the stock's size.")
    years, ages = years_of(rows), ages_of(rows)
    if len(ages) < 3 or len(years) * len(ages) * len(areas_of(rows)) > _MOST_CELLS:
        raise InputError(
            f"In {origin}, ages run from {ages[0]} to {ages[-1]} and years from {years[0]} to {years[-1]}, where "
            f"3 ages or more are needed, and at most {_MOST_CELLS:,} cells of age, year and area."
        )
    aged = of(rows, "catch", "index", *BIOLOGY).dropna(subset="age")
    refuse(
        aged, ~aged["age"].isin(ages), f"age {{age:g}} has no weight, as only ages {ages[0]}-{ages[-1]} do"
    )
    for quantity, part in of(rows, *BIOLOGY).groupby("quantity", sort=False):
        _check_cover(str(quantity), part, rows)
    if (of(rows, "mature")["value"] == 0).all():
        refuse(rows, rows["quantity"] == "mature", "no age is mature")
    refuse(of(rows, "mature"), lambda r: (r["age"] == 0) & (r["value"] > 0), "fish of age 0 cannot be mature")
    refuse(of(rows, "juveniles"), lambda r: r["age"] > 1, "a nursery holds ages 0 and 1, not {age:g}")


def _check_cover(quantity: str, part: pd.DataFrame, rows: pd.DataFrame) -> None:
    """A row with no year holds for every year that has none of its own. What is of the catch may have gaps."""
    file, always = part["place"].iloc[0].rpartition(",")[0], set(part.loc[part["year"].isna(), "age"])
    given = set(zip(part["year"], part["age"], strict=True))
    cells = itertools.product(years_of(rows), ages_of(rows))
    gaps = [(year, age) for year, age in cells if age not in always and (year, age) not in given]
    if gaps and quantity not in ("catch_weight", "landed", "landings_weight"):
        year, age = gaps[0]
        seen = of(rows, *OBSERVED).query("year == @year")["place"]
        where = f", which {seen.iloc[0]} has" if len(seen) else ""
        raise InputError(f"In {file}, there is no {quantity} for age {age} in {year}{where}.")


def _check_places(rows: pd.DataFrame, origin: str) -> None:
    areas, nurseries = areas_of(rows), of(rows, "surface")
    known = f"the areas are {plain(areas)}"
    refuse(rows, ~rows["area"].isin([*areas, ""]), f"the area '{{area}}' is unknown: {known}")
    refuse(of(rows, "movement"), lambda r: ~r["name"].isin(areas), f"the area '{{name}}' is unknown: {known}")
    refuse(nurseries, nurseries.duplicated("name"), "the nursery {name} is listed twice")
    named = of(rows, "drift", "juveniles", "inflow")
    refuse(named, ~named["name"].isin(nurseries["name"]), "nurseries.csv gives no surface for '{name}'")
    timed, surveys = of(rows, "timing"), of(rows, "index")
    refuse(timed, ~timed["name"].isin(surveys["name"]), "no survey is named '{name}'")
    mixed = surveys["age"].isna() != surveys["age"].isna().groupby(surveys["name"]).transform("first")
    refuse(surveys, mixed, "{name} must give an age in every row, or in none if it is an index of biomass")
    if len(nurseries):
        if of(rows, "drift").empty:
            raise InputError(
                f"In {origin}, there are nurseries but no drift key (drift.csv) to bring them larvae."
            )
        if ages_of(rows)[0] != 1:
            refuse(rows, rows["quantity"] == "weight", "with nurseries, the first age must be 1")
        fed = of(rows, "drift", "inflow").query("value > 0")["name"]
        refuse(nurseries, ~nurseries["name"].isin(fed), "no larvae reach {name}, by drift or by inflow")


def _check_sums(rows: pd.DataFrame) -> None:
    areas = areas_of(rows)
    sums = {
        "drift": (["area", "year"], "the chances that an egg from {area} settles"),
        "movement": (["area"], "the shares that leave or stay in {area}"),
        "share": (["year"], "the shares of {year:g}"),
        "egg_share": (["quantity"], "the shares of eggs"),
    }
    for quantity, (keys, words) in sums.items():
        part = of(rows, quantity).dropna(subset="value")
        groups = part.groupby(keys, dropna=False)["value"]
        part = part.assign(total=groups.transform("sum"), count=groups.transform("size"))
        if quantity == "drift":
            refuse(part, part["total"] > 1 + 1e-9, words + " add up to {total:.3g}, which is over 1")
            continue
        if quantity != "movement":
            refuse(part, part["count"] < len(areas), words + f" must cover every area ({plain(areas)})")
        elif absent := [area for area in areas if area not in set(part["area"])]:
            refuse(part, part["total"] >= 0, f"no row here or below gives the movement from {plain(absent)}")
        refuse(part, abs(part["total"] - 1) > _ROUNDING, words + " add up to {total:.3g}, not to 1")
