"""Tag returns: those that a model would give, simulated ones, and a check of those that came in."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.models.abilities import Finding
from fishlab.models.arrays import Array, Integers
from fishlab.models.tagging.equations import chance_of_capture
from fishlab.models.tagging.groups import Tags

DRAWS = 400  # behind the check
SURPRISING = 0.01  # a chance under which it fails


def by_origin(tags: Tags) -> xr.DataArray:
    """The returns that came in."""
    coords = {"release_area": tags.grid.areas, "area": tags.grid.areas, "year": tags.years}
    return xr.DataArray(tags.by_origin(tags.recaptured), coords)


def chances(tags: Tags, F: Array, M: Array, T: Array, reporting: Array) -> Array:
    """That a fish is caught and reported, by group, area and years since release."""
    return chance_of_capture(tags, F, F + M, T) * reporting[..., None, :, None]


def with_never(returns: Array, total: ArrayLike) -> Array:
    """Each group's fates along one axis, of which the last is never to be returned."""
    flat = returns.reshape(*returns.shape[:-2], -1)
    return np.concatenate([flat, np.subtract(total, flat.sum(axis=-1)).clip(0)[..., None]], axis=-1)


def replicated(tags: Tags, chance: Array, rng: np.random.Generator) -> Integers:
    return rng.multinomial(tags.released, with_never(chance, 1.0))[..., :-1].reshape(chance.shape)


def finding(tags: Tags, F: Array, M: Array, T: Array, reporting: Array) -> Finding:
    """A posterior predictive check, with Freeman and Tukey's distance between the square roots of the counts."""
    chance = chances(tags, F, M, T, reporting).reshape(-1, *tags.recaptured.shape)
    expected, seen = tags.by_origin(chance * tags.released[:, None, None]), tags.by_origin(tags.recaptured)
    simulated = tags.by_origin(replicated(tags, chance, np.random.default_rng(0)))
    real, usual = (((np.sqrt(x) - np.sqrt(expected)) ** 2).sum(axis=(1, 2, 3)) for x in (seen, simulated))
    p = np.mean(usual >= real)

    routes = [f"{start} to {end}" for start in tags.grid.areas for end in tags.grid.areas]
    totals = {"returned": seen.sum(axis=-1).ravel(), "expected": expected.mean(axis=0).sum(axis=-1).ravel()}
    table = pd.DataFrame(totals, routes)
    message = f"The model describes the tag returns: simulated ones stray as far with a chance of {p:.2f}."
    if p < SURPRISING:
        worst = (table["returned"] ** 0.5 - table["expected"] ** 0.5).abs().idxmax()
        message = (
            "The tag returns stray further from the model than chance explains, most of all from {}: {:.0f} came in, "
            "where {:.0f} were expected. Doubt the reporting rates first, and then F, M and the mixing of the fish."
        ).format(worst, *table.loc[worst])
    return Finding("tag returns", bool(p >= SURPRISING), message, table)


# Simulated returns by group, area and years since release, for one value of each parameter.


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
