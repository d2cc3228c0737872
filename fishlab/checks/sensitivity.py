"""How far the estimates move when a prior does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need, need_fit
from fishlab.errors import InputError, ReweightError
from fishlab.inference.fit import Fit
from fishlab.inference.sampling import sample
from fishlab.models.parameters import Priors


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
