"""Have the chains converged? Today's test comes first, and then those of the BUGS era, as R's coda defines them."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.inference.summary import MAX_DIVERGENT, MAX_R_HAT, MIN_ESS, weak
from fishlab.models.arrays import Array
from fishlab.models.draws import flatten
from fishlab.text import listed


def convergence(fit: Fit) -> Check:
    """Whether the draws can be trusted to describe the posterior (Vehtari et al. 2021)."""
    need_fit(fit)
    table, share = fit.summary()[["ess", "r_hat"]], fit.sampling.divergent_share
    figures = (
        f"the largest R-hat is {table['r_hat'].max():.3f} and the smallest effective sample size is "
        f"{table['ess'].min():,.0f}"
    )
    if fit.converged:
        diverged = f"Only {share:.2%} of the draws diverged." if share else "No draw diverged."
        return Check("convergence", True, f"The chains converged: {figures}. {diverged}", table)
    faults, remedies = [], []
    if len(short := weak(table)):
        faults.append(
            f"the draws of {listed(short.index)} are weak ({figures}, "
            f"where at most {MAX_R_HAT} and at least {MIN_ESS} are needed)"
        )
        remedies.append("a real refit" if fit.reweighting else "more draws")
    if share >= MAX_DIVERGENT:
        faults.append(f"{share:.1%} of the draws diverged, where under {MAX_DIVERGENT:.1%} is needed")
    remedies.append("priors that rule out what you know to be absurd, above all for the variances")
    message = f"The fit has not converged: {', and '.join(faults)}. Try {', or '.join(remedies)}."
    return Check("convergence", False, message, table)


def _parameters(fit: Fit) -> dict[str, Array]:
    names = [p.name for p in fit.description.parameters if not p.is_result]
    draws = flatten(fit.posterior[names] or fit.posterior)
    return {name: x for name, x in draws.items() if np.ptp(x) > 0}


def gelman_rubin(fit: Fit) -> Check:
    """Gelman and Rubin's (1992) scale reduction factor for each parameter. It passes under 1.1."""
    need_fit(fit)
    if fit.posterior.sizes["chain"] < 2:
        raise InputError("The Gelman-Rubin test needs two chains or more.")
    factors = pd.Series({name: scale_reduction(x) for name, x in _parameters(fit).items()})
    high = factors.index[~(factors < 1.1)]
    message = f"The chains disagree on {listed(high)}" if len(high) else "The chains agree"
    message += f": the largest Gelman-Rubin factor is {factors.max():.3f}, against a limit of 1.1."
    return Check("Gelman-Rubin", high.empty, message, factors.to_frame("factor"))


def scale_reduction(chains: Array) -> float:
    """For draws shaped (chain, draw), with Brooks and Gelman's (1998) correction for degrees of freedom."""
    m, n = chains.shape
    means, variances = chains.mean(axis=1), chains.var(axis=1, ddof=1)
    within, between = variances.mean(), n * means.var(ddof=1)
    total = (n - 1) / n * within + (1 + 1 / m) * between / n
    covariance = n / m * np.cov(variances, (means - means.mean()) ** 2)[0, 1]
    variance_of_total = (
        (n - 1) ** 2 * variances.var(ddof=1) / m
        + (1 + 1 / m) ** 2 * 2 * between**2 / (m - 1)
        + 2 * (n - 1) * (1 + 1 / m) * covariance
    ) / n**2
    freedom = 2 * total**2 / variance_of_total
    return math.sqrt((freedom + 3) / (freedom + 1) * total / within)


def heidelberger_welch(fit: Fit) -> Check:
    """Heidelberger and Welch's (1983) tests, for each parameter and chain.

    A chain is `stationary` if, with at most its first 40% `discarded`, a Cramér-von Mises test at 5% finds
    no drift. It is `precise` if the 95% half-width of its mean is under a tenth of the mean. Among so many
    tests a few fail by chance, so a parameter fails only if half of its chains or more do.
    """
    need_fit(fit)
    rows = {
        (name, i): stationarity(x) for name, chains in _parameters(fit).items() for i, x in enumerate(chains)
    }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis(["parameter", "chain"])
    passed = table["stationary"] & table["precise"]
    shares = passed.groupby("parameter", sort=False).mean()
    failed = shares.index[shares <= 0.5]
    message = f"{passed.sum()} of {len(passed)} chains of parameters pass both Heidelberger-Welch tests"
    message += f": {listed(failed)} may need a longer run." if len(failed) else "."
    return Check("Heidelberger-Welch", failed.empty, message, table)


def stationarity(x: Array) -> dict[str, float]:
    """Both tests on one chain."""
    spectrum = _spectrum_at_zero(x[math.ceil(len(x) / 2) - 1 :])
    for tenths in range(5):
        kept = x[math.ceil(tenths * len(x) / 10) :]
        bridge = np.cumsum(kept - kept.mean())
        p = _cramer_von_mises_tail((bridge**2).sum() / (len(kept) ** 2 * spectrum)) if spectrum else 0.0
        if p > 0.05:
            break
    half_width = 1.96 * math.sqrt(_spectrum_at_zero(kept) / len(kept))
    return {
        "stationary": p > 0.05,
        "discarded": len(x) - len(kept),
        "p_value": p,
        "half_width": half_width,
        "precise": half_width <= 0.1 * abs(kept.mean()),
    }


def _spectrum_at_zero(x: Array) -> float:
    """n times the variance of the mean, from the autoregression that AIC prefers."""
    from statsmodels.tsa.stattools import acovf, levinson_durbin

    if np.ptp(x) == 0:
        return 0.0
    n, most = len(x), min(len(x) - 2, int(10 * math.log10(len(x))))
    covariances = acovf(x, nlag=most)
    _, _, _, variances, coefficients = levinson_durbin(covariances, most, isacov=True)
    variances[0] = covariances[0]
    order = int(np.argmin(n * np.log(variances) + 2 * np.arange(most + 1)))
    return float(variances[order] * n / (n - order - 1) / (1 - coefficients[1 : order + 1, order].sum()) ** 2)


def _cramer_von_mises_tail(statistic: float) -> float:
    """Anderson and Darling's (1952) series. It needs more terms as the statistic grows."""
    from scipy.special import gammaln, kv

    k = np.arange(10 + int(3 * math.sqrt(statistic)))
    u = (4 * k + 1) ** 2 / (16 * statistic)
    terms = np.exp(gammaln(k + 0.5) - gammaln(k + 1) - u) * np.sqrt(4 * k + 1) * kv(0.25, u)
    return max(0.0, float(1 - terms.sum() / (math.pi**1.5 * math.sqrt(statistic))))
