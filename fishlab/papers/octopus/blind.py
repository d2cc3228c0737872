"""The lab's seasons, whose size the visitor is not told, and their assessment month by month.

It works on arrays, since reading a table into a model takes longer than the whole assessment.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlab.io.presets import find_preset
from fishlab.models import Depletion
from fishlab.models.arrays import Array
from fishlab.models.depletion.equations import expected_index
from fishlab.models.depletion.fishery import Fishery, Options
from fishlab.models.depletion.simulator import run_seasons
from fishlab.models.draws import with_error
from fishlab.papers.octopus.quick import Estimate, each_month
from fishlab.papers.octopus.season import EARLY_VARIANCE, PRESET, RHYTHM, TRUTH
from fishlab.priors import LogNormal, Prior, parse_prior

STEPS = np.arange(1, len(RHYTHM) + 1)


@dataclass(frozen=True)
class Sea:
    """What really happens. `season` is the seed, and `closed` numbers the months with no fishing."""

    season: int
    harvest_rate: float
    cv: float
    M: float
    closed: tuple[int, ...]

    def simulate(self, close: int = len(STEPS)) -> tuple[Fishery, Array]:
        """The data, and the true numbers at the opening and after each month.

        Each season has its own N1, q and second pulse, scattered about those of the paper's scenario S1.
        Its errors are the same whatever the month after which the fishery closes.
        """
        rng, variance = np.random.default_rng(self.season), math.log1p(self.cv**2)
        drawn = {name: rng.lognormal(math.log(typical), 0.35) for name, typical in TRUTH.items()}
        values = {name: np.array([x]) for name, x in (drawn | {"M": self.M, "variance": variance}).items()}
        is_open = ~np.isin(STEPS, self.closed) & (close >= STEPS)
        rates, blank = np.where(is_open, self.harvest_rate, 0), np.full(len(STEPS), np.nan)
        run = run_seasons(values, _fishery(blank, blank), Options(), rng, rates)
        N = np.append(run["N1"], run["after"])
        index = with_error(expected_index(run["q"], N[:-1], N[1:]), variance, rng.standard_normal(len(STEPS)))
        return _fishery(run["catch"], np.where(is_open, index, np.nan)), N


def _fishery(catch: Array, index: Array) -> Fishery:
    return Fishery([""], STEPS.tolist(), np.zeros_like(STEPS), catch, index, RHYTHM, np.empty(0))


class Assessment:
    """A season as the assessor sees it, who assumes this natural mortality and this prior on N1."""

    def __init__(self, sea: Sea, M: float, prior: LogNormal) -> None:
        self.fishery, self._M = sea.simulate()[0], M
        stated = find_preset(Depletion.name, PRESET).priors | {"variance": EARLY_VARIANCE}
        self._priors: dict[str, Prior] = {name: parse_prior(text) for name, text in stated.items()}
        self._priors["N1"] = prior
        self._coming = each_month(self.fishery, Options(M=M, pulse=True), self._priors)
        self._estimates: list[Estimate | None] = []

    def up_to(self, month: int) -> list[Estimate | None]:
        """The quick estimate after each month so far, or None where it cannot be trusted."""
        while len(self._estimates) < month:
            self._estimates.append(next(self._coming))
        return self._estimates[:month]

    def model(self) -> Depletion:
        """The same assessment, for the full sampler."""
        columns = {"step": STEPS, "catch": self.fishery.catch, "index": self.fishery.index, "rhythm": RHYTHM}
        return Depletion(pd.DataFrame(columns), M=self._M, priors=self._priors)
