"""The models. Each has its statement in plain PyMC, its accelerator and its simulator."""

from __future__ import annotations

from typing import Any

from fishlab.errors import unknown
from fishlab.models.base import Model, Simulation
from fishlab.models.catch_only import CatchOnly
from fishlab.models.custom import Custom
from fishlab.models.depletion import Depletion
from fishlab.models.description import Description, Quantity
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
    "Tagging",
    "TwoStage",
]

MODELS: list[type[Model]] = [Production, Depletion, TwoStage, CatchOnly, LifeCycle, Tagging]

# Bundled data and options for each form of a model that is usually wanted. Each form is compiled apart.
EXAMPLES: dict[str, list[tuple[str, dict[str, Any]]]] = {
    "production": [("albacore", {})],
    "depletion": [
        ("octopus-season", {}),
        ("octopus", {}),
        ("octopus-season", {"errors": "obs"}),
        ("octopus-season", {"errors": "proc"}),
    ],
    "two-stage": [("cuttlefish", {}), ("cuttlefish", {"zero_group": True})],
    "catch-only": [("picarel", {"species": "picarel"})],
    "life-cycle": [("sole", {"catchability": "fishery", "plus_group": False})],
    "tagging": [("sole-tags", {})],
}


def find_model(name: str) -> type[Model]:
    by_name = {model.name: model for model in MODELS}
    if name not in by_name:
        raise unknown("model", name, by_name)
    return by_name[name]
