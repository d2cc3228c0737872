"""The stocks and runs behind the book's part "Your own stock", which follows no paper."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlab.checks import peel
from fishlab.models import Model, Production, Simulation
from fishlab.papers import bogue_picarel
from fishlab.papers.paper import SEED, Paper
from fishlab.priors import LogNormal
from fishlab.studies import Scenario, Study, calibration

YEARS = np.arange(1995, 2025)
TRUTH = {"K": 1000, "r": 0.35, "psi": 0.95, "q": 0.01, "var_process": 0.002, "var_obs": 0.02}


def worked() -> Production:
    """Albacore, with the growth rate that Meyer and Millar (1999) took from other stocks."""
    return Production("albacore", priors={"r": LogNormal(median=0.25, cv=0.55)})


def creeping() -> Simulation:
    """A stock whose harvest rate rises from 3% to 28%, a survey, and a fleet that gains 7% a year from 2010."""
    design = pd.DataFrame({"year": YEARS, "catch": 1.0, "cpue_survey": 1.0, "cpue_fleet": 1.0})
    stock = Production(design).simulate(TRUTH, seed=SEED, harvest_rate=np.linspace(0.03, 0.28, len(YEARS)))
    creep = 1.07 ** (YEARS - 2009).clip(0)
    return replace(stock, data=stock.data.assign(cpue_fleet=stock.data["cpue_fleet"] * creep).round(2))


def _study() -> Study:
    """The worked model's calibration, and the same data under a prior on r that is sure and wrong."""
    study, sure = calibration(worked(), 60), {"r": LogNormal(median=0.45, cv=0.1)}
    right = study.scenarios[0]
    wrong = Scenario(
        "sure of r", right.simulate, lambda data: right.model(data).with_priors(sure), f"r ~ {sure['r']}"
    )
    return replace(study, scenarios=[right, wrong], quantities=["B_over_Bmsy[1989]", "K", "r", "MSY"])


def runs() -> dict[str, Model]:
    models: dict[str, Model] = {"worked": worked(), "creeping": Production(creeping().data)}
    peeled = {name: (model, 5) for name, model in models.items()}
    peeled["bogue"] = bogue_picarel.model("bogue"), 3
    for name, (model, peels) in peeled.items():
        models |= {f"{name}-peel-{p}": peel(model, p) for p in range(1, peels + 1)}
    return models | {
        f"without-{name}": models["creeping"].without_index(name) for name in ("survey", "fleet")
    }


PART = Paper(
    name="your-stock",
    citation="",
    twins=dict,
    runs=runs,
    comparisons=lambda runner: [],
    studies=[_study()],
    kept=dict.fromkeys(runs(), 500) | {"worked": 2000},
)
