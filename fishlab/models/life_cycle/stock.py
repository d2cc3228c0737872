"""The long table and the options as plain arrays. Their axes come in the order area, nursery, age, year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.models.arrays import Array, Arrays, Integers
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.data import (
    ONE_AREA,
    ages_of,
    areas_of,
    by_age_and_year,
    grid_of,
    of,
    share_landed,
    years_of,
)
from fishlab.models.options import later

# The axes of each state and result.
_TOTALS = ("SSB", "F_bar", "recruits", "catch")
DIMS = {
    **dict.fromkeys((*_TOTALS, "landings"), ("year",)),
    **dict.fromkeys(("effort", *(f"{name}_area" for name in _TOTALS)), ("area", "year")),
    **dict.fromkeys(("F", "process"), ("area", "age", "year")),
    **dict.fromkeys(("N0", "N1"), ("nursery", "year")),
    **dict.fromkeys(("alpha", "K", "nursery_share"), ("nursery",)),
    "N_first": ("area", "older_age"),
    "selectivity": ("age",),
}
# The arrays by age and year that a projection averages over recent years, as it does M.
BY_YEAR = ("F_before", "M_before", "eggs_per_fish", "spawning_weight", "catch_weight", "landed_weight")
_LEAST_M = 1e-9  # so that F / Z is defined


@dataclass(frozen=True)
class Options:
    connectivity: float = 0.0
    moves_from: int = 3
    pool_areas: bool = False
    plus_group: bool = True
    survey_timing: bool = True
    catchability: Literal["by-age", "fishery"] = "by-age"
    share_size: float = 500.0
    fbar_from: int = 3
    fbar_to: int = 8
    tag_likelihood: Literal["multinomial", "binomial"] = "multinomial"
    move_at_release: bool = False
    exclude: tuple[str, ...] = ()
    landings_only: bool = later(False)
    plus_age: int = later(0)
    plus_surveys: tuple[str, ...] = later(())
    fishable: tuple[str, ...] = later(())
    spawning_time: bool = later(False)
    variance_groups: tuple[str, ...] = later(())


@dataclass(frozen=True, eq=False)
class Stock:
    """Without nursery data, each area is its own nursery, and its spawning biomass stands for its larvae."""

    years: range
    ages: range
    areas: list[str]
    nurseries: list[str]
    has_nurseries: bool
    movement: Array
    arrays: Arrays
    notes: list[str]

    @property
    def has_discards(self) -> bool:
        return bool((self.arrays["landed"] < 1).any())

    @property
    def coords(self) -> dict[str, list[str] | list[int]]:
        return {
            "area": self.areas,
            "nursery": self.nurseries,
            "year": list(self.years),
            "age": list(self.ages),
            "older_age": list(self.ages[1:]),
        }

    def places(self, rows: pd.DataFrame) -> tuple[Integers, Integers]:
        """Each row's place among the ages and among the years."""
        age = rows["age"].fillna(self.ages[0]).to_numpy(int) - self.ages[0]
        return age, rows["year"].to_numpy(int) - self.years[0]

    def recorded_catch(self, data: pd.DataFrame) -> Array:
        """Tonnes by year, with NaN where there is no record."""
        catch = of(data, "catch")
        age, year = self.places(catch)
        by_year = (catch["value"] * self.arrays["catch_weight"][age, year]).groupby(year).sum(min_count=1)
        return by_year.reindex(range(len(self.years))).to_numpy()


def arrange(data: pd.DataFrame, options: Options) -> Stock:
    years, ages, areas = years_of(data), ages_of(data), areas_of(data)
    if not ages[0] <= options.fbar_from <= options.fbar_to <= ages[-1]:
        raise InputError(
            f"The options fbar_from and fbar_to must run upward within ages {ages[0]}-{ages[-1]}."
        )
    if options.share_size < 1:
        raise InputError(f"The option share_size must be 1 or more, not {options.share_size:g}.")
    if options.plus_age and not options.plus_group:
        raise InputError("The option plus_age makes a plus group, so it cannot go with plus_group=false.")
    notes: list[str] = []
    nurseries, movement = list(of(data, "surface")["name"]), _movement(data, areas, options)
    arrays = _biology(data, bool(nurseries), notes)
    if nurseries:
        arrays |= _nurseries(data, areas, nurseries, options, notes)
    areas = [ONE_AREA] if options.pool_areas else areas
    if not nurseries:
        own = np.eye(len(areas))
        arrays |= {"home": own, "drift": own[..., None] * np.ones(len(years))}
        arrays |= {"surface": np.ones(len(areas)), "inflow": np.zeros(len(areas))}

    age = np.array(ages, dtype=float)
    arrays["age"] = age
    arrays["moves"] = 1.0 * (age >= options.moves_from)
    arrays["is_plus"] = 1.0 * ((age == age[-1]) & options.plus_group)
    arrays["in_fbar"] = 1.0 * ((age >= options.fbar_from) & (age <= options.fbar_to))
    # By area and nursery: the nursery's share of all the surface that feeds the area.
    surfaces = arrays["home"] * arrays["surface"]
    arrays["room_share"] = surfaces / surfaces.sum(axis=1, keepdims=True)
    return Stock(years, ages, areas, nurseries or areas, bool(nurseries), movement, arrays, notes)


def _biology(data: pd.DataFrame, has_nurseries: bool, notes: list[str]) -> Arrays:
    def at_age(quantity: str, otherwise: Array | float = np.nan) -> Array:
        grid = by_age_and_year(data, quantity)
        return np.where(np.isnan(grid), otherwise, grid)

    weight, mature = at_age("weight"), at_age("mature")
    arrays = {"M": np.maximum(at_age("M"), _LEAST_M), "spawning_weight": weight * mature}
    arrays |= {name: at_age(name, 0.0) for name in ("F_before", "M_before")}
    arrays |= {"catch_weight": at_age("catch_weight", weight), "eggs_per_fish": arrays["spawning_weight"]}
    landed = share_landed(data)
    # What each fish that is caught adds to the landings.
    arrays |= {"landed": landed, "landed_weight": landed * at_age("landings_weight", arrays["catch_weight"])}
    if has_nurseries:
        arrays["eggs_per_fish"] = (
            mature * at_age("female", 0.5) * at_age("fecundity", equations.fecundity(weight))
        )
        usual = {"female": "half the fish are female", "fecundity": "fecundity is a sole's (Eq. A.3)"}
        notes += [
            f"The data give no {name}, so {words}." for name, words in usual.items() if of(data, name).empty
        ]
    return arrays


def _nurseries(
    data: pd.DataFrame, areas: list[str], nurseries: list[str], options: Options, notes: list[str]
) -> Arrays:
    """In a year that the drift key has, a pair that it leaves out has no drift. Other years take its mean."""
    years, rows = years_of(data), of(data, "drift")
    drift = grid_of(rows, area=areas, name=nurseries, year=years)
    known = ~np.isnan(drift).all(axis=(0, 1))
    if not known.any():
        raise InputError(f"The drift key (drift.csv) has none of the years {years[0]}-{years[-1]}.")
    drift = np.nan_to_num(drift)
    drift[..., ~known] = drift[..., known].mean(axis=-1, keepdims=True)
    if not known.all():
        notes.append(f"The {(~known).sum()} year(s) without a drift key take its mean.")
    inflow = np.nan_to_num(grid_of(of(data, "inflow"), name=nurseries))
    unreached = np.argwhere(drift.sum(axis=0) + inflow[:, None] == 0)
    if len(unreached):
        nursery, year = unreached[0]
        raise InputError(
            f"In the drift key (drift.csv), no larvae reach {nurseries[nursery]} in {years[year]}."
        )
    surfaces = grid_of(of(data, "surface"), area=areas, name=nurseries)
    home = 1.0 * ~np.isnan(surfaces)
    if options.pool_areas:
        if len(areas) > 1 and of(data, "egg_share").empty:
            raise InputError(
                "To pool the areas, the drift key needs each area's share of the eggs (eggs.csv)."
            )
        eggs = np.nan_to_num(grid_of(of(data, "egg_share"), area=areas), nan=1.0)
        drift, home = np.tensordot(eggs / eggs.sum(), drift, 1)[None], home.sum(axis=0, keepdims=True)
    return {"drift": drift, "inflow": inflow, "home": home, "surface": np.nansum(surfaces, axis=0)}


def _movement(data: pd.DataFrame, areas: list[str], options: Options) -> Array:
    given, share = of(data, "movement"), options.connectivity
    if share > 1:
        raise InputError(f"The option connectivity is a share from 0 to 1, such as 0.2, not {share:g}.")
    if share and (options.pool_areas or len(areas) == 1):
        raise InputError("The option connectivity needs two areas or more, so set it to 0 for one.")
    if options.pool_areas or given.empty:
        return equations.even_movement(1 if options.pool_areas else len(areas), share)
    if share:
        raise InputError(
            "The data have a movement matrix (movement.csv): remove it, or set connectivity to 0."
        )
    matrix = np.nan_to_num(grid_of(given, area=areas, name=areas))
    return matrix / matrix.sum(axis=1, keepdims=True)
