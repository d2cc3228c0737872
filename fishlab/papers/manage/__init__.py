"""The lab `manage`: a game of setting quotas, and a rule to shape with sliders, on two stocks whose fits are stored."""

from __future__ import annotations

import functools

from fishlab.inference.fit import Fit
from fishlab.inference.stored import stored_fit
from fishlab.models import Production

UNIT = "1,000 t"
STOCKS = ("albacore", "jumbo squid")


@functools.cache
def fit_of(stock: str) -> Fit:
    if stock == "albacore":
        return stored_fit(Production("albacore", preset="meyer-millar-1999"))
    return stored_fit(Production("jumbo-squid", growth="fast", timing=0.5))
