"""The depletion model in words: its quantities, its options, and what a fit says."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.models.abilities import Finding
from fishlab.models.depletion.classical import declines
from fishlab.models.depletion.fishery import Fishery, Options
from fishlab.models.description import AS_CATCH, Quantity, Timeline, Words
from fishlab.models.options import Option
from fishlab.text import interval, listed

QUANTITIES = {
    "N1": Quantity("Numbers at the opening", "N1", AS_CATCH),
    "N": Quantity("Numbers", "N", AS_CATCH),
    "N_end": Quantity("Numbers at the end", unit=AS_CATCH),
    "N1_next": Quantity("Numbers at the next opening", unit=AS_CATCH),
    "R": Quantity("Second pulse of recruits", "R", AS_CATCH),
    "alpha_R": Quantity("Second pulse as a share of N1"),
    "q": Quantity("Catchability", "q"),
    "M": Quantity("Natural mortality", "M", "per step"),
    "variance": Quantity("Variance of the errors"),
    "cv": Quantity("CV of the errors"),
    "exploitation": Quantity("Share of the recruits caught"),
    "median_N1": Quantity("Typical numbers at the opening", unit=AS_CATCH),
    "median_q": Quantity("Typical catchability"),
    "sd_N1": Quantity("SD of log N1 between seasons"),
    "sd_q": Quantity("SD of log q between seasons"),
    "walk_N1": Quantity("SD of the drift in log N1"),
    "walk_q": Quantity("SD of the drift in log q"),
}

OPTIONS = {
    "M": Option(
        "Natural mortality in one time step",
        "Divide a yearly rate by 12 if the steps are months, or by 52 if they are weeks.",
        always=True,
    ),
    "pulse": Option(
        "Second pulse of recruits",
        "Choose yes if more animals arrive during the season. The column rhythm says when.",
    ),
    "errors": Option(
        "Errors",
        "Process error changes the stock itself, and observation error only the index.",
        {"ssm": "process and observation", "obs": "observation only", "proc": "process only"},
        always=True,
    ),
    "variance_ratio": Option(
        "Process variance over observation variance",
        "One season cannot tell the two apart, so their ratio is assumed. Use less than 1 for weeks or days.",
    ),
    "seasons": Option(
        "Link between seasons",
        "Linked seasons share what they show of the catchability q and the opening numbers N1.",
        {
            "independent": "none",
            "exchangeable": "alike, in no order",
            "walk-q": "catchability drifts",
            "walk-n1": "opening numbers drift",
            "walk-both": "catchability and opening numbers drift",
        },
    ),
}

WORDS = Words(
    needs="catch and effort within a season",
    quantities=QUANTITIES,
    options=OPTIONS,
    main_options=("M", "pulse", "errors", "seasons"),
)


def describe(fishery: Fishery, options: Options) -> str:
    span = f"{len(fishery.steps)} steps"
    if fishery.several:
        span = f"{len(fishery.seasons)} seasons, {fishery.seasons[0]} to {fishery.seasons[-1]}, with {span}"
    if len(fishery.rhythm_to_come):
        span += f" and {len(fishery.rhythm_to_come)} to come"
    return f"{span}, {'with a' if options.pulse else 'no'} second pulse"


def timeline(fishery: Fishery) -> Timeline:
    if fishery.several:
        x = fishery.years[fishery.season] + (fishery.step_number - 1) / (fishery.step_number.max() + 1)
        return Timeline("Season", x, fishery.season, pd.Index(fishery.seasons, name="season"))
    x = np.array(fishery.steps) if isinstance(fishery.steps[0], int) else fishery.step_number
    return Timeline("Step", x, fishery.season, pd.Index(fishery.steps, name="step"))


def status(fishery: Fishery, draws: xr.Dataset) -> str:
    last = draws.isel(season=-1) if fishery.several else draws

    words = f"Season {fishery.seasons[-1]}" if fishery.several else "The season"
    at_end = "now has" if len(fishery.rhythm_to_come) else "ended with"
    words += f" opened with {interval(last['N1'])}, in the unit of the catch, and "
    words += f"{at_end} {interval(last['N_end'])}. "
    words += f"The catch took {float(last['exploitation'].median()):.0%} of all its recruits."
    if "N1_next" in draws:
        words += f" The next should open with {interval(last['N1_next'])}."
    if not draws["M"].any():
        words += " This assumes no natural deaths: set M if there are any."
    return words


def decline(fishery: Fishery, options: Options, draws: xr.Dataset) -> Finding:
    """A prior always gives N1 an upper limit. This asks whether each season's own data do."""
    table = declines(fishery, float(draws["M"].median()))
    flat = table.index[~(table["q_lower"] > 0)]
    if flat.empty:
        message = "The index falls as the catch mounts, which is what fixes the opening stock N1."
        return Finding("decline", True, message, table)
    opening = f"In {listed(map(str, flat))}, the" if fishery.several else "The"
    message = (
        f"{opening} opening stock N1 is undetermined by the season's own data: its index shows no "
        "clear decline beyond natural deaths, or has too few values to tell. "
    )
    message += "The other seasons and the priors" if options.linked else "Only the priors"
    return Finding("decline", False, f"{message} set the upper limit.", table)
