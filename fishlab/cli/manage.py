"""`fishlab manage`, which tries control rules on a saved fit."""

from __future__ import annotations

import json
from typing import Annotated

from typer import Option

from fishlab.cli.diagnose import Saved, json_rows
from fishlab.inference.saving import load_fit
from fishlab.management import evaluate
from fishlab.management.rules import parse_rule
from fishlab.management.trial import LIMIT


def manage(
    saved: Saved,
    rule: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT", help='A rule, as in "HockeyStick(F=0.8)". Repeat it for more. By default, five.'
        ),
    ] = None,
    world: Annotated[
        str, Option(metavar="NAME", help='How the truth differs from the fit, as in "unreported catch".')
    ] = "as fitted",
    years: Annotated[int, Option(metavar="N", help="How long the rules are followed.")] = 20,
    limit: Annotated[
        float, Option(metavar="X", help="The biomass to stay above, as a multiple of Bmsy.")
    ] = LIMIT,
    interim_catch: Annotated[
        float | None, Option(metavar="X", help="The catch of the year before the rules begin.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Another seed gives other random errors.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print the scores unrounded, as JSON.")] = False,
) -> None:
    """Try control rules in a closed loop on a saved production fit, and print their scores."""
    rules = {text: parse_rule(text) for text in rule} if rule else None
    trial = evaluate(
        load_fit(saved),
        rules,
        years=years,
        world=world.replace("-", " "),
        interim_catch=interim_catch,
        seed=seed,
    )
    span = [trial.first_year, trial.first_year + years - 1]
    if as_json:
        scores = json_rows(trial.scores(limit))
        print(
            json.dumps(
                {"years": span, "world": world, "limit": limit, "scores": scores, "warnings": trial.warnings}
            )
        )
        return
    table = trial.readable(limit, errors=True)
    print(
        f"The rules set the catch from {span[0]} to {span[1]}, in {trial.draws.sizes['draw']:,} worlds ({world})."
    )
    print(
        f"The risk is that of a biomass under {limit:g} times Bmsy. After each score is its Monte Carlo error.\n"
    )
    print(table.T.rename_axis(columns=None).to_string())
