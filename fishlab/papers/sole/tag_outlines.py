"""Fits to tags alone, of which the book keeps only what it draws."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.inference.outlines import Outline
from fishlab.models import Tagging
from fishlab.models.arrays import Array
from fishlab.papers.paper import INTERVAL, SEED
from fishlab.papers.sole.tags import MOVEMENT, NUMBERS, PRESET, SHARES, THESIS_F, tag_design

IMAGINED_FISH = (1, 3, 10, 30, 100)  # that go each way, in the Dirichlet prior on movement


def under_prior(imagined: int) -> Outline:
    """The twin `sole-tags`, under a firmer or a looser prior on movement than the thesis's."""
    return Outline(Tagging("sole-tags", preset=PRESET, priors={"T": f"Dirichlet({imagined})"}), _of_shares)


def as_the_thesis_did(tags: int) -> Outline:
    """One study of the thesis's Figure 14: under its F, with only the reporting random, and fitted with Eq. 6."""
    untried = Tagging(tag_design(tags, THESIS_F), preset=PRESET)
    returns = untried.simulate({"T": MOVEMENT}, seed=SEED, fates="reporting-only")
    return Outline(Tagging(returns.data, preset=PRESET, likelihood="binomial"), _of_shares)


def shares(outline: Outline) -> pd.DataFrame:
    """The posterior mean, SD, median and 95% limits of each share of the movement matrix."""
    return pd.DataFrame(outline.arrays(), SHARES)


def outlines() -> dict[str, Outline]:
    by_prior = {f"tags-prior-{imagined}": under_prior(imagined) for imagined in IMAGINED_FISH}
    return by_prior | {f"tags-printed-{tags}": as_the_thesis_did(tags) for tags in NUMBERS}


def _of_shares(draws: xr.Dataset) -> dict[str, Array]:
    T = draws["T"].values.reshape(-1, len(SHARES))
    limits = dict(zip(INTERVAL, np.quantile(T, [0.025, 0.5, 0.975], axis=0), strict=True))
    return {"mean": T.mean(axis=0), "sd": T.std(axis=0)} | limits
