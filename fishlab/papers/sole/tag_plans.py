"""What a study like the thesis's would find on average, as the columns that the widgets draw. Nothing is sampled."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishlab.models.arrays import Array
from fishlab.models.life_cycle.equations import even_movement
from fishlab.models.tagging import Plan, Tagging
from fishlab.papers.sole.tags import (
    AGES,
    AREA_WORDS,
    AREAS,
    MOVES,
    PRESET,
    THESIS_F,
    YEARS,
    tag_design,
    truth,
)
from fishlab.priors import Beta, Prior

ROUTES = {move: " to ".join(AREA_WORDS[area] for area in move[2:-1].split(",")) for move in MOVES}
_POINTS = 31


@dataclass(frozen=True)
class Campaign:
    """A study's timing, the truth that it meets, and the priors of its analysis. The defaults are the thesis's.

    `imagined` is the number of fish that go each way in the Dirichlet prior on movement.
    """

    F: tuple[float, ...] = THESIS_F
    moving: float = 0.2
    reporting: tuple[float, ...] = (0.9, 0.9, 0.9)
    reporting_prior: str = "Fixed(0.9)"
    imagined: float = 3
    release_years: int = 2
    years: int = YEARS

    @property
    def releases(self) -> int:
        """There is one in each area in each year of tagging."""
        return self.release_years * len(AREAS)

    @property
    def share_prior(self) -> Beta:
        """What the Dirichlet says of any one share."""
        return Beta(self.imagined, (len(AREAS) - 1) * self.imagined)

    def outcome(self, tags: int) -> pd.DataFrame:
        """`Plan.precision` for so many tags in each release."""
        return _precision(self, tags).copy()

    def returns(self, tags: int) -> Array:
        """The returns to expect, by area of release, area of recapture and year."""
        plan = _plan(self)
        counts = plan.returns.to_numpy().reshape(len(AREAS), len(AREAS), self.years)
        return counts * tags * self.releases / plan.released

    def tags_needed(self, sd: float) -> int:
        """In each release, to bring every share's SD down to `sd`."""
        return int(np.ceil(_plan(self).tags_needed(sd) / self.releases))


@functools.lru_cache(maxsize=8)
def _model(F: tuple[float, ...], release_years: int, years: int) -> Tagging:
    """F and M are the same at every age, so fish of one age tell as much as the thesis's five, in less time."""
    design = tag_design(F=F, release_years=release_years, years=years)
    return Tagging(design[design["age"].isna() | (design["age"] == min(AGES))], preset=PRESET)


@functools.lru_cache(maxsize=64)
def _plan(campaign: Campaign) -> Plan:
    priors = {"reporting": campaign.reporting_prior, "T": f"Dirichlet({campaign.imagined})"}
    model = _model(campaign.F, campaign.release_years, campaign.years).with_priors(priors)
    return model.plan(truth(campaign.reporting, even_movement(len(AREAS), campaign.moving)))


@functools.lru_cache(maxsize=256)
def _precision(campaign: Campaign, tags: int) -> pd.DataFrame:
    from scipy.special import betaincinv

    table = _plan(campaign).precision(tags * campaign.releases)
    a, b = _beta_shapes(table["estimate"], table["sd"])
    return table.assign(lower=betaincinv(a, b, 0.025), upper=betaincinv(a, b, 0.975))


def _beta_shapes(mean: Any, sd: Any) -> tuple[Any, Any]:
    """Of the beta distribution for which Laplace's approximation gives this estimate and SD."""
    size = mean * (1 - mean) / sd**2
    return mean * size, (1 - mean) * size


def posterior(row: pd.Series) -> Beta:
    """A share's posterior, as a beta distribution with its `estimate` and `sd`."""
    return Beta(*_beta_shapes(row["estimate"], row["sd"]))


def route_columns(table: pd.DataFrame) -> dict[str, Any]:
    """The six shares that move, for `draw_estimates`."""
    moves = table.loc[MOVES]
    columns = {name: moves[name].to_numpy() for name in ("truth", "estimate", "lower", "upper")}
    return {"name": list(ROUTES.values())} | columns


def curve_columns(before: Prior, after: Prior) -> dict[str, Array]:
    """A share's prior and posterior for `draw_densities`, each with a peak of 1. Each gets points of its own."""
    spans = [np.array([0, 1]), before.quantile([0.0005, 0.9995]), after.quantile([0.0005, 0.9995])]
    x = np.unique(np.clip([np.linspace(lower, upper, _POINTS) for lower, upper in spans], 0.002, 0.99))
    densities = {"prior": before.logpdf(x), "posterior": after.logpdf(x)}
    return {"x": x} | {name: np.exp(log - log.max()).round(3) for name, log in densities.items()}
