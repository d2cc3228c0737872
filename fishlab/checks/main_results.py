"""The few results that a diagnostic follows."""

from __future__ import annotations

import pandas as pd
import xarray as xr

from fishlab.inference.fit import Fit
from fishlab.models import Description
from fishlab.models.draws import flatten


def main_rows(about: Description, draws: xr.Dataset) -> dict[str, str]:
    """Each main result's name, with its row in `Fit.summary`. A yearly one is taken in its last year."""
    rows = {}
    for name in (*about.tracked, *about.headline):
        if about.period in draws[name].dims:
            known = draws[name].dropna(about.period, how="all")  # F waits for a catch that is still to come
            rows[name] = f"{name}[{about.timeline.periods[known.sizes[about.period] - 1]}]"
        else:
            rows |= {row: row for row in flatten(draws[[name]])}
    return rows


def main_results(fit: Fit) -> pd.DataFrame:
    """The summary of the main results that are not fixed."""
    return fit.summary(list(main_rows(fit.description, fit.posterior).values())).query("upper > lower")


def decisive_rows(fit: Fit) -> list[str]:
    """The rows of the main results on which advice rests."""
    names = fit.description.decisive or fit.description.headline
    rows = main_results(fit).index
    return [row for name in names for row in rows if row.partition("[")[0] == name]
