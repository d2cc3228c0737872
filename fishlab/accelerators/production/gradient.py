"""The production model's log density and its gradient, as plain loops for Numba to compile.

PyTensor could work this gradient out from the model's `equations.py`, but with the loops of `gaussian.py` its code is
ten times slower. So the equations are written once more here, and the tests hold them to `statement.py`.

`d_NAME` is the derivative of the log density by NAME. `d` holds those by the parameters, in the order of their
vector, and until the last step it is by each of `gaussian.Values`.
"""

from __future__ import annotations

import numpy as np

from fishlab.accelerators.production.gaussian import (
    Approximation,
    Table,
    Values,
    approximations,
    centred,
    slope_terms,
    split,
    values_of,
)
from fishlab.models.arrays import Array
from fishlab.models.production.equations import BOUND_SD, FLOOR, HIGHEST, LOWEST
from fishlab.models.result_priors import SOFT_EDGE


def log_density(vector: Array, z: Array, table: Table) -> tuple[float, Array, Array]:
    """Of everything but the parameters' own priors, with its derivatives by the parameters and by z."""
    p, d = values_of(vector, table), np.zeros_like(vector)
    first, linear = approximations(p, table, z)
    x = centred(z, linear, p.var_process)
    total, d_log_B = _of_model(p, table, linear.rough + x, d)
    total += _log_of_product(linear.left) / 2  # the Jacobian, whose var_process cancels that of the process
    d_z, d_rough = _back_through_approximation(p, table, linear, z, x, d_log_B, 1.0, d)
    if table.is_long[0]:
        # That rough path was the first approximation's mean: its path at z = 0, which needs no Jacobian.
        mean, zeros = linear.rough - first.rough, np.zeros_like(z)
        _, d_steady = _back_through_approximation(p, table, first, zeros, mean, d_rough, 0.0, d)
        d_log_K = split(d, table).log_K
        for t, regime in enumerate(table.regime):
            d_log_K[regime] += d_steady[t]
    _by_parameters(d, vector, table)
    return total, d, d_z


def _of_model(p: Values, table: Table, log_B: Array, d: Array) -> tuple[float, Array]:
    """The log density at this path, and its derivative by each year's log biomass. Adds to `d`."""
    n, d_by = len(log_B), split(d, table)
    total, d_s, d_variance = 0.0, 0.0, 0.0

    # Eq. 3, in shares of K. `log_median` runs one year past the others.
    log_P, P, crowding, grown, d_log_B = np.zeros((5, n))
    log_median, d_log_median = np.zeros((2, n + 1))
    log_median[0], K = p.log_psi + p.log_K[table.regime[0]], np.exp(p.log_K)
    for t, regime in enumerate(table.regime):
        log_P[t] = log_B[t] - p.log_K[regime]
        P[t] = np.exp(log_P[t])
        crowding[t] = P[t] - 1 if p.s == 1 else np.expm1(p.s * log_P[t])
        grown[t] = P[t] * (1 - p.r[regime] / p.s * crowding[t]) - table.catch[t] / K[regime]
        log_median[t + 1] = p.log_K[regime] + np.log(max(grown[t], FLOOR))

    for t in range(n):
        error = log_B[t] - log_median[t]
        total -= error**2 / p.var_process / 2
        d_log_B[t], d_log_median[t] = -error / p.var_process, error / p.var_process
        d_variance += (error / p.var_process) ** 2 / 2

    # Eq. 6.
    variances = np.empty(len(table.year))
    for i, t in enumerate(table.year):
        series, log_surveyed, late = table.series[i], log_B[t], 0.0
        if table.timing[i] > 0:
            of_next = table.timing[i] * np.exp(log_median[t + 1] - log_B[t])
            log_surveyed += np.log(1 - table.timing[i] + of_next)
            late = of_next / (1 - table.timing[i] + of_next)
        variances[i] = variance = p.var_obs[series] + table.known_variance[i]
        error = table.log_obs[i] - p.log_q[series] - log_surveyed
        total -= error**2 / variance / 2
        d_by.log_q[series] += error / variance
        d_by.var_obs[series] += (error**2 / variance - 1) / variance / 2
        d_log_B[t] += (1 - late) * error / variance
        d_log_median[t + 1] += late * error / variance
    total -= _log_of_product(variances) / 2

    # The bounds, and the priors on the status.
    for t in range(n if table.is_bounded[0] else 0):
        excess = (log_P[t] - min(max(log_P[t], np.log(LOWEST)), np.log(HIGHEST))) / BOUND_SD
        total -= excess**2 / 2
        d_log_B[t] -= excess / BOUND_SD
        d_by.log_K[table.regime[t]] += excess / BOUND_SD
    for i, t in enumerate(table.status_year):
        regime = table.regime[t]
        value, slope = _status_prior(log_P[t] + np.log1p(p.s) / p.s, table.status_prior[i])
        total += value
        d_log_B[t] += slope
        d_by.log_K[regime] -= slope
        d_s -= slope * _B_msy_by_s(p.s)

    # Back through the medians.
    for t, regime in enumerate(table.regime):
        r, d_grown = p.r[regime], d_log_median[t + 1] / grown[t] if grown[t] > FLOOR else 0.0
        d_log_P = d_grown * P[t] * (1 - r / p.s * crowding[t] - r * (1 + crowding[t]))
        d_log_B[t] += d_log_P
        d_by.log_K[regime] += d_log_median[t + 1] - d_log_P + d_grown * table.catch[t] / K[regime]
        d_by.r[regime] -= d_grown * P[t] * crowding[t] / p.s
        d_s += d_grown * P[t] * _production_by_s(r, p.s, crowding[t], log_P[t])
    _add(d, table, d_s, d_log_median[0], d_variance)
    return total, d_log_B


def _back_through_approximation(
    p: Values,
    table: Table,
    linear: Approximation,
    z: Array,
    x: Array,
    d_log_B: Array,
    jacobian: float,
    d: Array,
) -> tuple[Array, Array]:
    """The derivatives by z and by the rough path, with `jacobian` times the Jacobian's part. Adds to `d`."""
    rough, crowding, F, slope, gap, precision, pull, left = linear
    n, variance, d_by = len(z), p.var_process, split(d, table)
    d_s, d_variance = 0.0, 0.0
    d_z = np.empty(n)
    d_slope, d_gap, d_left, d_precision, d_pull = np.zeros((5, n + 1))

    # Through `centred`.
    from_later = 0.0
    for t in range(n - 1, -1, -1):
        d_x, before = d_log_B[t] + from_later, x[t - 1] if t > 0 else 0.0
        d_z[t], d_gap[t] = d_x * np.sqrt(variance * left[t]), d_x * left[t]
        d_slope[t], d_pull[t] = d_gap[t] * before, d_gap[t] * variance
        d_left[t] = (
            d_x * (slope[t] * before + gap[t] + variance * pull[t]) + (d_z[t] * z[t] + jacobian) / left[t] / 2
        )
        d_variance += d_gap[t] * pull[t] + d_z[t] * z[t] / variance / 2
        from_later = d_gap[t] * slope[t]

    # Through the pass that looks ahead.
    by_precision, by_pull = 0.0, 0.0  # those of the year before
    for t in range(n):
        unexplained, passed_on = pull[t] - precision[t] * gap[t], slope[t] * left[t]
        d_slope[t] += 2 * by_precision * passed_on * precision[t] + by_pull * left[t] * unexplained
        d_left[t] += slope[t] * (by_precision * slope[t] * precision[t] + by_pull * unexplained)
        d_gap[t] -= by_pull * passed_on * precision[t]
        d_pull[t] += by_pull * passed_on
        d_precision[t] = passed_on * (by_precision * slope[t] - by_pull * gap[t])
        d_precision[t] -= d_left[t] * variance * left[t] ** 2
        d_variance -= d_left[t] * precision[t] * left[t] ** 2
        by_precision, by_pull = d_precision[t], d_pull[t]

    # Through the observations, the priors on the status and the bounds.
    d_rough, d_drift = d_log_B, d_gap[1:].copy()
    for i, t in enumerate(table.year):
        series = table.series[i]
        weight = 1 / (p.var_obs[series] + table.known_variance[i])
        drift = -p.r[table.regime[t]] / p.s * crowding[t] - F[t]
        misfit = table.log_obs[i] - p.log_q[series] - rough[t] - table.timing[i] * drift
        d_by.var_obs[series] -= (d_precision[t] + d_pull[t] * misfit) * weight**2
        d_by.log_q[series] -= d_pull[t] * weight
        d_rough[t] -= d_pull[t] * weight
        d_drift[t] -= d_pull[t] * weight * table.timing[i]
    for i, t in enumerate(table.status_year):
        d_log_B_msy = d_pull[t] * table.status_precision[i]
        d_rough[t] -= d_log_B_msy
        d_by.log_K[table.regime[t]] += d_log_B_msy
        d_s += d_log_B_msy * _B_msy_by_s(p.s)
    if table.bound_precision[0]:
        for t, regime in enumerate(table.regime):
            d_rough[t] -= d_pull[t] * table.bound_precision[0]
            d_by.log_K[regime] += d_pull[t] * table.bound_precision[0]

    # Through the rough path.
    d_log_first = d_gap[0]
    trust, offset = slope_terms(table)
    for t, regime in enumerate(table.regime):
        r, log_P, power = p.r[regime], rough[t] - p.log_K[regime], 1 + crowding[t]
        by_slope = d_slope[t + 1] * trust
        d_log_P = -r * power * (d_drift[t] + by_slope * p.s)
        d_by.log_K[regime] -= d_log_P
        d_by.r[regime] -= d_drift[t] * crowding[t] / p.s + by_slope * (crowding[t] + offset)
        d_s += d_drift[t] * _production_by_s(r, p.s, crowding[t], log_P) - by_slope * r * power * log_P
        d_rough[t] += d_gap[t + 1] - d_gap[t] + d_log_P
        d_rough[t] += (d_drift[t] - by_slope) * F[t] * (1 - F[t])
        if not table.is_long[0]:
            d_log_first += d_rough[t] * table.from_start[t]
            d_by.log_q[table.longest[0]] -= d_rough[t] * (1 - table.from_start[t])
    _add(d, table, d_s, d_log_first, d_variance)
    return d_z, d_rough


def _add(d: Array, table: Table, d_s: float, d_log_first: float, d_variance: float) -> None:
    """Add the derivatives by s, by the log of the first year's median, which is psi K, and by `var_process`."""
    shape = 2 * table.regimes[0]
    d[shape] += d_s
    d[shape + 1] += d_log_first
    d[table.regime[0]] += d_log_first
    d[shape + 2 + table.indices[0]] += d_variance


def _by_parameters(d: Array, vector: Array, table: Table) -> None:
    """Finish `d`, going from the derivatives by `Values` to those by the parameters themselves."""
    K, r, shape, psi, q, _, _ = split(vector, table)
    d_by = split(d, table)
    for regime in range(len(K)):
        d_by.log_K[regime] /= K[regime]
        if table.is_li_xu[0]:
            d[2 * len(K)] += d_by.r[regime] * r[regime]
            d_by.r[regime] *= shape
    for series in range(len(q)):
        d_by.log_q[series] /= q[series]
    d[2 * len(K) + 1] /= psi


def _log_of_product(factors: Array) -> float:
    """With one logarithm for every eight factors, since logarithms take most of the time."""
    total, product = 0.0, 1.0
    for i, factor in enumerate(factors):
        product *= factor
        if i % 8 == 7:
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


def _production_by_s(r: float, s: float, crowding: float, log_P: float) -> float:
    """The derivative by s of the production for each unit of biomass."""
    return r / s * (crowding / s - log_P * (1 + crowding))


def _B_msy_by_s(s: float) -> float:
    """The derivative by s of the log of B_msy."""
    return (np.log1p(s) / s - 1 / (1 + s)) / s


def _status_prior(log_status: float, prior: Array) -> tuple[float, float]:
    """`result_priors.log_density`, and its derivative by the log of the status."""
    log_x = min(max(log_status, prior[5]), prior[6])
    x, past_bound = np.exp(log_x), (log_status - log_x) / SOFT_EDGE
    value = (prior[0] + prior[1] * log_x) * log_x + (prior[2] + prior[3] * x) * x + prior[4] / x
    if past_bound:
        return value - past_bound**2 / 2, -past_bound / SOFT_EDGE
    return value, prior[0] + 2 * prior[1] * log_x + (prior[2] + 2 * prior[3] * x) * x - prior[4] / x
