"""The equations that a fit used, as a report gives them."""

from __future__ import annotations

from fishlab.models.production.equations import HIGHEST, LOWEST
from fishlab.models.production.stock import Options, Stock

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
    return [
        ("B[first year] = psi K exp(e)", "The stock starts at a share psi of its carrying capacity K."),
        ("B[y+1] = (B[y] + g(B[y]) - catch[y]) exp(e)", process),
        (_CURVES.get(options.shape) or _CURVES[options.r_form], curve),
        ("index[y] = q B[y] exp(h)", index),
        ("F[y] = catch[y] / B[y]", "Fishing is measured by the harvest rate, and Fmsy is MSY over Bmsy."),
    ]
