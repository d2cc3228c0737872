"""The two-stage model's table: `season`, `catch`, `bts`, `cgfs` and `lpue`, and `catch0` and `lpue0`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.columns import Needs
from fishlab.io.implausible import remark_implausible, remark_odd_years
from fishlab.io.reading import read_table
from fishlab.io.source import Source
from fishlab.io.table import Table
from fishlab.io.times import first_year

# The indices' usual columns, by the option that renames each.
INDICES = {"start_survey": "bts", "autumn_survey": "cgfs", "fishery_index": "lpue"}
FEWEST_SEASONS = 3
_IN_WORDS = (
    "the survey at the start of the season",
    "the autumn survey",
    "the fishery's catch rate",
    "the catch of the young (0 group)",
    "the catch rate of the young (0 group)",
)


def read(source: Source, indices: Sequence[str] = tuple(INDICES.values())) -> pd.DataFrame:
    """Check the table and return it in season order. Any cell but the season's may be blank."""
    series = ("catch", *indices, "catch0", "lpue0")
    advice = f"If one is an index, name it in the option {' or '.join(INDICES)}."
    words = tuple(zip(series[1:], _IN_WORDS, strict=True))
    table = read_table(source, Needs("two-stage", series[1:], time="season", advice=advice, words=words))
    time = "year" if "year" in table.columns and "season" not in table.columns else "season"
    columns = {"season": _seasons(table, time)}
    for name in series:
        if name in table.columns:
            values = table.numbers(name)
            table.refuse(values <= 0, name, "its errors are lognormal, so leave the cell blank or correct {}")
            if not np.isnan(values).all():
                columns[name] = values
            elif name == "catch":
                raise InputError(
                    f"In {table.origin}, column 'catch' is empty, which gives the stock no scale."
                )
            else:
                warn(f"In {table.origin}, column '{name}' is empty, so it is left out.")
    remark_implausible(table, series, columns["season"])
    return pd.DataFrame(columns).sort_values("season", ignore_index=True)


def _seasons(table: Table, column: str) -> np.ndarray:
    """The year in which each season starts: 1992, whether it is written so or as 1992/93."""
    years = np.array([-1 if (year := first_year(text)) is None else year for text in table.labels(column)])
    table.refuse(years < 0, column, "'{}' is not a season, so write it like 1992 or 1992/93")
    table.refuse(pd.Series(years).duplicated().to_numpy(), column, "{} appears twice")
    if len(years) < FEWEST_SEASONS:
        raise InputError(f"In {table.origin}, column '{column}' must hold at least {FEWEST_SEASONS} seasons.")
    remark_odd_years(table, column, years)
    return years
