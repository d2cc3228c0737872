"""The fish that follow from draws of the parameters and states, and the observations that they lead one to expect.

In `p`, each array has the axes of the draws first. Its last axis is the years' or the ages', or has length 1.
"""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Array, Tensor, Tensors
from fishlab.models.catch_only import equations


def selectivity(p: Tensors, at_age: Tensors) -> Array:
    if "a50" not in p:
        return np.ones(len(at_age["age"]))
    return equations.selected(at_age["age"], p["a50"], p["a_spread"])


def share(name: str, p: Tensors, at_age: Tensors) -> Array:
    """The `mature` or `female` share at age: from its curve if that is fitted, and otherwise as observed."""
    if f"{name}_odds" not in p:
        return at_age[name]
    curve = equations.logistic(np.log(p[f"{name}_odds"]), np.log(p[f"{name}_factor"]), at_age["age"])
    return p["female_max"] * curve if name == "female" else curve


def spawning(p: Tensors, at_age: Tensors) -> Array:
    """The share of each age that lays eggs."""
    return share("mature", p, at_age) * share("female", p, at_age)


def numbers(p: Tensors, at_age: Tensors) -> tuple[Array, Array]:
    """N and Z, by year and age, where the `recruits` are known."""
    Z = p["F"][..., None] * selectivity(p, at_age)[..., None, :] + p["M"][..., None, :]
    N = [p["N1"]]
    for year in range(1, Z.shape[-2]):
        N.append(equations.a_year_later(N[-1], Z[..., year - 1, :], p["recruits"][..., year, None]))
    return np.stack(N, axis=-2), Z


def exploitable(p: Tensors, at_age: Tensors) -> tuple[Array, Array]:
    """By year, the mean biomass that F acts on, and the variance of its log."""
    fished = selectivity(p, at_age)[..., None, :] * equations.mean_numbers(*numbers(p, at_age))
    return equations.total(fished, "weight", at_age)


def expected(p: Tensors, exploitable: Array, var_weight: Tensor) -> dict[str, tuple[Array, Array]]:
    """The mean of each observed series in every year, and the variance of its log."""
    series = {"catch": equations.recorded_catch(p["F"], exploitable, p["cv_catch"], var_weight)}
    if "q" in p:
        series["index"] = equations.recorded_index(p["q"], exploitable, p["var_obs"], var_weight)
    return series
