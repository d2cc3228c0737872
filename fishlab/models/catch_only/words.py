"""The catch-only model in words: its quantities, its options, and what a fit says."""

from __future__ import annotations

import numpy as np
import xarray as xr

from fishlab.models.abilities import Finding
from fishlab.models.catch_only.stock import Options
from fishlab.models.description import YEARLY, Quantity, Words
from fishlab.models.options import Option
from fishlab.text import chance, interval

QUANTITIES = {
    "stock": Quantity("Stock", unit="millions"),
    "recruits": Quantity("Recruits", unit="millions"),
    "biomass": Quantity("Biomass", unit="t"),
    "eggs": Quantity("Eggs", unit="millions"),
    "K": Quantity("Ceiling on recruitment", "K", "millions"),
    "alpha": Quantity("Survival of eggs", "\N{GREEK SMALL LETTER ALPHA}"),
    "replacement": Quantity("Lifetime offspring per recruit, with no fishing"),
    "N1": Quantity("First year's numbers at age", unit="millions"),
    "M": Quantity("Natural mortality", "M", YEARLY),
    "M1": Quantity("Base natural mortality", "M1", YEARLY),
    "F": Quantity("Fishing mortality", "F", YEARLY),
    "F1": Quantity("First year's fishing mortality", unit=YEARLY),
    "sd_F": Quantity("SD of the step in log F"),
    "cv_R": Quantity("CV of recruitment"),
    "cv_catch": Quantity("CV of the recorded catch"),
    "selectivity": Quantity("Selectivity"),
    "a50": Quantity("Age at half selection", unit="years"),
    "a_spread": Quantity("Time from half to 95% selection", unit="years"),
    "mature": Quantity("Share mature"),
    "mature_odds": Quantity("Odds of being mature at age 0"),
    "mature_factor": Quantity("Yearly factor in the odds of being mature"),
    "female": Quantity("Share female"),
    "female_odds": Quantity("Odds of being female at age 0"),
    "female_factor": Quantity("Yearly factor in the odds of being female"),
    "female_max": Quantity("Largest share female"),
    "q": Quantity("Catchability", "q"),
    "var_obs": Quantity("Observation variance"),
}

OPTIONS = {
    "species": Option(
        "Species",
        "This sets growth, maturity and fecundity. Upload a TOML file for another.",
        always=True,
    ),
    "biology": Option(
        "Biology",
        "Weight, fecundity, maturity and sex ratio may be uncertain, or be taken as they were measured.",
        {"whole": "uncertain", "fixed": "taken as known"},
        always=True,
    ),
    "fishing": Option(
        "Fishing mortality",
        "A random walk ties each year's fishing mortality to that of the year before.",
        {"independent": "independent between years", "random-walk": "a random walk"},
        always=True,
    ),
    "selectivity": Option(
        "Selectivity",
        "This says whether young fish are caught as easily as old ones.",
        {"flat": "the same at all ages", "logistic": "rising with age"},
    ),
    "use_index": Option("Index fitted", "Choose yes if the table has an index of biomass that you trust."),
    "scale_from": Option(
        "Largest catch for which the preset was written",
        "The preset's priors on numbers are scaled by your largest catch over this. Zero leaves them alone.",
    ),
}

WORDS = Words(
    needs="yearly catch and a life history",
    quantities=QUANTITIES,
    options=OPTIONS,
    main_options=("species", "fishing", "use_index"),
)

DOUBTFUL = 0.5


def status(draws: xr.Dataset, options: Options) -> str:
    last, stock = draws.isel(year=-1), draws["stock"]
    words = (
        f"In {last['year'].item()} the stock held {interval(last['stock'])} million fish, which is "
        f"{np.median(last['stock'] / stock.mean('year')):.0%} of its average, and F was {interval(last['F'])}. "
    )
    if options.use_index:
        return words + "The index informs the trend, but the stock's size still rests on the priors."
    return words + (
        "Catches alone cannot tell a small stock fished hard from a large one fished lightly, "
        "so these figures follow from the priors and are no basis for advice."
    )


def replacement(draws: xr.Dataset) -> Finding:
    """With under one, even an unfished stock dwindles, and only unusually good recruitment can explain the catches."""
    ratio = draws["replacement"]
    failing = float((ratio < 1).mean())
    message = f"In a small stock with no fishing, each recruit would produce {interval(ratio)} new recruits"
    if failing > DOUBTFUL:
        message += (
            f", so the chance that the stock dies out with no fishing at all is {chance(failing)}. "
            "Expect a false collapse in the last years, and check the prior on alpha against the fecundity."
        )
    else:
        message += ", where 1 is enough to keep the stock going."
    table = ratio.quantile([0.025, 0.5, 0.975]).to_dataframe()
    return Finding("replacement", failing <= DOUBTFUL, message, table)
