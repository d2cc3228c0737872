"""Model M5 under other values of natural mortality, and with the second pulse taken to come early or late."""

from __future__ import annotations

import itertools

import pandas as pd
import xarray as xr

from fishlab.inference.outlines import Outline
from fishlab.inference.stored import stored_fit
from fishlab.models import Depletion
from fishlab.models.arrays import Array
from fishlab.papers.octopus.morocco import with_rhythm
from fishlab.papers.paper import INTERVAL, converged, limits

MORTALITIES = (0.05, 0.1, 0.2)
LAGS = (-1, 0, 1)
IN_THE_PAPER = ((0.1, 0), (0.2, 0), (0.1, -1), (0.1, 1))  # its Figure 9: these are stored with their draws
QUANTITIES = ("N1", "R", "exploitation")


def m5(data: pd.DataFrame, M: float, lag: int) -> Depletion:
    """M5 with this natural mortality, and with the pulse taken to come `lag` months late."""
    return Depletion(with_rhythm(data, lag) if lag else data, preset="robert-2010-m5", M=M)


def by_season(data: pd.DataFrame, M: float, lag: int) -> dict[str, Array]:
    """For each of `QUANTITIES`, three rows: every season's lower limit, its median and its upper limit."""
    model = m5(data, M, lag)
    if (M, lag) not in IN_THE_PAPER:
        return Outline(model, _intervals).arrays()
    fit = converged(stored_fit(model))
    return {name: fit.summary(name)[INTERVAL].to_numpy().T for name in QUANTITIES}


def outlines() -> dict[str, Outline]:
    data = Depletion.read("octopus")
    return {
        f"M5-M-{M}-lag-{lag}": Outline(m5(data, M, lag), _intervals)
        for M, lag in itertools.product(MORTALITIES, LAGS)
        if (M, lag) not in IN_THE_PAPER
    }


def _intervals(draws: xr.Dataset) -> dict[str, Array]:
    return {name: limits(draws[name]) for name in QUANTITIES}
