"""The closed loop: the stock gives an index, a rule turns the index into a quota, and the catch changes the stock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishlab.errors import InputError, amount, count, horizon, unknown, warn
from fishlab.inference.fit import Fit
from fishlab.management.manager import Seen
from fishlab.management.rules import Rule, usual_rules
from fishlab.management.trial import Trial
from fishlab.management.truth import Truth
from fishlab.management.world import WORLDS, Luck, World, draw_luck
from fishlab.models.draws import with_error
from fishlab.models.parameters import Array
from fishlab.models.production.equations import during_year, next_biomass, reference_points

NO_SURER = "These trials start from the model's own guess at the status, so their scores are no surer."
MOST_CELLS = 20_000_000  # rules times draws times years, which is about a gigabyte


def evaluate(
    fit: Fit,
    rules: Mapping[str, Rule] | None = None,
    *,
    years: int = 20,
    world: World | str = "as fitted",
    interim_catch: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Trial:
    """Manage the stock by each named rule, in one world for each draw of the fit. All rules meet the same luck.

    The rules begin in the first year that has no recorded catch, or in the one after if `interim_catch` is given.
    `world` is a `World`, or the name of one of `WORLDS`. `draws` sets the number of worlds, to save time.
    With `quiet`, a caution is kept in the trial's `warnings` and is not also raised.
    """
    truth = Truth.of(fit, None if draws is None else count("draws", draws, 1, most=1_000_000))
    rules, years = _checked(usual_rules(fit) if rules is None else rules), horizon(years)
    if not isinstance(world, World):
        if not isinstance(world, str) or world not in WORLDS:
            raise unknown("world", world, WORLDS)
        world = WORLDS[world]
    if len(rules) * len(truth.B) * years > MOST_CELLS:
        raise InputError(f"{len(truth.B):,} draws for {years:,} years is too large a trial: ask for fewer.")
    stock = truth.stock
    known = [] if stock.awaits_catch else [float(stock.catch[-1])]  # from the table's last year on
    recorded = len(known)
    if interim_catch is not None:
        known.append(amount("interim_catch", interim_catch))

    seed = None if seed is None else count("seed", seed, 0)
    luck = draw_luck(len(known) + years, len(truth.B), stock.regime, world.persistence, seed)
    runs = [_manage(name, rule, truth, world, luck, known)[recorded:] for name, rule in rules.items()]
    variables = {
        name: (
            ("rule", "draw", "year"),
            np.array([[year[name] for year in run] for run in runs]).swapaxes(1, 2),
        )
        for name in runs[0][0]
    }
    coords = {"rule": list(rules), "year": stock.years[-1] + np.arange(recorded, len(luck))}
    cautions = [f"{fit.doubt.headline} {NO_SURER}"] if fit.doubt else []
    if cautions and not quiet:
        warn(cautions[0])
    return Trial(
        xr.Dataset(variables, coords), int(stock.years[-1]) + len(known), world, truth.belief, cautions
    )


def _manage(
    name: str, rule: Rule, truth: Truth, world: World, luck: list[Luck], known: list[float]
) -> list[dict[str, Array]]:
    """What happens under one rule, in each year from the table's last. The first years have the `known` catches."""
    stock, belief, estimate, B = truth.stock, truth.belief, truth.first_estimate, truth.B
    var_process = truth.var_process if world.process_sd is None else world.process_sd**2
    var_obs = truth.var_obs if world.index_sd is None else world.index_sd**2
    past = len(stock.years) - 1
    years = stock.years[0] + np.arange(past + len(luck))
    indices, catches = np.full((2, len(years), len(B)), np.nan)
    indices[: past + 1], catches[: past + 1] = stock.index[0, :, None], stock.catch[:, None]
    quota, history = catches[past - 1], []

    for step, chance in enumerate(luck):
        now, is_ruled = past + step, step >= len(known)
        r, K, m = truth.curves.during(chance.regime)

        # The manager sets the quota, and the fleet tries to take it.
        if is_ruled:
            seen = Seen(
                year=int(years[now]),
                years=_read_only(years[:now]),
                index=_read_only(indices[:now].T),
                catch=_read_only(catches[:now].T),
                quota=_read_only(quota),
                biomass=_read_only(estimate.biomass),
                belief=belief,
            )
            quota = _ask(name, rule, seen)
            reported = with_error(quota, world.catch_sd**2, chance.catch, is_mean=True)
            wanted, r = (1 + world.unreported) * reported, r * world.productivity
        else:
            quota = wanted = np.full(len(B), known[step])

        # The stock grows, and gives as much of that catch as it can.
        median = next_biomass(B, wanted, r, K, m)
        catch = np.minimum(wanted, next_biomass(B, 0, r, K, m))
        catches[now] = catch / (1 + world.unreported) if is_ruled else quota
        points = reference_points(r, K, m)
        status = {"B_over_Bmsy": B / points["B_msy"], "F_over_Fmsy": wanted / B / points["F_msy"]}
        year = {"B": B, "catch": catch, "quota": quota, "estimate": estimate.biomass, **status}

        # The index is measured, and the manager brings the estimate up to date. The fit has seen the first one.
        if step > 0:
            q = truth.q * (1 + world.creep) ** step
            indices[now] = with_error(q * during_year(B, median, truth.timing), var_obs, chance.index)
            estimate = estimate.corrected(indices[now], catches[now], belief)
        estimate = estimate.a_year_on(catches[now], belief)
        history.append(year | {"index": indices[now]})
        B = with_error(median, var_process, chance.process)
    return history


def _read_only(values: Any) -> Any:
    view = values.view()
    view.flags.writeable = False
    return view


def _checked(rules: Any) -> Mapping[str, Rule]:
    if not isinstance(rules, Mapping) or not rules:
        raise InputError('Give each rule a name, as in {"steady": fl.management.ConstantCatch(20)}.')
    for name, rule in rules.items():
        if not callable(rule) or isinstance(rule, type):
            raise InputError(
                f"The rule '{name}' must be a function of what is seen, or one such as HockeyStick()."
            )
    return rules


def _ask(name: str, rule: Rule, seen: Seen) -> Array:
    """The rule's quota for each draw. One number serves for them all."""
    place, draws = f"The rule '{name}', for {seen.year},", len(seen.quota)
    try:
        answer = rule(seen)
    except Exception as error:
        error.add_note(f"{place} raised this.")
        raise
    if answer is None:
        raise InputError(f"{place} returned nothing: it must return the catch.")
    try:
        quota = np.array(answer, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{place} returned a {type(answer).__name__} that cannot be read as catches."
        ) from None
    if quota.shape not in ((), (draws,)):
        raise InputError(
            f"{place} returned the shape {quota.shape}: give one catch, or one for each of {draws} draws."
        )
    if np.isnan(quota).any():
        gaps = ", perhaps because the index has gaps" if np.isnan(seen.index).any() else ""
        raise InputError(f"{place} returned a missing catch{gaps}.")
    if (quota < 0).any() or np.isinf(quota).any():
        worst = quota.min() if (quota < 0).any() else quota.max()
        raise InputError(
            f"{place} returned a catch of {worst:.3g}: a catch must be finite, and zero or more."
        )
    return np.broadcast_to(quota, draws)
