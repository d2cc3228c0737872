"""The closed loop: the stock gives an index, a rule turns the index into a quota, and the catch changes the stock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

import numpy as np
import xarray as xr

from fishlab.errors import InputError, count, horizon, unknown, warn
from fishlab.inference.fit import Fit
from fishlab.management.manager import Records, Seen, first_estimate, point_estimates, records_of
from fishlab.management.rules import Rule, usual_rules
from fishlab.management.trial import WORLDS, Trial, World, changes
from fishlab.models.abilities import HasOperatingModel, Unable
from fishlab.models.arrays import Array
from fishlab.models.draws import evenly_spaced, with_error
from fishlab.models.operating import Deviations, OperatingModel, draw_deviations
from fishlab.models.scenarios import Interim, known_catches

NO_SURER = "These trials start from the model's own guess at the status, so their scores are no surer."
MOST_CELLS = 20_000_000  # rules times draws times years, which is about a gigabyte


def evaluate(
    fit: Fit,
    rules: Mapping[str, Rule] | None = None,
    *,
    years: int = 20,
    world: World | str = "as fitted",
    interim_catch: Interim = None,
    draws: int | None = None,
    seed: int | None = None,
    quiet: bool = False,
) -> Trial:
    """Manage the stock by each named rule, in one world for each draw of the fit. All rules meet the same errors.

    The rules begin in the first year that has no recorded catch, or after the years of any `interim_catch`.
    `world` is a `World`, or the name of one of `WORLDS`. `draws` sets the number of worlds, to save time.
    With `quiet`, a caution is kept in the trial's `warnings` and is not also raised.
    """
    records = records_of(fit)
    rules, years = _checked(usual_rules(fit) if rules is None else rules), horizon(years)
    if not isinstance(world, World):
        if not isinstance(world, str) or world not in WORLDS:
            raise unknown("world", world, WORLDS)
        world = WORLDS[world]
    total = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    draws = total if draws is None else count("draws", draws, 1, most=1_000_000)
    if len(rules) * draws * years > MOST_CELLS:
        raise InputError(f"{draws:,} draws for {years:,} years is too large a trial: ask for fewer.")
    seed = None if seed is None else count("seed", seed, 0)
    known, recorded = known_catches(records.catch, interim_catch)
    steps = len(known) + years

    model = cast(HasOperatingModel, fit.model).operating_model(evenly_spaced(fit.posterior, draws), steps)
    if refused := [name for name in changes(world) if name in model.unchangeable]:
        raise Unable(
            f"A world cannot set {refused[0]} for this model, because {model.unchangeable[refused[0]]}."
        )
    deviations = draw_deviations(
        steps, draws, model.past_regimes, seed, processes=model.processes, persistence=world.persistence
    )
    runs = [
        _manage(name, rule, model, records, world, deviations, known)[recorded:]
        for name, rule in rules.items()
    ]
    variables = {}
    for name in runs[0][0]:
        values = np.array([[year[name] for year in run] for run in runs])
        variables[name] = ("rule", "draw", "year"), values.swapaxes(1, 2)
    last_year = int(records.years[-1])
    coords = {"rule": list(rules), "year": last_year + np.arange(recorded, steps)}
    cautions = [f"{fit.doubt.headline} {NO_SURER}"] if fit.doubt else []
    if cautions and not quiet:
        warn(cautions[0])
    return Trial(
        xr.Dataset(variables, coords), last_year + len(known), world, point_estimates(model), cautions
    )


def _manage(
    name: str,
    rule: Rule,
    model: OperatingModel,
    records: Records,
    world: World,
    deviations: list[Deviations],
    known: list[float],
) -> list[dict[str, Array]]:
    """What happens under one rule, in each year from the table's last. The first years have the `known` catches."""
    population, assumed, estimate = model.start(), point_estimates(model), first_estimate(model)
    var_obs = model.var_obs if world.index_sd is None else world.index_sd**2
    past, draws = len(records.years) - 1, len(model.B)
    years = records.years[0] + np.arange(past + len(deviations))
    indices, catches = np.full((2, len(years), draws), np.nan)
    indices[: past + 1], catches[: past + 1] = records.index[:, None], records.catch[:, None]
    quota, history = catches[past - 1], []

    for step, deviation in enumerate(deviations):
        now, is_ruled = past + step, step >= len(known)

        # The manager sets the quota, and the fleet tries to take it.
        if is_ruled:
            seen = Seen(
                year=int(years[now]),
                years=_read_only(years[:now]),
                index=_read_only(indices[:now].T),
                catch=_read_only(catches[:now].T),
                quota=_read_only(quota),
                biomass=_read_only(estimate.biomass),
                belief=assumed,
            )
            quota = _ask(name, rule, seen)
            reported = with_error(quota, world.catch_sd**2, deviation.catch, is_mean=True)
            wanted = (1 + world.unreported) * reported
        else:
            quota = wanted = np.full(draws, known[step])

        # The stock grows, and gives as much of that catch as it can.
        year = population.live_a_year(
            wanted,
            deviation,
            productivity=world.productivity if is_ruled else 1.0,
            catchability=(1 + world.creep) ** step,
            process_sd=world.process_sd,
        )
        catches[now] = year.catch / (1 + world.unreported) if is_ruled else quota

        # The index is measured. The fit has seen the first one.
        if step > 0:
            indices[now] = with_error(year.median_index, var_obs, deviation.index)
        history.append(
            {
                "B": year.B,
                "catch": year.catch,
                "quota": quota,
                "estimate": estimate.biomass,
                "B_over_Bmsy": year.B_over_Bmsy,
                "F_over_Fmsy": year.F_over_Fmsy,
                "index": indices[now],
            }
        )

        # The manager brings the estimate up to date.
        if step > 0:
            estimate = estimate.corrected(indices[now], catches[now], assumed)
        estimate = estimate.a_year_on(catches[now], assumed)
    return history


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view


def _checked(rules: object) -> Mapping[str, Rule]:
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
