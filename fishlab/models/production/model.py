"""The state-space surplus production model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from fishlab.io.presets import Preset
from fishlab.models.base import Model, Simulation
from fishlab.models.draws import pooled, single_draw, with_error
from fishlab.models.limits import Size
from fishlab.models.parameters import Array, Parameter, add_parameters
from fishlab.models.production import data as table
from fishlab.models.production.curve import Curves, quadrant_chances
from fishlab.models.production.defaults import default_parameters
from fishlab.models.production.equations import (
    FLOOR,
    from_li_xu,
    next_biomass,
    reference_points,
)
from fishlab.models.production.projection import Projection, project
from fishlab.models.production.stock import Options, arrange
from fishlab.models.scenarios import harvest_rates
from fishlab.models.states import add_states, state_inputs, states_from_sampler, states_to_sampler
from fishlab.text import chance


class Production(Model):
    """Surplus production with process and observation error. Numbers refer to Li and Xu (2021).

    ::

        B[first] = psi K exp(e)
        B[y+1]   = (B[y] + g(B[y]) - catch[y]) exp(e),  e ~ Normal(0, var_process)    (3)
        g(B)     = r / (m - 1) B (1 - (B / K)^(m - 1))                             (4, 5)
        index[y] = q B[y] exp(h),  h ~ Normal(0, var_obs + se^2 + fixed_obs_sd^2)     (6)

    B is the biomass at the start of the year. With regimes, each year uses its own regime's r and K,
    and biomass, not B/K, carries over.

    Options: `shape` is `schaefer` (m = 2), `fox` (m = 1) or `pella-tomlinson` (m has a prior, which may be
    `Fixed`). `r_form="li-xu"` writes the curve as r B (1 - (B/K)^s), so that s = m - 1 and the r above is
    s times this one. `regimes` is on if the table has that column. `exclude` names indices to leave out.
    """

    name = "production"
    _Options = Options
    _examples = (("albacore", {}),)
    _states = ("B",)
    _headline = ("K", "r", "MSY")
    _size = "B"
    _tracked = ("B", "F", "B_over_Bmsy", "F_over_Fmsy")
    read = staticmethod(table.read)

    def _sizes(self) -> list[Size]:
        return [Size("years", len(self.data), 2000)]

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        options: dict[str, Any] = {"regimes": "regime" in self.data} | super()._implied_options(preset)
        present = table.index_columns(self.data.columns)
        return options | {"exclude": tuple(name for name in options.get("exclude", ()) if name in present)}

    def _set_up(self) -> list[Parameter]:
        self._stock = arrange(self.data, self.options)
        return default_parameters(self._stock, self.options)

    def _statement(self, model: Any, prior: Any) -> None:
        from fishlab.models.production.statement import production

        model.add_coords({"year": self._stock.years, "observation": self._observation_labels()})
        production(self._stock, self.options, prior)

    # The faster form that `fit` samples

    def _equations(self, data: Mapping[str, Any]) -> None:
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

    def _inputs(self) -> dict[str, NDArray[Any]]:
        stock, at = self._stock, self._vector.positions()
        li_xu = self.options.r_form == "li-xu"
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

    def _state_inputs(self) -> dict[str, NDArray[Any]]:
        return state_inputs(self._stock.seen, self._priors["var_process"])

    def _guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """A large, productive stock: one that starts at the floor has no slope to climb out by."""
        guess = {"K": 10 * self._stock.catch.max(), "r": 0.5, "m": 2.0, "s": 1.0, "psi": 0.8}
        start: dict[str, Any] = {"var_process": 0.05, "var_obs": 0.05}
        for p in self._parameters:
            if p.name in guess:
                usual = np.array([self._priors[label].quantile([0.1, 0.9]) for label in p.labels])
                start[p.name] = np.clip(guess[p.name] * rng.lognormal(0, 0.3), *usual.T)
        B = 0.7 * start["K"].mean()
        return start | {"q": np.nanmedian(self._stock.index, axis=1) / B, "B": np.full(len(self.data), B)}

    def _to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        u = self._vector.to_sampler(draw)
        values, B, seen = self._vector.from_sampler(u), np.asarray(draw["B"]), self._stock.seen
        variance, luck = values["var_process"], np.empty(len(B) - seen)
        if len(luck):
            curves = Curves.of(self._vector.labelled(self._vector.from_sampler(u[None, None])))
            medians = [self._next(B[year], year, curves)[0] for year in range(seen - 1, len(B) - 1)]
            luck = np.log(B[seen:] / medians) / np.sqrt(variance)
        log_qB = states_to_sampler(np.log(values["q"][0] * B[:seen]), variance, self._state_inputs())
        return {"u": u, "log_qB": log_qB, "luck": luck}

    def _from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        values = self._vector.from_sampler(draws["u"])
        qB = np.exp(states_from_sampler(draws["log_qB"], values["var_process"], self._state_inputs()))
        parameters = self._vector.labelled(values)
        curves, variance = Curves.of(parameters), pooled(parameters["var_process"])
        B = list((qB / values["q"][..., :1]).reshape(len(variance), -1).T)
        for luck in np.moveaxis(draws["luck"], -1, 0):
            B.append(with_error(self._next(B[-1], len(B) - 1, curves), variance, luck.ravel()))
        return self._with_biomass(parameters, np.stack(B, axis=-1))

    def _next(self, B: Array, year: int, curves: Curves) -> Array:
        """The median of the biomass that follows this year's."""
        return next_biomass(B, self._stock.catch[year], *curves.during(self._stock.regime[year]))

    def _with_biomass(self, parameters: xr.Dataset, B: Array) -> xr.Dataset:
        B = B.reshape(parameters.sizes["chain"], parameters.sizes["draw"], -1)
        return parameters.assign(B=(("chain", "draw", "year"), B)).assign_coords(year=self._stock.years)

    # What follows from the draws

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        curves, B, regime = Curves.of(draws), pooled(draws["B"]), self._stock.regime
        points = reference_points(curves.r, curves.K, curves.m)
        F = self._stock.catch / B
        yearly = {
            "F": F,
            "B_over_Bmsy": B / points["B_msy"][:, regime],
            "F_over_Fmsy": F / points["F_msy"][:, regime],
        }

        def like(name: str, values: dict[str, Array]) -> dict[str, Any]:
            return {k: (draws[name].dims, v.reshape(draws[name].shape)) for k, v in values.items()}

        return draws.drop_vars("B").assign(like("K", points) | like("B", {"B": B} | yearly))

    def _observed(self) -> xr.DataArray:
        return xr.DataArray(
            self._stock.index, {"index": list(self._stock.columns), "year": self._stock.years}
        )

    def _indices(self) -> dict[str, str]:
        return self._stock.columns

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        return draws["q"] * draws["B"], draws["var_obs"] + self._observed().copy(
            data=self._stock.known_variance
        )

    def _uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        curves, regime = Curves.of(draws), self._stock.regime
        r, K, m = curves.r[:, regime], curves.K[:, regime], curves.m[:, regime]
        at_floor = next_biomass(pooled(draws["B"]), self._stock.catch, r, K, m) <= FLOOR * K
        return draws["B"].copy(data=at_floor.reshape(draws["B"].shape))

    def _project(self, draws: xr.Dataset, **scenario: Any) -> Projection:
        return project(self._stock, draws, **scenario)

    def _describe_data(self) -> str:
        years, indices = self._stock.years, self._stock.columns
        return f"{years[0]}-{years[-1]}, {'index' if len(indices) == 1 else 'indices'} {', '.join(indices)}"

    def _status(self, draws: xr.Dataset) -> str:
        B, F = (pooled(draws[name])[:, -1] for name in ("B_over_Bmsy", "F_over_Fmsy"))
        chances = quadrant_chances(B, F)
        likeliest = max(chances, key=lambda name: float(chances[name]))
        return (
            f"In {self._stock.years[-1]}, biomass was {np.median(B):.2f} times B_msy and the harvest rate "
            f"{np.median(F):.2f} times F_msy. The chance that the stock was overfished is "
            f"{chance(np.mean(B < 1))}, and that it was being overfished {chance(np.mean(F > 1))}. "
            f"The likeliest Kobe quadrant is {likeliest} ({chance(chances[likeliest])})."
        )

    # The simulator

    def simulate(
        self,
        values: Mapping[str, float] | None = None,
        *,
        seed: int | None = None,
        harvest_rate: ArrayLike | None = None,
    ) -> Simulation:
        """Simulate a table with this one's years, gaps, standard errors and regimes.

        Parameters that are not in `values` are drawn from their priors. The catches are this table's,
        unless `harvest_rate` gives the share of the biomass to take: one number, or one for each year.
        """
        rng = np.random.default_rng(seed)
        parameters = self._given(values, rng)
        data = self.data.copy()
        if harvest_rate is None:
            B = self._biomass(parameters, rng)
        else:
            rate = harvest_rates(harvest_rate, len(data), "year")
            B = self._biomass(parameters, rng, rate)
            data["catch"] = rate * B[0]
        truth = Production(data, **vars(self.options))._derive(self._with_biomass(parameters, B))
        index = self._predict(truth, rng).where(self._observed().notnull()).values[0, 0]
        data[list(self._stock.columns.values())] = index.T
        return Simulation(data, single_draw(truth))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._derive(self._with_biomass(parameters, self._biomass(parameters, rng)))

    def _biomass(self, parameters: xr.Dataset, rng: np.random.Generator, rate: Array | None = None) -> Array:
        stock, curves, variance = self._stock, Curves.of(parameters), pooled(parameters["var_process"])
        B = np.empty((len(variance), len(stock.years)))
        median = pooled(parameters["psi"]) * curves.K[:, stock.regime[0]]
        for year, regime in enumerate(stock.regime):
            B[:, year] = with_error(median, variance, rng.standard_normal(len(B)))
            catch = stock.catch[year] if rate is None else rate[year] * B[:, year]
            median = next_biomass(B[:, year], catch, *curves.during(regime))
        return B
