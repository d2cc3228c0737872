"""Prior against posterior: what did the data determine?"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.checks.verdict import Check
from fishlab.inference.fit import Fit
from fishlab.models.draws import flatten
from fishlab.priors import Dirichlet, Fixed
from fishlab.text import listed

WIDTH_KEPT = 0.75
WIDEST_SPAN = 10  # SPiCT's checklist asks the same of status intervals
_LEVELS = (0.025, 0.5, 0.975)


def prior_against_posterior(fit: Fit) -> Check:
    """Compare the central 95% of each prior and posterior, on the log scale.

    `width_kept` is the posterior's width over the prior's. One of the model's main quantities is called
    undetermined if it keeps over 75% of the width, or if its interval spans more than a factor of ten.
    A share of movement may well be near zero, so its width is taken on the plain scale.
    """
    model, posterior = fit.model, fit.summary()[["lower", "median", "upper"]]
    priors = {name: p.quantile(_LEVELS) for name, p in model.priors.items() if not isinstance(p, Fixed)}
    rng = np.random.default_rng(0)
    implied = flatten(model._simulate(model._draw_parameters(4000, rng), rng)[list(model._headline)])
    derived = {name: np.quantile(x, _LEVELS) for name, x in implied.items() if np.ptp(x) > 0}
    prior = pd.DataFrame.from_dict(priors | {k: v for k, v in derived.items() if k not in priors}, "index")
    table = prior.reindex(columns=range(3)).set_axis("prior_" + posterior.columns, axis=1).join(posterior)
    span = table["upper"] / table["lower"]
    with np.errstate(divide="ignore"):
        table["width_kept"] = np.log(span) / np.log(table["prior_upper"] / table["prior_lower"])
    shares = table.index.isin([name for name, p in model.priors.items() if isinstance(p, Dirichlet)])
    plain = (table["upper"] - table["lower"]) / (table["prior_upper"] - table["prior_lower"])
    table["width_kept"], span = table["width_kept"].mask(shares, plain), span.mask(shares, 1)

    main = [name for name in derived if name in table.index]
    table["undetermined"] = table.index.isin(main) & (
        (table["width_kept"] > WIDTH_KEPT) | (span > WIDEST_SPAN)
    )
    if vague := [name for name in main if table["undetermined"][name]]:
        message = (
            f"The data leave {listed(vague)} undetermined: the 95% interval keeps over {WIDTH_KEPT:.0%} of the "
            "prior's width or spans more than a factor of ten, so the priors decide the answer. "
            "Use priors that you can defend, and show how the advice changes with them."
        )
    elif len(main) > 6:
        most = table["width_kept"][main].max()
        message = (
            f"The data narrowed every {listed(model._headline)} to at most {most:.0%} of the prior's width."
        )
    elif main:
        kept = listed(f"{name} to {table['width_kept'][name]:.0%}" for name in main)
        message = f"The data narrowed {kept} of the prior's width."
    else:
        message = f"{listed(model._headline)} are fixed, so the data have no say in them."
    return Check("prior against posterior", not vague, message, table)
