"""The levels of fishing that a projection or a simulation is asked for."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishlab.errors import InputError, amount, horizon
from fishlab.models.arrays import Array
from fishlab.text import listed, rounded

MOST_SCENARIO_YEARS, MOST_INTERIM_YEARS = 20_000, 100
_BY_YEAR = "give the years' values as one list, such as [65, 62, 60], from the first year on."

# One scenario is a number that holds throughout, or a value for each year, of which the last goes on.
ByYear = float | Sequence[float]
Levels = float | Sequence[ByYear] | Mapping[str, ByYear] | None
Interim = float | Sequence[float] | None


def fishing_levels(catch: Any, harvest_rate: Any) -> tuple[str, Array]:
    """Which of the two a projection was given, and its distinct values, each of which holds throughout."""
    rule, given = _rule(catch, harvest_rate)
    levels = pd.unique(np.array(constants(rule, given)))
    _check_levels(rule, levels)
    return rule, levels


def constants(name: str, given: Any) -> list[float]:
    """A number for each scenario, where a model's projection cannot change it from step to step."""
    if isinstance(given, Mapping) or any(len(_listed(each)) != 1 for each in _listed(given)):
        raise InputError(
            f"This model keeps the same {name} throughout, so give one number for each scenario."
        )
    return [amount(name, _listed(each)[0]) for each in _listed(given)]


def fishing_by_year(catch: Any, harvest_rate: Any, years: int) -> pd.DataFrame:
    """A row for each scenario and a column for each year. The index is named `catch` or `harvest_rate`.

    Scenarios that are plain numbers go by those numbers, and any others by their names.
    """
    rule, given = _rule(catch, harvest_rate)
    years, named = horizon(years), named_scenarios(rule, given)
    if len(named) * years > MOST_SCENARIO_YEARS:
        raise InputError(
            f"{len(named):,} scenarios for {years:,} years are too many at once: "
            f"the two multiplied can be at most {MOST_SCENARIO_YEARS:,}."
        )
    rows = []
    for name, values in named.items():
        if not 1 <= len(values) <= years:
            raise InputError(
                f"The scenario '{name}' has {len(values)} values, and the projection has {years} years: "
                "give a value for the first year, and at most one for each."
            )
        rows.append(values + values[-1:] * (years - len(values)))
    _check_levels(rule, np.array(rows))
    return pd.DataFrame(rows, pd.Index(list(named), name=rule))


def named_scenarios(rule: str, given: Any) -> dict[Any, list[float]]:
    """Each scenario's values as they were given."""
    if isinstance(given, Mapping):
        named = {str(name): _in_order(rule, values) for name, values in given.items()}
        # A catch of 2000 may well be named so.
        if _are_years(named) and any(len(x) == 1 and x != [float(name)] for name, x in named.items()):
            raise InputError(
                f"{listed(named, 3)} would each be a scenario of its own, and not a year: {_BY_YEAR}"
            )
        return named
    if isinstance(given, pd.DataFrame) and min(given.shape) > 1:
        raise InputError(
            f"A table's rows could be years or scenarios, so give each {rule} by name, as in "
            "{'stepped': [65, 62, 60]}."
        )
    rows = [_in_order(rule, each) for each in _listed(given)]
    if all(len(row) == 1 for row in rows):
        return {row[0]: row for row in rows}
    return {", ".join(f"{x:.10g}" for x in row): row for row in rows}


def _in_order(name: str, given: Any) -> list[float]:
    """Values by year. Labels would be passed over, so they are refused."""
    if isinstance(given, Mapping) or (isinstance(given, pd.Series) and _are_years(given.index)):
        raise InputError(f"{name} takes its years by their order, and not by their labels: {_BY_YEAR}")
    return [amount(name, value) for value in _listed(given)]


def _are_years(labels: Collection[Any]) -> bool:
    return len(labels) > 0 and all(re.fullmatch(r"(19|20|21)\d\d", str(label)) for label in labels)


def _listed(given: Any) -> list[Any]:
    """The items of a list or an array, or else the one value."""
    if isinstance(given, list | tuple | range):
        return list(given)
    return np.atleast_1d(given).tolist()


def _rule(catch: Any, harvest_rate: Any) -> tuple[str, Any]:
    if (catch is None) == (harvest_rate is None):
        raise InputError("Give a projection either catch or harvest_rate.")
    return ("catch", catch) if harvest_rate is None else ("harvest_rate", harvest_rate)


def _check_levels(rule: str, levels: Array) -> None:
    if not levels.size:
        raise InputError(f"Give a projection at least one {rule}.")
    if rule == "harvest_rate" and np.any(levels > 1):
        raise InputError(f"harvest_rate is a share of the stock, so it cannot be {levels.max():g}.")


def interim_catches(given: Interim) -> list[float]:
    """The catches of the years between the data and the first scenario."""
    catches = [] if given is None else _in_order("interim_catch", given)
    if len(catches) > MOST_INTERIM_YEARS:
        raise InputError(f"interim_catch can cover at most {MOST_INTERIM_YEARS} years, not {len(catches)}.")
    return catches


def known_catches(recorded: Array, interim_catch: Interim) -> tuple[list[float], int]:
    """The catches that come before any scenario's, from the table's last year on, and how many of them are recorded."""
    last = [] if np.isnan(recorded[-1]) else [float(recorded[-1])]
    return last + interim_catches(interim_catch), len(last)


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


def refuse_scenario(model: str, catch: Levels, years: int | None, interim_catch: Interim = None) -> None:
    """For a report that was asked for catches or years, of a fit that cannot project them."""
    if interim_catch is not None:
        raise InputError(f"The {model} model does not project years ahead, so it takes no interim catch.")
    if years is not None:
        raise InputError(f"The {model} model does not project years ahead, so it takes no number of years.")
    if catch is not None:
        raise InputError(f"This {model} fit has nothing still to come, so it cannot project a catch.")
