"""The depletion model in the form that is quick to sample. `models/depletion/statement.py` is the one to read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.depletion import errors, hierarchy
from fishlab.accelerators.parameters import add_parameters
from fishlab.models.arrays import Array, Arrays, Tensors
from fishlab.models.depletion import Depletion
from fishlab.models.depletion.equations import (
    end_to_mean,
    mean_to_end,
    next_numbers,
    without_process_error,
)
from fishlab.models.depletion.fishery import Fishery, Values, by_step


class DepletionAccelerator(Accelerator):
    covers: ClassVar = {
        "M": EVERY_VALUE,
        "pulse": EVERY_VALUE,
        "errors": ("ssm", "obs", "proc"),
        "variance_ratio": EVERY_VALUE,
        "seasons": ("independent", "exchangeable", "walk-q", "walk-n1", "walk-both"),
    }

    def __init__(self, model: Depletion) -> None:
        super().__init__(model)
        self.fishery: Fishery = model._fishery
        self.form, self.closing = model.options.errors, errors.closing(self.fishery)

    def equations(self, data: Tensors) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        parameters = add_parameters(data)
        names = ("N1", "q", "alpha_R", "variance", *hierarchy.NAMES)
        values = {name: parameters[data[name]] for name in names if name in data}  # one row for each season
        if "eigenvalues" in data:
            log_qN1, split = (pm.Flat(name, shape=data["eigenvalues"].shape) for name in ("log_qN1", "split"))
            values["N1"], values["q"], log_density = hierarchy.from_sampler(log_qN1, split, values, data, pt)
            pm.Potential("seasons", log_density)
            pm.Normal("next_deviation", shape=1)  # of next season's N1
        step = by_step(values, data["season"], data["rhythm"])
        errors.STRUCTURES[self.form](data, N1=values["N1"], M=parameters[data["M"]], **step)

    def inputs(self) -> Arrays:
        fishery, at = self.fishery, self.vector.positions()
        inputs = {name: np.resize(places, len(fishery.seasons)) for name, places in at.items()}
        inputs |= {"M": at["M"].repeat(len(fishery.steps)), "season": fishery.season}
        inputs |= errors.inputs(fishery, self.model.options)
        return inputs | (hierarchy.axes(fishery) if self.model.options.linked else {})

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        return self._guess_values(float(self.priors["M"].quantile(0.5)), rng)

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        return self._non_centred(dict(draw) if "after" in draw else self.model._unlabelled(draw))

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        return self.model._labelled(self._centred(draws))

    def _centred(self, free: Mapping[str, Array]) -> Values:
        """The parameters, and `after`: the numbers at the end of each step."""
        fishery, values = self.fishery, self.vector.from_sampler(free["u"])
        if self.model.options.linked:
            axes = hierarchy.axes(fishery)
            values["N1"], values["q"], _ = hierarchy.from_sampler(
                free["log_qN1"], free["split"], values, axes
            )
            mean, sd = hierarchy.next_season(values["N1"], values, axes)
            values["N1_next"] = np.exp(mean + sd * free["next_deviation"])
        step = by_step(values, fishery.season, fishery.rhythm)
        flows = fishery.catch, step["recruits"], values["M"]
        if self.model.options.errors == "obs":
            N1, first = values["N1"][..., fishery.season], fishery.first[fishery.season]
            return values | {"after": without_process_error(N1, *flows, fishery.step_number, first)}
        if self.model.options.errors == "ssm":
            moved = free["log_qN"]
            values["after"] = np.exp(moved) / step["q"]
            for row in self.closing[:, None]:  # one at a time, since each may follow from the one before
                median, sd = self._closing(values, step, row)
                values["after"][..., row] = median * np.exp(sd * moved[..., row])
            return values
        index = np.broadcast_to(fishery.index, step["q"].shape).copy()
        index[..., np.isnan(fishery.index)] = np.exp(free["log_qN"])
        return values | {"after": mean_to_end(index / step["q"], *flows)}

    def _non_centred(self, given: Values) -> Values:
        fishery, free = self.fishery, {"u": self.vector.to_sampler(given)}
        values = given | self.vector.from_sampler(free["u"])
        if self.model.options.linked:
            axes = hierarchy.axes(fishery)
            mean, sd = hierarchy.next_season(values["N1"], values, axes)
            free |= hierarchy.to_sampler(values["N1"], values["q"], values, axes)
            free["next_deviation"] = (np.log(values["N1_next"]) - mean) / sd
        step = by_step(values, fishery.season, fishery.rhythm)
        if self.model.options.errors == "ssm":
            free["log_qN"] = np.log(step["q"] * values["after"])
            median, sd = self._closing(values, step, self.closing)
            free["log_qN"][self.closing] = np.log(values["after"][self.closing] / median) / sd
        elif self.model.options.errors == "proc":
            numbers = end_to_mean(values["after"], fishery.catch, step["recruits"], values["M"])
            free["log_qN"] = np.log(step["q"] * numbers)[np.isnan(fishery.index)]
        return free

    def _closing(self, values: Values, step: Values, last: Any) -> tuple[Array, Array]:
        """The median of the state in these of the closing rows, and the SD of its log."""
        fishery = self.fishery
        N = fishery.opening(values["N1"], values["after"])[..., last]
        median = next_numbers(N, fishery.catch[last], step["recruits"][..., last], values["M"])
        return median, np.sqrt(self.model.options.variance_ratio * step["variance"][..., last])

    def _guess_values(self, M: float, rng: np.random.Generator) -> Values:
        """A stock that follows the index, and is so large that no step starts at the floor, where there is no slope."""
        fishery, seen = self.fishery, ~np.isnan(self.fishery.index)
        rows = np.arange(len(seen))
        index = np.concatenate(
            [
                np.interp(rows[own], rows[own & seen], fishery.index[own & seen])
                for own in (fishery.season == i for i in range(len(fishery.seasons)))
            ]
        )
        opening, roomy = index[fishery.first], 3 * rng.lognormal(0, 0.2)
        N1 = roomy * opening * np.maximum.reduceat(fishery.catch / index, fishery.first)
        if self.model.options.errors == "obs":
            N1 = roomy * fishery.total(fishery.catch * np.exp(M * fishery.step_number))
        q = opening / N1
        start = {
            "N1": N1,
            "q": q,
            "after": index / q[fishery.season],
            "alpha_R": 0.2,
            "variance": 0.1,
            "M": M,
        }
        start |= {"median_N1": np.median(N1), "median_q": np.median(q), "N1_next": N1[-1]}
        start |= {"sd_N1": 0.5, "sd_q": 0.5, "walk_N1": 0.2, "walk_q": 0.2}
        return {name: np.atleast_1d(value) for name, value in start.items()}


ACCELERATOR = DepletionAccelerator
