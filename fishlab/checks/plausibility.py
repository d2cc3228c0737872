"""Could the fitted stock have given the catches that were landed?"""

from __future__ import annotations

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.abilities import TakesCatch
from fishlab.text import listed

TOO_OFTEN = 0.05


def catch_against_stock(fit: Fit) -> Check:
    """Fails if, in any year, over 5% of the draws have too few fish for the recorded catch.

    A model holds such a stock at a floor, where it can match an index while ignoring the catch.
    """
    need_fit(fit)
    if not isinstance(fit.model, TakesCatch):
        raise InputError(f"The {fit.model.name} model has no catches to set against a stock.")
    shares = fit.model.uncatchable(fit.posterior).mean(["chain", "draw"]).to_series()
    times = shares.index[shares > TOO_OFTEN].astype(str)
    message = "The fitted stock is large enough to have given the catches."
    if len(times):
        message = (
            f"The catch of {listed(times)} is more than the fitted stock could have given, in up to "
            f"{shares.max():.0%} of the draws. Check those catches, and that the priors are in the catch's units."
        )
    return Check("catch against stock", times.empty, message, shares.to_frame("uncatchable"))
