"""The surplus production model in plain PyMC. Numbers refer to Li and Xu (2021).

`model.to_pymc(plain=True)` returns it, and `model.fit(plain=True)` samples it. So does every fit, if you edit it.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from fishlab.models.arrays import Backend, Tensor, Time
from fishlab.models.plain import MakePrior, states
from fishlab.models.production.equations import (
    catch_error,
    during_year,
    from_li_xu,
    next_biomass,
    reference_points,
    within_bounds,
)
from fishlab.models.production.stock import Options, Stock
from fishlab.models.result_priors import log_density
from fishlab.priors import Prior


def production(stock: Stock, options: Options, prior: MakePrior, known_status: Mapping[int, Prior]) -> None:
    # The production curve. With regimes, K and r have a value for each.
    K, r = prior("K"), prior("r")
    if options.r_form == "li-xu":
        r, m = from_li_xu(r, prior("s"))
    else:
        m = prior("m")

    def by_year(x: Tensor) -> Tensor:
        return pt.atleast_1d(x)[stock.regime]

    # With the option catch_cv, each year's true catch is an unknown, about the recorded one.
    catch, removed = stock.catch, stock.removed
    if options.catch_cv:
        error = catch_error(options.catch_cv, pm.Normal("catch_deviation", dims="year"), pt)
        catch = pm.Deterministic("true_catch", catch * error, dims="year")
        removed = removed * error[stock.fished_like]

    # Eq. 3: next year's biomass is this year's, plus its production (Eqs. 4 and 5), less the catch.
    def step(B: Tensor, t: Time, r: Tensor, K: Tensor, m: Tensor, removed: Tensor, xp: Backend) -> Tensor:
        return next_biomass(B, removed[t], r[t], K[t], m, xp)

    first = prior("psi") * by_year(K)[0]
    B = states("B", first, step, prior("var_process"), by_year(r), by_year(K), m, removed, dims="year")

    # Eq. 6: each index is in proportion to the biomass when it is taken. The table's standard errors add variance.
    index, year = np.nonzero(~np.isnan(stock.index))
    next_median = step(B[year], year, by_year(r), by_year(K), m, removed, pt)
    median = prior("q")[index] * during_year(B[year], next_median, stock.timing[index, year])
    variance = prior("var_obs")[index] + stock.known_variance[index, year]
    pm.LogNormal(
        "I", pt.log(median), pt.sqrt(variance), observed=stock.index[index, year], dims="observation"
    )

    # What a manager asks for. F is a harvest rate.
    points = reference_points(r, K, m, pt)
    for name, value in points.items():
        pm.Deterministic(name, value, dims="regime" if stock.regimes else None)
    F = pm.Deterministic("F", catch / B, dims="year")
    status = pm.Deterministic("B_over_Bmsy", B / by_year(points["B_msy"]), dims="year")
    pm.Deterministic("F_over_Fmsy", F / by_year(points["F_msy"]), dims="year")

    # What is known from elsewhere multiplies the posterior, as another observation would.
    if options.bounded:
        pm.Potential("bounds", within_bounds(B, by_year(K), pt))
    for t, known in known_status.items():
        pm.Potential(f"status_{stock.years[t]}", log_density(status[t], known, pt))
