"""Posterior predictive checks: could the model have made these data?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.inference.fit import Fit
from fishlab.models.parameters import Array
from fishlab.text import listed

SURPRISING = 0.01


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
    if faults := [
        f"the residuals of {listed(names)} {words}" for words, names in failed.items() if len(names)
    ]:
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
