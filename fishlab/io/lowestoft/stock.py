"""A Lowestoft set as the long table. Its catch is all that was caught, the discards included."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.account import Taken, account
from fishlab.io.lowestoft.files import KINDS, find_files, has_sure_code, may_hold_landings, why_left_out
from fishlab.io.lowestoft.formats import AtAge, Lines, check_against, read_surveys, read_table
from fishlab.text import listed

NEAREST = 5  # years with known discards, from which the others are filled in
WITHOUT = {  # the files that may be absent, and what then happens
    "catch_weight": "the stock's weights serve for the catch",
    "F_before": "no fishing is taken to come before spawning",
    "M_before": "no natural deaths are taken to come before spawning",
    "index": "no survey is fitted",
}
_OF_THE_STOCK = ("weight", "M", "mature", "F_before", "M_before")


class _Set:
    """It reads a file only when it is asked for, and remembers which were."""

    def __init__(self, paths: Sequence[Path], origin: str, encoding: str | None, stock: str | None) -> None:
        self.origin, self.encoding = origin, encoding
        self.files = find_files(paths, origin, encoding, stock)
        self.used: dict[Path, str] = {}
        self.numbers: AtAge | None = None  # the first table, which sets the years and the ages

    def lines(self, kind: str) -> Lines:
        path, *others = self.files[kind]
        if others:
            names = listed(each.name for each in self.files[kind])
            raise InputError(
                f"In {self.origin}, {names} could each hold the {KINDS[kind].meaning}: keep one."
            )
        self.used[path] = f"the {KINDS[kind].meaning}"
        return Lines.of(path, self.encoding)

    def table(self, kind: str) -> AtAge | None:
        if kind not in self.files:
            return None
        table = read_table(self.lines(kind))
        self.numbers = self.numbers or table
        check_against(table, self.numbers, may_be_shorter=kind.startswith("discards"))
        years = table.values.index if kind in _OF_THE_STOCK else self.numbers.values.index
        values = table.values.reindex(years).reindex(columns=self.numbers.ages, fill_value=0.0)
        return replace(table, values=values, places=table.places.reindex(years).fillna(table.name))

    def is_sure(self, kind: str) -> bool:
        """Whether the file's code, and not only its name, says that it holds this."""
        return has_sure_code(self.files[kind][0])

    def without(self, kind: str) -> None:
        absent = f"In {self.origin}, no file holds the {KINDS[kind].meaning} ({' or '.join(KINDS[kind].names.split())})"
        if kind not in WITHOUT:
            raise InputError(f"{absent}.")
        warn(f"{absent}, so {WITHOUT[kind]}.")


def read_set(paths: Sequence[Path], origin: str, encoding: str | None, stock: str | None) -> pd.DataFrame:
    """One row for each value, with the `place` where it stands."""
    found = _Set(paths, origin, encoding, stock)
    try:
        _sort_by_their_sum(found, paths)
        tables = _catches(found)
        catch = tables["catch"]
        for kind in _OF_THE_STOCK:
            if table := found.table(kind):
                tables[kind] = table
            else:
                found.without(kind)
        last = min(tables[kind].years[-1] for kind in _OF_THE_STOCK if kind in tables)
        usable = range(catch.years[0], min(last, catch.years[-1] + 1) + 1)  # a survey may come a year later
        rows = read_surveys(found.lines("index"), usable, catch.ages) if "index" in found.files else []
        if "index" not in found.files:
            found.without("index")
    finally:
        account().taken += [Taken(path.name, found.used.get(path) or why_left_out(path)) for path in paths]
    end = max([catch.years[-1], *(row["year"] for row in rows if row["quantity"] == "index")])
    for kind, table in tables.items():
        for year, values in table.values.loc[usable[0] : end].iterrows():
            row = {"quantity": kind, "year": year, "place": table.places[year]}
            rows += [row | {"age": age, "value": value} for age, value in values.items()]
    return pd.DataFrame(rows)


def _sort_by_their_sum(found: _Set, paths: Sequence[Path]) -> None:
    """A file that equals another plus the discards is the catch, and the other the landings, whatever their codes."""
    if "discards" not in found.files:
        return
    thrown, values = found.files["discards"][0], {}
    for path in [thrown, *filter(may_hold_landings, paths)]:
        # A fault in a file matters only if that file proves to be needed.
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            values[path] = read_table(Lines.of(path, found.encoding)).values
    if (discards := values.pop(thrown, None)) is None:
        return
    in_use = [*found.files.get("catch", ()), *found.files.get("landings", ())]
    for catch, landings in permutations(values, 2):
        missed = (values[catch] - values[landings] - discards).abs().where(discards > 0)
        total = discards.where(missed.notna()).sum().sum()
        adds_up = missed.sum().sum() < 0.05 * total  # give or take rounding
        if adds_up and (catch in in_use or landings in in_use):
            found.files |= {"catch": [catch], "landings": [landings]}
            return


def _catches(found: _Set) -> dict[str, AtAge]:
    """The catch and its weights, and where some is discarded the share that is landed and its weights."""
    kinds = found.files.keys()
    # Files with the code 2 hold either the catch or the landings. Beside one of discards, they hold the landings.
    is_total = "catch" in kinds and (
        found.is_sure("catch") or "discards" not in kinds or kinds & {"landings", "landed"}
    )
    counted = "catch" if "catch" in kinds else "landings"
    numbers = found.table(counted)
    if numbers is None:
        found.without("catch")
    assert numbers
    catch, landed = numbers.values, None
    if not is_total and (discards := found.table("discards")):
        found.used[found.files[counted][0]] = "the numbers landed"
        catch, landed = _with_discards(numbers, discards)
    elif is_total and (share := found.table("landed")):
        landed = share.values
    elif is_total and (landings := found.table("landings")):
        landed = landings.values / catch
    elif is_total and (discards := found.table("discards")):
        landed = 1 - discards.values / catch
    if landed is not None and (landed.stack().median() > 1.1 or landed.stack().median() < 0):
        raise InputError(
            f"In {found.origin}, the share of {numbers.name} that is landed comes to about "
            f"{landed.stack().median():.3g}, and not to between 0 and 1: check the units of the files that give it."
        )
    tables = {"catch": replace(numbers, values=catch)}
    if landed is not None and (landed < 1).any(axis=None):
        landed = landed.replace([np.inf, -np.inf], np.nan)
        landed = landed.fillna(landed.mean()).fillna(1.0).clip(0, 1)
        tables["landed"] = replace(numbers, values=landed.round(6))
    return tables | _weights(found, tables.get("landed"), is_total=bool(is_total))


def _with_discards(landings: AtAge, discards: AtAge) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The catch and the share landed. Where the discards are unknown, that share is the nearest known years'."""
    catch = landings.values + discards.values
    landed, unknown = landings.values / catch, discards.values.isna() & landings.values.notna()
    for age in catch.columns:
        known = catch.index[catch[age].notna()]
        for year in catch.index[unknown[age]]:
            nearest = known[np.argsort(abs(known - year), kind="stable")[:NEAREST]]
            total = catch.loc[nearest, age].sum()
            landed.loc[year, age] = landings.values.loc[nearest, age].sum() / total if total else 1.0
    words = f"The catch is the landings of {landings.name} plus the discards of {discards.name}."
    if len(years := catch.index[unknown.any(axis=1)]):
        words += (
            f" In {len(years)} years from {years[0]} to {years[-1]} the discards are unknown, so each age is taken "
            f"to have been discarded as in the nearest {NEAREST} years that have them."
        )
    warn(f"{words} The option landings_only leaves them out.")
    return catch.mask(unknown, landings.values / landed.where(landed > 0)), landed


def _weights(found: _Set, landed: AtAge | None, is_total: bool) -> dict[str, AtAge]:
    """Whichever weights are missing are worked out from the others."""
    kinds = found.files.keys()
    if not kinds & {"catch_weight", "landings_weight"}:
        found.without("catch_weight")
        return {}
    of_catch = found.table("catch_weight")
    if landed is None:
        weights = of_catch or found.table("landings_weight")
        assert weights
        return {"catch_weight": weights}
    of_landings = found.table("landings_weight")
    if of_catch and not of_landings and not is_total and not found.is_sure("catch_weight"):
        of_catch, of_landings = None, of_catch  # it goes with numbers that proved to be the landings
        found.used[found.files["catch_weight"][0]] = "the weights in the landings"
    if of_catch is None:
        assert of_landings
        if (of_discards := found.table("discards_weight")) is None:
            warn(
                f"In {found.origin}, no file holds the weights in the discards, so the landings' serve for them."
            )
        kept, thrown = of_landings.values, (of_discards or of_landings).values
        kept, thrown = kept.where(kept > 0), thrown.where(thrown > 0)
        kept, thrown = kept.fillna(thrown), thrown.fillna(thrown.mean()).fillna(kept)
        of_catch = replace(of_landings, values=(landed.values * kept + (1 - landed.values) * thrown).round(6))
    return {"catch_weight": of_catch} | ({"landings_weight": of_landings} if of_landings else {})
