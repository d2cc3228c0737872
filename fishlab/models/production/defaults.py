"""The production model's parameters, with weak default priors scaled to the data."""

from __future__ import annotations

import numpy as np

from fishlab.models.parameters import Parameter
from fishlab.models.production.stock import Options, Stock
from fishlab.priors import Fixed, LogNormal, LogUniform, Uniform
from fishlab.text import rounded

# The top of FishBase's range of r. Not far above it, the yearly step swings about K and can crash.
FASTEST = 1.5


def default_parameters(stock: Stock, options: Options) -> list[Parameter]:
    K = rounded(8 * np.nanmax(stock.catch))  # JABBA's rule of thumb
    # Flat on log q. Any other shape would speak about K once for each index: see the swordfish chapter.
    typical_q = np.nanmedian(stock.index, axis=1) / K
    q = [LogUniform(rounded(value / 1e4), rounded(value * 1e4)) for value in typical_q]

    indices, copies = list(stock.columns), max(len(stock.regimes), 1)
    regime = "regime" if stock.regimes else None
    r_meaning = "intrinsic growth rate"
    if options.r_form == "li-xu":
        r_meaning += ", in Li and Xu's form"
    return [
        Parameter("K", "carrying capacity", [LogNormal(median=K, cv=1.5)] * copies, regime, stock.regimes),
        Parameter(
            "r", r_meaning, [LogNormal(median=0.3, cv=1, upper=FASTEST)] * copies, regime, stock.regimes
        ),
        _shape(options),
        Parameter("psi", "first year's biomass as a share of K", [Uniform(0.1, 1)]),
        Parameter("q", "catchability", q, "index", indices),
        Parameter("var_process", "process variance of log biomass", [LogNormal(median=0.04, cv=1.3)]),
        Parameter(
            "var_obs",
            "observation variance of the log index",
            [LogNormal(median=0.03, cv=2)] * len(indices),
            "index",
            indices,
            may_be_zero=bool(np.all(stock.known_variance[~np.isnan(stock.index)] > 0)),
        ),
    ]


def _shape(options: Options) -> Parameter:
    name, meaning = ("m" if options.r_form == "jabba" else "s"), "shape of the production curve"
    if options.shape == "pella-tomlinson":
        return Parameter(name, meaning, [LogNormal(median=1.5 if name == "m" else 1, cv=0.5)])
    value = 2 if (options.shape, name) == ("schaefer", "m") else 1
    return Parameter(name, meaning, [Fixed(value)], settled_by=f"shape={options.shape}")
