"""The two-stage model's parameters, with weak default priors scaled to the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fishlab.models.parameters import Parameter
from fishlab.models.two_stage.stock import Options, Stock
from fishlab.priors import Beta, Exponential, Fixed, InverseGamma, LogNormal, LogUniform
from fishlab.text import rounded


def default_parameters(stock: Stock, options: Options) -> list[Parameter]:
    # The catch is about half of this biomass, once it has grown.
    B = rounded(1.5 * float(np.nanmean(stock.catches["catch"])))
    q = [
        LogUniform(rounded(value / 1e4), rounded(value * 1e4))
        for value in np.nanmedian(stock.index, axis=1) / B
    ]
    indices, seasons = list(stock.kinds), stock.seasons.tolist()
    parameters = [
        *_group("", "1+ group", B, seasons, options),
        Parameter("cv_process", "CV of a quarter's process error", [Exponential(6)], may_be_zero=True),
        Parameter("q", "catchability", q, "index", indices),
        Parameter("var_obs", "variance of the log index", [InverseGamma(2, 0.1)] * len(q), "index", indices),
    ]
    if options.zero_group:
        parameters += _group("0", "0 group", rounded(B / 2), seasons, options)
    return parameters


def _group(mark: str, group: str, B: float, seasons: Sequence[int], options: Options) -> list[Parameter]:
    varies = options.growth == "varying"
    return [
        Parameter(f"mu_B{mark}", f"mean July biomass of the {group}", [LogNormal(median=B, cv=1)]),
        Parameter(f"var_B{mark}", "variance of its log, between seasons", [InverseGamma(2, 0.2)]),
        Parameter(
            f"mu_g{mark}", f"mean growth less mortality of the {group}", [LogNormal(median=0.8, cv=0.5)]
        ),
        Parameter(
            f"var_g{mark}",
            "variance of its log, between seasons",
            [LogNormal(median=0.05, cv=1) if varies else Fixed(0)],
            may_be_zero=True,
            settled_by=None if varies else "growth=constant",
        ),
        Parameter(f"cv_catch{mark}", f"CV of the recorded catch of the {group}", [Exponential(8)]),
        Parameter(
            f"E{mark}",
            f"exploitation rate of the {group}",
            [Beta(1.5, 1.5)] * len(seasons),
            "season",
            seasons,
            most=1,
        ),
    ]
