"""A report's trial of the usual control rules."""

from __future__ import annotations

import pandas as pd

from fishlab import plots
from fishlab.inference.fit import Fit
from fishlab.management import WORLDS, evaluate
from fishlab.management.trial import LIMIT, SPAN
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.text import chance

YEARS, DRAWS = 20, 1000

_RULES = (
    "A control rule sets each year's catch from the data that are known by then. The recent catch is the mean of the "
    f"last three years, and never changes. The hockey stick fishes at F_msy while the estimated biomass is over "
    f"B_msy, and ever less down to no catch at {LIMIT:g} B_msy. The cautious stick takes three quarters of that. "
    "The index ratio changes the last quota by the mean of the last two index values over that of the three "
    "before, but by at most 20% up or 30% down."
)


def tried(fit: Fit, interim_catch: float | None, unit: str) -> list[Part]:
    trials = {
        name: evaluate(
            fit, years=YEARS, world=name, interim_catch=interim_catch, draws=DRAWS, seed=0, quiet=True
        )
        for name in WORLDS
    }
    trial = trials["as fitted"]
    risks = pd.DataFrame({name: each.scores()["risk"] for name, each in trials.items()})
    scores = (
        f"Each rule is followed for {YEARS} years from {trial.first_year}, in {DRAWS:,} worlds that are drawn from the "
        f"fit. The risk is the chance of a biomass under {LIMIT:g} B_msy. Early and late yield are the mean catches "
        f"of the first {SPAN} years and the last {SPAN}{f', in {unit}' if unit else ''}. After each score is its "
        "Monte Carlo error."
    )
    worlds = (
        "The risk in the worst year, if the world is not as fitted: good and bad years come in runs, catchability "
        "rises by 2% a year, a fifth more is caught than is reported, or r falls by 30%."
    )
    html = plots.display.table_html
    return [
        *map(parts.caution, trial.warnings),
        parts.words(_RULES),
        parts.table("control rules", trial.scores(), scores, shown=html(trial.readable(errors=True))),
        parts.figure(plots.trade_off(trial, unit=unit), "The best rules are at the top left."),
        parts.table(
            "rules in other worlds", risks, worlds, shown=html(risks.map(chance).rename_axis("Rule"))
        ),
    ]
