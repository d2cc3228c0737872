"""Warnings for values that are legal, but more likely to be slips than facts."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import warn
from fishlab.io.table import Table
from fishlab.io.words import CUMULATIVE, meaning
from fishlab.text import three_digits

FAR = 100  # times the values around it: a slip from t to kg is 1,000, give or take the stock's own changes
STEP, _AROUND = 6, 5  # the least factor of a lasting step, and the values on either side that must show it
RISING_YEARS, RISING_STEPS = 15, 5  # of catches that only rise, which then look like running totals
YEARS_AHEAD = 10
EARLIEST_YEAR = 1500
_NOT_CUMULATIVE = "each row is read as a catch of its own: if they are running totals, give their differences"
_CODES = [10.0**digits - less for digits in range(4, 10) for less in (1, 0.1, 0.01)]  # 9999, 9999.9, ...


def remark_implausible(table: Table, columns: Iterable[str], times: NDArray[np.int64]) -> None:
    """Look over those of the `columns` that the table has. `times` puts its rows in order."""
    for column in columns:
        if column in table.columns:
            values = pd.Series(table.numbers(column))
            coded = _coded(values)
            table.remark(coded, column, "a row of nines may be a code for no value, and if so leave it blank")
            series = values.mask(coded).iloc[np.argsort(times, kind="stable")]
            _remark_strays(table, column, np.log(series[series > 0]))
            for at, factor in lasting_steps(series).items():
                warn(f"{table.place(at, column)}: {step_in_words(factor)}.")


def _coded(values: pd.Series) -> NDArray[np.bool_]:
    """9999 and the like. 999 is often a true value, so it counts only if it recurs or stands apart."""
    long, short = values.round(3).isin(np.round(_CODES, 3)), values.isin([999, 999.9, 999.99])
    others = values[~long & ~short]
    doubted = short.sum() > max(1, len(values) / 50) or not others.min() / 2 < 999 < others.max() * 2
    return (long | (short & doubted)).to_numpy()


def _excess(logs: pd.Series) -> pd.Series:
    """Over the median of those around, which a stray or two cannot move."""
    return logs - logs.rolling(5, center=True, min_periods=3).median()


def _remark_strays(table: Table, column: str, logs: pd.Series) -> None:
    """Real catches do leap and collapse, so a jump counts only if it also leaves the range of the rest."""
    rows, far, excess = np.arange(len(table.rows)), np.log(FAR), _excess(logs)
    rest = logs[~(excess.abs() > far)]
    high = (excess > far) & (logs > rest.max() + np.log(2))
    low = (excess < -far) & (logs < rest.min() - far)
    for stray, side in ((high, "above"), (low, "below")):
        note = f"the value is over {FAR} times {side} those around it, so check its digits and its unit"
        table.remark(np.isin(rows, logs.index[stray]), column, note)


def lasting_steps(series: pd.Series) -> dict[int, float]:
    """Where a series in order changes its level at once, and by what factor.

    Either its values fall into two groups that are far apart, or one change stands out from all its others
    and the values on either side of it do not meet. A second change may undo it.
    """
    logs = pd.Series(np.log(series[series > 0].astype(float)))
    logs = logs[~(_excess(logs).abs() > np.log(FAR))]
    changes = logs.diff().iloc[1:]
    if logs.sort_values().diff().max() > np.log(FAR):
        return dict(np.exp(changes[changes.abs() > np.log(FAR)][:2]).items())
    if len(logs) < 2 * _AROUND:
        return {}
    largest, second, third = np.argsort(-changes.abs().to_numpy())[:3]
    is_undone = abs(changes.iloc[largest] + changes.iloc[second]) < abs(changes.iloc[largest]) / 3
    least = max(np.log(STEP), 2 * abs(changes.iloc[third if is_undone else second]))
    found = {}
    for at in sorted([largest, second] if is_undone else [largest]):
        change = changes.iloc[at]
        before = np.sign(change) * logs.iloc[: at + 1][-_AROUND:]
        after = np.sign(change) * logs.iloc[at + 1 :][:_AROUND]
        is_lasting = min(len(before), len(after)) >= 2 and after.min() - before.max() > abs(change) / 2
        if abs(change) > least and is_lasting:
            found[changes.index[at]] = float(np.exp(change))
    return found


def step_in_words(factor: float) -> str:
    size = f"{three_digits(max(factor, 1 / factor))} times {'higher' if factor > 1 else 'lower'}"
    return f"the values are suddenly {size} from here on, so check that their unit stays the same"


def remark_cumulative(table: Table, runs: Iterable[NDArray[np.float64]], fewest: int) -> None:
    """Each run is the catches of a season, in order. It takes `fewest` that only rise to look like running totals."""
    rises = [np.diff(run[~np.isnan(run)]) for run in runs]
    only_rising = (
        all((each >= 0).all() for each in rises) and sum((each > 0).sum() for each in rises) >= fewest - 1
    )
    if meaning(table.headings.get("catch", "")).has(CUMULATIVE):
        warn(f"In {table.origin}, the catch is headed '{table.headings['catch']}', but {_NOT_CUMULATIVE}.")
    elif only_rising:
        warn(f"In {table.origin}, the catch never falls, as if it were cumulative, but {_NOT_CUMULATIVE}.")


def remark_odd_years(table: Table, column: str, years: NDArray[np.int64]) -> None:
    """Years that only count, as 1, 2, 3 do, are not odd."""
    table.remark(years > date.today().year + YEARS_AHEAD, column, "the year is far in the future")
    if years.max() >= EARLIEST_YEAR:
        table.remark(years < EARLIEST_YEAR, column, "the year is centuries before the others")
