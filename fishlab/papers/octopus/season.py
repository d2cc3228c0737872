"""The paper's simulated season, and the sixteen scenarios of its Table 3."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlab.models import Depletion, Simulation
from fishlab.models.arrays import Array
from fishlab.studies import Scenario, Study

SEED = 2010  # the paper's year
PRESET = "robert-2010"
RHYTHM = np.array([0.01, 0.01, 0.01, 0.06, 0.24, 0.35, 0.24, 0.06, 0.01, 0.01])  # November to August
TRUTH = {"N1": 1e8, "alpha_R": 1 / 3, "q": 1e-7}

# The paper's prior lets the CV be 0.01 or 10, and the first few months cannot say which. This keeps it near 0.15.
EARLY_VARIANCE = "LogNormal(median=0.02, sd_log=1)"


def rhythm(months: Sequence[int] | Any, lag: int = 0) -> Array:
    """The second pulse's shares for a season of these calendar months, `lag` months late.

    Months that the paper's rhythm does not reach get none, and the rest are scaled to sum to 1.
    """
    shares = np.append(RHYTHM, [0, 0])[(np.asarray(months) - 11 - lag) % 12]
    return shares / shares.sum()


def simulate_season(
    seed: int,
    *,
    harvest_rate: float | Sequence[float] = 0.3,
    cv: float = 0.1,
    M: float = 0.1,
    lag: int = 0,
    closed: Sequence[int] = (),
) -> Simulation:
    """Ten months from November. The defaults are scenario S1, and `closed` numbers the months with no fishing.

    The pulse comes `lag` months late, but the table keeps the usual rhythm, as an assessor would.
    """
    model = _blank_season(M, lag, tuple(closed))
    simulated = model.simulate(TRUTH | {"variance": math.log1p(cv**2)}, seed=seed, harvest_rate=harvest_rate)
    return Simulation(simulated.data.assign(rhythm=RHYTHM), simulated.truth)


@functools.lru_cache(maxsize=8)  # a study simulates each design many times
def _blank_season(M: float, lag: int, closed: tuple[int, ...]) -> Depletion:
    step = np.arange(1, 11)
    is_open = ~np.isin(step, closed)
    blank = {"step": step, "catch": np.where(is_open, 1.0, 0.0), "index": np.where(is_open, 1, np.nan)}
    return Depletion(pd.DataFrame(blank | {"rhythm": rhythm(step + 10, lag)}), M=M)


def _scenario(name: str, about: str, simulation: dict[str, Any] | None = None, **estimation: Any) -> Scenario:
    simulate = partial(simulate_season, **simulation or {})
    return Scenario(name, simulate, partial(Depletion, preset=PRESET, **estimation), about)


STUDY = Study(
    "octopus",
    [
        _scenario("S1", "The reference: harvest rate 0.3, CV 0.1, M 0.1"),
        _scenario("S2", "Harvest rate 0.13", {"harvest_rate": 0.13}),
        _scenario("S3", "M is 0.2, and known", {"M": 0.2}, M=0.2),
        _scenario("S4", "CV 0.2", {"cv": 0.2}),
        _scenario("S5", "CV 0.3", {"cv": 0.3}),
        _scenario("S6", "Prior on N1 with CV 5", priors={"N1": "LogNormal(mode=1e8, cv=5)"}),
        _scenario("S7", "Prior on N1 ten times too low", priors={"N1": "LogNormal(mode=1e7, cv=2)"}),
        _scenario("S8", "Prior on N1 ten times too high", priors={"N1": "LogNormal(mode=1e9, cv=2)"}),
        _scenario("S9", "M is 0.2, but taken as 0.1", {"M": 0.2}),
        _scenario("S10", "M is 0.1, but taken as 0.2", M=0.2),
        _scenario("S11", "The pulse comes a month early", {"lag": -1}),
        _scenario("S12", "The pulse comes a month late", {"lag": 1}),
        _scenario("S13", "Closed in months 4 to 6", {"closed": (4, 5, 6)}),
        _scenario("S14", "Closed in months 3 to 6", {"closed": (3, 4, 5, 6)}),
        _scenario("S15", "Fitted with observation error only", errors="obs"),
        _scenario("S16", "Fitted with process error only", errors="proc"),
    ],
    quantities=["N1", "R", "q"],
    replicates=50,
    seed=SEED,
)
