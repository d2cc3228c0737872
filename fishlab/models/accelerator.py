"""A model's second form, which is written for the compiler and the sampler. It has the statement's posterior."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishlab.models.parameters import Array, ParameterVector
from fishlab.priors import Prior


class Accelerator(ABC):
    """A graph that is compiled once for all data sets and priors, and the coordinates in which the sampler moves."""

    low_rank: ClassVar[bool] = True  # whether the sampler learns correlations, or only scales
    least_accept: ClassVar[float] = 0.8  # the first target acceptance that is worth trying
    longest: ClassVar[int] = 64  # how many times the usual number of draws a fit may run to

    def __init__(self, model: Any) -> None:
        self.model = model
        self.vector: ParameterVector = model._vector
        self.priors: dict[str, Prior] = model._priors

    def first_accept(self) -> float:
        """`least_accept`, or more for data that are known to need it."""
        return self.least_accept

    def reconsidered(self, draws: xr.Dataset) -> Any:
        """After a first run that has not converged: a copy of the model whose coordinates suit better, or None."""
        return None

    def to_pymc(self) -> Any:
        import pymc as pm

        with pm.Model(check_bounds=False) as graph:
            self.equations({name: pm.Data(name, value) for name, value in self.all_inputs().items()})
        return graph

    def all_inputs(self) -> dict[str, NDArray[Any]]:
        return self.inputs() | self.vector.inputs()

    def start(self, rng: np.random.Generator) -> dict[str, Array]:
        """A chain's first value of each free variable."""
        return {name: rng.normal(value, 0.1) for name, value in self.to_sampler(self.guess(rng)).items()}

    @abstractmethod
    def inputs(self) -> dict[str, NDArray[Any]]:
        """Every number that `equations` needs. Sizes may differ from one data set to the next."""

    @staticmethod
    @abstractmethod
    def equations(data: Mapping[str, Any]) -> None:
        """Fill in the open PyMC model from `data` alone: it is compiled once for each set of names in it."""

    @abstractmethod
    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """Plausible values of the parameters and states, different for each chain."""

    @abstractmethod
    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        """The parameters and states, from draws of the free variables."""

    @abstractmethod
    def to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        """The free variables, from one draw of the parameters and states."""


def end_to_end(variables: Mapping[str, Array]) -> Array:
    """The free variables as one position of the sampler."""
    return np.concatenate([value.ravel() for value in variables.values()])
