"""Has a fit converged, what did the data determine, and does the model describe them?"""

from __future__ import annotations

import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.comparison import Score, aicm, compare, dic, loo
from fishlab.checks.convergence import convergence, gelman_rubin, heidelberger_welch
from fishlab.checks.influence import prior_influence, prior_ratios, prior_sensitivity
from fishlab.checks.learning import prior_against_posterior, prior_conflict
from fishlab.checks.predictive import catch_against_stock, nrmse, p_values, predictive_fit
from fishlab.checks.refits import Jackknife, Retrospective, jackknife, mase, mohn_rho, peel, retrospective
from fishlab.checks.residuals import residuals, runs_test
from fishlab.checks.verdict import Check, Verdict
from fishlab.inference.fit import Fit
from fishlab.models.abilities import ChecksItself, TakesCatch

__all__ = [
    "Check",
    "Jackknife",
    "Retrospective",
    "Score",
    "Verdict",
    "aicm",
    "catch_against_stock",
    "check",
    "compare",
    "convergence",
    "dic",
    "gelman_rubin",
    "heidelberger_welch",
    "jackknife",
    "loo",
    "mase",
    "mohn_rho",
    "nrmse",
    "p_values",
    "peel",
    "predictive_fit",
    "prior_against_posterior",
    "prior_conflict",
    "prior_influence",
    "prior_ratios",
    "prior_sensitivity",
    "residuals",
    "retrospective",
    "runs_test",
]


def check(fit: Fit) -> Verdict:
    """The checks that need no refit: those that every fit gets, and any that its model adds."""
    need_fit(fit)
    about, model = fit.description, fit.model
    found = [convergence(fit)]
    if fit.sampling.faults:
        found.append(Check("statement", False, " ".join(fit.sampling.faults), pd.DataFrame()))
    found += [prior_against_posterior(fit), prior_conflict(fit), prior_influence(fit)]
    if about.tracked or about.tag_returns is None:  # the model of tags alone checks their fit itself
        found.append(predictive_fit(fit))
    if about.indices:
        found.append(runs_test(fit))
    if isinstance(model, TakesCatch):
        found.append(catch_against_stock(fit))
    if fit.doubt:
        found.append(Check("status", False, f"{fit.doubt.headline} {fit.doubt.reason}", fit.doubt.answers))
    if isinstance(model, ChecksItself):
        found += [Check(*finding) for finding in model.findings(fit.posterior)]
    return Verdict(tuple(found))
