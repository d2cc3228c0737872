"""How far the data moved each prior, and how far each prior moves the results."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from fishlab.checks import bounds
from fishlab.checks.arguments import need, need_fit
from fishlab.checks.main_results import decisive_rows, main_results
from fishlab.checks.verdict import Check
from fishlab.errors import InputError, ReweightError
from fishlab.inference.fit import Fit
from fishlab.inference.sampling import sample
from fishlab.models.arrays import Array
from fishlab.models.draws import flatten
from fishlab.models.parameters import Priors
from fishlab.priors import Beta, Dirichlet, Fixed, Prior

STRONG = 0.5  # a change in the log of a result
LONGEST_MOVE = math.log(3)
_VAST = 1e150
_Z = np.linspace(-7, 7, 281)
_LEVELS, _WEIGHTS = [NormalDist().cdf(z) for z in _Z], np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


@functools.lru_cache(256)
def _values(prior: Prior) -> Array:
    """Points of the prior whose average, under `_WEIGHTS`, is its expectation."""
    return prior.quantile(_LEVELS).clip(1 / _VAST if prior.support[0] >= 0 else -_VAST, _VAST)


def _mean(values: Array) -> float:
    """NaN where the far tail still counts, as it does if the mean is infinite."""
    terms = _WEIGHTS * values
    return float(terms.sum()) if values[-1] < _VAST and terms[-1] < 1e-4 * terms.sum() else math.nan


def _estimated(fit: Fit) -> dict[str, Prior]:
    return {name: prior for name, prior in fit.model.priors.items() if not isinstance(prior, Fixed)}


def prior_ratios(fit: Fit) -> pd.DataFrame:
    """For each estimated parameter, posterior over prior: `ppmr` of the means, and `ppvr` of the squared CVs.

    A `ppvr` near 1 means that the data taught little. A ratio is blank if the prior has no mean or no variance,
    or if it allows negative values.
    """
    need_fit(fit)
    summary, rows = fit.summary(), {}
    for name, prior in _estimated(fit).items():
        if prior.support[0] < 0:
            rows[name] = [math.nan, math.nan]
            continue
        mean, posterior = _mean(_values(prior)), summary.loc[name]
        cv_squared = _mean((_values(prior) - mean) ** 2) / mean**2
        rows[name] = [posterior["mean"] / mean, (posterior["sd"] / posterior["mean"]) ** 2 / cv_squared]
    return pd.DataFrame(list(rows.values()), list(rows), ["ppmr", "ppvr"])


def prior_influence(fit: Fit) -> Check:
    """By prior and result, the change in the result's log if the whole prior, bounds and all, moved up by one SD.

    The SD is that of the prior's log, and the move is at most threefold. The change is a slope, exact for small moves.
    A parameter's priors for all years or indices move together. The check fails if a result on which advice rests
    changes by over 0.5. It also fails if the posterior reaches a prior's bound, and bringing that bound in would
    narrow a 95% limit of such a result by as much.
    """
    need_fit(fit)
    draws = flatten(fit.posterior)
    results = [row for row in main_results(fit).index if draws[row].min() > 0]
    total = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    logs = np.log([draws[row] for row in results]).reshape(len(results), total)
    changes: dict[str, Array] = {}
    for label, prior in _estimated(fit).items():
        if not isinstance(prior, Dirichlet):  # shares that add up to 1 cannot all move up
            name, pull = label.partition("[")[0], _pull(prior, draws[label].ravel())
            changes[name] = changes.get(name, 0) + logs @ (pull - pull.mean()) / len(pull)
    table = pd.DataFrame(list(changes.values()), list(changes), results)
    if table.empty:
        if changes:
            message = "No main result is always positive, so none is followed here."
        elif not fit.model.priors:
            message = "The function makes its own priors, so none can be moved here."
        else:
            which = "Every parameter but movement" if _estimated(fit) else "Every parameter"
            message = f"{which} is fixed, so no prior can move."
        return Check("prior influence", True, message, table)

    decisive = [row for row in decisive_rows(fit) if row in results] if fit.description.decisive else results
    size = table[decisive or results].abs()
    prior, result = size.stack().idxmax()
    # A prior's upper bound is often one that the parameter's meaning sets, so the sentence tells of a move down.
    capped = any(
        p.support[1] < math.inf for name, p in _estimated(fit).items() if name.partition("[")[0] == prior
    )
    change = math.expm1(-table.at[prior, result] if capped else table.at[prior, result])
    words = fit.description.in_sentence
    most = (
        f"{'lowering' if capped else 'raising'} the prior on {words(prior)} by one standard deviation would change "
        f"{words(result)} by " + (f"about {change:+.0%}" if abs(change) >= 0.005 else "under 1%")
    )
    faults = []
    if len(strong := size.index[size.max(axis=1) > STRONG]):
        faults.append(f"The results lean on what is assumed of {words(*strong)}: {most}.")
    limits = bounds.limits_at_bounds(fit, draws, decisive or results)
    if resting := [limit for limit in limits if limit.narrowing > STRONG]:
        faults.append(bounds.in_words(resting, fit.description))
    if faults:
        advice = "Fit again with the lowest and the highest prior that you could defend, and report both."
        message = " ".join([*faults, advice])
    elif size.max(axis=None) > STRONG / 2:
        message = (
            f"No one prior dominates the results, but one has an effect that is worth reporting: {most}."
        )
    else:
        message = f"No one prior dominates the results. At most, {most}."
    return Check("prior influence", not faults, message, table)


def _pull(prior: Prior, x: Array) -> Array:
    """For each draw, the change in its log weight as the prior moves. Its covariance with a result is the result's."""
    values = _values(prior)
    if prior.support[0] < 0:  # moved on the plain scale
        return x / _sd(values)
    log_x, sd = np.log(x.clip(1 / _VAST)), _sd(np.log(values))
    if isinstance(prior, Beta):  # a share cannot move past 1, so its prior is only tilted
        return log_x / sd
    # The density's own slope, and then the draws that the moving bounds leave behind or make room for.
    x, (low, high), kernel = np.exp(log_x), prior.support, prior._kernel()
    slope = (kernel.at(x * math.exp(-1e-4)) - kernel.at(x)) / 1e-4
    edge = min(log_x.std(), sd) / 2
    if edge == 0:  # draws that are all alike say nothing of the bounds
        return slope * min(sd, LONGEST_MOVE)
    at_top, at_bottom = x > high * math.exp(-edge), x < low * math.exp(edge)
    return (slope + np.where(at_top, 1 / edge, 0) - np.where(at_bottom, 1 / edge, 0)) * min(sd, LONGEST_MOVE)


def _sd(values: Array) -> float:
    return math.sqrt(_WEIGHTS @ (values - _WEIGHTS @ values) ** 2)


def prior_sensitivity(
    fit: Fit, alternatives: Mapping[str, Priors | Fit], names: Sequence[str] | None = None
) -> pd.DataFrame:
    """By quantity and alternative, the relative `change` of the posterior mean (Alemany et al. 2017, Table 5).

    For a quantity with many years, `change` is their mean and `cv` says how much they differ. A change under twice
    `mc_error` may be Monte Carlo noise. An alternative is a fit, or some priors, which are applied by reweighting
    where that is safe and by a refit where it is not: `how` says which.
    """
    need_fit(fit)
    need(alternatives, Mapping, "alternatives by name, each of which is some priors or a fit")
    usual = list(filter(None, [*fit.description.headline, fit.description.size]))
    names = [names] if isinstance(names, str) else names or usual
    if not fit.converged:
        raise InputError(f"There is nothing to compare with. {fit.warnings[0]}")
    others = {label: _alternative(fit, given) for label, given in alternatives.items()}
    rows: dict[tuple[str, str], dict[str, object]] = {}
    for name in names:
        base = fit.summary(name)
        for label, (other, how) in others.items():
            if not other.converged:
                rows[name, label] = {"how": "not converged"}
                continue
            changed = other.summary(name).reindex(base.index)
            change = changed["mean"] / base["mean"] - 1
            noise = np.sqrt(sum((t["sd"] / base["mean"]) ** 2 / t["ess"] for t in (base, changed)))
            cv = change.std() / abs(change.mean()) if change.any() else np.nan
            rows[name, label] = {"change": change.mean(), "cv": cv, "mc_error": noise.mean(), "how": how}
    index = pd.MultiIndex.from_tuples(rows, names=["quantity", "alternative"])
    return pd.DataFrame(list(rows.values()), index, ["change", "cv", "mc_error", "how"])


def _alternative(fit: Fit, given: Priors | Fit) -> tuple[Fit, str]:
    if isinstance(given, Fit):
        return given, "given"
    try:
        if (reweighted := fit.reweight(given)).converged:
            return reweighted, "reweighted"
    except ReweightError:
        pass
    return sample(fit.model.with_priors(given), seed=fit.sampling.seed), "refitted"
