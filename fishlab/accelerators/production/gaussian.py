"""The yearly biomass, non-centred about a Gaussian approximation to its posterior.

Sampled as they stand, the states and the two variances hold each other in place: a path that hugs the index allows
only a small observation variance, and a smooth path only a small process variance. Years before the index begins
are worse, since the catches alone must bring the stock from its first biomass to the first index value.

So the sampler moves other numbers. For a moment the model is replaced by a linear one with normal errors, for the
distance x of log biomass from a rough path:

    x[t] = slope[t] x[t-1] + gap[t] + the process error,

to whose log density the observations add `pull[t] x[t] - precision[t] x[t]^2 / 2`. In that model, one pass backward
in time and one forward turn independent standard normal numbers z into a draw of the whole path. The sampler moves z.
The true model's density is then taken at the path that results, with the Jacobian, so the linear model decides only
how quickly the chains mix, and never the posterior.

The rough path usually follows the index, and holds its first value through the years before. Over a long history
that fails: one noisy value can put the path at three times K for a century, and each year's error adds to the last.
So there the approximation is made twice, first about a steady stock, and then about the mean path that this gives.

These functions are compiled for one draw at a time, and run in NumPy with many draws along a last axis.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fishlab.models.arrays import Array, Integers, Tensor

STEADY = -0.3  # the log of the share of K at which a long history's first rough path lies


class Table(NamedTuple):
    """The data, options and priors on the status."""

    # Single numbers. Compiled code takes only arrays, so each is an array of one.
    regimes: Integers  # how many there are
    indices: Integers
    longest: Integers  # the place of the index that has the most values
    is_li_xu: Integers  # whether r is in Li and Xu's form
    is_bounded: Integers
    is_long: Integers  # whether a long history comes before the first index value
    bound_precision: (
        Array  # of a weak pull to `STEADY` in every year, which stands for a long history's bounds
    )
    to_exponent: Array  # what is added to the parameter m or s to give `Values.s`

    # One for each year.
    regime: Integers
    catch: Array
    trend: Array  # of the log of all the indices, on the scale of the longest
    from_start: Array  # the first biomass's weight in the rough path: 1 at first, 0 once an index begins

    # One for each index value.
    year: Integers
    series: Integers
    log_obs: Array
    known_variance: Array
    timing: Array

    # One for each prior on the status.
    status_year: Integers
    status_centre: Array  # with the next, the normal curve that is nearest to the prior of the log
    status_precision: Array
    status_prior: Array  # a row of `_as_numbers`


class Values(NamedTuple):
    """The parameters, in the order of the model's vector. `r` is JABBA's, and `s` is m - 1."""

    log_K: Tensor
    r: Tensor
    s: Tensor
    log_psi: Tensor
    log_q: Tensor
    var_process: Tensor
    var_obs: Tensor


class Approximation(NamedTuple):
    """The linear model, by year."""

    rough: Array  # log biomass
    crowding: Array  # (B/K)^s - 1, on the rough path
    F: Array  # on the rough path, in a form that stays under 1
    slope: Array
    gap: Array
    precision: Array  # of this year's observations and all later ones
    pull: Array
    left: Array  # the share of the process variance that is left once they are known


def split(vector: Array, table: Table) -> Values:
    """The pieces of a vector that is ordered as the parameters are."""
    regimes, indices = table.regimes[0], table.indices[0]
    shape = 2 * regimes
    variances = shape + 2 + indices
    return Values(
        vector[:regimes],
        vector[regimes:shape],
        vector[shape],
        vector[shape + 1],
        vector[shape + 2 : variances],
        vector[variances],
        vector[variances + 1 :],
    )


def values_of(vector: Array, table: Table) -> Values:
    K, r, shape, psi, q, var_process, var_obs = split(vector, table)
    s = shape + table.to_exponent[0]
    return Values(
        np.log(K), r * s if table.is_li_xu[0] else r.copy(), s, np.log(psi), np.log(q), var_process, var_obs
    )


def approximations(p: Values, table: Table, z: Array) -> tuple[Approximation, Approximation]:
    """The first and the last, which are the same unless the history is long. `z` gives only the shape."""
    first = approximate(p, table, rough_path(p, table, z))
    if not table.is_long[0]:
        return first, first
    return first, approximate(p, table, first.rough + centred(np.zeros_like(z), first, p.var_process))


def rough_path(p: Values, table: Table, z: Array) -> Array:
    rough, log_first = np.empty_like(z), p.log_psi + p.log_K[table.regime[0]]
    for t, regime in enumerate(table.regime):
        if table.is_long[0]:
            rough[t] = p.log_K[regime] + STEADY
        else:
            by_index = table.trend[t] - p.log_q[table.longest[0]]
            rough[t] = by_index + table.from_start[t] * (log_first - by_index)
    return rough


def approximate(p: Values, table: Table, rough: Array) -> Approximation:
    crowding, F, drift, slope, gap, precision, pull, left = np.zeros((8, *rough.shape))
    trust, offset = slope_terms(table)
    for t, regime in enumerate(table.regime):
        crowding[t] = np.expm1(p.s * (rough[t] - p.log_K[regime]))
        F[t] = table.catch[t] / (np.exp(rough[t]) + table.catch[t])
        drift[t] = -p.r[regime] / p.s * crowding[t] - F[t]
        if t > 0:
            slope[t] = 1 + trust * (F[t - 1] - p.r[table.regime[t - 1]] * (crowding[t - 1] + offset))
            gap[t] = rough[t - 1] + drift[t - 1] - rough[t]
        precision[t] = table.bound_precision[0]
        pull[t] = table.bound_precision[0] * (p.log_K[regime] + STEADY - rough[t])
    gap[0] = p.log_psi + p.log_K[table.regime[0]] - rough[0]

    for i, t in enumerate(table.year):
        weight = 1 / (p.var_obs[table.series[i]] + table.known_variance[i])
        precision[t] += weight
        pull[t] += weight * (
            table.log_obs[i] - p.log_q[table.series[i]] - rough[t] - table.timing[i] * drift[t]
        )
    for i, t in enumerate(table.status_year):
        log_B_msy = p.log_K[table.regime[t]] - np.log1p(p.s) / p.s
        precision[t] += table.status_precision[i]
        pull[t] += table.status_precision[i] * (table.status_centre[i] + log_B_msy - rough[t])

    for t in range(len(rough) - 1, -1, -1):
        left[t] = 1 / (1 + p.var_process * precision[t])
        if t > 0:
            precision[t - 1] += slope[t] ** 2 * left[t] * precision[t]
            pull[t - 1] += slope[t] * left[t] * (pull[t] - precision[t] * gap[t])
    return Approximation(rough, crowding, F, slope, gap, precision, pull, left)


def slope_terms(table: Table) -> tuple[float, float]:
    """`trust` and `offset` in the slope, which is 1 + trust (F - r (crowding + offset)).

    For a long history that is the slope at the rough path. A path that follows the index may be far off, so there
    it is halfway between that slope and the one at B_msy with no catch.
    """
    return (1.0, 1.0) if table.is_long[0] else (0.5, 1.5)


def centred(z: Array, linear: Approximation, variance: Tensor) -> Array:
    """The distance x of each year's log biomass from the rough path."""
    x = np.empty_like(z)
    for t in range(len(z)):
        x[t] = (
            linear.left[t] * (linear.gap[t] + variance * linear.pull[t])
            + np.sqrt(variance * linear.left[t]) * z[t]
        )
        if t > 0:
            x[t] += linear.left[t] * linear.slope[t] * x[t - 1]
    return x


def non_centred(x: Array, linear: Approximation, variance: Tensor) -> Array:
    """The reverse of `centred`."""
    centre = linear.left * (linear.gap + variance * linear.pull)
    centre[1:] += linear.left[1:] * linear.slope[1:] * x[:-1]
    return (x - centre) / np.sqrt(variance * linear.left)
