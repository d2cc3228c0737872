"""The squid's simulated data: the twin's catch and CPUE, and a jigging fleet's logbooks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlab.io import datasets
from fishlab.models import Production, Simulation
from fishlab.papers.paper import paper_table

SEED = 2021  # the paper's year
YEARS = np.arange(2003, 2020)

# A fishery that triples its effort. It takes catches of the real fishery's size, up to about a million tonnes.
HARVEST_RATE = np.linspace(0.06, 0.18, 17)
NARROW_SHAPE = {"s": "Uniform(0.5, 1.5)"}  # the prior that the paper's posterior of s points to


def printed(table: int) -> pd.DataFrame:
    """One of Tables 5 to 8, with the quantities under fishlab's names."""
    rows = paper_table("squid", "printed", "quantity")
    return rows[rows["table"] == table].drop(columns="table")


def anomaly() -> pd.Series:
    """Each year's mean sea surface temperature anomaly in the Niño 1+2 region, in degrees Celsius."""
    return datasets.load("nino12").set_index("year").mean(axis=1)


def twin(harvest_rate: np.ndarray = HARVEST_RATE) -> Simulation:
    """The regime model run forward from the medians of Table 6, under the real El Niño years."""
    years = anomaly()
    regime = np.where(years > 0, "el_nino", "la_nina")
    blank = pd.DataFrame({"year": years.index, "catch": 1.0, "cpue": 1.0, "regime": regime})
    truth = printed(6)["median"].to_dict()
    simulated = Production(blank, preset="li-xu-2021-regimes").simulate(
        truth, seed=SEED, harvest_rate=harvest_rate
    )
    return replace(simulated, data=simulated.data.round({"catch": 2, "cpue": 3}))


def simulate_fleet(
    learning: float = 1.0, creep: float = 0.0, records: int = 300, seed: int = SEED
) -> Simulation:
    """Logbooks from a stock that falls by half. `truth` is its abundance by year, with a mean of 1.

    They have the columns that Li and Xu (2021) describe.
    With `learning` at 1 the skippers move year by year to the best grounds and months; at 0 they never do.
    `creep` is a yearly gain in fishing power that no column records. Every effect is our own invention.
    """
    rng = np.random.default_rng(seed)
    abundance = np.geomspace(1, 0.5, len(YEARS)) * rng.lognormal(0, 0.06, len(YEARS))
    age = np.repeat(np.arange(len(YEARS)), records)
    skill, n = learning * age / age.max(), len(age)

    lon = np.round(4 * (-90 + 16 * rng.beta(2 + 2.5 * skill, 4 - 2 * skill, n))) / 4
    lat = np.round(4 * rng.uniform(-22, -6, n)) / 4
    month = np.where(rng.uniform(size=n) < 0.6 * skill, rng.integers(9, 13, n), rng.integers(1, 13, n))
    sst = 22 + 0.3 * (lat + 14) + 2 * np.cos(2 * np.pi * (month - 3) / 12) + rng.normal(0, 0.8, n)
    chlorophyll = rng.lognormal(np.log(0.25) + 0.04 * (lon + 82), 0.3, n)
    effort = rng.integers(1, 9, n)

    season = 0.3 * np.cos(2 * np.pi * (month - 10.5) / 12)
    conditions = 0.075 * (lon + 82) + season - 0.05 * (sst - 22) + 0.5 * (chlorophyll - 0.25)
    error = rng.lognormal(0, 0.45, n) * (rng.uniform(size=n) > 0.04)  # a few trips catch nothing
    catch = 5 * abundance[age] * (1 + creep) ** age * np.exp(conditions) * error * effort

    columns = {
        "year": YEARS[age],
        "month": month,
        "lon": lon,
        "lat": lat,
        "sst": sst,
        "chlorophyll": chlorophyll,
    }
    logbook = pd.DataFrame(columns | {"effort": effort, "catch": catch}).round(2)
    return Simulation(logbook, pd.Series(abundance / abundance.mean(), YEARS))
