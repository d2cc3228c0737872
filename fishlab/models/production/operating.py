"""The production model as the true stock of a closed loop."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from fishlab.models.arrays import Array
from fishlab.models.draws import pooled, with_error
from fishlab.models.operating import Deviations, OperatingModel, Year
from fishlab.models.production.curve import Curves
from fishlab.models.production.equations import during_year, next_biomass, reference_points
from fishlab.models.production.stock import Stock, true_catches


@dataclass
class Population:
    B: Array
    curves: Curves
    q: Array
    var_process: Array
    timing: float
    last_catch: Array | None  # the true catch of the table's last year, until that year has been lived

    def live_a_year(
        self,
        wanted: Array,
        deviations: Deviations,
        *,
        productivity: float,
        catchability: float,
        process_sd: float | None,
    ) -> Year:
        if self.last_catch is not None:
            wanted, self.last_catch = self.last_catch, None
        B = self.B
        r, K, m = self.curves.during(deviations.regime)
        r = r * productivity
        median = next_biomass(B, wanted, r, K, m)
        variance = self.var_process if process_sd is None else process_sd**2
        self.B = with_error(median, variance, deviations.process[0])

        points = reference_points(r, K, m)
        return Year(
            B=B,
            B_over_Bmsy=B / points["B_msy"],
            F_over_Fmsy=wanted / B / points["F_msy"],
            catch=np.minimum(wanted, next_biomass(B, 0, r, K, m)),
            median_index=self.q * catchability * during_year(B, median, self.timing),
        )


def operating_model(stock: Stock, draws: xr.Dataset) -> OperatingModel:
    """Only the first index is simulated, with its mean known error and its last timing."""
    curves, B, var_process = Curves.of(draws), pooled(draws["B"])[:, -1], pooled(draws["var_process"])
    q, var_obs = pooled(draws["q"])[:, 0], pooled(draws["var_obs"])[:, 0]
    is_seen = ~np.isnan(stock.index[0])
    timing = float(stock.timing[0, is_seen][-1])
    last_catch = None if stock.awaits_catch else true_catches(stock, draws)[:, -1]
    return OperatingModel(
        start=lambda: Population(B, curves, q, var_process, timing, last_catch),
        past_regimes=stock.regime,
        B=B,
        r=curves.r[:, stock.regime],
        K=curves.K[:, stock.regime],
        m=curves.m[:, stock.regime],
        q=q,
        var_process=var_process,
        var_obs=var_obs + stock.known_variance[0, is_seen].mean(),
        timing=timing,
    )
