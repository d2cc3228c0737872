"""Coordinates for the yearly biomass that the sampler finds easy. Only the accelerator uses this.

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

These functions are compiled for one draw at a time, and run in NumPy with many draws along a last axis.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishlab.models.parameters import Array


class Table(NamedTuple):
    """The data, options and priors on the status."""

    # The numbers of regimes and of indices, the longest index, 1 for Li and Xu's r, and 1 for `bounded`.
    sizes: NDArray[np.int64]
    to_exponent: Array  # what is added to the parameter m or s to give `Values.s`

    # One for each year.
    regime: NDArray[np.int64]
    catch: Array
    trend: Array  # of the log of all the indices, on the scale of the longest
    from_start: (
        Array  # the weight of the first biomass in the rough path: 1 at first, and 0 once an index begins
    )

    # One for each index value.
    year: NDArray[np.int64]
    series: NDArray[np.int64]
    log_obs: Array
    known_variance: Array
    timing: Array

    # One for each prior on the status.
    status_year: NDArray[np.int64]
    status_centre: Array  # with the next, the normal curve that is nearest to the prior of the log
    status_precision: Array
    status_prior: Array  # a row of `result_priors.as_numbers`


class Values(NamedTuple):
    """The parameters, in the order of the model's vector. `r` is JABBA's, and `s` is m - 1."""

    log_K: Any
    r: Any
    s: Any
    log_psi: Any
    log_q: Any
    var_process: Any
    var_obs: Any


class Guide(NamedTuple):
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
    regimes, indices = table.sizes[0], table.sizes[1]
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
        np.log(K), r * s if table.sizes[3] else r.copy(), s, np.log(psi), np.log(q), var_process, var_obs
    )


def guide_of(p: Values, table: Table, z: Array) -> Guide:
    """`z` gives only the shape."""
    rough, crowding, F, drift, slope, gap, precision, pull, left = np.zeros((9, *z.shape))
    log_first = p.log_psi + p.log_K[table.regime[0]]
    for t, regime in enumerate(table.regime):
        by_index = table.trend[t] - p.log_q[table.sizes[2]]
        rough[t] = by_index + table.from_start[t] * (log_first - by_index)
        crowding[t] = np.expm1(p.s * (rough[t] - p.log_K[regime]))
        F[t] = table.catch[t] / (np.exp(rough[t]) + table.catch[t])
        drift[t] = -p.r[regime] / p.s * crowding[t] - F[t]
        if t > 0:
            # Halfway between the slope at the rough path, which may be far off, and that at B_msy with no catch.
            slope[t] = 1 + (F[t - 1] - p.r[table.regime[t - 1]] * (crowding[t - 1] + 3 / 2)) / 2
            gap[t] = rough[t - 1] + drift[t - 1] - rough[t]
    gap[0] = log_first - rough[0]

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
    return Guide(rough, crowding, F, slope, gap, precision, pull, left)


def from_standard(z: Array, guide: Guide, variance: Any) -> Array:
    """The distance x of each year's log biomass from the rough path."""
    x = np.empty_like(z)
    for t in range(len(z)):
        x[t] = (
            guide.left[t] * (guide.gap[t] + variance * guide.pull[t])
            + np.sqrt(variance * guide.left[t]) * z[t]
        )
        if t > 0:
            x[t] += guide.left[t] * guide.slope[t] * x[t - 1]
    return x


def to_standard(x: Array, guide: Guide, variance: Any) -> Array:
    """The reverse of `from_standard`."""
    centre = guide.left * (guide.gap + variance * guide.pull)
    centre[1:] += guide.left[1:] * guide.slope[1:] * x[:-1]
    return (x - centre) / np.sqrt(variance * guide.left)
