"""The two-stage model in words: its quantities and its options."""

from __future__ import annotations

from fishlab.models.description import AS_CATCH, YEARLY, Quantity, Words
from fishlab.models.options import EXCLUDE, Option

QUANTITIES = {
    "B1": Quantity("July biomass", "B1", AS_CATCH),
    "B_oct": Quantity("October biomass", unit=AS_CATCH),
    "B_jan": Quantity("January biomass", unit=AS_CATCH),
    "B2": Quantity("Spawning biomass", "B2", AS_CATCH),
    "g": Quantity("Growth less mortality", "g", YEARLY),
    "E": Quantity("Exploitation rate", "E"),
    "mu_B": Quantity("Mean July biomass", unit=AS_CATCH),
    "var_B": Quantity("Variance of log July biomass"),
    "mu_g": Quantity("Mean growth less mortality", unit=YEARLY),
    "var_g": Quantity("Variance of log g"),
    "cv_catch": Quantity("CV of the recorded catch"),
    "catch_error": Quantity("Log error of the recorded catch"),
    "cv_process": Quantity("CV of the process error"),
    "q": Quantity("Catchability", "q"),
    "var_obs": Quantity("Observation variance"),
    "B0": Quantity("0 group's biomass", "B0", AS_CATCH),
    "g0": Quantity("0 group's growth less mortality", "g0", YEARLY),
    "E0": Quantity("0 group's exploitation rate", "E0"),
    "mu_B0": Quantity("0 group's mean biomass", unit=AS_CATCH),
    "var_B0": Quantity("Variance of log B0"),
    "mu_g0": Quantity("0 group's mean growth less mortality", unit=YEARLY),
    "var_g0": Quantity("Variance of log g0"),
    "cv_catch0": Quantity("CV of the 0 group's recorded catch"),
    "catch0_error": Quantity("Log error of the 0 group's recorded catch"),
}

OPTIONS = {
    "growth": Option(
        "Growth",
        "This says whether growth less natural mortality, g, may differ between seasons.",
        {"varying": "differs between seasons", "constant": "the same in every season"},
        always=True,
    ),
    "zero_group": Option(
        "Young of the year (the 0 group) modelled",
        "Each season's recruits then come from the young of the season before.",
    ),
    "exclude": EXCLUDE,
    "start_survey": Option("Survey at the start of the season", "Give the name of its column."),
    "autumn_survey": Option("Autumn survey", "Give the name of its column."),
    "fishery_index": Option("The fishery's catch rate", "Give the name of its column."),
    "less_reliable": Option(
        "Index that is less reliable before a season",
        "Give the index and its first good season, such as cgfs:2005.",
    ),
    "cv_factor": Option(
        "Factor on the CV of a less reliable index",
        "Its CV is multiplied by this before its first good season.",
    ),
    "limit": Option(
        "Limit for January's biomass",
        "The status then gives the chance of being under it. Zero is no limit.",
    ),
}

WORDS = Words(
    needs="each season's catch and surveys",
    quantities=QUANTITIES,
    options=OPTIONS,
    main_options=("start_survey", "autumn_survey", "fishery_index", "growth"),
)
