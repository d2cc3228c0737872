"""Running nutpie on an accelerator's machine code, so that neither PyMC nor ArviZ need be imported."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib
import inspect
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow
import xarray as xr

from fishlab import libraries
from fishlab.accelerators.base import Accelerator, end_to_end
from fishlab.accelerators.density import Density
from fishlab.errors import InputError
from fishlab.inference.runs import VECTORS, Settings, Trace
from fishlab.models.arrays import Array


class _ArviZLater(ModuleType):
    """Stands in for ArviZ while nutpie is imported, which saves over a second: we take raw traces."""

    InferenceData = object  # nutpie's annotations name it

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(importlib.import_module("arviz"), name)


_stand_in = _ArviZLater("arviz")
sys.modules.setdefault("arviz", _stand_in)
try:
    import nutpie

    CompiledPyMCModel = libraries.private("nutpie.compile_pymc:CompiledPyMCModel")
finally:
    if sys.modules["arviz"] is _stand_in:
        del sys.modules["arviz"]


class AcceleratedTarget:
    """A built-in model, ready to sample."""

    streams = True

    def __init__(self, accelerator: Accelerator, on_compile: Callable[[], None]) -> None:
        self._accelerator, self._density = accelerator, accelerator.density(on_compile)
        self.faults: list[str] = []
        self.size, self.low_rank = self._density.size, accelerator.low_rank
        self.least_accept, self.longest = accelerator.first_accept(), accelerator.longest
        if not any(np.isfinite(self._density(self._start(attempt))[0]) for attempt in range(20)):
            raise InputError(
                "The data are impossible under these priors: check that both are in the same units."
            )

    def _start(self, chain_seed: int) -> Array:
        return end_to_end(self._accelerator.start(np.random.default_rng(chain_seed)))

    def run(self, settings: Settings, *, seed: int, draws: int) -> Run:
        return Run(self._density, self._start, settings, seed=seed, draws=draws)

    def posterior(self, positions: Array) -> xr.Dataset:
        return self._accelerator.model._derive(self._accelerator.from_sampler(self._density.split(positions)))


def _check_memory(size: int, chains: int, rows: int) -> None:
    """Ask for the same memory first. Python raises a `MemoryError` where nutpie would end the whole process."""
    held = [np.empty((rows, size)) for _ in range(VECTORS * chains)]
    del held


class Run:
    """Chains that run side by side in the background, until they have `draws` each or are closed.

    What they return depends on the seed alone, never on how far ahead any of them has run.
    """

    def __init__(
        self, density: Density, start: Callable[[int], Array], settings: Settings, *, seed: int, draws: int
    ) -> None:
        """`start` gives a chain's first position from its seed."""
        chains, tune = settings.chains, settings.tune
        _check_memory(density.size, chains, tune + draws)
        self.draws = draws
        self._chains, self._tune, self._packed = chains, tune, density.packed.copy()
        known = {
            "compiled_logp_func": density.logp,
            "compiled_expand_func": density.record,
            "initial_point_func": start,
            "user_data": self._packed,
            "n_expanded": density.size,
            "shape_info": (["position"], [slice(0, density.size)], [(density.size,)]),
            "_n_dim": density.size,
            "_coords": {},
            "dims": {},
        }
        fields = dataclasses.fields(CompiledPyMCModel)
        libraries.expect("nutpie", known.keys() <= {field.name for field in fields})
        libraries.expect("nutpie", "return_raw_trace" in inspect.signature(nutpie.sample).parameters)
        self._finished: Any = None
        self._paused = False
        self._sampler = nutpie.sample(
            CompiledPyMCModel(**{field.name: known.get(field.name) for field in fields}),
            seed=seed,
            chains=chains,
            cores=chains,
            tune=tune,
            draws=draws,
            target_accept=settings.target_accept,
            blocking=False,
            progress_bar=False,
            return_raw_trace=True,  # Arrow tables, which are the same under every ArviZ
            **settings.adaptation(nutpie.sample),
        )

    def first(self, draws: int, report: Callable[[float], None]) -> Trace:
        """Wait for the first `draws` of every chain."""
        if self._paused:
            self._paused = False
            with contextlib.suppress(RuntimeError):  # they have finished
                self._sampler.resume()
        rows = self._tune + draws
        wanted = self._chains * rows  # of the counter, which all chains add to
        while self._finished is None:
            report(min(self._packed[0] / wanted, 1.0))
            with contextlib.suppress(TimeoutError):
                self._finished = self._sampler.wait(timeout=0.01).get_arrow_trace()
            if self._finished is None and self._packed[0] >= wanted:
                tables = self._sampler.inspect().get_arrow_trace()
                lengths = [table.num_rows for table in tables[0]]
                if len(lengths) == self._chains and min(lengths) >= rows:
                    return self._trace(tables, draws)
                wanted = self._packed[0] + self._chains * (rows - min(lengths, default=0))
                del tables  # a copy of the whole trace, which the next look would hold twice
        return self._trace(self._finished, draws)

    def _trace(self, tables: Any, draws: int) -> Trace:
        def column(chains: Any, name: str) -> list[Any]:
            return [pyarrow.array(table.column(name)).slice(self._tune, draws) for table in chains]

        positions = [a.flatten().to_numpy().reshape(draws, -1) for a in column(tables[0], "position")]
        diverging = [a.to_numpy(zero_copy_only=False) for a in column(tables[1], "diverging")]
        gradients = sum(int(a.to_numpy().sum()) for a in column(tables[1], "n_steps"))
        energy = [a.to_numpy(zero_copy_only=False) for a in column(tables[1], "energy")]
        return Trace(np.stack(positions), np.stack(diverging), np.stack(energy), gradients)

    def pause(self) -> None:
        """Free the processor until more draws are asked for."""
        if self._finished is None:
            self._paused = True
            with contextlib.suppress(RuntimeError):
                self._sampler.pause()

    def close(self) -> None:
        if self._finished is None:
            self._sampler.cancel()
