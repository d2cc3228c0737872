"""Simulated surveys, length samples and trips like those behind the indices of Alemany et al. (2017).

The paper prints none of its raw data. Every effect here is our own invention, except where a comment says otherwise.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishlab.models import Simulation

YEARS = np.arange(2005, 2015)
AREAS = {"coast": 4_000, "banks": 9_000, "offshore": 17_000}  # km2
LENGTH_WEIGHT = (0.25, 2.7)  # a and b, for grams from a mantle length in cm

_DENSITY = np.array([3.0, 1.2, 0.4])  # of each stratum, relative to the others


def simulate_survey(seed: int = 2017) -> Simulation:
    """Forty hauls a year, which drift towards the rich coast. `truth` is the mean density, in kg per km2."""
    rng = np.random.default_rng(seed)
    truth = 40 * np.geomspace(1, 0.6, len(YEARS)) * rng.lognormal(0, 0.2, len(YEARS))
    richness = _DENSITY / np.average(_DENSITY, weights=list(AREAS.values()))
    years = []
    for i, year in enumerate(YEARS):
        stratum = np.repeat([0, 1, 2], [6 + 2 * i, 12 - i // 2, 22 - 2 * i + i // 2])
        swept = rng.uniform(0.03, 0.05, len(stratum)).round(3)
        catch = truth[i] * richness[stratum] * swept * rng.gamma(2, 1 / 2, len(stratum))
        columns = {"stratum": np.array(list(AREAS))[stratum], "swept_area": swept, "catch": catch.round(2)}
        years.append(pd.DataFrame({"year": year} | columns))
    return Simulation(pd.concat(years, ignore_index=True), pd.Series(truth, YEARS))


def simulate_lengths(animals: int = 600, seed: int = 2017) -> Simulation:
    """An October sample a year, in 1 cm classes of mantle length. `truth` is the 1+ share by weight.

    From one October to the next a cohort's weight grows at G = g + 1.2. That year starts in the 0 group, so g is
    drawn from the paper's prior for that group: a mean of 0.97 and a CV of 0.1.
    """
    rng = np.random.default_rng(seed)
    a, b = LENGTH_WEIGHT
    young = 7 * rng.lognormal(0, 0.06, len(YEARS) + 1)  # mean lengths, from the year before the first
    G = 1.2 + 0.97 * rng.lognormal(-(0.1**2) / 2, 0.1, len(YEARS))
    means = np.column_stack([young[1:], young[:-1] * np.exp(G / b)])
    older = rng.beta(12, 8, len(YEARS))
    upper = np.arange(4.0, 26)
    samples = []
    for year, mean, share in zip(YEARS, means, older, strict=True):
        cohort = (rng.uniform(size=animals) < share).astype(int)
        length = mean[cohort] * rng.lognormal(-(0.17**2) / 2, 0.17, animals)
        counts = np.bincount(np.searchsorted(upper[:-1], length), minlength=len(upper))
        samples.append(pd.DataFrame({"year": year, "length_upper": upper, "count": counts}))
    biomass = np.column_stack([1 - older, older]) * a * means**b
    truth = pd.Series(biomass[:, 1] / biomass.sum(axis=1), YEARS)
    return Simulation(pd.concat(samples, ignore_index=True), truth)


def simulate_trips(
    trips: int = 12_000, seasons: int = 23, rectangles: int = 8, seed: int = 2017
) -> Simulation:
    """Trips of trawlers whose engines grow while the stock falls, with effort in hours and catch in kg.

    A scarce stock gives both more blank trips and smaller catches. `truth` is the mean catch rate by season, were
    every month, rectangle and class of engine fished equally.
    """
    rng = np.random.default_rng(seed)
    stock = np.linspace(0.4, -0.4, seasons) + rng.normal(0, 0.2, seasons)
    effects = np.ix_(
        stock,
        0.7 * np.cos(2 * np.pi * (np.arange(1, 13) - 11) / 12),  # month
        np.linspace(-0.6, 0.6, rectangles),
        np.linspace(-0.6, 0.6, 5),  # engine power
    )
    level = effects[0] + effects[1] + effects[2] + effects[3]
    chance, rate = 1 / (1 + np.exp(-0.2 - 1.2 * level)), 6 * np.exp(0.7 * level)

    season = rng.integers(seasons, size=trips)
    month, rectangle = rng.integers(12, size=trips), rng.integers(rectangles, size=trips)
    power = rng.binomial(4, 0.15 + 0.7 * season / seasons)
    cell, effort = (season, month, rectangle, power), rng.integers(6, 49, trips)
    error = (rng.uniform(size=trips) < chance[cell]) * rng.lognormal(-(0.8**2) / 2, 0.8, trips)
    columns = {
        "season": 1992 + season,
        "month": month + 1,
        "rectangle": np.char.add("R", (rectangle + 1).astype(str)),
        "power": power + 1,
        "effort": effort,
        "catch": (rate[cell] * error * effort).round(1),
    }
    truth = pd.Series((chance * rate).mean(axis=(1, 2, 3)), 1992 + np.arange(seasons))
    return Simulation(pd.DataFrame(columns), truth)
