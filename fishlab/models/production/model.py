"""The state-space surplus production model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.io.presets import Preset
from fishlab.models import quantities
from fishlab.models.base import Model, Simulation
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import pooled, single_draw, with_error
from fishlab.models.limits import Size
from fishlab.models.parameters import Array, Parameter
from fishlab.models.production import data as table
from fishlab.models.production.accelerator import ProductionAccelerator
from fishlab.models.production.curve import Curves, status
from fishlab.models.production.defaults import default_parameters
from fishlab.models.production.equations import (
    FLOOR,
    next_biomass,
    reference_points,
)
from fishlab.models.production.projection import Projection, project
from fishlab.models.production.stock import Options, arrange, with_biomass
from fishlab.models.scenarios import about_recent, harvest_rates
from fishlab.text import span_and_indices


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
    _Accelerator = ProductionAccelerator
    _states = ("B",)
    read = staticmethod(table.read)
    _status = staticmethod(status)

    def _sizes(self) -> list[Size]:
        return [Size("years", len(self.data), 2000)]

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        options: dict[str, Any] = {"regimes": "regime" in self.data} | super()._implied_options(preset)
        present = table.index_columns(self.data.columns)
        return options | {"exclude": tuple(name for name in options.get("exclude", ()) if name in present)}

    def _set_up(self) -> list[Parameter]:
        self._stock = arrange(self.data, self.options)
        return default_parameters(self._stock, self.options)

    def _describe(self) -> Description:
        stock, indices = self._stock, tuple(self._stock.columns)
        observed = xr.DataArray(stock.index, {"index": list(indices), "year": stock.years})
        return Description(
            about=span_and_indices(stock.years, indices),
            observed=observed,
            timeline=Timeline.of(observed),
            quantities=quantities.PRODUCTION,
            headline=("K", "r", "MSY"),
            tracked=("B", "F", "B_over_Bmsy", "F_over_Fmsy"),
            size="B",
            indices=indices,
            catch=stock.catch,
        )

    def _column_of(self, series: str) -> str:
        return self._stock.columns[series]

    def _statement(self, model: Any, prior: Any) -> None:
        from fishlab.models.production.statement import production

        model.add_coords({"year": self._stock.years, "observation": self._observation_labels()})
        production(self._stock, self.options, prior)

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

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        return draws["q"] * draws["B"], draws["var_obs"] + self.description.observed.copy(
            data=self._stock.known_variance
        )

    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        curves, regime = Curves.of(draws), self._stock.regime
        r, K, m = curves.r[:, regime], curves.K[:, regime], curves.m[:, regime]
        at_floor = next_biomass(pooled(draws["B"]), self._stock.catch, r, K, m) <= FLOOR * K
        return draws["B"].copy(data=at_floor.reshape(draws["B"].shape))

    def curves(self, draws: xr.Dataset) -> Curves:
        return Curves.of(draws)

    def project(self, draws: xr.Dataset, **scenario: Any) -> Projection:
        return project(self._stock, draws, **scenario)

    def usual_projection(
        self, draws: xr.Dataset, catch: Sequence[float] | None, years: int | None
    ) -> Projection:
        catch = catch or about_recent(self._stock.catch, (0, 0.5, 0.75, 1, 1.25))
        return self.project(draws, catch=catch, years=10 if years is None else years, seed=0)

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
        truth = Production(data, **vars(self.options))._derive(with_biomass(parameters, B, self._stock))
        return Simulation(self._observing(truth, data, rng), single_draw(truth))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._derive(with_biomass(parameters, self._biomass(parameters, rng), self._stock))

    def _biomass(self, parameters: xr.Dataset, rng: np.random.Generator, rate: Array | None = None) -> Array:
        stock, curves, variance = self._stock, Curves.of(parameters), pooled(parameters["var_process"])
        B = np.empty((len(variance), len(stock.years)))
        median = pooled(parameters["psi"]) * curves.K[:, stock.regime[0]]
        for year, regime in enumerate(stock.regime):
            B[:, year] = with_error(median, variance, rng.standard_normal(len(B)))
            catch = stock.catch[year] if rate is None else rate[year] * B[:, year]
            median = next_biomass(B[:, year], catch, *curves.during(regime))
        return B
