"""A report's trial of the usual control rules."""

from __future__ import annotations

import html
from collections.abc import Mapping

import pandas as pd

from fishlab import plots
from fishlab.errors import NeedsFunction
from fishlab.inference.fit import Fit
from fishlab.management import WORLDS, ConstantCatch, HockeyStick, IndexRatio, World, evaluate, usual_rules
from fishlab.management.trial import LIMIT, SPAN
from fishlab.models.abilities import Unable
from fishlab.models.scenarios import Interim
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.text import chance, listed

YEARS, DRAWS = 20, 1000

_PURPOSE = (
    "A control rule sets each year's catch from the data that are known by then, so it can respond to a stock that "
    "does better or worse than expected. These rules were tried in simulated futures of this stock."
)


def tried(fit: Fit, interim_catch: Interim, unit: str) -> list[Part]:
    """A model of one's own may allow no trial, or none in some worlds, and the report then says why."""
    trials, refusals = {}, []
    for name in WORLDS:
        try:
            trials[name] = evaluate(
                fit, years=YEARS, world=name, interim_catch=interim_catch, draws=DRAWS, seed=0, quiet=True
            )
        except (Unable, NeedsFunction) as error:
            if not trials:
                return [parts.words(f"No rules were tried. {error}")]
            refusals.append(parts.words(f"The rules were not tried with {name}. {error}"))
    trial = trials["as fitted"]
    scores = trial.scores()
    risks = pd.DataFrame({name: each.scores()["risk"] for name, each in trials.items()})
    of_scores = (
        f"Each rule is followed for {YEARS} years from {trial.first_year}, in {DRAWS:,} futures that are drawn from "
        "the fit. The stock is healthy, or in the green quadrant, when it is neither overfished nor subject to "
        f"overfishing. The risk is the chance of a biomass under {LIMIT:g} times Bmsy. Early and late yield are the "
        f"mean yearly catches of the first {SPAN} years and the last {SPAN}{f', in {unit}' if unit else ''}. "
        f"Another set of futures would move a risk by up to about {2 * scores['risk_se'].max():.1%}."
    )
    of_worlds = "Each rule's risk in the worst year, in each of those worlds."
    return [
        *map(parts.caution, trial.warnings),
        parts.words(_PURPOSE),
        _list({name: _rule_in_words(rule, unit) for name, rule in usual_rules(fit).items()}),
        parts.table("control rules", scores, of_scores, trial.readable()),
        parts.figure(
            plots.trade_off(trial, unit=unit),
            "A good rule gives a high yield at a low risk, so the best are at the top left.",
        ),
        parts.words("The model may be wrong, so the rules were also tried in worlds that differ from it."),
        _list({name: _world_in_words(each.world) for name, each in trials.items() if each is not trial}),
        parts.table("rules in other worlds", risks, of_worlds, risks.map(chance).rename_axis("Rule")),
        *refusals,
    ]


def _list(meanings: Mapping[str, str]) -> Part:
    items = (
        f"<li><b>{html.escape(name.capitalize())}.</b> {html.escape(words)}"
        for name, words in meanings.items()
    )
    return Part(f"<ul>{''.join(items)}</ul>")


def _rule_in_words(rule: object, unit: str) -> str:
    match rule:
        case ConstantCatch(catch=0):
            return "The fishery is closed, which shows the least risk that any rule can have."
        case ConstantCatch():
            return f"The quota stays at {parts.amount(rule.catch, unit)}, whatever happens."
        case HockeyStick():
            return (
                f"The harvest rate is {rule.F:.0%} of Fmsy while the estimated biomass is over {rule.trigger:.0%} of "
                f"Bmsy. Below that it falls, and reaches zero at {rule.limit:.0%} of Bmsy."
            )
        case IndexRatio():
            return (
                "Last year's quota is multiplied by the mean of the last two index values over the mean of the "
                f"three before. It may rise by at most {rule.up:.0%}, and fall by at most {rule.down:.0%}."
            )
    return repr(rule)


def _world_in_words(world: World) -> str:
    changes = []
    if world.persistence:
        changes.append(f"one year's process error has a correlation of {world.persistence:g} with the next")
    if world.creep:
        changes.append(f"catchability rises by {world.creep:.0%} a year")
    if world.unreported:
        changes.append(f"{world.unreported:.0%} more is caught than is reported")
    if world.productivity != 1:
        changes.append(f"the growth rate r is {world.productivity:.0%} of what was fitted")
    return f"Unknown to the manager, {listed(changes)}."
