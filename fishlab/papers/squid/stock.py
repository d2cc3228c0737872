"""The squid twin: catch and CPUE simulated from the paper's estimates, under the real El Niño years."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlab.io import datasets
from fishlab.models import Production, Simulation
from fishlab.papers.paper import paper_table

SEED = 2021  # the paper's year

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
    """The regime model run forward from the medians of Table 6."""
    years = anomaly()
    regime = np.where(years > 0, "el_nino", "la_nina")
    blank = pd.DataFrame({"year": years.index, "catch": 1.0, "cpue": 1.0, "regime": regime})
    truth = printed(6)["median"].to_dict()
    simulated = Production(blank, preset="li-xu-2021-regimes").simulate(
        truth, seed=SEED, harvest_rate=harvest_rate
    )
    return replace(simulated, data=simulated.data.round({"catch": 2, "cpue": 3}))
