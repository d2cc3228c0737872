"""Sampling a model's statement as it is written, through nutpie's public interface."""

from __future__ import annotations

import contextlib
import gc
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.basic import equal_computations
from pytensor.graph.traversal import ancestors, graph_inputs
from pytensor.tensor.sharedvar import TensorSharedVariable

from fishlab import libraries
from fishlab.errors import LibraryChanged, warn
from fishlab.inference.acceleration import accelerator_of
from fishlab.inference.runs import RESERVE, Settings, Trace
from fishlab.models.arrays import Array, Tensor
from fishlab.models.base import Model
from fishlab.models.custom import evaluating
from fishlab.models.edits import edits
from fishlab.models.plain_priors import prior_maker
from fishlab.priors import Fixed

FEW = 300  # unknowns, past which learning their correlations costs more than it saves


@dataclass(frozen=True)
class _Compiled:
    names: list[str]
    inputs: list[Tensor]
    outputs: list[Tensor]  # the log density, and the variables of those names
    model: Any  # nutpie's

    def serves(self, names: list[str], inputs: list[Tensor], outputs: list[Tensor]) -> bool:
        kinds, own_kinds = ([(x.name, x.type) for x in each] for each in (inputs, self.inputs))
        if names != self.names or kinds != own_kinds:
            return False
        return equal_computations(outputs, self.outputs, inputs, self.inputs)


_recent: deque[_Compiled] = deque(maxlen=8)


def _compile(
    graph: pm.Model, names: list[str], starts: Mapping[str, Array], on_compile: Callable[[], None]
) -> Any:
    """The observations are inputs of the compiled code, so a simulation study compiles only once in each process."""
    for number, variable in enumerate(graph.observed_RVs):
        values = graph.rvs_to_values[variable].eval(mode=evaluating.PYTHON)
        observed = pytensor.shared(values, f"observed_{number}", shape=values.shape)
        graph.rvs_to_values[variable], graph.values_to_rvs[observed] = observed, variable
    outputs = [graph.logp(), *graph.replace_rvs_by_values([graph[name] for name in names])]
    data = [x for x in graph_inputs(outputs) if isinstance(x, TensorSharedVariable)]
    inputs = [*graph.value_vars, *data]
    compiled = next((each for each in _recent if each.serves(names, inputs, outputs)), None)
    if compiled is None:
        on_compile()
        given = {variable: starts[variable.name] for variable in graph.free_RVs if variable.name in starts}
        scattered = set(graph.free_RVs) - set(given)
        with contextlib.suppress(LibraryChanged):  # then no accelerator can be loaded, to clash with this
            libraries.name_functions_uniquely()
        with warnings.catch_warnings(action="ignore"), pytensor.config.change_flags(cxx=""), _no_collecting():
            model = nutpie.compile_pymc_model(
                graph, var_names=names, initial_points=given, jitter_rvs=scattered
            )
        _recent.append(compiled := _Compiled(names, inputs, outputs, model))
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


class PlainTarget:
    """A statement, ready to sample. A position is the variables that are recorded, end to end, on their own scales."""

    least_accept, streams = 0.8, False

    def __init__(self, model: Model, on_compile: Callable[[], None]) -> None:
        self._model, self._graph = model, model.to_pymc(plain=True)
        evaluating.check_start(self._graph)
        self.faults = _faults(model) if _is_new(model) else []
        for fault in self.faults:
            warn(fault)
        names = model._to_record(self._graph)
        self._compiled = _compile(self._graph, names, model._starts(), on_compile)
        self._shapes = {name: tuple(self._compiled.shapes[name]) for name in names}
        self.size = sum(map(math.prod, self._shapes.values()))
        self.low_rank = self._compiled.n_dim <= FEW
        self.longest = max(1, RESERVE // (8 * self.size * 4000))  # so that all its draws fit in memory

    def run(self, settings: Settings, *, seed: int, draws: int) -> _Run:
        return _Run(self._compiled, list(self._shapes), settings, seed, draws)

    def posterior(self, positions: Array) -> xr.Dataset:
        recorded, start = {}, 0
        for name, shape in self._shapes.items():
            values = positions[..., start : start + math.prod(shape)]
            recorded[name] = values.reshape(*positions.shape[:2], *shape)
            start += math.prod(shape)
        return self._model._from_recorded(self._graph, recorded)


def _is_new(model: Model) -> bool:
    """Whether a built-in model has been edited, or is given an option that came after its accelerator."""
    accelerator = accelerator_of(model)
    return bool(model._checked and (edits(model) or (accelerator and accelerator.uncovered())))


def _faults(model: Model) -> list[str]:
    """What is easily forgotten when a model is changed."""
    found, asked_for = [], set()
    make_prior = prior_maker(model._parameters, model.priors)

    def prior(name: str) -> Tensor:
        asked_for.add(name)
        return make_prior(name)

    with pm.Model() as graph:
        model._statement(graph, prior)
    used = {variable.name for variable in ancestors([*graph.observed_RVs, *graph.potentials])}
    for parameter in model._parameters:
        name = parameter.name
        is_free = not all(isinstance(model.priors[label], Fixed) for label in parameter.labels)
        if name in used and name not in asked_for:
            found.append(
                f"The statement makes {name} itself, so the prior that is shown for it is not the one that was "
                f'used: write prior("{name}") there, and give the prior to the model.'
            )
        elif is_free and name not in used:
            found.append(
                f"{name} has a prior, but with these options nothing that is observed depends on it, so its "
                "estimate is only that prior: use it in the statement, or fix it."
            )
    if not likelihoods_agree(model):
        found.append(
            f"The {model.name} model's residuals and its checks of fit are wrong, since they are worked out by "
            "_expected in its model.py, and that no longer agrees with its statement: make the same change there."
        )
    return found


def likelihoods_agree(model: Model) -> bool:
    """Whether each term of a built-in model's likelihood, as it is worked out in NumPy, is among its statement's.

    The terms may differ by constants, so what is compared is how each changes from one point to another.
    """
    if not model._pointwise_is_stated:
        return True
    graph = model.to_pymc(plain=True)
    names = model._to_record(graph)
    variables = graph.replace_rvs_by_values([graph[name] for name in names])
    terms = pt.concatenate([term.ravel() for term in graph.logp(graph.observed_RVs, sum=False)])
    *values, stated = evaluating.at_two_points(graph, [*variables, terms])
    draws = model._from_recorded(graph, {name: x[None] for name, x in zip(names, values, strict=True)})
    ours = model._pointwise(draws).log_likelihood[0]
    changes, stated_changes = ours[1] - ours[0], pd.Index(np.unique(stated[1] - stated[0])).dropna()
    nearest = stated_changes[stated_changes.get_indexer(pd.Index(changes), method="nearest")]
    differs = np.abs(changes - nearest.to_numpy()) > 1e-5 + 1e-6 * np.abs(ours).sum(axis=0)
    return not differs.any()


class _Run:
    """Chains that run side by side in the background. Their draws come only once they have finished."""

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
            **settings.adaptation(nutpie.sample),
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
