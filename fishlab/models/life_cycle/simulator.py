"""The stock run forward from its parameters, one year at a time and with all its noise."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlab.models.draws import with_error
from fishlab.models.life_cycle.equations import next_year
from fishlab.models.life_cycle.nurseries import draw_hierarchy
from fishlab.models.life_cycle.population import eggs, mean_age0, mean_F, to_areas, usual_start
from fishlab.models.life_cycle.stock import Stock
from fishlab.models.parameters import Array

_BY_YEAR = ("M", "F_before", "M_before", "eggs_per_fish", "drift")
_MOST_F = 20.0  # the vaguest priors would otherwise overflow


def draw_conditions(p: Mapping[str, Any], stock: Stock, rng: np.random.Generator) -> dict[str, Array]:
    """The states that do not depend on the fish: effort, and each nursery's alpha and K."""
    steps = p["sd_effort"][..., None] * rng.standard_normal((*p["effort_first"].shape, len(stock.years)))
    effort = p["effort_first"][..., None] * np.exp(steps.cumsum(axis=-1) - steps[..., :1])
    hierarchy = draw_hierarchy(p, len(stock.nurseries), rng) if stock.has_nurseries else {}
    return {"effort": effort.clip(1 / _MOST_F**6, _MOST_F)} | hierarchy


def run_years(
    p: Mapping[str, Any], data: dict[str, Any], stock: Stock, rng: np.random.Generator
) -> dict[str, Array]:
    """The other states, for each draw of the parameters and conditions `p`. `N` is by area, age and year."""
    lag, years = stock.ages[0], len(stock.years)
    F, shape = mean_F(p, data), 1 / p["cv_F"][..., None, None] ** 2
    F = (F * rng.gamma(shape, 1 / shape, F.shape)).clip(1e-100)
    process = np.ones(F.shape)
    if p["var_process"].any():
        noise = rng.standard_normal(F[..., 1:, 1:].shape)
        process[..., 1:, 1:] = with_error(1, p["var_process"][..., None, None], noise, is_mean=True)

    first_recruits, first_fish = usual_start(p, F, data)
    N, N0 = np.zeros(F.shape), np.zeros((*first_recruits.shape, years))
    N1 = np.zeros((*first_recruits.shape, years + lag))
    spread = p["sd_first"][..., None]
    N[..., 1:, 0] = np.exp(first_fish + spread * rng.standard_normal(first_fish.shape))
    N1[..., :lag] = np.exp(first_recruits[..., None] + spread * rng.standard_normal(N1[..., :lag].shape))
    for year in range(years):
        now = np.s_[..., year : year + 1]
        today = data | {name: data[name][now] for name in _BY_YEAR}
        N[..., 0, year] = to_areas(N1[now], data)[..., 0]
        mean = mean_age0(eggs(N[now], F[now], today), p, today)[..., 0]
        N0[..., year] = with_error(mean, p["var_BH"], rng.standard_normal(mean.shape), is_mean=True) + 1e-100
        survivors = N0[..., year] * np.exp(-p["M0"] / 3)
        N1[..., year + lag] = with_error(
            survivors, p["var_age0"], rng.standard_normal(mean.shape), is_mean=True
        )
        N[..., 0, year] = to_areas(N1[now], data)[..., 0]  # again, for recruits of age 0
        if year + 1 < years:
            alive = N[..., year] * np.exp(-F[..., year] - data["M"][..., year])
            N[..., year + 1] = next_year(alive, data["ageing"]) * process[..., year + 1]
    return {"F": F, "process": process, "N": N, "N_first": N[..., 1:, 0], "N0": N0, "N1": N1[..., :years]}
