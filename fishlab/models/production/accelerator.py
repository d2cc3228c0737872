"""The production model as `fit` samples it. `statement.py` is the same model, written to be read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishlab.models.accelerator import Accelerator
from fishlab.models.draws import pooled, with_error
from fishlab.models.parameters import Array, add_parameters
from fishlab.models.production.curve import Curves
from fishlab.models.production.equations import (
    from_li_xu,
    next_biomass,
)
from fishlab.models.production.stock import Stock, with_biomass
from fishlab.models.states import add_states, state_inputs, states_from_sampler, states_to_sampler


class ProductionAccelerator(Accelerator):
    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.stock: Stock = model._stock

    @staticmethod
    def equations(data: Mapping[str, Any]) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        parameters = add_parameters(data)

        # Process: one row for each year, holding the r, K and catch of the year before.
        K, r, m, psi, var_process = (parameters[data[name]] for name in ("K", "r", "m", "psi", "var_process"))
        r, m = (pt.where(data["li_xu"], *either) for either in zip(from_li_xu(r, m), (r, m), strict=True))
        # The sampler moves log(q B), which the first index pins down whatever K may be.
        log_B = add_states("log_qB", var_process, data) - pt.log(parameters[data["first_q"]])
        grown = next_biomass(pt.exp(log_B[data["year_before"]]), data["catch"], r, K, m, pt)
        median = pt.where(data["is_first_year"], psi * K, grown)
        pm.Potential("process", pm.logp(pm.Normal.dist(pt.log(median), pt.sqrt(var_process)), log_B))

        # Observation: one row for each index value.
        q, var_obs = parameters[data["q"]], parameters[data["var_obs"]]
        sd = pt.sqrt(var_obs + data["known_variance"])
        pm.Normal("log_index", pt.log(q) + log_B[data["year"]], sd, observed=data["log_obs"])

        # After the last index value the stock only runs on, so there the sampler moves the errors themselves.
        pm.Normal("luck", shape=data["unseen"].shape)

    def inputs(self) -> dict[str, NDArray[Any]]:
        stock, at = self.stock, self.vector.positions()
        li_xu = self.model.options.r_form == "li-xu"
        years = np.arange(stock.seen)
        before = np.maximum(years - 1, 0)
        index, year = np.nonzero(~np.isnan(stock.index))
        return self._state_inputs() | {
            "unseen": stock.years[stock.seen :],
            "year_before": before,
            "is_first_year": (years == 0).astype(int),
            "catch": stock.catch[before],
            "K": at["K"][stock.regime[before]],
            "r": at["r"][stock.regime[before]],
            "m": at["s" if li_xu else "m"].repeat(len(years)),
            "psi": at["psi"].repeat(len(years)),
            "var_process": at["var_process"].repeat(len(years)),
            "li_xu": np.full(len(years), int(li_xu)),
            "first_q": np.asarray(at["q"][0]),
            "year": year,
            "q": at["q"][index],
            "var_obs": at["var_obs"][index],
            "log_obs": np.log(stock.index[index, year]),
            "known_variance": stock.known_variance[index, year],
        }

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """A large, productive stock: one that starts at the floor has no slope to climb out by."""
        guess = {"K": 10 * self.stock.catch.max(), "r": 0.5, "m": 2.0, "s": 1.0, "psi": 0.8}
        start: dict[str, Any] = {"var_process": 0.05, "var_obs": 0.05}
        for p in self.vector.parameters:
            if p.name in guess:
                usual = np.array([self.priors[label].quantile([0.1, 0.9]) for label in p.labels])
                start[p.name] = np.clip(guess[p.name] * rng.lognormal(0, 0.3), *usual.T)
        B = 0.7 * start["K"].mean()
        return start | {
            "q": np.nanmedian(self.stock.index, axis=1) / B,
            "B": np.full(len(self.stock.years), B),
        }

    def to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        u = self.vector.to_sampler(draw)
        values, B, seen = self.vector.from_sampler(u), np.asarray(draw["B"]), self.stock.seen
        variance, luck = values["var_process"], np.empty(len(B) - seen)
        if len(luck):
            curves = Curves.of(self.vector.labelled(self.vector.from_sampler(u[None, None])))
            medians = [self._next(B[year], year, curves)[0] for year in range(seen - 1, len(B) - 1)]
            luck = np.log(B[seen:] / medians) / np.sqrt(variance)
        log_qB = states_to_sampler(np.log(values["q"][0] * B[:seen]), variance, self._state_inputs())
        return {"u": u, "log_qB": log_qB, "luck": luck}

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        values = self.vector.from_sampler(draws["u"])
        qB = np.exp(states_from_sampler(draws["log_qB"], values["var_process"], self._state_inputs()))
        parameters = self.vector.labelled(values)
        curves, variance = Curves.of(parameters), pooled(parameters["var_process"])
        B = list((qB / values["q"][..., :1]).reshape(len(variance), -1).T)
        for luck in np.moveaxis(draws["luck"], -1, 0):
            B.append(with_error(self._next(B[-1], len(B) - 1, curves), variance, luck.ravel()))
        return with_biomass(parameters, np.stack(B, axis=-1), self.stock)

    def _state_inputs(self) -> dict[str, NDArray[Any]]:
        return state_inputs(self.stock.seen, self.priors["var_process"])

    def _next(self, B: Array, year: int, curves: Curves) -> Array:
        """The median of the biomass that follows this year's."""
        return next_biomass(B, self.stock.catch[year], *curves.during(self.stock.regime[year]))
