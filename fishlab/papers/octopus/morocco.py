"""The Moroccan twin: 21 seasons with the paper's dates and closures, simulated from its estimates."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from fishlab.models import Depletion, Simulation
from fishlab.papers.octopus.season import SEED, rhythm, simulate_season
from fishlab.papers.paper import paper_table

# The paper dates the closures of 2000 and 2001, by the month of the season. For 2002 it says only that two months
# came before one of three or four.
CLOSED = {2000: (4, 5, 6), 2001: (3, 4, 5, 6), 2002: (3, 4, 5)}

# Printed: N1 near 80 million, a pulse of 22% of it, and a CV near 0.2. The quartiles of its Figure 7 put the SD of
# log N1 at 0.23, which we split between scatter and walk. q is that of its simulations, and varies as much.
TRUTH = {"median_N1": 8e7, "alpha_R": 0.22, "variance": math.log1p(0.2**2), "median_q": 1e-7}
TRUTH |= {"sd_N1": 0.15, "walk_N1": 0.1, "sd_q": 0.15, "walk_q": 0.1}

# Monthly rates that give its yearly exploitation of 25% to 80%, rising, and low in the two seasons that it names.
HARVEST_RATE = dict(zip(range(1982, 2003), np.linspace(0.2, 0.35, 21), strict=True))
HARVEST_RATE |= {1982: 0.08, 1985: 0.08}


def twin() -> Simulation:
    """Model M5 run forward."""
    rows = [
        (season, str(month), float(step not in CLOSED.get(season, ())))
        for season, start, end in paper_table("octopus", "seasons").itertuples(index=False)
        for step, month in enumerate(pd.period_range(start, end, freq="M"), 1)
    ]
    blank = pd.DataFrame(rows, columns=["season", "step", "catch"])
    blank["index"] = blank["catch"].where(blank["catch"] > 0)
    model = Depletion(with_rhythm(blank), preset="robert-2010-m5")
    simulated = _rounded(model.simulate(TRUTH, seed=SEED, harvest_rate=blank["season"].map(HARVEST_RATE)))
    return replace(simulated, data=simulated.data.astype({"season": int}))


def one_season() -> Simulation:
    """One season of scenario S1."""
    return _rounded(simulate_season(SEED))


def with_rhythm(table: pd.DataFrame, lag: int = 0) -> pd.DataFrame:
    """A table of seasons and months, such as 1982-11, with the paper's rhythm set by calendar month."""
    months = pd.to_datetime(table["step"]).dt.month.astype(float)
    shares = months.groupby(table["season"]).transform(lambda season: rhythm(season.astype(int), lag))
    return table.assign(rhythm=shares.round(5))


def _rounded(simulated: Simulation) -> Simulation:
    return replace(simulated, data=simulated.data.round({"catch": -3, "index": 3}).astype({"catch": int}))
