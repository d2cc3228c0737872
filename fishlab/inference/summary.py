"""The table of a posterior, and what "converged" means."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import unknown
from fishlab.models.arrays import Array
from fishlab.models.description import Description
from fishlab.models.draws import central, flatten

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT = 0.005


def summarise(draws: xr.Dataset) -> pd.DataFrame:
    """One row a quantity: mean, sd, the central 95% with the median, bulk ESS and rank-normalised R-hat.

    A fixed quantity has no Monte Carlo error, so its ESS is the number of draws and its R-hat is 1.
    """
    from arviz_stats.base import array_stats

    flat = flatten(draws)
    values = np.stack(list(flat.values()))
    every = values.reshape(len(values), -1)
    if values.shape[1] == 1:  # R-hat needs two chains: compare the halves of one
        values = values[..., : values.shape[2] // 2 * 2].reshape(len(values), 2, -1)
    varies = np.ptp(every, axis=1) > 0
    ess, r_hat = np.full(len(values), float(every.shape[1])), np.ones(len(values))
    if varies.any():
        x = values[varies]
        bulk, tails = _normal_scores(x), _normal_scores(abs(x - np.median(x, axis=(1, 2), keepdims=True)))
        with np.errstate(divide="ignore", invalid="ignore"):
            ess[varies] = np.nan_to_num(array_stats.ess(bulk, method="mean"))
            worse = np.maximum(*(array_stats.rhat(z, method="split") for z in (bulk, tails)))
        r_hat[varies] = np.fmin(worse, 99)  # stuck chains give no number
    columns = {"mean": every.mean(axis=1), "sd": every.std(axis=1, ddof=1) * varies}
    columns |= central(every.T) | {"ess": ess, "r_hat": r_hat}
    return pd.DataFrame(columns, index=list(flat))


def _normal_scores(x: Array) -> Array:
    """Each quantity's draws replaced by the normal quantiles of their ranks, with ties averaged.

    ArviZ does this one quantity at a time, which takes about as long as the sampling.
    """
    from scipy.special import ndtri

    rows = x.reshape(len(x), -1)
    n, order = rows.shape[1], rows.argsort(axis=1)
    rises = np.diff(np.take_along_axis(rows, order, axis=1), prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(np.where(rises[:, :-1], np.arange(n), 0), axis=1)
    last = np.minimum.accumulate(np.where(rises[:, 1:], np.arange(n), n)[:, ::-1], axis=1)[:, ::-1]
    ranks, scores = np.arange(2 * n - 1) / 2 + 1, np.empty(rows.shape)
    np.put_along_axis(scores, order, ndtri((ranks - 3 / 8) / (n + 1 / 4))[first + last], axis=1)
    return scores.reshape(x.shape)


def weak(summary: pd.DataFrame, min_ess: int = MIN_ESS) -> pd.DataFrame:
    """The rows that fall short of convergence, worst first."""
    return summary[(summary["r_hat"] > MAX_R_HAT) | (summary["ess"] < min_ess)].sort_values("ess")


def rows_named(summary: pd.DataFrame, names: str | Sequence[str] | None, about: Description) -> pd.DataFrame:
    """A copy of the rows with these names, such as `K`, `B[1989]` or `B`, or else of all."""
    if names is None:
        table = summary.copy()
    else:
        groups, rows = summary.index.str.split("[").str[0], []
        for name in [names] if isinstance(names, str) else names:
            if name not in groups and name not in summary.index:
                raise unknown("quantity", name, groups.unique())
            rows.append(summary[(groups == name) | (summary.index == name)])
        table = pd.concat(rows)
    # `show` finds here what each row means.
    table.attrs["meanings"] = {name: about.label(name) for name in about.quantities}
    return table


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
