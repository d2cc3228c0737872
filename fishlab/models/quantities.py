"""The words, symbol and unit of every quantity that the six models report."""

from __future__ import annotations

from fishlab.models.description import AS_CATCH, Quantity

YEARLY = "per year"

PRODUCTION = {
    "K": Quantity("Carrying capacity", "K", AS_CATCH),
    "r": Quantity("Growth rate", "r", YEARLY),
    "m": Quantity("Shape of the curve", "m"),
    "s": Quantity("Shape of the curve", "s"),
    "psi": Quantity("Starting biomass ratio", "ψ"),
    "q": Quantity("Catchability", "q"),
    "var_process": Quantity("Process variance"),
    "var_obs": Quantity("Observation variance"),
    "MSY": Quantity("Maximum sustainable yield", "MSY", AS_CATCH),
    "B_msy": Quantity("Biomass at MSY", "Bmsy", AS_CATCH),
    "F_msy": Quantity("Harvest rate at MSY", "Fmsy", YEARLY),
    "B": Quantity("Biomass", "B", AS_CATCH),
    "F": Quantity("Harvest rate", "F", YEARLY),
    "B_over_Bmsy": Quantity("Relative biomass", "B / Bmsy"),
    "F_over_Fmsy": Quantity("Fishing pressure", "F / Fmsy"),
}

DEPLETION = {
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

TWO_STAGE = {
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

CATCH_ONLY = {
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

TAGGING = {
    "T": Quantity("Yearly movement", "T"),
    "reporting": Quantity("Reporting rate"),
    "M": Quantity("Natural mortality", "M", YEARLY),
}

_WHOLE_OR_BY_AREA = {
    "SSB": Quantity("Spawning biomass", "SSB", "t"),
    "F_bar": Quantity("Mean fishing mortality", unit=YEARLY),
    "recruits": Quantity("Recruits", unit="thousands"),
    "catch": Quantity("Catch", unit="t"),
}
LIFE_CYCLE = {
    **_WHOLE_OR_BY_AREA,
    **{f"{name}_area": quantity for name, quantity in _WHOLE_OR_BY_AREA.items()},
    **TAGGING,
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

# What a life-cycle stock's equilibrium reports.
_LONG_RUN = {
    "F_MSY": Quantity("Fishing mortality at MSY", unit=YEARLY),
    "SSB_MSY": Quantity("Spawning biomass at MSY", unit="t"),
    "C_MSY": Quantity("Catch at MSY", unit="t"),
    "landings_MSY": Quantity("Landings at MSY", unit="t"),
    "SSB_MSY_total": Quantity("Spawning biomass at MSY, all areas", unit="t"),
    "C_MSY_total": Quantity("Catch at MSY, all areas", unit="t"),
    "SSB_over_SSBmsy": Quantity("Relative spawning biomass", "SSB / SSBmsy"),
}


def _unambiguous(*models: dict[str, Quantity]) -> dict[str, Quantity]:
    names = {name for model in models for name in model}
    meanings = {name: {model[name] for model in models if name in model} for name in names}
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}


# For a table that has come apart from its model: the names that mean the same in every model that has them.
ANY_MODEL = _unambiguous(PRODUCTION, DEPLETION, TWO_STAGE, CATCH_ONLY, LIFE_CYCLE, _LONG_RUN)
