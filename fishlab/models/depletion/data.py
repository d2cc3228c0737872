"""The depletion model's table: `step`, `catch`, `index` or `effort`, and perhaps `rhythm` and `season`."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.columns import TIMES, Needs
from fishlab.io.implausible import RISING_STEPS, remark_cumulative, remark_implausible
from fishlab.io.reading import read_table
from fishlab.io.source import Source
from fishlab.io.table import Table
from fishlab.io.times import Steps, read_steps
from fishlab.models.arrays import Array
from fishlab.models.limits import Size, check_sizes
from fishlab.text import listed

NEEDS = Needs(
    "depletion",
    ("season", "rhythm"),
    time="step",
    indices="one",
    words=(("rhythm", "each step's share of the second pulse of recruits"),),
)
RHYTHM_SLACK = 0.005  # for shares that were rounded


def read(source: Source) -> pd.DataFrame:
    """Check the table, and return it in order with a row for every step.

    The catch stays blank only in the steps that are still to come, at the end of the last season.
    """
    table = read_table(source, NEEDS)
    step_column = _first_of(table, TIMES["step"])
    index_column = _first_of(table, ("index", "cpue", "effort"))
    labels = [_season(label) for label in table.labels("season")] if "season" in table.columns else None
    seasons = _in_order(labels) if labels else [""]
    check_sizes("depletion", [Size("seasons", len(seasons), 500)])  # here, since reading them would take long
    season = pd.Index(seasons).get_indexer(labels or [""] * len(table.rows))
    steps = read_steps(table, step_column, season)
    repeated = pd.DataFrame({"season": season, "step": steps.places}).duplicated().to_numpy()
    table.refuse(repeated, step_column, "{} appears twice, and no column 'season' tells the two apart")

    values = pd.DataFrame(_measurements(table, index_column), index=steps.places)
    parts = []
    for i, name in enumerate(seasons):
        where = f"In {table.origin}, season {name}, " if labels else f"In {table.origin}, "
        part = _every_step(values[season == i], steps, f"{where}column '{step_column}'")
        parts.append(_checked(part, where, is_last=name == seasons[-1]).assign(season=name))

    measured = dict.fromkeys(["catch", "effort", index_column])
    remark_implausible(table, measured, season * 10**7 + steps.places)
    remark_cumulative(table, [part["catch"].to_numpy() for part in parts], RISING_STEPS)
    keys = ["season", "step"] if labels else ["step"]
    return pd.concat(parts, ignore_index=True)[[*keys, *values.columns]]


def _first_of(table: Table, names: tuple[str, ...]) -> str:
    for name in names:
        if name in table.columns:
            return name
    raise table.lacks(*names)


def _season(label: str) -> str:
    if re.fullmatch(r"\d\.\d+E\+0\d", label):  # a year in a spreadsheet's scientific format
        label = str(float(label))
    return re.sub(r"[\s,\[\]=]+", "_", label.removesuffix(".0"))


def _in_order(labels: list[str]) -> list[str]:
    """Seasons by the numbers in their names, or as they come if some have none."""
    numbers = {label: [int(n) for n in re.findall(r"\d+", label)] for label in labels}
    return sorted(numbers, key=numbers.__getitem__) if all(numbers.values()) else list(numbers)


def _measurements(table: Table, index_column: str) -> dict[str, Array]:
    columns = {}
    for name in dict.fromkeys(["catch", "effort", index_column, "rhythm"]):
        if name in table.columns:
            columns[name] = table.numbers(name)
            table.refuse(columns[name] < 0, name, "{} is negative")
    catch, given = columns["catch"], columns[index_column]
    table.refuse(
        np.isnan(catch) & (given > 0), "catch", "the catch is missing, so give a number, or 0 for none"
    )
    if index_column == "effort":
        table.remark(
            (catch > 0) & (given == 0), "effort", "there is catch but no effort, so there is no index"
        )
        index = np.divide(catch, given, out=np.full(len(catch), np.nan), where=given > 0)
    else:
        table.refuse((catch > 0) & (given == 0), index_column, "0 is no index for a catch, so leave it blank")
        index = columns.pop(index_column)
    table.remark(index == 0, index_column, "an index of 0 has no logarithm, so it is left out")
    rhythm = {"rhythm": columns.pop("rhythm")} if "rhythm" in columns else {}
    return columns | {"index": np.where(index > 0, index, np.nan)} | rhythm


def _every_step(rows: pd.DataFrame, steps: Steps, where: str) -> pd.DataFrame:
    """One season's rows in order, with a blank one for each step that is absent."""
    places = rows.index.to_numpy()
    falls = np.flatnonzero(np.diff(places) < 0)
    starts_again = len(falls) == 1 and places[-1] < places[0] and places.max() in (12, 52, 53)
    if steps.scale == "numbers" and starts_again:
        raise InputError(
            f"{where} starts again at {places[falls[0] + 1]} after {places[falls[0]]}: "
            "if the season runs over New Year, give dates or go on counting, and if not, sort the rows."
        )
    every = range(places.min(), places.max() + 1, steps.stride)
    if len(every) > 3 * len(rows):
        raise InputError(
            f"{where} runs from {steps.label(every[0])} to {steps.label(every[-1])} in only {len(rows)} rows: "
            "steps must be of equal length, with a row for each."
        )
    return rows.reindex(every).assign(step=[steps.label(place) for place in every])


def _checked(season: pd.DataFrame, where: str, is_last: bool) -> pd.DataFrame:
    if not (season["catch"] > 0).any():
        raise InputError(f"{where}column 'catch' holds no catch, which gives the stock no scale.")
    if season["index"].isna().all():
        raise InputError(f"{where}no step has an index, or both catch and effort.")
    to_come = is_last & season["catch"].bfill().isna()
    if (blank := season["catch"].isna() & ~to_come).any():
        warn(
            f"{where}the catch is blank or absent for step(s) {listed(season['step'][blank].astype(str))}, "
            "which are taken as closed: if there was a catch, give it."
        )
        season = season.assign(catch=season["catch"].mask(blank, 0.0))
    if "rhythm" in season:
        season = season.fillna({"rhythm": 0.0})
        total = season["rhythm"].sum()
        if total > 0 and abs(total - 1) > RHYTHM_SLACK:
            message = f"column 'rhythm' sums to {total:.4g}, but its shares of the second pulse must sum to 1"
            if is_last and total < 1:
                message += " (steps still to come need a row, with the catch blank)"
            raise InputError(f"{where}{message}.")
    return season
