"""Residuals, and the runs test of whether they stay on one side for too long (Carvalho et al. 2021)."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishlab.checks.arguments import need_fit
from fishlab.checks.verdict import Check
from fishlab.inference.fit import Fit
from fishlab.models.draws import pooled
from fishlab.text import listed

FEWEST, LEVEL = 4, 0.05


def residuals(fit: Fit) -> pd.DataFrame:
    """By time and series, the log of each observation over the posterior median of what the model expects."""
    need_fit(fit)
    ratios = fit.description.observed.to_pandas() / np.median(pooled(fit.expected()["median"]), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return ratios.apply(np.log).T.rename_axis(columns=None)


def runs(values: ArrayLike) -> dict[str, float]:
    """Count the unbroken runs of one sign, with gaps closed up. `p` is the chance of so few.

    It comes from Wald and Wolfowitz's normal approximation. `limit` is three SDs, judged from successive differences.
    """
    x = np.asarray(values, dtype=float)
    x = x[~np.isnan(x)]
    above = x[x != 0] > 0
    n, pairs = len(above), 2 * int(above.sum()) * int((~above).sum())
    if n < FEWEST:
        return {"observations": len(x)} | dict.fromkeys(("runs", "expected", "p", "limit"), math.nan)
    found, expected = 1 + int(np.diff(above).sum()), 1 + pairs / n
    sd = math.sqrt(pairs * (pairs - n) / (n**2 * (n - 1)))
    p = math.erfc((expected - found) / sd / math.sqrt(2)) / 2 if pairs else 0.001  # JABBA's value for one run
    steps = np.abs(np.diff(x))
    usual = steps[steps < 3.267 * steps.mean()] if steps.any() else steps
    limit = 3 * usual.mean() / 1.128  # the constants of a control chart for single values
    return {"observations": len(x), "runs": found, "expected": expected, "p": p, "limit": float(limit)}


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def runs_test(fit: Fit) -> Check:
    """Fails if an index's residuals have too few runs, with a p under 0.05. It needs four of them."""
    by_index = residuals(fit)[list(fit.description.indices)]
    table = pd.DataFrame([runs(by_index[name]) for name in by_index], by_index.columns, list(runs([])))
    failed, tested = table.index[table["p"] < LEVEL], table["p"].count()
    if len(failed):
        message = (
            f"The residuals of {listed(failed)} fail the runs test: they stay above or below the fit for too long "
            f"({p_text(table['p'].min())}). Plot them, and ask whether the gear or the survey changed where they "
            "change sign. If so, split the index there or leave it out."
        )
    elif tested:
        message = (
            "The residuals pass the runs test: no index stays above or below its fitted line for longer than chance "
            f"explains ({'at the lowest, ' if tested > 1 else ''}{p_text(table['p'].min())})."
        )
    else:
        message = f"No index has the {FEWEST} values that a runs test needs."
    if 0 < tested < len(table):
        message += f" There are too few values to test {listed(table.index[table['p'].isna()])}."
    return Check("runs test", failed.empty, message, table)
