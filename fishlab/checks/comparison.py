"""Which of several models would best predict new observations: DIC, AICM and PSIS-LOO."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from fishlab.checks.arguments import need_fit, need_fits
from fishlab.checks.verdict import Check
from fishlab.errors import InputError, unknown
from fishlab.inference.fit import Fit
from fishlab.models.arrays import Array
from fishlab.models.draws import Pointwise
from fishlab.text import listed

_COLUMNS = {
    "DIC": ["DIC", "DIC_se", "p_D"],
    "AICM": ["AICM", "AICM_se"],
    "LOO": ["elpd_loo", "elpd_diff", "diff_se", "unreliable"],
}


@dataclass(frozen=True, eq=False, repr=False)
class Score(Check):
    """A check with a number: its `value`, that value's standard error, and the effective number of `parameters`."""

    value: float
    se: float
    parameters: float


def dic(fit: Fit) -> Score:
    """The deviance information criterion (Spiegelhalter et al. 2002). Lower is better.

    The deviance is that of the log observations, given the states. It is the mean deviance plus pD, which is
    the mean deviance less that at the posterior means of each observation's log median and log variance.
    `se` is the Monte Carlo error alone.
    """
    each = _pointwise(fit)
    if each.exact is not None:
        raise InputError("DIC is worked out only for lognormal errors, and this model has others: use loo.")
    deviance = -2 * each.log_likelihood.sum(axis=-1)
    variances = np.exp(np.log(each.variances).mean(axis=(0, 1)))
    at_means = -2 * each.log_density(each.residuals.mean(axis=(0, 1)), variances).sum()
    p_D = deviance.mean() - at_means
    value, se = deviance.mean() + p_D, 2 * deviance.std() / np.sqrt(array_stats.ess(deviance, method="mean"))
    message = (
        f"DIC is {value:.1f}, with {p_D:.1f} effective parameters and a Monte Carlo error of {se:.1f}. It is "
        "conditioned on the states, so it judges how well a second observation of the same times would be predicted, "
        "not a new year or season."
    )
    if p_D < 0:
        message += " A negative number of parameters shows that the posterior is too far from normal for DIC."
    table = pd.DataFrame({"value": {"mean deviance": deviance.mean(), "deviance at the means": at_means}})
    return Score("DIC", bool(p_D >= 0), message, table, float(value), float(se), float(p_D))


def aicm(fit: Fit) -> Score:
    """Akaike's criterion by Monte Carlo (Raftery et al. 2007), as in Véron (2016), Eq. 3. Higher is better.

    It is twice the mean of the log likelihood less twice its variance. The likelihood is that of `dic`, and
    `parameters` is twice that variance. `se` is the Monte Carlo error alone, which for a variance is large.
    """
    return aicm_of(total_log_likelihood(fit))


def total_log_likelihood(fit: Fit) -> Array:
    """By chain and draw."""
    return _pointwise(fit).log_likelihood.sum(axis=-1)


def aicm_of(log_likelihood: Array) -> Score:
    """From `total_log_likelihood`, or from some of its chains."""
    mean, variance = log_likelihood.mean(), log_likelihood.var(ddof=1)
    terms = 2 * (log_likelihood - (log_likelihood - mean) ** 2)
    value, se = 2 * (mean - variance), terms.std() / np.sqrt(array_stats.ess(terms, method="mean"))
    message = (
        f"AICM is {value:.1f}, with a Monte Carlo error of {se:.1f}. Higher is better, but a difference "
        f"of under {3 * se:.2g} between two such fits may be the sampler's noise."
    )
    table = pd.DataFrame({"log likelihood": {"mean": mean, "variance": variance}})
    return Score("AICM", True, message, table, float(value), float(se), float(2 * variance))


def loo(fit: Fit) -> Score:
    """Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari et al. 2017). Higher is better.

    The value is the sum of each log observation's expected log density, given all the others. It fails
    where an observation's Pareto k is over 0.7, or a little less with under 2,200 draws.
    """
    from scipy.special import logsumexp

    each = _pointwise(fit)
    log_likelihood = each.log_likelihood.reshape(-1, len(each.labels)).T
    with np.errstate(all="ignore"):
        log_weights, pareto_k = array_stats.psislw(log_likelihood, axis=-1)
    elpd = logsumexp(log_weights + log_likelihood, axis=1) - logsumexp(log_weights, axis=1)
    draws = log_likelihood.shape[1]
    parameters = np.sum(logsumexp(log_likelihood, axis=1) - np.log(draws) - elpd)
    limit, se = min(0.7, 1 - 1 / np.log10(draws)), np.sqrt(len(elpd) * elpd.var())
    table = pd.DataFrame({"elpd": elpd, "pareto_k": pareto_k, "reliable": pareto_k <= limit}, each.labels)
    message = f"The LOO score is {elpd.sum():.1f} (SE {se:.1f}), with {parameters:.1f} effective parameters."
    if len(doubtful := table.index[~table["reliable"]]):
        message += (
            f" It is unreliable, and probably too high: {len(doubtful)} of the {len(table)} observations "
            f"({listed(doubtful, 4)}) weigh so much in the fit that leaving them out cannot be judged without a refit."
        )
    return Score("LOO", doubtful.empty, message, table, float(elpd.sum()), float(se), float(parameters))


def compare(fits: Mapping[str, Fit], scores: Sequence[str] = tuple(_COLUMNS)) -> pd.DataFrame:
    """DIC, AICM and LOO for several fits to the same observations, or only the `scores` that are named.

    `elpd_diff` is the distance from the best LOO score, and means little unless it is well over twice `diff_se`.
    `unreliable` counts the observations whose Pareto k is too high. DIC is blank for errors that are not lognormal.
    """
    need_fits(fits)
    wanted = [scores] if isinstance(scores, str) else scores
    for name in wanted:
        if name not in _COLUMNS:
            raise unknown("score", name, _COLUMNS)
    observed = {name: fit.description.observed.values for name, fit in fits.items()}
    first, seen = next((name, x[~np.isnan(x)]) for name, x in observed.items())
    for name, values in observed.items():
        if not np.array_equal(values[~np.isnan(values)], seen):
            raise InputError(
                f"{first} and {name} were fitted to different observations, so no score compares them."
            )
    loos = {name: loo(fit) for name, fit in fits.items()}
    best = max(loos.values(), key=lambda score: score.value).table["elpd"].to_numpy()
    rows = {}
    for name, fit in fits.items():
        row = dict.fromkeys(("DIC", "DIC_se", "p_D"), np.nan)
        with contextlib.suppress(InputError):
            by_dic = dic(fit)
            row = {"DIC": by_dic.value, "DIC_se": by_dic.se, "p_D": by_dic.parameters}
        by_aicm, by_loo = aicm(fit), loos[name]
        gaps = by_loo.table["elpd"].to_numpy() - best
        rows[name] = row | {
            "AICM": by_aicm.value,
            "AICM_se": by_aicm.se,
            "elpd_loo": by_loo.value,
            "elpd_diff": gaps.sum(),
            "diff_se": np.sqrt(len(gaps) * gaps.var()),
            "unreliable": int((~by_loo.table["reliable"]).sum()),
        }
    return pd.DataFrame.from_dict(rows, "index")[[column for name in wanted for column in _COLUMNS[name]]]


def _pointwise(fit: Fit) -> Pointwise:
    need_fit(fit)
    if not fit.converged:
        raise InputError(f"There is nothing to score. {fit.warnings[0]}")
    return fit.pointwise()
