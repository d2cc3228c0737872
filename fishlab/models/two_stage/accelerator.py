"""The two-stage model as `fit` samples it. `statement.py` is the same model, written to be read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishlab.models.accelerator import Accelerator
from fishlab.models.lognormal import log_density
from fishlab.models.parameters import Array, add_parameters, solved_density
from fishlab.models.two_stage import coordinates
from fishlab.models.two_stage.equations import inflated, measured
from fishlab.models.two_stage.stock import Stock

_BY_INDEX = ("q", "var_obs")


class TwoStageAccelerator(Accelerator):
    low_rank = False  # its errors are nearly independent already
    least_accept = 0.95

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.stock: Stock = model._stock

    @staticmethod
    def equations(data: Mapping[str, Any]) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        parameters = add_parameters(data)
        p = {name[3:]: parameters[places] for name, places in data.items() if name.startswith("at_")}

        # Biomass and catch: one row for each season.
        errors = coordinates.ERRORS + coordinates.ERRORS_0 * ("catch0" in data)
        z = {name: pm.Flat(name, shape=data["catch"].shape) for name in errors}
        states, density = coordinates.unfold(z, p, data, pt)
        pm.Potential("seasons", density + (solved_density(states["E0"], data) if "E0" in states else 0))

        # The indices: one row for each value.
        mean = p["q"] * pt.concatenate(measured(states, pt))[data["follows"]]
        pm.Potential(
            "indices", log_density(data["index"], mean, inflated(p["var_obs"], data["cv_factor"], pt), pt)
        )

    def inputs(self) -> dict[str, NDArray[Any]]:
        stock, at = self.stock, self.vector.positions()
        index, season = np.nonzero(~np.isnan(stock.index))
        places = {n: at[n][index] if n in _BY_INDEX else np.resize(at[n], len(stock.seasons)) for n in at}
        return (
            {f"at_{name}": array for name, array in places.items()}
            | coordinates.inputs(stock)
            | {"follows": np.array(list(stock.kinds.values()))[index] * len(stock.seasons) + season}
            | {"index": stock.index[index, season], "cv_factor": stock.cv_factor[index, season]}
        )

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """Errors of zero, and a stock that gives up about half of itself."""
        stock, E = self.stock, rng.uniform(0.35, 0.6)
        B = np.nanmean(stock.catches["catch"]) / E / 1.5
        usual = {"mu_B": B, "mu_B0": B / 2, "E": E, "E0": 0.2}
        usual |= {"mu_g": 0.8, "mu_g0": 0.8, "q": np.nanmedian(stock.index, axis=1) / B}
        values = {p.name: usual.get(p.name, 0.15) for p in self.vector.parameters}
        errors = coordinates.ERRORS + coordinates.ERRORS_0 * self.model.options.zero_group
        free = {"u": self.vector.to_sampler(values)} | {name: np.zeros(len(stock.seasons)) for name in errors}
        return self._values(free)

    def to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        values = {str(name): np.asarray(draw[name]) for name in draw}
        return {"u": self.vector.to_sampler(values)} | coordinates.fold(
            values, coordinates.inputs(self.stock)
        )

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        return self.model._labelled(self._values(draws))

    def _values(self, free: Mapping[str, Array]) -> dict[str, Array]:
        p = self.vector.from_sampler(free["u"])
        return p | coordinates.unfold(free, p, coordinates.inputs(self.stock))[0]
