"""The production model in words: its quantities, its options, and its equations as a report gives them."""

from __future__ import annotations

from fishlab.models.description import AS_CATCH, YEARLY, Quantity, Words
from fishlab.models.options import EXCLUDE, Option
from fishlab.models.production.equations import HIGHEST, LOWEST
from fishlab.models.production.stock import Options, Stock

# A test ties these counts to `papers/track_record.py`.
TRACK_RECORD = (
    "With its default settings, on 53 real stocks that it had not seen, this model stated a status for 27 and was "
    "wrong for 6 of those, in that the stock's own assessment put it on the other side of Bmsy."
)

QUANTITIES = {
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
    "true_catch": Quantity("True catch", unit=AS_CATCH),
    "F": Quantity("Harvest rate", "F", YEARLY),
    "B_over_Bmsy": Quantity("Relative biomass", "B / Bmsy"),
    "F_over_Fmsy": Quantity("Fishing pressure", "F / Fmsy"),
}

OPTIONS = {
    "start": Option(
        "State in the first year",
        "Say what the history of the fishery tells you. It sets the prior on the first year's biomass.",
        {"unfished": "nearly unfished", "fully-fished": "fully fished"},
    ),
    "growth": Option(
        "How fast the species grows",
        "This is its class of resilience in FishBase. It sets the prior on the growth rate r.",
        {"very-slow": "very slow"},
    ),
    "timing": Option(
        "Time of year of the index",
        "Give the share of the year that has gone: 0.5 for all indices, or survey:0.75 for one. "
        "Blank means the start of the year.",
    ),
    "shape": Option(
        "Production curve",
        "Schaefer's curve peaks at half of K and Fox's at 37% of it. Pella and Tomlinson's estimates the peak.",
        {"schaefer": "Schaefer's", "fox": "Fox's", "pella-tomlinson": "Pella and Tomlinson's"},
        always=True,
    ),
    "bounded": Option(
        "Biomass held between 1% and 120% of K",
        "These soft bounds keep the fit away from histories that no real stock has.",
    ),
    "r_form": Option(
        "Form of the curve",
        "The two forms give the same curves, but they define r differently.",
        {"jabba": "the usual one, with the shape m", "li-xu": "Li and Xu's, with the shape s"},
    ),
    "regimes": Option(
        "Each regime has its own r and K", "This needs a column named regime, which names each year's."
    ),
    "fixed_obs_sd": Option(
        "Least observation error, as an SD of the log",
        "Its square is added to every observation variance, so that no index is taken as exact.",
    ),
    "catch_cv": Option(
        "Error in the catch, as a CV",
        "Give 0.1 if a year's recorded catch is typically 10% out, either way. 0 takes it as exact. "
        "With any error, each fit takes about a minute.",
    ),
    "exclude": EXCLUDE,
}

WORDS = Words(
    needs="yearly catch and an index",
    quantities=QUANTITIES,
    options=OPTIONS,
    main_options=("start", "growth", "timing", "shape"),
)

_CURVES = {
    "schaefer": "g(B) = r B (1 - B/K)",
    "fox": "g(B) = -r B log(B/K)",
    "jabba": "g(B) = r/(m - 1) B (1 - (B/K)^(m - 1))",
    "li-xu": "g(B) = r B (1 - (B/K)^s)",
}


def in_words(stock: Stock, options: Options) -> list[tuple[str, str]]:
    """Each equation, with what it says."""
    process = (
        "Next year's biomass is this year's, plus its production, less the catch. "
        "The process error e is normal, with the variance var_process."
    )
    if options.bounded:
        process += f" A prior holds the biomass softly between {LOWEST} K and {HIGHEST} K."
    curve = (
        "Production is the stock's growth less its natural deaths. It is greatest, at MSY, when B is Bmsy."
    )
    if stock.regimes:
        curve += " Each regime has its own r and K."
    index = (
        "Each index is in proportion to the biomass. The observation error h is normal, with the variance "
        "var_obs plus the squares of any standard errors that were given."
    )
    if stock.timing.any():
        index += " An index that is taken during the year sees that share of the year's production and catch."
    catch = (
        "catch[y] = recorded[y] exp(c)",
        "The true catch of each year is estimated, and is as likely to be over the recorded one as under it. "
        f"The error c is normal, with an SD of {options.catch_cv:g}.",
    )
    return [
        ("B[first year] = psi K exp(e)", "The stock starts at a share psi of its carrying capacity K."),
        ("B[y+1] = (B[y] + g(B[y]) - catch[y]) exp(e)", process),
        *([catch] if options.catch_cv else []),
        (_CURVES.get(options.shape) or _CURVES[options.r_form], curve),
        ("index[y] = q B[y] exp(h)", index),
        ("F[y] = catch[y] / B[y]", "Fishing is measured by the harvest rate, and Fmsy is MSY over Bmsy."),
    ]
