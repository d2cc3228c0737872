"""Posterior predictive checks: could the model have made these data, and its stock have given these catches?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.abilities import TakesCatch
from fishlab.models.arrays import Array
from fishlab.models.draws import pooled
from fishlab.text import listed

SURPRISING = 0.01
TOO_OFTEN = 0.05


def predictive_fit(fit: Fit) -> Check:
    """For each series, set the real residuals beside those of data simulated from each draw.

    `covered` is the share of observations inside their 95% predictive interval. `p_spread` is the chance
    that simulated residuals are larger than the real ones (by their sum of squares), and `p_runs` that they
    run together more (by their correlation at lag 1, gaps closed up). Either fails under 0.01.
    """
    need_fit(fit)
    each = fit.pointwise()
    scores = each.scores.reshape(-1, len(each.series))
    rng, rows = np.random.default_rng(0), {}
    for name in dict.fromkeys(each.series):
        seen = np.array(each.series) == name
        real = scores[:, seen]
        simulated = rng.standard_normal(real.shape)
        below = (simulated < real).mean(axis=0)
        rows[name] = {
            "observations": seen.sum(),
            "covered": np.mean((below > 0.025) & (below < 0.975)),
            "p_spread": np.mean((simulated**2).sum(axis=1) >= (real**2).sum(axis=1)),
            "p_runs": np.mean(_lag_one(simulated) >= _lag_one(real)),
        }
    table = pd.DataFrame.from_dict(rows, "index")

    meanings = {"p_spread": "are larger", "p_runs": "stay on one side for longer"}
    failed = {words: table.index[table[p] < SURPRISING] for p, words in meanings.items()}
    faults = [f"the residuals of {listed(names)} {words}" for words, names in failed.items() if len(names)]
    if faults:
        message = (
            f"The model does not describe all the data: {', and '.join(faults)} than chance explains. "
            "Look for series that disagree, or for a change in catchability, and fit again without them."
        )
    else:
        covered = np.average(table["covered"], weights=table["observations"])
        message = (
            f"The model describes the data: {covered:.0%} of the observations lie inside "
            "the 95% intervals that it predicts for them."
        )
    return Check("predictive fit", not faults, message, table)


def _lag_one(residuals: Array) -> Array:
    return (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / (residuals**2).sum(axis=1)


def nrmse(fit: Fit) -> pd.DataFrame:
    """For each series, the root mean squared distance of its logs from those of replicates drawn from the fit.

    `nrmse` is Eq. 19 of Alemany et al. (2017) as printed, which divides by the size of the mean log. So it changes
    with the series' unit, and explodes where that mean is near zero. `scale_free` divides by the SD of the logs
    instead: a model that knew only their mean and spread would score about 1.4.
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
    return predictive_fit(fit).table["p_spread"].rename("p")


def catch_against_stock(fit: Fit) -> Check:
    """Fails if, in any year, over 5% of the draws have too few fish for the recorded catch.

    A model holds such a stock at a floor, where it can match an index while ignoring the catch.
    """
    need_fit(fit)
    if not isinstance(fit.model, TakesCatch):
        raise InputError(f"The {fit.model.name} model has no catches to set against a stock.")
    shares = fit.model.uncatchable(fit.posterior).mean(["chain", "draw"]).to_series()
    times = shares.index[shares > TOO_OFTEN].astype(str)
    message = "The fitted stock is large enough to have given the catches."
    if len(times):
        message = (
            f"The catch of {listed(times)} is more than the fitted stock could have given, in up to "
            f"{shares.max():.0%} of the draws. Check those catches, and that the priors are in the catch's units."
        )
    return Check("catch against stock", times.empty, message, shares.to_frame("uncatchable"))
