"""How closely a fit follows each source of data. Numbers refer to Alemany et al. (2017)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.predictive import predictive_fit
from fishlab.inference.fit import Fit
from fishlab.models.draws import pooled


def nrmse(fit: Fit) -> pd.DataFrame:
    """For each series, the root mean squared distance of its logs from those of replicates drawn from the fit.

    `nrmse` is Eq. 19 as printed, which divides by the size of the mean log. So it changes with the series' unit,
    and explodes where that mean is near zero. `scale_free` divides by the SD of the logs instead: a model that
    knew only their mean and spread would score about 1.4.
    """
    need_fit(fit)
    observed = fit.description.observed
    logs, replicates = np.log(observed.values), np.log(pooled(fit.posterior_predictive(seed=0)))
    rmse = np.sqrt(np.nanmean((replicates - logs) ** 2, axis=-1)).mean(axis=0)
    with np.errstate(divide="ignore"):
        columns = {
            "nrmse": rmse / abs(np.nanmean(logs, axis=1)),
            "scale_free": rmse / np.nanstd(logs, axis=1),
        }
    return pd.DataFrame({"rmse": rmse} | columns, fit.description.series)


def p_values(fit: Fit) -> pd.Series:
    """For each series, the chance that a replicate strays further from the fit than the data do.

    The measure is the sum of squared standardised log residuals. Values near 0 or 1 show a misfit, but a series
    whose variance is estimated gives about 0.5 almost whatever the model.
    """
    need_fit(fit)
    return predictive_fit(fit).table["p_spread"].rename("p")
