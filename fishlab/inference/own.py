"""Sampling a model of the user's own, which has no accelerator, through nutpie's public interface."""

from __future__ import annotations

import contextlib
import gc
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor
import xarray as xr
from pytensor.graph.basic import equal_computations
from pytensor.graph.traversal import graph_inputs
from pytensor.tensor.sharedvar import TensorSharedVariable

from fishlab.inference.compiler import name_functions_uniquely
from fishlab.inference.nuts import LOW_RANK, Settings, Trace, nutpie
from fishlab.models import Custom
from fishlab.models.custom import evaluating
from fishlab.models.parameters import Array

FEW = 300  # unknowns, past which learning their correlations costs more than it saves


@dataclass(frozen=True)
class _Compiled:
    inputs: list[Any]
    density: Any
    model: Any  # nutpie's

    def serves(self, inputs: list[Any], density: Any) -> bool:
        alike = [(x.name, x.type) for x in inputs] == [(x.name, x.type) for x in self.inputs]
        return alike and equal_computations([density], [self.density], inputs, self.inputs)


_recent: deque[_Compiled] = deque(maxlen=8)


def _compile(graph: Any, on_compile: Callable[[], None]) -> Any:
    """The observations are inputs of the compiled code, so a simulation study compiles only once in each process."""
    for number, variable in enumerate(graph.observed_RVs):
        values = graph.rvs_to_values[variable].eval(mode=evaluating.PYTHON)
        observed = pytensor.shared(values, f"observed_{number}", shape=values.shape)
        graph.rvs_to_values[variable], graph.values_to_rvs[observed] = observed, variable
    density = graph.logp()
    data = [x for x in graph_inputs([density]) if isinstance(x, TensorSharedVariable)]
    inputs = [*graph.value_vars, *data]
    compiled = next((each for each in _recent if each.serves(inputs, density)), None)
    if compiled is None:
        on_compile()
        name_functions_uniquely()
        with warnings.catch_warnings(action="ignore"), pytensor.config.change_flags(cxx=""), _no_collecting():
            model = nutpie.compile_pymc_model(graph, var_names=[x.name for x in graph.free_RVs])
        _recent.append(compiled := _Compiled(inputs, density, model))
    model = compiled.model
    for x in data:
        with contextlib.suppress(KeyError):  # the compiler found that it makes no difference
            model = model.with_data(**{x.name: x.get_value()})
    return model


@contextlib.contextmanager
def _no_collecting() -> Iterator[None]:
    """Python's garbage collector would take a tenth of the compiler's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class OwnTarget:
    """A user's model, ready to sample. A position is its free variables end to end, on their own scales."""

    least_accept, longest, streams = 0.8, 64, False

    def __init__(self, model: Custom, on_compile: Callable[[], None]) -> None:
        self._model, graph = model, model.to_pymc()
        evaluating.check_start(graph)
        self._compiled = _compile(graph, on_compile)
        self._shapes = {x.name: tuple(self._compiled.shapes[x.name]) for x in graph.free_RVs}
        self.size = sum(map(math.prod, self._shapes.values()))
        self.low_rank = self.size <= FEW

    def run(self, settings: Settings, *, seed: int, draws: int) -> _Run:
        return _Run(self._compiled, list(self._shapes), settings, seed, draws)

    def unknowns(self, positions: Array) -> xr.Dataset:
        layout, variables, start = self._model._layout, {}, 0
        for name, shape in self._shapes.items():
            values = positions[..., start : start + math.prod(shape)].reshape(*positions.shape[:2], *shape)
            variables[name] = ("chain", "draw", *layout.dims.get(name, ())), values
            start += math.prod(shape)
        return self._model._worked_out(xr.Dataset(variables), [*layout.parameters, *layout.sampled])


class _Run:
    """As `nuts.Run`, but its draws come only once it has finished."""

    def __init__(self, compiled: Any, names: list[str], settings: Settings, seed: int, draws: int) -> None:
        self.draws, self._names = draws, names
        self._finished: Any = None
        self._sampler = nutpie.sample(
            compiled,
            seed=seed,
            chains=settings.chains,
            tune=settings.tune,
            draws=draws,
            target_accept=settings.target_accept,
            save_warmup=False,
            blocking=False,
            progress_bar=False,
            **(LOW_RANK if settings.low_rank else {}),
        )

    def first(self, draws: int, report: Callable[[float | None], None]) -> Trace:
        while self._finished is None:
            report(None)
            with contextlib.suppress(TimeoutError), warnings.catch_warnings(action="ignore"):
                self._finished = self._sampler.wait(timeout=0.05)
        diverging, energy, steps = (
            self._finished["sample_stats"][name].values[:, :draws]
            for name in ("diverging", "energy", "n_steps")
        )
        values = (self._finished["posterior"][name].values[:, :draws] for name in self._names)
        positions = np.concatenate([x.reshape(*diverging.shape, -1) for x in values], axis=-1)
        return Trace(positions, diverging, energy, int(steps.sum()))

    def pause(self) -> None:
        pass

    def close(self) -> None:
        if self._finished is None:
            self._sampler.cancel()
