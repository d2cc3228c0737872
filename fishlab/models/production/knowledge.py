"""What the user knows besides the table: the status in some year, and two things that can be said in plain words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.models.parameters import Parameter
from fishlab.models.production.equations import reference_points
from fishlab.models.production.stock import Options
from fishlab.priors import Fixed, LogNormal, Prior
from fishlab.text import rounded

STATUS = "B_over_Bmsy"

# The range that holds 95% of Schaefer's r, in each of FishBase's classes of resilience (Froese et al. 2017, Table 2).
GROWTH = {"very-slow": (0.015, 0.1), "slow": (0.05, 0.5), "medium": (0.2, 0.8), "fast": (0.6, 1.5)}
# A nearly unfished stock is 4.5 times a depleted one, which is two such SDs either way. So a prior whose log has a
# larger SD has room for both, and does not say where the stock stood.
VAGUE = 0.4
IN_WORDS = {"unfished": "nearly unfished", "fully-fished": "fully fished", "depleted": "depleted"}


def status_name(year: int) -> str:
    return f"{STATUS}[{year}]"


def status_parameters(names: Iterable[str], years: NDArray[np.int64]) -> list[Parameter]:
    """One for each of these prior names that is about the status."""
    found = []
    for name in dict.fromkeys(names):
        if not re.match(r"b(_over_|/)b", str(name), re.IGNORECASE):
            continue
        if name not in map(status_name, years):
            raise InputError(
                f"A prior on the status needs a year from {years[0]} to {years[-1]}: "
                f"name it like {status_name(years[0])}, and not '{name}'."
            )
        found.append(Parameter(name, "what is known of that year's biomass over Bmsy", (), is_result=True))
    return found


def status_priors(priors: Mapping[str, Prior], years: NDArray[np.int64]) -> dict[int, Prior]:
    """The priors on the status, by each one's place among the years."""
    names = enumerate(map(status_name, years))
    return {place: priors[name] for place, name in names if name in priors}


def known_years(priors: Mapping[str, Prior], years: NDArray[np.int64], m: float) -> list[int]:
    """The places of the years whose state some prior tells, on a curve whose shape is about m."""
    B_msy = reference_points(1.0, 1.0, m)["B_msy"]
    spreads = [(0, _spread(priors["psi"], K=1.0))]
    spreads += [(place, _spread(prior, K=1 / B_msy)) for place, prior in status_priors(priors, years).items()]
    return [place for place, spread in spreads if spread <= VAGUE]


def _spread(prior: Prior, K: float) -> float:
    """The SD of the log of a biomass under its prior, between a tenth of K and K. `K` is in the prior's unit.

    Only that range counts, since a prior that is flat across it says nothing, wherever the rest of its weight lies.
    """
    if isinstance(prior, Fixed):
        return 0.0
    B = K * np.linspace(0.1, 1, 901)[1:-1]
    log_density = prior.logpdf(B)
    if not np.isfinite(log_density).any():  # it puts the stock beyond one end of the range
        return 0.0
    weights = np.exp(log_density - log_density.max())
    mean = np.average(np.log(B), weights=weights)
    return math.sqrt(np.average((np.log(B) - mean) ** 2, weights=weights))


def fished_states(m: float, unit: str = "K") -> dict[str, LogNormal]:
    """What each word for a stock's state means, as a prior on its biomass over `K` or over `B_msy`."""
    B_msy = reference_points(1.0, 1.0, m)["B_msy"]
    scale = 1.0 if unit == "K" else B_msy
    states = {"unfished": (0.9, 0.1), "fully-fished": (B_msy, 0.2), "depleted": (0.4 * B_msy, 0.3)}
    return {word: LogNormal(median=rounded(B / scale, 2), cv=cv) for word, (B, cv) in states.items()}


def priors_in_words(options: Options, m: float) -> dict[str, Prior]:
    """The priors that the options `start` and `growth` stand for, on a curve whose shape is about m."""
    priors: dict[str, Prior] = {}
    if options.start != "unknown":
        priors["psi"] = fished_states(m)[options.start]
    if options.growth != "unknown":
        low, high = GROWTH[options.growth]
        F_msy = math.sqrt(low * high) / 2  # which is kept, whatever the shape
        r = F_msy * m if options.r_form == "jabba" else F_msy * m / (m - 1)
        priors["r"] = LogNormal(median=rounded(r, 2), sd_log=rounded(math.log(high / low) / 4, 2))
    return priors
