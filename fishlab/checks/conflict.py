"""Has any posterior ended up outside its own prior?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.inference.fit import Fit
from fishlab.priors import Dirichlet, Fixed, Prior
from fishlab.text import three_digits

TAIL = 0.025


def prior_conflict(fit: Fit) -> Check:
    """Fails if a posterior median lies outside its prior's central 95%, where the prior holds it back.

    `below` is the share of the prior that lies under the median. A parameter with many years or indices shares
    the 2.5% of each tail among them. A prior that is flat around the median holds nothing back, however little of
    its weight lies there, unless the posterior is against one of its bounds.
    """
    need_fit(fit)
    summary, priors, rows = fit.summary(), fit.model.priors, {}
    for parameter in fit.description.parameters:
        for label in parameter.labels:
            prior = priors[label]
            if isinstance(prior, Fixed | Dirichlet) or label not in summary.index:
                continue
            lower, median, upper = summary.loc[label, ["lower", "median", "upper"]]
            below = _share_below(prior, median)
            far = min(below, 1 - below) < TAIL / len(parameter.labels)
            held = _slopes_at(prior, median) or _is_against_a_bound(prior, lower, upper)
            rows[label] = {"median": median, "below": below, "outside": far and held}
    table = pd.DataFrame(list(rows.values()), list(rows), ["median", "below", "outside"])
    outside = [label for label, row in rows.items() if row["outside"]]
    if not outside:
        return Check("prior conflict", True, "No posterior lies outside its own prior.", table)
    worst = max(outside, key=lambda label: abs(rows[label]["below"] - 0.5))
    low, high = map(three_digits, priors[worst].quantile([TAIL, 1 - TAIL]))
    words = fit.description.in_sentence
    message = (
        f"The data pull {words(*outside)} outside the prior: "
        f"{words(worst) if len(outside) > 1 else 'it'} is about {three_digits(rows[worst]['median'])}, "
        f"where 95% of its prior lies between {low} and {high}. Either that prior is wrong for this stock, or the "
        "model is bending to explain something that it lacks."
    )
    return Check("prior conflict", False, message, table)


def _share_below(prior: Prior, x: float) -> float:
    distribution, start, end = prior._truncation()
    reached = distribution.sf(x) if start > end else distribution.cdf(x)
    return float(np.clip((reached - start) / (end - start), 0, 1))


def _slopes_at(prior: Prior, x: float) -> bool:
    """Whether the density is clearly sloping. Against log x, a uniform prior's slope is 0 and a log-uniform's -1."""
    if prior.support[0] < 0:
        return True
    with np.errstate(invalid="ignore"):
        slope = np.diff(prior.logpdf([0.999 * x, x])).item() / 0.001
    return not -2 < slope < 0.5


def _is_against_a_bound(prior: Prior, lower: float, upper: float) -> bool:
    least, most = prior.support
    near = (upper - lower) / 10
    return most - upper < near or (least != 0 and lower - least < min(near, least / 10))
