"""The few results that a diagnostic follows."""

from __future__ import annotations

import pandas as pd

from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.summary import main_rows


def main_results(fit: Fit | Ensemble) -> pd.DataFrame:
    """The summary of the main results that are not fixed."""
    return fit.summary(list(main_rows(fit.description, fit.posterior).values())).query("upper > lower")


def decisive_rows(fit: Fit) -> list[str]:
    """The rows of the main results on which advice rests."""
    names = fit.description.decisive or fit.description.headline
    rows = main_results(fit).index
    return [row for name in names for row in rows if row.partition("[")[0] == name]
