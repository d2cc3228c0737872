"""Prior against posterior: what did the data determine?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.main_results import decisive_rows, main_rows
from fishlab.checks.verdict import Check
from fishlab.errors import NeedsFunction
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import PRIOR_DRAWS
from fishlab.models.base import implied_by_priors
from fishlab.models.draws import flatten
from fishlab.priors import Dirichlet, Fixed
from fishlab.text import listed, three_digits

WIDTH_KEPT = 0.75
WIDEST_SPAN = 10  # SPiCT's checklist asks the same of status intervals
_LEVELS = (0.025, 0.5, 0.975)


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
        implied = flatten(implied_by_priors(model, PRIOR_DRAWS, headline))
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
