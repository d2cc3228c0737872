"""The levels of fishing that a projection or a simulation is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishlab.errors import InputError, amount
from fishlab.models.arrays import Array
from fishlab.text import rounded


def fishing_levels(catch: Any, harvest_rate: Any) -> tuple[str, Array]:
    """Which of the two a projection was given, and its distinct values."""
    if (catch is None) == (harvest_rate is None):
        raise InputError("Give a projection either catch or harvest_rate.")
    rule, given = ("catch", catch) if harvest_rate is None else ("harvest_rate", harvest_rate)
    levels = pd.unique(np.array([amount(rule, level) for level in np.ravel(np.asarray(given))]))
    if not levels.size:
        raise InputError(f"Give a projection at least one {rule}.")
    if rule == "harvest_rate" and np.any(levels > 1):
        raise InputError(f"harvest_rate is a share of the stock, so it cannot be {levels.max():g}.")
    return rule, levels


def known_catches(recorded: Array, interim_catch: float | None) -> tuple[list[float], int]:
    """The catches that come before any scenario's, from the table's last year on, and how many of them are recorded."""
    last = [] if np.isnan(recorded[-1]) else [float(recorded[-1])]
    interim = [] if interim_catch is None else [amount("interim_catch", interim_catch)]
    return last + interim, len(last)


def harvest_rates(given: Any, length: int, unit: str) -> Array:
    """A simulation's harvest rate for each year or step."""
    rate = np.asarray(given, dtype=float)
    if rate.shape not in ((), (length,)) or not np.all((rate >= 0) & (rate <= 1)):
        raise InputError(f"harvest_rate must be between 0 and 1: one number, or one for each {unit}.")
    return np.broadcast_to(rate, length)


def about_recent(catch: Array, shares: Sequence[float]) -> list[float]:
    """These shares of the mean of the last three catches, to three digits."""
    recent = catch[catch > 0][-3:].mean()
    return [rounded(share * recent, 3) for share in shares]


def refuse_scenario(
    model: str, catch: Sequence[float] | None, years: int | None, interim_catch: float | None = None
) -> None:
    """For a report that was asked for catches or years, of a fit that cannot project them."""
    if interim_catch is not None:
        raise InputError(f"The {model} model does not project years ahead, so it takes no interim catch.")
    if years is not None:
        raise InputError(f"The {model} model does not project years ahead, so it takes no number of years.")
    if catch is not None:
        raise InputError(f"This {model} fit has nothing still to come, so it cannot project a catch.")
