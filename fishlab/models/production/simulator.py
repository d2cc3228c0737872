"""Stocks that are drawn from the production model's priors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fishlab.models.arrays import Array
from fishlab.models.draws import pooled, with_error
from fishlab.models.production.curve import Curves
from fishlab.models.production.equations import catch_error, next_biomass, reference_points, within_bounds
from fishlab.models.production.stock import Options, Stock, true_catches, with_biomass
from fishlab.models.result_priors import log_density
from fishlab.priors import Prior

CANDIDATES = 2000  # the spare stocks from which those that break the bounds are replaced


@dataclass(frozen=True)
class Simulator:
    stock: Stock
    draw_parameters: Callable[[int, np.random.Generator], xr.Dataset]
    options: Options
    known_status: Mapping[int, Prior]
    harvest_rate: Array | None  # by year, in place of the stock's catches

    def run(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        """These parameters, each with a history of biomass, and with its true catches if the table's have error."""
        stock, curves, variance = self.stock, Curves.of(parameters), pooled(parameters["var_process"])
        if self.options.catch_cv and self.harvest_rate is None:
            deviations = rng.standard_normal((*parameters["var_process"].shape, len(stock.years)))
            true = stock.catch * catch_error(self.options.catch_cv, deviations)
            parameters = parameters.assign(true_catch=(("chain", "draw", "year"), true))
        B, catches = np.empty((len(variance), len(stock.years))), true_catches(stock, parameters)
        median = pooled(parameters["psi"]) * curves.K[:, stock.regime[0]]
        for year, regime in enumerate(stock.regime):
            B[:, year] = with_error(median, variance, rng.standard_normal(len(B)))
            catch = catches[:, year] if self.harvest_rate is None else self.harvest_rate[year] * B[:, year]
            median = next_biomass(B[:, year], catch, *curves.during(regime))
        return with_biomass(parameters, B, stock)

    def stocks(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        """Parameters and histories that also keep to the bounds and to the priors on the status.

        A stock that those reject gives its place to one of many more, which are picked by their weights.
        """
        stocks = self.run(self.draw_parameters(draws, rng), rng)
        log_weights = self._log_weights(stocks)
        if self.known_status:  # whose weights are densities, and not chances
            rejected = np.ones(draws, dtype=bool)
        elif log_weights.any():
            rejected = np.log(rng.uniform(size=draws)) > log_weights
        else:
            return stocks
        more = self.run(self.draw_parameters(draws + CANDIDATES, rng), rng)
        log_weights = self._log_weights(more)
        weights = np.exp(log_weights - log_weights.max())
        picked = rng.choice(len(weights), rejected.sum(), p=weights / weights.sum())
        together = xr.concat([stocks.isel(draw=~rejected), more.isel(draw=picked)], "draw")
        return together.isel(draw=rng.permutation(draws))

    def _log_weights(self, stocks: xr.Dataset) -> Array:
        regime, curves, B = self.stock.regime, Curves.of(stocks), pooled(stocks["B"])
        total = np.zeros(len(B))
        if self.options.bounded:
            total += within_bounds(B, curves.K[:, regime]).sum(axis=1)
        for year, prior in self.known_status.items():
            B_msy = reference_points(*curves.during(regime[year]))["B_msy"]
            total += log_density(B[:, year] / B_msy, prior)
        return total
