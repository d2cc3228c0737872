"""The models. Each has its statement in plain PyMC, its equations, priors, reader, words and simulator."""

from __future__ import annotations

from fishlab.errors import InputError, unknown
from fishlab.models.base import Model, Simulation
from fishlab.models.catch_only import CatchOnly
from fishlab.models.custom import Custom, StatedModel
from fishlab.models.depletion import Depletion
from fishlab.models.description import Description, Quantity, Words
from fishlab.models.life_cycle import LifeCycle
from fishlab.models.production import Production
from fishlab.models.tagging import Tagging
from fishlab.models.two_stage import TwoStage

__all__ = [
    "CatchOnly",
    "Custom",
    "Depletion",
    "Description",
    "LifeCycle",
    "Model",
    "Production",
    "Quantity",
    "Simulation",
    "StatedModel",
    "Tagging",
    "TwoStage",
    "Words",
    "register",
]

MODELS: list[type[Model]] = [Production, Depletion, TwoStage, CatchOnly, LifeCycle, Tagging]


def register(kind: type[StatedModel]) -> type[StatedModel]:
    """Make a new kind of model known by its name, to `fl.read`, `fl.load_fit`, the commands and the lab.

    It takes the place of one that was registered under that name before, as when a notebook's cell is run again.
    """
    if not (isinstance(kind, type) and issubclass(kind, StatedModel)):
        raise InputError("Only a subclass of fl.models.StatedModel can be registered.")
    built_in = [model.name for model in MODELS if not issubclass(model, StatedModel)]
    if kind.name in (Custom.name, *built_in):
        raise InputError(
            f'Give {kind.__name__} a name of its own, as in name = "ricker": {kind.name} is taken.'
        )
    MODELS[:] = [*(model for model in MODELS if model.name != kind.name), kind]
    return kind


def find_model(name: str) -> type[Model]:
    by_name = {model.name: model for model in MODELS}
    if name not in by_name:
        raise unknown("model", name, by_name)
    return by_name[name]
