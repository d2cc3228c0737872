"""Scenario S16 taken literally: Eq. 1 with its errors, and Eq. 2 with none."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.models import Depletion
from fishlab.models.arrays import Array
from fishlab.models.depletion import next_numbers
from fishlab.papers.octopus.season import PRESET, SEED, STUDY


def zigzag(index: Array, first: Array) -> Array:
    """Every q N of a season, from the first: an exact index is the mean of each two neighbours."""
    signs = (-1.0) ** np.arange(len(index) + 1)
    return signs * (first[:, None] - np.append(0, np.cumsum(2 * index * signs[:-1])))


def literal_s16(particles: int = 30_000) -> pd.DataFrame:
    """The bias of that model on the data of S1, with its Monte Carlo error.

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
