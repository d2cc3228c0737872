"""The table of a posterior, and what "converged" means."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.models.draws import flatten

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT = 0.005


def summarise(draws: xr.Dataset) -> pd.DataFrame:
    """One row a quantity: mean, sd, the central 95% with the median, bulk ESS and rank-normalised R-hat.

    A fixed quantity has no Monte Carlo error, so its ESS is the number of draws and its R-hat is 1.
    """
    from arviz_stats.base import array_stats

    flat = flatten(draws)
    values = np.stack(list(flat.values()))
    every = values.reshape(len(values), -1)
    if values.shape[1] == 1:  # R-hat needs two chains: compare the halves of one
        values = values[..., : values.shape[2] // 2 * 2].reshape(len(values), 2, -1)
    varies = np.ptp(every, axis=1) > 0
    ess, r_hat = np.full(len(values), float(every.shape[1])), np.ones(len(values))
    if varies.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            ess[varies] = np.nan_to_num(array_stats.ess(values[varies], method="bulk"))
            r_hat[varies] = np.fmin(array_stats.rhat(values[varies]), 99)  # stuck chains give no number
    lower, median, upper = np.quantile(every, [0.025, 0.5, 0.975], axis=1)
    columns = {"mean": every.mean(axis=1), "sd": every.std(axis=1, ddof=1) * varies}
    columns |= {"lower": lower, "median": median, "upper": upper, "ess": ess, "r_hat": r_hat}
    return pd.DataFrame(columns, index=list(flat))


def weak(summary: pd.DataFrame, min_ess: int = MIN_ESS) -> pd.DataFrame:
    """The rows that fall short of convergence, worst first."""
    return summary[(summary["r_hat"] > MAX_R_HAT) | (summary["ess"] < min_ess)].sort_values("ess")
