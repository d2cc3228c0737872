"""The paper's simulated season, and the sixteen scenarios of its Table 3."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlab.models import Depletion, Simulation
from fishlab.models.arrays import Array
from fishlab.models.depletion import next_numbers
from fishlab.studies import Scenario, Study

SEED = 2010  # the paper's year
PRESET = "robert-2010"
RHYTHM = np.array([0.01, 0.01, 0.01, 0.06, 0.24, 0.35, 0.24, 0.06, 0.01, 0.01])  # November to August
TRUTH = {"N1": 1e8, "alpha_R": 1 / 3, "q": 1e-7}

# The paper's prior lets the CV be 0.01 or 10, and the first few months cannot say which. This keeps it near 0.15.
EARLY_VARIANCE = "LogNormal(median=0.02, sd_log=1)"


def rhythm(months: Sequence[int] | Any, lag: int = 0) -> Array:
    """The second pulse's shares for a season of these calendar months, `lag` months late.

    Months that the paper's rhythm does not reach get none, and the rest are scaled to sum to 1.
    """
    shares = np.append(RHYTHM, [0, 0])[(np.asarray(months) - 11 - lag) % 12]
    return shares / shares.sum()


def simulate_season(
    seed: int,
    *,
    harvest_rate: float | Sequence[float] = 0.3,
    cv: float = 0.1,
    M: float = 0.1,
    lag: int = 0,
    closed: Sequence[int] = (),
) -> Simulation:
    """Ten months from November. The defaults are scenario S1, and `closed` numbers the months with no fishing.

    The pulse comes `lag` months late, but the table keeps the usual rhythm, as an assessor would.
    """
    model = _blank_season(M, lag, tuple(closed))
    simulated = model.simulate(TRUTH | {"variance": math.log1p(cv**2)}, seed=seed, harvest_rate=harvest_rate)
    return Simulation(simulated.data.assign(rhythm=RHYTHM), simulated.truth)


@functools.lru_cache(maxsize=8)  # a study simulates each design many times
def _blank_season(M: float, lag: int, closed: tuple[int, ...]) -> Depletion:
    step = np.arange(1, 11)
    is_open = ~np.isin(step, closed)
    blank = {"step": step, "catch": np.where(is_open, 1.0, 0.0), "index": np.where(is_open, 1, np.nan)}
    return Depletion(pd.DataFrame(blank | {"rhythm": rhythm(step + 10, lag)}), M=M)


def _scenario(name: str, about: str, simulation: dict[str, Any] | None = None, **estimation: Any) -> Scenario:
    simulate = partial(simulate_season, **simulation or {})
    return Scenario(name, simulate, partial(Depletion, preset=PRESET, **estimation), about)


STUDY = Study(
    "octopus",
    [
        _scenario("S1", "The reference: harvest rate 0.3, CV 0.1, M 0.1"),
        _scenario("S2", "Harvest rate 0.13", {"harvest_rate": 0.13}),
        _scenario("S3", "M is 0.2, and known", {"M": 0.2}, M=0.2),
        _scenario("S4", "CV 0.2", {"cv": 0.2}),
        _scenario("S5", "CV 0.3", {"cv": 0.3}),
        _scenario("S6", "Prior on N1 with CV 5", priors={"N1": "LogNormal(mode=1e8, cv=5)"}),
        _scenario("S7", "Prior on N1 ten times too low", priors={"N1": "LogNormal(mode=1e7, cv=2)"}),
        _scenario("S8", "Prior on N1 ten times too high", priors={"N1": "LogNormal(mode=1e9, cv=2)"}),
        _scenario("S9", "M is 0.2, but taken as 0.1", {"M": 0.2}),
        _scenario("S10", "M is 0.1, but taken as 0.2", M=0.2),
        _scenario("S11", "The pulse comes a month early", {"lag": -1}),
        _scenario("S12", "The pulse comes a month late", {"lag": 1}),
        _scenario("S13", "Closed in months 4 to 6", {"closed": (4, 5, 6)}),
        _scenario("S14", "Closed in months 3 to 6", {"closed": (3, 4, 5, 6)}),
        _scenario("S15", "Fitted with observation error only", errors="obs"),
        _scenario("S16", "Fitted with process error only", errors="proc"),
    ],
    quantities=["N1", "R", "q"],
    replicates=50,
    seed=SEED,
)


def zigzag(index: Array, first: Array) -> Array:
    """Every q N of a season, from the first: an exact index is the mean of each two neighbours."""
    signs = (-1.0) ** np.arange(len(index) + 1)
    return signs * (first[:, None] - np.append(0, np.cumsum(2 * index * signs[:-1])))


def literal_s16(particles: int = 30_000) -> pd.DataFrame:
    """The bias of S16 taken literally, on the data of S1, with its Monte Carlo error.

    Eq. 1 keeps its errors, and Eq. 2 has none.
    Only q N1, q and alpha_R are free, so plain importance sampling will do. The variance integrates out under its
    log-uniform prior, whose bounds are too far off to matter.
    """
    rng, errors = np.random.default_rng(SEED), []
    for replicate in range(1, STUDY.replicates + 1):
        simulated = STUDY.simulation("S1", replicate)
        model = Depletion(simulated.data, preset=PRESET)
        catch, index, rhythm = (model.data[name].to_numpy() for name in ("catch", "index", "rhythm"))
        from_zero = zigzag(index, np.zeros(1))[0]  # every state must be positive, which bounds the first
        qN = zigzag(index, rng.uniform(-from_zero[::2].min(), from_zero[1::2].min(), particles))
        q = 1e-7 * np.exp(rng.uniform(-5, 1.5, particles))
        N = qN / q[:, None]
        R = rng.uniform(size=particles) * N[:, 0]

        squares = np.sum(
            np.log(N[:, 1:] / next_numbers(N[:, :-1], catch, rhythm * R[:, None], 0.1)) ** 2, axis=1
        )
        log_weights = model.priors["N1"].logpdf(N[:, 0]) + model.priors["q"].logpdf(q)
        log_weights -= len(index) / 2 * np.log(squares) + np.log(qN[:, 1:]).sum(axis=1)
        means = np.average([N[:, 0], R, q], axis=1, weights=np.exp(log_weights - log_weights.max()))
        errors.append(means / simulated.truth[["N1", "R", "q"]] - 1)
    return pd.DataFrame(errors).agg(["mean", "sem"]).T.set_axis(["mre", "mre_se"], axis=1)
