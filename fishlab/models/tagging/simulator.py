"""Simulated returns by group, area and years since release, for one value of each parameter."""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Array, Integers
from fishlab.models.tagging.equations import chance_of_capture
from fishlab.models.tagging.groups import Tags


def fish_by_fish(
    tags: Tags, F: Array, M: Array, T: Array, reporting: Array, *, rng: np.random.Generator
) -> Integers:
    """Every fish's fate is random. It uses none of the model's equations, so each can test the other."""
    M = np.broadcast_to(M, F.shape)
    group = np.repeat(np.arange(len(tags.groups)), tags.released)
    area, returns = tags.home[group], np.zeros(tags.recaptured.shape, dtype=int)
    limits = T.cumsum(axis=1)[:, :-1]

    def moved(area: Integers) -> Integers:
        return (rng.uniform(size=(len(area), 1)) >= limits[area]).sum(axis=1)

    if tags.move_at_release:
        area = moved(area)
    for lag in range(len(tags.years)):
        here = area, tags.age[group, lag], tags.year[group, lag]
        # The years until a net would find each fish, and until it would die anyway.
        with np.errstate(divide="ignore"):
            netted, dead = rng.exponential(size=(2, len(group))) / [F[here], M[here]]
        landed = (netted < np.minimum(dead, 1)) & tags.at_large[group, lag]
        reported = landed & (rng.uniform(size=len(group)) < reporting[area])
        np.add.at(returns, (group[reported], area[reported], lag), 1)
        lives = np.minimum(netted, dead) >= 1
        group, area = group[lives], moved(area[lives])
    return returns


def reporting_only(
    tags: Tags, F: Array, M: Array, T: Array, reporting: Array, *, rng: np.random.Generator
) -> Integers:
    """The thesis's own: the expected number are caught, to the nearest fish, and Eq. 6 draws those reported."""
    expected = tags.released[:, None, None] * chance_of_capture(tags, F, F + M, T)
    return rng.binomial(expected.round().astype(int), reporting[:, None])
