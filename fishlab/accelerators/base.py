"""A model's second form, which is written for the compiler and the sampler. It has the statement's posterior."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.density import Density, density
from fishlab.accelerators.parameters import SampledVector
from fishlab.inference.runs import Target
from fishlab.models.arrays import Array, Arrays, Tensors
from fishlab.models.base import Model
from fishlab.models.options import option_text

if TYPE_CHECKING:
    import pymc as pm

EVERY_VALUE = None
Draw = Mapping[Any, Any]  # one value of each parameter and state, in a dict or a Dataset


class Accelerator(ABC):
    """A graph that is compiled once for all data sets and priors, and the coordinates in which the sampler moves."""

    # The options that it has been checked with, and their values. Any other option must stand at its default.
    covers: ClassVar[Mapping[str, Collection[str] | None]] = {}

    # The parameters' coordinates, which `parameters.py` explains.
    products: ClassVar[Mapping[str, str]] = {}
    knees: ClassVar[Mapping[str, float]] = {}
    solved: ClassVar[Collection[str]] = ()

    low_rank: ClassVar[bool] = True  # whether the sampler learns correlations, or only scales
    least_accept: ClassVar[float] = 0.8  # the first target acceptance that is worth trying
    longest: ClassVar[int] = 64  # how many times the usual number of draws a fit may run to

    form = ""  # which of several sets of equations this model needs. Each is compiled apart

    def __init__(self, model: Model) -> None:
        self.model: Any = model
        self.priors = model.priors
        self.vector = SampledVector(model._parameters, self.priors, self.products, self.knees, self.solved)

    def uncovered(self) -> str:
        """In words, a setting of the model's that the accelerator does not cover, if there is one."""
        for option in fields(self.model.options):
            value = getattr(self.model.options, option.name)
            covered = self.covers.get(option.name, [option.default])
            if covered is not EVERY_VALUE and value not in covered:
                return f"the option {option.name}={option_text(value)}"
        return ""

    def first_accept(self) -> float:
        """`least_accept`, or more for data that are known to need it."""
        return self.least_accept

    def reconsidered(self, draws: xr.Dataset) -> Accelerator | None:
        """After a first run that has not converged: another whose coordinates suit better, or None."""
        return None

    def to_pymc(self) -> pm.Model:
        import pymc as pm

        with pm.Model(check_bounds=False) as graph:
            self.equations({name: pm.Data(name, value) for name, value in self.all_inputs().items()})
        return graph

    def all_inputs(self) -> Arrays:
        return self.inputs() | self.vector.inputs()

    def density(self, on_compile: Callable[[], None] = lambda: None) -> Density:
        return density(self, on_compile)

    def target(self, on_compile: Callable[[], None]) -> Target:
        """nutpie is imported only now."""
        from fishlab.accelerators.nuts import AcceleratedTarget

        return AcceleratedTarget(self, on_compile)

    def first_position(self) -> Array:
        """A position that is the same every time."""
        return end_to_end(self.start(np.random.default_rng(0)))

    def position_of(self, draw: Draw) -> Array:
        return end_to_end(self.to_sampler(draw))

    def start(self, rng: np.random.Generator) -> dict[str, Array]:
        """A chain's first value of each free variable."""
        return {name: rng.normal(value, 0.1) for name, value in self.to_sampler(self.guess(rng)).items()}

    @abstractmethod
    def inputs(self) -> Arrays:
        """Every number that `equations` needs. Sizes may differ from one data set to the next."""

    @abstractmethod
    def equations(self, data: Tensors) -> None:
        """Fill in the open PyMC model from `data` and `form` alone, and from nothing else of the model's.

        It is compiled once for each form and each set of names in `data`.
        """

    @abstractmethod
    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """Plausible values of the parameters and states, different for each chain."""

    @abstractmethod
    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        """The parameters and states, from draws of the free variables."""

    @abstractmethod
    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        """The free variables, from one draw of the parameters and states."""


def end_to_end(variables: Mapping[str, Array]) -> Array:
    """The free variables as one position of the sampler."""
    return np.concatenate([value.ravel() for value in variables.values()])
