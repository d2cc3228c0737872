"""Simulated returns by group, area and years since release, for one value of each parameter."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from fishlab.models.parameters import Array
from fishlab.models.tagging.equations import caught
from fishlab.models.tagging.groups import Tags


def fish_by_fish(
    tags: Tags, F: Array, M: Array, T: Array, reporting: Array, *, rng: np.random.Generator
) -> NDArray[np.int64]:
    """Every fish's fate is random. It uses none of the model's equations, so each can test the other."""
    cell, at_large = (tags.arrays[f"tag_{name}"][tags.path] for name in ("cell", "at_large"))
    fishing, natural = F.ravel(), np.broadcast_to(M, F.shape).ravel()
    group = np.repeat(np.arange(len(cell)), tags.released)
    area, returns = tags.arrays["tag_home"].argmax(axis=1)[tags.path[group]], np.zeros(cell.shape, dtype=int)
    limits = T.reshape(len(reporting), -1).cumsum(axis=1)[:, :-1]

    def moved(area: NDArray[np.int64]) -> NDArray[np.int64]:
        return (rng.uniform(size=(len(area), 1)) >= limits[area]).sum(axis=1)

    area = moved(area) if tags.arrays["tag_moves_first"][0] else area
    for year in range(cell.shape[-1]):
        here = cell[group, area, year]
        with np.errstate(
            divide="ignore"
        ):  # the years until a net would find it, and until it would die anyway
            netted, dead = rng.exponential(size=(2, len(here))) / [fishing[here], natural[here]]
        landed = (netted < np.minimum(dead, 1)) & (at_large[group, year] > 0)
        reported = landed & (rng.uniform(size=len(here)) < reporting[area])
        np.add.at(returns, (group[reported], area[reported], year), 1)
        lives = np.minimum(netted, dead) >= 1
        group, area = group[lives], moved(area[lives])
    return returns


def reporting_only(
    tags: Tags, F: Array, M: Array, T: Array, reporting: Array, *, rng: np.random.Generator
) -> NDArray[np.int64]:
    """The thesis's own: the expected number are caught, to the nearest fish, and Eq. 6 draws those reported."""
    expected = tags.released[:, None, None] * caught(F, F + M, T, tags.arrays)[tags.path]
    return rng.binomial(expected.round().astype(int), reporting[:, None])
