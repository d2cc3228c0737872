"""The stocks and runs behind the book's part "Your own stock", which follows no paper."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlab.checks import peel
from fishlab.io import datasets
from fishlab.models import Model, Production, Simulation
from fishlab.papers import bogue_picarel
from fishlab.papers.paper import SEED, Paper
from fishlab.priors import LogNormal
from fishlab.studies import Scenario, Study, calibration

YEARS = np.arange(1995, 2025)
TRUTH = {"K": 1000, "r": 0.35, "psi": 0.95, "q": 0.01, "var_process": 0.002, "var_obs": 0.02}

# The two axes of the swordfish grid. Both priors on r say the same of F_msy.
_CURVES = {"pella": {}, "schaefer": {"m": "Fixed(2)", "r": "LogNormal(median=0.707, sd_log=0.37)"}}
_LEFT_OUT = {"all": [], "no-spain": ["spain_1", "spain_2"], "no-early-japan": ["japan_1"]}


def worked() -> Production:
    """Albacore, with the growth rate that Meyer and Millar (1999) took from other stocks."""
    return Production("albacore", priors={"r": LogNormal(median=0.25, cv=0.55)})


def creeping() -> Simulation:
    """A stock whose harvest rate rises from 3% to 28%, a survey, and a fleet that gains 7% a year from 2010."""
    design = pd.DataFrame({"year": YEARS, "catch": 1.0, "cpue_survey": 1.0, "cpue_fleet": 1.0})
    stock = Production(design).simulate(TRUTH, seed=SEED, harvest_rate=np.linspace(0.03, 0.28, len(YEARS)))
    creep = 1.07 ** (YEARS - 2009).clip(0)
    return replace(stock, data=stock.data.assign(cpue_fleet=stock.data["cpue_fleet"] * creep).round(2))


def _swordfish(curve: str, choice: str, creep: float = 0.0) -> Production:
    """A run of the grid. Each index is first corrected for that yearly creep in catchability."""
    table = datasets.load("swordfish")
    if creep:
        for index in table.filter(like="cpue"):
            table[index] = (table[index] / (1 + creep) ** (table["year"] - 1989)).round(4)
    priors = {"q": "LogUniform(1e-9, 1)"} | _CURVES[curve]
    return Production(table, preset="winker-2018", priors=priors, exclude=["brazil_1", *_LEFT_OUT[choice]])


def _grid() -> dict[str, Model]:
    return {f"grid-{curve}-{choice}": _swordfish(curve, choice) for curve in _CURVES for choice in _LEFT_OUT}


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
    models |= _grid() | {f"creep-pella-{choice}": _swordfish("pella", choice, 0.02) for choice in _LEFT_OUT}
    del models["grid-pella-all"]  # the squid part stores it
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
    kept=dict.fromkeys(runs(), 500) | dict.fromkeys(_grid(), 1000) | {"worked": 2000},
)
