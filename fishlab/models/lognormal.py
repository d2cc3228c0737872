"""Lognormal errors that are stated by their mean. `xp` is NumPy or PyTensor."""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Backend, Tensor


def lognormal(mean: Tensor, variance: Tensor, noise: Tensor, xp: Backend = np) -> Tensor:
    """A lognormal value with this mean. Half the log's variance is taken off, or the mean would be too high."""
    return mean * xp.exp(xp.sqrt(variance) * noise - variance / 2)


def log_variance(cv: Tensor, xp: Backend = np) -> Tensor:
    return xp.log1p(cv**2)


def random_walk(first: Tensor, steps: Tensor, xp: Backend = np) -> Tensor:
    """A series, along the last axis, that begins at `first` and whose log then takes these steps."""
    no_step = xp.zeros_like(steps[..., :1])
    return first * xp.exp(xp.concatenate([no_step, xp.cumsum(steps, axis=-1)], axis=-1))
