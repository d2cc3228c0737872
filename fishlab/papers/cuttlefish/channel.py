"""The Channel twin, and the study of whether the winter forecast is honest."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.models import Simulation, TwoStage
from fishlab.models.lognormal import log_variance
from fishlab.studies import Scenario, Study

SEED = 2017  # the paper's year
SEASONS = np.arange(1992, 2015)
INDICES = ["bts", "cgfs", "lpue", "lpue0"]

# The means of g are the paper's priors, and so is B1 near 15,000 t, which fixes mu_B0. It prints no variances.
TRUTH = {"mu_B": 15_000, "mu_B0": 6_400, "mu_g": 0.89, "mu_g0": 0.97, "q": 1e-4}
TRUTH |= {"cv_process": 0.1, "cv_catch": 0.05, "cv_catch0": 0.05}
_CVS = {"var_B": 0.25, "var_B0": 0.25, "var_g": 0.2, "var_g0": 0.1, "var_obs": 0.25, "var_obs[lpue]": 0.15}
TRUTH |= {name: float(log_variance(cv)) for name, cv in _CVS.items()}


def twin() -> Simulation:
    """Model M3 run forward, so that all four models can be fitted. Each index is scaled to start at 1.

    E follows the paper's text: from 0.4 to 0.64, highest in 2001 and 2011, and 0.25 in 2009. E0 rises until 2000.
    """
    rng = np.random.default_rng(SEED)
    E = dict(zip(SEASONS, rng.uniform(0.4, 0.6, len(SEASONS)), strict=True))
    E |= {2001: 0.64, 2009: 0.25, 2011: 0.62}
    rates = {f"E[{season}]": rate for season, rate in E.items()}
    rates |= {f"E0[{season}]": np.interp(season, [1992, 2000], [0.03, 0.15]) for season in SEASONS}
    blank = pd.DataFrame({"season": SEASONS} | dict.fromkeys(["catch", "catch0", *INDICES], 1.0))
    simulated = TwoStage(blank, preset="alemany-2017-m3").simulate(TRUTH | rates, seed=SEED + 1)
    data, truth = simulated.data[["season", "catch", *INDICES[:3], "catch0", "lpue0"]], simulated.truth.copy()
    truth[[f"q[{name}]" for name in INDICES]] /= data.loc[0, INDICES].to_numpy(float)
    data = data.assign(**(data[INDICES] / data.loc[0, INDICES]).round(3))
    return Simulation(data.round({"catch": 0, "catch0": 0}).astype({"catch": int, "catch0": int}), truth)


# Priors that can be simulated from, which the paper's inverse gammas cannot.
_PROPER = {
    "mu_B": "LogNormal(mean=15000, cv=0.1)",
    "mu_g": "LogNormal(mean=0.89, cv=0.1)",
    "q": "LogUniform(1e-5, 1e-3)",
}


def _under_way(table: pd.DataFrame) -> TwoStage:
    return TwoStage(table, priors=_PROPER)


def _simulate_october(seed: int) -> Simulation:
    """Ten seasons drawn from the priors. The last has had its two surveys, and nothing else."""
    table = pd.DataFrame({"season": SEASONS[-10:]} | dict.fromkeys(["catch", *INDICES[:3]], 1.0))
    table.loc[9, ["catch", "lpue"]] = np.nan
    return _under_way(table).simulate(seed=seed)


STUDY = Study(
    "cuttlefish",
    [Scenario("October", _simulate_october, _under_way, "January's biomass, from the two surveys")],
    quantities=["B_jan[2014]", "B_jan[2013]"],
    replicates=80,
    seed=SEED,
)
