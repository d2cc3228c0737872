"""The priors that the squid lab's controls stand for, and the runs that it needs where reweighting does not reach."""

from __future__ import annotations

from dataclasses import replace

from fishlab.models import Model
from fishlab.models.production.defaults import FASTEST
from fishlab.models.production.knowledge import fished_states
from fishlab.priors import LogNormal, Prior
from fishlab.text import rounded

STOCK, R, R_CV, K = "jumbo-squid", 0.6, 1, 8  # on which the lab opens
FAR_STARTS = ("unfished", "depleted")


def lab_priors(
    model: Model, r: float = R, r_cv: float = R_CV, K: float = K, start: str = "unknown"
) -> dict[str, Prior]:
    """`K` is a multiple of the largest catch, and `start` a word for how fished the stock was in its first year."""
    priors: dict[str, Prior] = {
        "r": LogNormal(median=r, cv=r_cv, upper=FASTEST),
        "K": LogNormal(median=rounded(K * model.data["catch"].max()), cv=1.5),
    }
    if start != "unknown":
        m = float(model.priors["m"].quantile(0.5))
        priors["psi"] = replace(fished_states(m)[start], lower=0.1, upper=1)  # as far as the stored draws go
    return priors


def far_starts(model: Model) -> dict[str, Model]:
    return {start: model.with_priors(lab_priors(model, start=start)) for start in FAR_STARTS}
