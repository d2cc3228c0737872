"""The tagging model in the form that is quick to sample. `models/tagging/statement.py` is the one to read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.parameters import add_parameters
from fishlab.models.arrays import Array, Arrays, Tensors
from fishlab.models.tagging import defaults
from fishlab.models.tagging.equations import caught, log_likelihood


class TaggingAccelerator(Accelerator):
    covers: ClassVar = {
        "likelihood": ("multinomial", "binomial"),
        "move_at_release": EVERY_VALUE,
    }

    def equations(self, data: Tensors) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        vector = add_parameters(data)
        T, reporting, M = (vector[data[f"at_{name}"]] for name in ("T", "reporting", "M"))
        chance = caught(data["F"], data["F"] + M[0], T, data, pt)
        pm.Potential("fit_of_tags", log_likelihood(chance, reporting, data, pt))

    def inputs(self) -> Arrays:
        self.model._tags.check_reporting(self.priors)
        self.model._check_free()
        return (
            {"F": self.model._F}
            | self.model._tags.arrays
            | {f"at_{k}": at for k, at in self.vector.positions().items()}
        )

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        return {
            "T": defaults.usual_movement(len(self.model._F)),
            "reporting": rng.uniform(0.4, 0.8),
            "M": 0.2,
        }

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        return {"u": self.vector.to_sampler(draw)}

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        return self.vector.labelled(self.vector.from_sampler(draws["u"]))


ACCELERATOR = TaggingAccelerator
