"""The models and priors that the squid lab's controls stand for, and the runs that are stored for it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from fishlab.models import Model, Production
from fishlab.models.production.defaults import FASTEST
from fishlab.models.production.knowledge import fished_states
from fishlab.priors import LogNormal, Prior
from fishlab.text import rounded

SHAPES = ("schaefer", "fox", "pella-tomlinson")
LAB_STOCKS: dict[str, dict[str, Any]] = {
    "jumbo-squid": {"timing": 0.5, "priors": {"r": "LogNormal(median=0.6, cv=1, upper=1.5)"}},
    "albacore": {},
    "swordfish": {"exclude": ["brazil_1"], "fixed_obs_sd": 0.2},  # as in JABBA's base case
    "squid": {},
}
STOCK, R, R_CV, K = "jumbo-squid", 0.6, 1, 8  # on which the lab opens
FAR_STARTS = ("unfished", "depleted")


def lab_model(stock: str, shape: str, regimes: bool) -> Production:
    """A stock under priors that are wide enough to reweight from."""
    return Production(stock, shape=shape, regimes=regimes, **LAB_STOCKS[stock])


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


def runs() -> dict[str, Model]:
    models: dict[str, Model] = {}
    for stock in LAB_STOCKS:
        for shape in SHAPES:
            models[f"lab-{stock}-{shape}"] = lab_model(stock, shape, regimes=False)
            if stock == "squid":
                models[f"lab-{stock}-{shape}-regimes"] = lab_model(stock, shape, regimes=True)
    far = far_starts(lab_model(STOCK, "schaefer", regimes=False))
    return models | {f"lab-start-{start}": model for start, model in far.items()}
