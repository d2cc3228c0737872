"""Seasons run forward: whole ones from their parameters, or the rest of one under a chosen catch or closure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, amount, count
from fishlab.models.arrays import Array
from fishlab.models.depletion.equations import catch_at, next_numbers
from fishlab.models.depletion.fishery import Fishery, Options, Values, arrange, by_step
from fishlab.models.draws import central, with_error
from fishlab.models.scenarios import fishing_levels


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


@dataclass(frozen=True)
class Outlook:
    """`draws` holds the numbers `N` and the catch `taken` since now, by draw, scenario and steps `ahead`."""

    draws: xr.Dataset

    def risk(self, limit: float | None = None) -> pd.DataFrame:
        """For each scenario: the median catch `taken`, and the numbers left at the end with their 95% limits.

        With a `limit`, `under_limit` is the chance that fewer than that are left.
        """
        end = self.draws.isel(ahead=-1)
        N, taken = (end[name].values.reshape(end.sizes["draw"], -1) for name in ("N", "taken"))
        columns = {"taken": np.median(taken, axis=0)} | central(N)
        if limit is not None:
            columns["under_limit"] = np.mean(amount("limit", limit) > N, axis=0)
        scenarios = pd.MultiIndex.from_product([end.indexes[dim] for dim in end["N"].dims[1:]])
        return pd.DataFrame(columns, scenarios)


@dataclass(frozen=True)
class Now:
    """Draws of the stock after the last step seen, and the rhythm of the steps to come."""

    N: Array
    R: Array
    M: Array
    var_process: Array
    rhythm: Array

    @classmethod
    def of(cls, data: pd.DataFrame, options: Options, draws: xr.Dataset) -> Now:
        fishery = arrange(data, options)
        last = draws.isel(season=-1) if fishery.several else draws
        N, R, M, variance = (last[name].values.ravel() for name in ("N_end", "R", "M", "variance"))
        return cls(N, R, M, options.variance_shares[0] * variance, fishery.rhythm_to_come)


def project(
    now: Now,
    *,
    catch: float | Sequence[float] | None = None,
    harvest_rate: float | Sequence[float] | None = None,
    open_for: int | Sequence[int] | None = None,
    closed: Sequence[int] = (),
    steps: int | None = None,
    seed: int | None = None,
) -> Outlook:
    """Carry every draw to the season's end, with fresh process deviations, which all scenarios share.

    Each step takes the `catch`, or the `harvest_rate`, until the fishery closes after `open_for` more steps.
    `closed` numbers any steps to come, from 1, that are closed anyway.
    `steps` is how many remain, if the table's blank rows do not say.
    """
    rule, levels = fishing_levels(catch, harvest_rate)
    if steps is None and not len(now.rhythm):
        raise InputError("The table has no steps still to come: give steps, or add rows with a blank catch.")
    steps = len(now.rhythm) if steps is None else count("steps", steps, 1, most=5000)
    spells = pd.unique(
        np.array([count("open_for", n, 0) for n in np.ravel(steps if open_for is None else open_for)])
    )
    if not spells.size or spells.max() > steps:
        raise InputError(f"open_for must be from 0 to {steps}, which is the number of steps to come.")
    if any(count("closed", step, 1) > steps for step in np.ravel(closed)):
        raise InputError(f"closed numbers the steps to come, so it must be from 1 to {steps}.")

    rng = np.random.default_rng(seed)
    N = [np.broadcast_to(now.N, (len(levels), len(spells), len(now.N)))]
    taken = [np.zeros(N[0].shape)]
    for step, share in enumerate(np.pad(now.rhythm, (0, steps))[:steps]):
        level = levels[:, None, None] * (step < spells)[:, None] * (step + 1 not in np.ravel(closed))
        asked = level if rule == "catch" else catch_at(level, N[-1], now.M)
        taken.append(taken[-1] + np.minimum(asked, catch_at(1, N[-1], now.M) + share * now.R))
        median = next_numbers(N[-1], asked, share * now.R, now.M)
        N.append(with_error(median, now.var_process, rng.standard_normal(len(now.N))))

    dims = ("draw", rule, "open_for", "ahead")
    variables = {
        "N": (dims, np.transpose(N, (3, 1, 2, 0))),
        "taken": (dims, np.transpose(taken, (3, 1, 2, 0))),
    }
    return Outlook(xr.Dataset(variables, {rule: levels, "open_for": spells, "ahead": np.arange(steps + 1)}))
