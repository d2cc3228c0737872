"""A yearly series of log states, in a form that the sampler can move through.

Sampled as they stand, the states and the process variance hold each other in place: a smooth series
allows only a small variance, and a small variance only a smooth series. So every second year is sampled
as its distance from the mean of its two neighbours, on a scale that shrinks with the process error.
The posterior is the same, and the variance needs about half as many draws.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishlab.models.parameters import Array
from fishlab.priors import Prior

_WIDE = 0.02  # a process variance past which the data, not the neighbours, decide where a state lies


def state_inputs(length: int, variance: Prior) -> dict[str, NDArray[Any]]:
    """The `data` of the functions below, for a series of this length with this prior on its process variance.

    Under a prior as vague as InverseGamma(0.001, 0.001) the plain states diverge less, so they are left alone.
    """
    step = np.arange(length)
    between = (step % 2 == 1) & (step < length - 1) & (variance.quantile(0.9) < 1)
    return {
        "state_left": step - between,
        "state_right": step + between,
        "state_between": between.astype(float),
    }


def _centre_and_scale(z: Any, variance: Any, data: Mapping[str, Any], xp: Any) -> tuple[Any, Any]:
    centre = data["state_between"] * (z[..., data["state_left"]] + z[..., data["state_right"]]) / 2
    return centre, xp.sqrt(variance / (variance + _WIDE * data["state_between"]))


def states_from_sampler(z: Array, variance: Array, data: Mapping[str, Any]) -> Array:
    centre, scale = _centre_and_scale(z, variance, data, np)
    return centre + scale * z


def states_to_sampler(states: Array, variance: Array, data: Mapping[str, Any]) -> Array:
    centre, scale = _centre_and_scale(states, variance, data, np)
    return (states - centre) / scale


def add_states(name: str, variance: Any, data: Mapping[str, Any]) -> Any:
    """Put the states in the open PyMC model, with a flat prior: the model adds their density."""
    import pymc as pm
    import pytensor.tensor as pt

    z = pm.Flat(name, shape=data["state_between"].shape)
    centre, scale = _centre_and_scale(z, variance, data, pt)
    pm.Potential(f"{name}_jacobian", pt.log(scale))
    return centre + scale * z
