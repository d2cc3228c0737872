"""Whether a model is sampled through its accelerator. Nothing else in fishlab imports `accelerators/`."""

from __future__ import annotations

import importlib
from importlib.util import find_spec
from typing import TYPE_CHECKING

from fishlab.errors import InputError
from fishlab.models.base import Model
from fishlab.models.edits import edits

if TYPE_CHECKING:
    from fishlab.accelerators.base import Accelerator


def accelerator_of(model: Model) -> Accelerator | None:
    """The one that the model names, whether or not it may be used."""
    if not (model._accelerator and find_spec(model._accelerator.rpartition(".")[0])):
        return None
    return importlib.import_module(model._accelerator).ACCELERATOR(model)


def objection(accelerator: Accelerator) -> str:
    """Why it cannot stand in for the model's statement, or "" if it can."""
    model = accelerator.model
    if edits(model):
        return f"The {model.name} model has been edited"
    if setting := accelerator.uncovered():
        return f"The fast form of the {model.name} model does not cover {setting}"
    return ""


def usable_accelerator(model: Model) -> Accelerator | None:
    accelerator = accelerator_of(model)
    return accelerator if accelerator and not objection(accelerator) else None


def needed_accelerator(model: Model) -> Accelerator:
    """For the results that come with the book, whose freshness is judged by the accelerator's log density."""
    accelerator = accelerator_of(model)
    if accelerator is None or objection(accelerator):
        reason = objection(accelerator) if accelerator else f"The {model.name} model has no fast form"
        raise InputError(f"{reason}, so the book's results for it cannot be checked or made again.")
    return accelerator
