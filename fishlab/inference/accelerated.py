"""Sampling a built-in model, through its accelerator."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.inference.density import accelerator_of, density
from fishlab.inference.nuts import Run, Settings
from fishlab.models.accelerator import end_to_end
from fishlab.models.base import Model
from fishlab.models.parameters import Array


class AcceleratedTarget:
    """A built-in model, ready to sample."""

    streams = True

    def __init__(self, model: Model, on_compile: Callable[[], None]) -> None:
        self._density, self._accelerator = density(model, on_compile), accelerator_of(model)
        self.size, self.low_rank = self._density.size, self._accelerator.low_rank
        self.least_accept, self.longest = self._accelerator.first_accept(), self._accelerator.longest
        if not any(np.isfinite(self._density(self._start(attempt))[0]) for attempt in range(20)):
            raise InputError(
                "The data are impossible under these priors: check that both are in the same units."
            )

    def _start(self, chain_seed: int) -> Array:
        return end_to_end(self._accelerator.start(np.random.default_rng(chain_seed)))

    def run(self, settings: Settings, *, seed: int, draws: int) -> Run:
        return Run(self._density, self._start, settings, seed=seed, draws=draws)

    def unknowns(self, positions: Array) -> xr.Dataset:
        return self._accelerator.from_sampler(self._density.split(positions))
