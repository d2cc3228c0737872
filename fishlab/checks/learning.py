"""Prior against posterior: what did the data determine, and has any posterior ended up outside its own prior?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.main_results import decisive_rows, main_rows
from fishlab.checks.verdict import Check
from fishlab.errors import NeedsFunction
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import PRIOR_DRAWS
from fishlab.models.base import Model
from fishlab.models.draws import flatten
from fishlab.priors import Dirichlet, Fixed, Prior
from fishlab.text import listed, three_digits

WIDTH_KEPT = 0.75
WIDEST_SPAN = 10  # SPiCT's checklist asks the same of status intervals
_LEVELS = (0.025, 0.5, 0.975)
TAIL = 0.025


def prior_against_posterior(fit: Fit) -> Check:
    """Compare the central 95% of each prior and posterior, on the log scale.

    `width_kept` is the posterior's width over the prior's. One of the model's main quantities is called
    undetermined if it keeps over 75% of the width, or if its interval spans more than a factor of ten.
    That fails the check, unless the model names the results on which advice rests. Then it fails only if one of those
    keeps that much of its width, or if the first of them spans that factor.
    A share of movement may well be near zero, so its width is taken on the plain scale, as is that of anything
    that can be negative.
    """
    need_fit(fit)
    model, posterior = fit.model, fit.summary()[["lower", "median", "upper"]]
    priors = {name: p.quantile(_LEVELS) for name, p in model.priors.items() if not isinstance(p, Fixed)}
    headline = fit.description.headline
    try:
        implied = flatten(model.implied_by_priors(PRIOR_DRAWS, headline))
    except NeedsFunction:  # a saved model of the user's own, since given other priors
        implied = {
            name: model.priors[name].sample(PRIOR_DRAWS, 0) for name in headline if name in model.priors
        }
    derived = {name: np.quantile(x, _LEVELS) for name, x in implied.items() if np.ptp(x) > 0}
    prior = pd.DataFrame.from_dict(priors | {k: v for k, v in derived.items() if k not in priors}, "index")
    table = prior.reindex(columns=range(3)).set_axis("prior_" + posterior.columns, axis=1).join(posterior)
    span = table["upper"] / table["lower"]
    with np.errstate(divide="ignore", invalid="ignore"):
        table["width_kept"] = np.log(span) / np.log(table["prior_upper"] / table["prior_lower"])
    shares = table.index.isin([name for name, p in model.priors.items() if isinstance(p, Dirichlet)])
    on_plain_scale = shares | (table["prior_lower"] < 0) | (table["lower"] < 0)
    plain = (table["upper"] - table["lower"]) / (table["prior_upper"] - table["prior_lower"])
    table["width_kept"], span = table["width_kept"].mask(on_plain_scale, plain), span.mask(on_plain_scale, 1)

    main = [name for name in derived if name in table.index]
    table["undetermined"] = table.index.isin(main) & (
        (table["width_kept"] > WIDTH_KEPT) | (span > WIDEST_SPAN)
    )
    vague = [name for name in main if table["undetermined"][name]]
    faults, words = _faults(fit, table, vague), fit.description.in_sentence
    if faults:
        message = (
            f"{' '.join(faults)} So the priors decide the answer. "
            "Use priors that you can defend, and show how the advice changes with them. "
            f"{fit.description.if_undetermined}"
        ).strip()
    elif vague:
        last = table.loc[vague[-1]]
        message = (
            f"The data say little about {words(*vague)}, as is usual for a catch and an index: "
            f"{words(vague[-1])} may be anywhere from {three_digits(last['lower'])} to {three_digits(last['upper'])}. "
            "Do not base advice on such a median alone."
        )
    elif len(main) > 3:
        most = table["width_kept"][main].max()
        message = (
            f"The data narrowed the priors: for {words(*headline)}, every 95% interval is at most {most:.0%} "
            "as wide as under the priors alone."
        )
    elif main:
        kept = listed(f"{table['width_kept'][name]:.0%} for {words(name)}" for name in main)
        message = f"The data narrowed the priors. As a share of its width under the priors, the 95% interval is {kept}."
    elif not implied:
        message = "The priors of the main results are not known, so they are not set against the posterior."
    else:
        message = f"The priors fix {words(*headline)}, so the data have no say in them."
    return Check("prior against posterior", not faults, message, table)


def _faults(fit: Fit, table: pd.DataFrame, vague: list[str]) -> list[str]:
    """A sentence for each result that matters and is undetermined."""
    decisive, words = fit.description.decisive, fit.description.in_sentence
    if not decisive:
        rule = f"keeps over {WIDTH_KEPT:.0%} of the prior's width or spans more than a factor of ten"
        return [f"The data leave {words(*vague)} undetermined: the 95% interval {rule}."] if vague else []
    faults, rows = [], decisive_rows(fit)
    if untaught := [name for name in vague if name in rows and table["width_kept"][name] > WIDTH_KEPT]:
        faults.append(
            f"The data leave {words(*vague)} undetermined: the 95% interval of {words(*untaught)} keeps over "
            f"{WIDTH_KEPT:.0%} of the prior's width."
        )
    status = main_rows(fit.description, fit.posterior)[decisive[0]]
    lower, upper = fit.summary().loc[status, ["lower", "upper"]]
    if upper > WIDEST_SPAN * lower:
        faults.append(
            f"The data leave {words(status)} anywhere from {three_digits(lower)} to {three_digits(upper)}."
        )
    return faults


def prior_conflict(fit: Fit) -> Check:
    """Fails if a posterior median lies outside its prior's central 95%, where the prior holds it back.

    `below` is the share of the prior that lies under the median. A parameter with many years or indices shares
    the 2.5% of each tail among them. A prior that is flat around the median holds nothing back, however little of
    its weight lies there, unless the posterior is against one of its bounds.
    """
    need_fit(fit)
    return conflict_in(fit.summary(), fit.model)


def conflict_in(summary: pd.DataFrame, model: Model) -> Check:
    """`prior_conflict`, which needs only the medians and limits of a fit."""
    priors, rows = model.priors, {}
    for parameter in model.description.parameters:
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
    words = model.description.in_sentence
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
