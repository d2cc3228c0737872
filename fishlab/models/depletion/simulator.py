"""Seasons run forward from their parameters."""

from __future__ import annotations

import numpy as np

from fishlab.models.arrays import Array
from fishlab.models.depletion.equations import catch_at, next_numbers
from fishlab.models.depletion.fishery import Fishery, Options, Values, by_step
from fishlab.models.draws import with_error


def run_seasons(
    values: Values, fishery: Fishery, options: Options, rng: np.random.Generator, rate: Array | None = None
) -> Values:
    """The values, with each step's `catch` and the numbers `after` it. With no `rate`, the catch is the table's."""
    if options.linked:
        N1, q = (_linked(name, values, fishery, rng) for name in ("N1", "q"))
        values = values | {"N1": N1[..., :-1], "N1_next": N1[..., -1:], "q": q[..., :-1]}
    step, M = by_step(values, fishery.season, fishery.rhythm), values["M"][..., 0]
    variance = options.variance_shares[0] * step["variance"]
    after, catch = np.empty(variance.shape), np.empty(variance.shape)
    noise = rng.standard_normal(variance.shape)
    for row, (season, step_number) in enumerate(zip(fishery.season, fishery.step_number, strict=True)):
        N = values["N1"][..., season] if step_number == 1 else after[..., row - 1]
        catch[..., row] = fishery.catch[row] if rate is None else catch_at(rate[row], N, M)
        median = next_numbers(N, catch[..., row], step["recruits"][..., row], M)
        after[..., row] = with_error(median, variance[..., row], noise[..., row]).clip(1e-150, 1e150)
    return values | {"after": after, "catch": catch}


def _linked(name: str, values: Values, fishery: Fishery, rng: np.random.Generator) -> Array:
    """N1 or q for each season and for the next, drawn just as Table 4 says."""
    gaps = np.diff(fishery.years, prepend=fishery.years[0], append=fishery.years[-1] + 1)
    steps, scatter = rng.standard_normal((2, *values[f"sd_{name}"].shape[:-1], len(gaps)))
    walk = np.cumsum(values[f"walk_{name}"] * np.sqrt(gaps) * steps, axis=-1)
    return values[f"median_{name}"] * np.exp((walk + values[f"sd_{name}"] * scatter).clip(-200, 200))
