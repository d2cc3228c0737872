"""The catch-only model's table: `year`, `catch` and, if there is one, `index`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.io.columns import Needs
from fishlab.io.implausible import RISING_YEARS, remark_cumulative, remark_implausible
from fishlab.io.reading import read_table
from fishlab.io.source import Source
from fishlab.io.times import FEWEST_YEARS, read_years


def read(source: Source) -> pd.DataFrame:
    """Check the table and return it in year order. A blank catch is unknown, and a zero means no fishing."""
    table = read_table(source, Needs("catch-only", time="year", indices="optional"))
    years = read_years(table, "every year needs a row, though its catch may be blank")
    columns = {"year": years, "catch": (catch := table.numbers("catch"))}
    table.refuse(catch < 0, "catch", "the catch {} is negative")
    if (catch > 0).sum() < FEWEST_YEARS:
        raise InputError(
            f"In {table.origin}, column 'catch' must hold at least {FEWEST_YEARS} catches above zero."
        )
    table.remark(
        np.isnan(catch), "catch", "a blank is read as unknown, so that year's F comes from its prior"
    )
    table.remark(catch == 0, "catch", "a zero is read as no fishing, so leave it blank if it is unknown")
    name = "index" if "index" in table.columns else "cpue"
    if name in table.columns:
        columns["index"] = index = table.numbers(name)
        table.refuse(index <= 0, name, "an index must be above zero, so leave the cell blank or correct {}")
    remark_implausible(table, ["catch", name], years)
    remark_cumulative(table, [catch[np.argsort(years)]], RISING_YEARS)
    return pd.DataFrame(columns).sort_values("year", ignore_index=True)
