"""The models. Each has its equations, its PyMC model and its simulator."""

from __future__ import annotations

from fishlab.errors import unknown
from fishlab.models.base import Model, Simulation
from fishlab.models.catch_only import CatchOnly
from fishlab.models.depletion import Depletion
from fishlab.models.life_cycle import LifeCycle
from fishlab.models.production import Production
from fishlab.models.tagging import Tagging
from fishlab.models.two_stage import TwoStage

__all__ = ["CatchOnly", "Depletion", "LifeCycle", "Model", "Production", "Simulation", "Tagging", "TwoStage"]

MODELS: list[type[Model]] = [Production, Depletion, TwoStage, CatchOnly, LifeCycle, Tagging]


def find_model(name: str) -> type[Model]:
    by_name = {model.name: model for model in MODELS}
    if name not in by_name:
        raise unknown("model", name, by_name)
    return by_name[name]
