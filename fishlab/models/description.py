"""What a model says of itself. Checks, plots, reports and widgets go by this, and so work with every model."""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.models.arrays import Array
from fishlab.models.options import Option
from fishlab.models.parameters import Parameter
from fishlab.text import listed

AS_CATCH = "catch units"  # tonnes if the catch is in tonnes, and so on
YEARLY = "per year"


@dataclass(frozen=True)
class Quantity:
    """A quantity's name in words, its symbol and its unit, as in `Quantity("Carrying capacity", "K", "t")`."""

    words: str
    symbol: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Words:
    """What a kind of model says of itself, before it has any data."""

    needs: str = "a table"  #: Its data in a few words, for a menu of models.
    quantities: Mapping[str, Quantity] = field(default_factory=dict)  #: All that it may report.
    options: Mapping[str, Option] = field(default_factory=dict)  #: A title and help for each option.
    main_options: tuple[str, ...] = ()  #: Those that most users should think about.

    def option(self, name: str) -> Option:
        """An option that has no words goes by its name."""
        return self.options.get(name, Option(name, ""))


def label(name: str, quantities: Mapping[str, Quantity], unit: str = "") -> str:
    """A name such as `B[1989]` as a reader should see it: "Biomass B, 1989 (t)". `unit` replaces its own."""
    whole, _, place = name.removesuffix("]").partition("[")
    quantity = quantities.get(whole, Quantity(whole))
    words = f"{quantity.words} {quantity.symbol}".strip()
    if place:
        words += ", " + _place_in_words(whole, place)
    unit = unit or quantity.unit
    return f"{words} ({unit})" if unit else words


def _place_in_words(name: str, place: str) -> str:
    if name == "N" and place.isdigit() and len(place) < 4:
        return f"step {place}"
    place = place.replace("el_nino", "El Niño").replace("la_nina", "La Niña")
    return place.replace(",", " to " if name == "T" else ", ")


def _without_capital(words: str) -> str:
    first = words.split()[0]
    if first.isupper() or first in calendar.month_name:
        return words
    return words[0].lower() + words[1:]


def in_sentence(names: Iterable[str], quantities: Mapping[str, Quantity]) -> str:
    """Names such as `K` and `B[1989]` within a sentence: "the carrying capacity K and the biomass B in 1989".

    A quantity that has no words, as in a model of your own, keeps its name.
    """
    places: dict[str, list[str]] = {}
    for name in names:
        whole, _, place = name.removesuffix("]").partition("[")
        if whole not in quantities or quantities[whole].words == whole:
            whole, place = name, ""
        places.setdefault(whole, []).extend([_place_in_words(whole, place)] if place else [])
    phrases = []
    for whole, where in places.items():
        quantity = quantities.get(whole, Quantity(whole))
        words = f"{quantity.words} {quantity.symbol}".strip()
        if words != whole:
            words = f"the {_without_capital(words)}"
        if where:
            are_years = all(re.match(r"\d{4}", place) for place in where)
            words += f" {'in' if are_years else 'for'} {listed(where, 3)}"
        phrases.append(words)
    return listed(phrases)


class Timeline(NamedTuple):
    """The time axis: its label, each time's place on it, and the number of the unbroken run that it belongs to.

    `periods` are what a retrospective peels off: the years, or else the seasons or the steps.
    """

    label: str
    x: NDArray[Any]
    run: NDArray[np.int64]
    periods: pd.Index

    @property
    def words(self) -> str:
        """The label for a reader, which says how long a step is if the steps are dates."""
        if self.label != "Step":
            return self.label
        steps = self.periods.astype(str)
        if steps.str.fullmatch(r"\d{4}-\d\d").all():
            return "Month of the season"
        if len(steps) > 1 and steps.str.fullmatch(r"\d{4}-\d\d-\d\d").all():
            days = pd.to_datetime(steps).diff().min().days
            return f"{ {1: 'Day', 7: 'Week'}.get(days, 'Time step') } of the season"
        return "Time step of the season"

    @classmethod
    def of(cls, observed: xr.DataArray) -> Timeline:
        """The axis of observations that run unbroken from the first to the last."""
        times = observed.indexes[observed.dims[-1]]
        return cls(str(times.name).capitalize(), times.to_numpy(), np.zeros(len(times), dtype=int), times)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Description:
    """A model's data and results, in the terms that all models share. `model.description` gives it."""

    about: str  #: The data, in a few words.
    observed: xr.DataArray  #: The observations, by series and time, with NaN in the gaps.
    timeline: Timeline  #: The time axis.
    quantities: Mapping[str, Quantity]  #: The words, symbol and unit of each quantity that a fit reports.
    headline: tuple[str, ...]  #: The main results, which the data ought to determine.
    #: The main results that have a value in each period, a measure of size first.
    tracked: tuple[str, ...] = ()
    decisive: tuple[str, ...] = ()  #: The main results on which advice rests, the status first, if not all.
    size: str = ""  #: The quantity that gives the stock's size at each time.
    minor: tuple[str, ...] = ()  #: The quantities that have too many rows for a printed summary.
    indices: tuple[str, ...] = ()  #: Those of the observed series that are indices of abundance.
    catch: Array | None = None  #: The recorded catch at each time.
    tag_returns: xr.DataArray | None = None  #: The tags that came back, by `release_area`, `area` and `year`.
    peel_hides: str = "every index and keeps all catches"  #: What a retrospective leaves out.
    notes: Sequence[str] = ()  #: What a reader of the priors must also be told.
    if_undetermined: str = ""  #: A sentence on what else to try, where the data leave a main result open.
    #: A sentence to go with a stated status: how often one has been wrong on real stocks, if that is known.
    track_record: str = ""
    equations: Sequence[tuple[str, str]] = ()  #: For a report: each equation as plain text, and what it says.
    #: For a model of your own, the text of its function, or "" if Python did not keep it.
    code: str | None = None
    parameters: Sequence[Parameter] = ()  #: Each has a `name`, a `meaning`, and the `labels` of its priors.
    origins: Mapping[str, str] = field(default_factory=dict)  #: Where each prior came from.
    source: str = ""  #: The names of the files that the data came from, if they came from files.
    catch_unit: str = ""  #: The unit of the catch, which is known only for a bundled data set.

    @property
    def series(self) -> list[str]:
        """The names of the observed series."""
        return self.observed[self.observed.dims[0]].values.tolist()

    @property
    def time(self) -> str:
        """The name of the time dimension, such as `year`."""
        return str(self.observed.dims[-1])

    @property
    def period(self) -> str:
        """The dimension of the `tracked` results. It is `time`, unless several seasons each have their steps."""
        return str(self.timeline.periods.name)

    @property
    def hindcasts(self) -> bool:
        """Whether a peel keeps its last periods, and so predicts the index values that are hidden from it.

        Catches that are fitted alone are all the data, and a depletion season cannot be fitted without its index.
        """
        return bool(self.indices) and self.period == self.time

    def label(self, name: str, unit: str = "") -> str:
        """A quantity such as `K` or `B[1989]` in words, with its symbol and unit. `unit` replaces its own."""
        words = label(name, self.quantities, unit)
        return words.replace(AS_CATCH, self.catch_unit) if self.catch_unit else words

    def in_sentence(self, *names: str) -> str:
        """Some quantities in words, for the middle of a sentence."""
        return in_sentence(names, self.quantities)
