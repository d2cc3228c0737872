"""The closing chapter's stock: one known truth, and a model for each kind of data about it. It follows no paper."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pandas as pd

from fishlab.io.at_age import KEYS
from fishlab.models import CatchOnly, LifeCycle, Model, Production, Simulation
from fishlab.models.catch_only import Species
from fishlab.papers.paper import SEED, Paper
from fishlab.priors import LogNormal

YEARS, AGES = range(1995, 2025), range(1, 11)
# A boom, and then a cut.
EFFORT = np.interp(YEARS, [1995, 2011, 2015, 2020, 2024], [0.05, 0.7, 0.7, 0.15, 0.15])
SPECIES = Species(
    name="a made-up bream",
    L_inf=40,
    k=0.3,
    t0=-0.8,
    weight_a=0.01,
    weight_b=3,
    fecundity_d=8,
    fecundity_e=0.012,
    mature=(0, 0.5, *[1] * 8),
    female=(0.5,) * 10,
)
TRUTH = {"a50": 2, "delta": 0.6, "sd_effort": 0.15, "cv_F": 0.1, "R_first": 10_000, "sd_first": 0.3}
TRUTH |= {"alpha": 12, "K": 11_000, "var_BH": 0.1, "var_catch": 0.04, "var_index": 0.05, "q": 0.01}
RECENT_INDEX = 2017  # the first year of the short index
_OPTIONS: dict[str, Any] = {"plus_group": False, "catchability": "fishery", "moves_from": 1}


@functools.cache
def stock() -> Simulation:
    """Catch at age, an index of spawning biomass, and 300 tags released in each of 2016 to 2019."""
    at_age = SPECIES.at_age()
    biology = {"weight": at_age["weight"] / 1000, "M": 0.1 + at_age["M_length"], "mature": at_age["mature"]}
    rows: list[tuple[Any, ...]] = [
        (name, "", "", None, age, round(x, 4))
        for name, column in biology.items()
        for age, x in column.items()
    ]
    rows += [("catch", "", "", year, age, 500) for year in YEARS for age in AGES]
    rows += [("index", "survey", "", year, None, 50) for year in YEARS]
    rows += [("released", "", "stock", year, 3, 300) for year in range(2016, 2020)]
    design = LifeCycle(pd.DataFrame(rows, columns=[*KEYS, "value"]), **_OPTIONS)
    effort = {f"effort[stock,{year}]": F for year, F in zip(YEARS, EFFORT, strict=True)}
    simulated = design.simulate(TRUTH | effort | {"reporting": 0.8}, seed=SEED)
    return Simulation(simulated.data.round({"value": 3}), simulated.truth)


def yearly() -> pd.DataFrame:
    """What is left if no fish is aged: each year's catch in tonnes, and the index."""
    data = stock().data
    index = data.query("quantity == 'index'")["value"].to_numpy()
    catch = np.round(np.asarray(LifeCycle(data, **_OPTIONS).description.catch))
    return pd.DataFrame({"year": YEARS, "catch": catch, "index": index})


def runs() -> dict[str, Model]:
    """Every prior is the default, except where M is unknown. That one is too high, and vague."""
    table, data = yearly(), stock().data
    short = table.assign(index=table["index"].where(table["year"] >= RECENT_INDEX))
    unsure = {"M_max": LogNormal(median=round(1.5 * data.query("quantity == 'M'")["value"].max(), 2), cv=0.5)}
    return {
        "catch": CatchOnly(table[["year", "catch"]], species=SPECIES, biology="fixed"),
        "short-index": Production(short),
        "long-index": Production(table),
        "ages": LifeCycle(data, exclude="survey,tags", **_OPTIONS),
        "ages-and-index": LifeCycle(data, exclude="tags", **_OPTIONS),
        "tags": LifeCycle(data, priors=unsure, **_OPTIONS),
    }


PART = Paper(
    name="closing",
    citation="",
    twins=dict,
    runs=runs,
    comparisons=lambda runner: [],
    kept=dict.fromkeys(("catch", "short-index", "long-index", "ages", "ages-and-index", "tags"), 200),
)
