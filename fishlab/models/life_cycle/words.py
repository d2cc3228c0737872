"""The life-cycle model in words: its quantities, its options, and what a fit says."""

from __future__ import annotations

import xarray as xr

from fishlab.models.description import YEARLY, Quantity, Words
from fishlab.models.life_cycle.equilibrium import MOST_F, RECENT, WAYS, ReferencePoints
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.models.options import EXCLUDE, Option
from fishlab.models.tagging import words as tagging
from fishlab.text import chance, interval, listed

_WHOLE_OR_BY_AREA = {
    "SSB": Quantity("Spawning biomass", "SSB", "t"),
    "F_bar": Quantity("Mean fishing mortality", unit=YEARLY),
    "recruits": Quantity("Recruits", unit="thousands"),
    "catch": Quantity("Catch", unit="t"),
}
QUANTITIES = {
    **_WHOLE_OR_BY_AREA,
    **{f"{name}_area": quantity for name, quantity in _WHOLE_OR_BY_AREA.items()},
    **tagging.QUANTITIES,
    "M_max": Quantity("Largest natural mortality at age", unit=YEARLY),
    "F": Quantity("Fishing mortality", "F", YEARLY),
    "cv_F": Quantity("CV of F about its mean"),
    "effort": Quantity("Fishing mortality of the oldest fish", unit=YEARLY),
    "effort_first": Quantity("First year's F on the oldest fish", unit=YEARLY),
    "sd_effort": Quantity("SD of the step in log effort"),
    "selectivity": Quantity("Selectivity"),
    "a50": Quantity("Age at half selection", unit="years"),
    "delta": Quantity("Time from 25% to 75% selection", unit="years"),
    "N_first": Quantity("First year's numbers", unit="thousands"),
    "R_first": Quantity("Usual recruits before the first year", unit="thousands"),
    "sd_first": Quantity("SD of the first year's log numbers"),
    "process": Quantity("Process error in survival"),
    "var_process": Quantity("Process variance"),
    "N0": Quantity("Fish of age 0", unit="thousands"),
    "N1": Quantity("Fish that leave the nursery", unit="thousands"),
    "M0": Quantity("Natural mortality at age 0", unit=YEARLY),
    "var_age0": Quantity("Variance of survival from age 0"),
    "var_BH": Quantity("Variance of recruitment"),
    "nursery_share": Quantity("Nursery's share of the recruits"),
    "alpha": Quantity("Slope of the recruitment curve", "\N{GREEK SMALL LETTER ALPHA}"),
    "alpha_median": Quantity("Median slope of the recruitment curve"),
    "sd_log_alpha": Quantity("SD of that slope's log"),
    "K": Quantity("Nursery's capacity", "K"),
    "mu_K": Quantity("Mean capacity", unit="thousands per km²"),
    "sd_K": Quantity("SD of the capacity", unit="thousands per km²"),
    "q": Quantity("Catchability", "q"),
    "q0": Quantity("Catchability of age 0"),
    "q1": Quantity("Catchability of age 1"),
    "var_catch": Quantity("Variance of the catch at age"),
    "var_index": Quantity("Variance of an index"),
    "var_group": Quantity("Variance of a group of ages"),
    "landings": Quantity("Landings", unit="t"),
    "var_juvenile": Quantity("Variance of a nursery's index"),
}

# What a stock's equilibrium reports.
_LONG_RUN = {
    "F_MSY": Quantity("Fishing mortality at MSY", unit=YEARLY),
    "SSB_MSY": Quantity("Spawning biomass at MSY", unit="t"),
    "C_MSY": Quantity("Catch at MSY", unit="t"),
    "landings_MSY": Quantity("Landings at MSY", unit="t"),
    "SSB_MSY_total": Quantity("Spawning biomass at MSY, all areas", unit="t"),
    "C_MSY_total": Quantity("Catch at MSY, all areas", unit="t"),
    "SSB_over_SSBmsy": Quantity("Relative spawning biomass", "SSB / SSBmsy"),
}

OPTIONS = {
    "plus_group": Option("The last age holds all older fish", "Such an age is called a plus group."),
    "plus_age": Option("Age from which fish are added up", "This makes a plus group. Zero keeps every age."),
    "plus_surveys": Option(
        "Surveys whose last age holds all older fish", "Give their names, with commas between them."
    ),
    "fishable": Option(
        "Indices of the fishable biomass",
        "Name any commercial catch rates. Other indices with no age are of the spawning biomass.",
    ),
    "variance_groups": Option(
        "Ages with a variance of their own", "Give each series and its ages, such as catch:1,BTS:7-10."
    ),
    "connectivity": Option(
        "Share of adults that leave an area each year", "They go evenly to the other areas."
    ),
    "moves_from": Option("First age that moves", "Younger fish stay in their own area."),
    "pool_areas": Option("Areas pooled into one population", "Surveys of a single area are then left out."),
    "survey_timing": Option(
        "Surveys taken at their own time of year",
        "With no, every survey is taken at the start of the year.",
    ),
    "catchability": Option(
        "Catchability of a survey",
        "A survey may have its own catchability at each age, or select ages as the fishery does.",
        {"by-age": "estimated at each age", "fishery": "follows the fishery's selectivity"},
        always=True,
    ),
    "share_size": Option(
        "Sample size behind the areas' shares of the catch",
        "The larger it is, the more closely they are fitted.",
    ),
    "fbar_from": Option("First age in the mean fishing mortality", "It affects only what is reported."),
    "fbar_to": Option("Last age in the mean fishing mortality", "It affects only what is reported."),
    "tag_likelihood": tagging.OPTIONS["likelihood"],
    "move_at_release": tagging.OPTIONS["move_at_release"],
    "exclude": EXCLUDE,
    "landings_only": Option("Discards left out", "Choose yes to fit the landings as the whole catch."),
    "spawning_time": Option(
        "Spawning biomass indexed at spawning time",
        "With no, such an index is taken at its survey's own time.",
    ),
}

WORDS = Words(
    needs="catch at age and surveys",
    quantities=QUANTITIES | _LONG_RUN,
    options=OPTIONS,
    main_options=("plus_group", "plus_age", "plus_surveys", "fishable", "variance_groups"),
)


def describe(stock: Stock, options: Options) -> str:
    years, ages = stock.years, stock.ages
    words = f"{years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}{'+' if options.plus_group else ''}"
    words += f", areas {listed(stock.areas)}" if len(stock.areas) > 1 else ", one area"
    return f"{words}, nurseries {listed(stock.nurseries)}" if stock.has_nurseries else words


def status(draws: xr.Dataset, points: ReferencePoints, options: Options) -> str:
    last = draws.isel(year=-1)
    words = (
        f"In {last['year'].item()} the spawning stock was {interval(last['SSB'])} t, and F at ages "
        f"{options.fbar_from}-{options.fbar_to} was {interval(last['F_bar'])}."
    )
    has_areas = draws.sizes["area"] > 1
    for area in draws["area"].values:
        own = points.draws.sel(area=area)
        where = f" in {area}" if has_areas else ""
        if own["F_MSY"].median() > 0.99 * MOST_F:
            words += f" The catch{where} still rises at an F of {MOST_F:g}, so it has no Fmsy of its own."
        else:
            words += (
                f" Over the last {RECENT} years F{where} was {interval(own['F_over_Fmsy'])} times Fmsy, "
                f"so the chance of overfishing is {chance((own['F_over_Fmsy'] > 1).mean().item())}."
            )
    return f"{words} {WAYS[points.how]}" if has_areas else words
