"""The twin: Eastern Channel sole with the papers' design, and with the thesis's estimates at 20% connectivity."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishlab.io.at_age import KEYS
from fishlab.models import LifeCycle, Simulation
from fishlab.models.life_cycle.equations import fecundity
from fishlab.papers.paper import SEED
from fishlab.text import rounded

YEARS, AGES = range(1982, 2012), np.arange(1, 16)
M = np.array([2.6, *[0.1] * 10, 0.2, 0.3, 0.4, 0.5])  # Table A.1
AREAS = pd.DataFrame(  # the thesis's Table 7, and the eggs of 1991
    {"SSB": [4230, 3750, 3365], "F": [0.2, 0.45, 1.14], "eggs": [0.25, 0.34, 0.41]},
    ["WestFR", "UK", "EastFR"],
)
NURSERIES = pd.DataFrame(  # Table A.2, and the thesis's Tables A 1 (medians) and A 2
    {
        "area": ["WestFR", "WestFR", "UK", "UK", "EastFR"],
        "surface": [967, 320, 1650, 504, 1680],
        "alpha": [0.075, 0.318, 0.144, 0.479, 0.261],
        "K": [119, 162, 69, 192, 129],
        "share": [0.19, 0.07, 0.17, 0.17, 0.40],
    },
    ["Seine", "Veys", "UKWest", "Rye", "Somme"],
)
JUVENILE_YEARS = {  # Table 1
    "Seine": [*range(1995, 2003), 2006, *range(2008, 2012)],
    "Veys": [2006, 2010, 2011],
    "UKWest": range(1982, 2000),
    "Rye": range(1982, 2007),
    "Somme": [1982, 1983, *range(1987, 2012)],
}
SURVEY_YEARS = {"UKCBT": range(1986, 2012), "BECBT": YEARS, "UKBTS": [*range(1990, 2005), *range(2006, 2012)]}
DRIFT_YEARS = range(1982, 2008)

# The papers print none of what follows.
WEIGHT = (0.87 * (1 - np.exp(-0.14 * (AGES + 2.2))) ** 1.8).round(3)  # kg
AGE0 = 480_000  # thousands in a usual year, which gives about the printed SSB
FROM_NORTH_SEA, FROM_EACH_OTHER_AREA = {"Rye": 0.15, "Somme": 0.05}, 0.02  # shares of a nursery's larvae
SD_DRIFT = 0.5
CHOSEN = {"a50": 2, "delta": 0.6, "sd_effort": 0.08, "cv_F": 0.2, "sd_first": 0.4}
CHOSEN |= {"var_BH": 0.2, "var_age0": 0.05, "var_catch": 0.04, "var_index": 0.2, "var_juvenile": 0.3}
CHOSEN |= {"q0": 0.001, "q1": 0.001, "q[UKCBT]": 0.01, "q[BECBT]": 0.02, "q[UKBTS]": 0.005}
CHOSEN |= {"alpha_median": 0.05, "sd_log_alpha": 1.5, "mu_K": 130, "sd_K": 50}  # these play no part


@functools.cache
def twin() -> Simulation:
    """Effort is a random walk, scaled so that its last four years average the printed F."""
    rng = np.random.default_rng(SEED)
    design = pd.DataFrame([*_biology(), *_nurseries(rng), *_observations()], columns=[*KEYS, "value"])
    values = CHOSEN | {f"{name}[{n}]": x for name in ("alpha", "K") for n, x in NURSERIES[name].items()}
    for area, F in AREAS["F"].items():
        effort = np.exp(rng.normal(0, CHOSEN["sd_effort"], len(YEARS)).cumsum())
        values |= {
            f"effort[{area},{y}]": x * F / effort[-4:].mean() for y, x in zip(YEARS, effort, strict=True)
        }
        values[f"R_first[{area}]"] = AGE0 * np.exp(-0.5) * NURSERIES.query("area == @area")["share"].sum()
    simulated = LifeCycle(design, preset="veron-2016").simulate(values, seed=SEED)
    return Simulation(simulated.data.assign(value=_short(simulated.data["value"])), simulated.truth)


def _short(values: Iterable[float]) -> list[float]:
    return [rounded(value, 4) for value in values]


def _biology() -> Iterator[tuple[Any, ...]]:
    at_age = {
        "weight": WEIGHT,
        "M": M,
        "mature": AGES >= 3,
        "female": [0.5] * 15,
        "fecundity": fecundity(WEIGHT),
    }
    for quantity, values in at_age.items():
        yield from ((quantity, "", "", None, age, x) for age, x in zip(AGES, _short(values), strict=True))
    yield from (("egg_share", "", area, None, None, share) for area, share in AREAS["eggs"].items())


def _nurseries(rng: np.random.Generator) -> Iterator[tuple[Any, ...]]:
    """The mean drift is the one that gives each nursery its printed share of age 0 from the printed SSB."""
    eggs = AREAS["SSB"] * 0.5 * fecundity(0.38) / 0.38  # a spawner weighs about 0.38 kg
    for name, row in NURSERIES.iterrows():
        larvae = 1 / (row["alpha"] * (1 / (AGE0 * row["share"]) - 1 / (row["K"] * row["surface"])))
        outside = FROM_NORTH_SEA.get(str(name), 0)
        yield "surface", name, row["area"], None, None, row["surface"]
        yield "inflow", name, row["area"], None, None, *_short([outside * larvae])
        for area in AREAS.index:
            share = 1 - outside - 2 * FROM_EACH_OTHER_AREA if area == row["area"] else FROM_EACH_OTHER_AREA
            key = share * larvae / eggs[area] * rng.lognormal(-(SD_DRIFT**2) / 2, SD_DRIFT, len(DRIFT_YEARS))
            yield from (
                ("drift", name, area, y, None, x) for y, x in zip(DRIFT_YEARS, _short(key), strict=True)
            )


def _observations() -> Iterator[tuple[Any, ...]]:
    """Table 1's series, with values that the simulation replaces."""
    yield from (("catch", "", "", year, age, 1000.0) for year in YEARS for age in AGES)
    yield from (("share", "", area, year, None, 1 / 3) for year in YEARS for area in AREAS.index)
    for name, years in JUVENILE_YEARS.items():
        yield from (("juveniles", name, "", year, age, 1.0) for age in (0, 1) for year in years)
    for name, years in SURVEY_YEARS.items():
        for area in AREAS.index if name == "UKBTS" else [""]:
            yield from (("index", name, area, year, age, 1.0) for year in years for age in AGES[1:])
