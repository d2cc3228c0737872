"""The stock carried forward under constant catches or harvest rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, amount, horizon, unknown
from fishlab.models.draws import pooled, with_error
from fishlab.models.production.curve import Curves, quadrant_chances
from fishlab.models.production.equations import next_biomass, reference_points
from fishlab.models.production.stock import Stock
from fishlab.models.scenarios import fishing_levels
from fishlab.text import chance

NOTABLE = 0.01  # the chance of a collapse by overshooting, from which it gets a warning


@dataclass(frozen=True)
class Projection:
    """`draws` holds `B`, `B_over_Bmsy`, `F_over_Fmsy`, `collapsed` and `overshot`, by draw, scenario and year.

    A draw has `overshot` if it collapsed in one step from above K, losing more to crowding than to the catch.
    """

    draws: xr.Dataset

    def risk(self, year: int | None = None) -> pd.DataFrame:
        """For each scenario, the chance of each Kobe quadrant in `year`, and of a collapse by then.

        The default is the last year. `B_over_Bmsy` is the median.
        """
        years = self.draws["year"].values
        if year is not None and year not in years:
            raise InputError(f"The projection runs from {years[0]} to {years[-1]}, not to {year}.")
        then = self.draws.sel(year=years[-1] if year is None else year)
        B, F = then["B_over_Bmsy"].values, then["F_over_Fmsy"].values
        columns = quadrant_chances(B, F) | {"collapse": then["collapsed"].values.mean(axis=0)}
        return pd.DataFrame(columns | {"B_over_Bmsy": np.median(B, axis=0)}, then.indexes[then["B"].dims[1]])

    @property
    def warnings(self) -> list[str]:
        """What a reader of the risks must be told."""
        if "overshot" not in self.draws:
            return []
        shares = self.draws["overshot"].isel(year=-1).mean("draw").to_series()
        if shares.max() < NOTABLE:
            return []
        scenario = f"a {str(shares.index.name).replace('_', ' ')} of {shares.idxmax():g}"
        return [
            f"Part of the chance of collapse does not come from fishing: {chance(shares.max())} at {scenario}. "
            "In those draws the stock grows past K, and the model's yearly step then overshoots and crashes it. "
            "So a light catch may seem safer than none. Ask whether the prior allows too high an r."
        ]


def project(
    stock: Stock,
    posterior: xr.Dataset,
    *,
    catch: float | Sequence[float] | None = None,
    harvest_rate: float | Sequence[float] | None = None,
    years: int = 10,
    interim_catch: float | None = None,
    regime: str | None = None,
    collapse: float = 0.1,
    seed: int | None = None,
) -> Projection:
    """Carry every draw forward, with fresh process error. All scenarios meet the same luck.

    The scenario starts in the first year that has no recorded catch. If `interim_catch` is given, that year takes
    it, and the scenario's `years` follow.
    Each future year is of the given `regime`, or else drawn from the past years' regimes.
    A stock has collapsed once a projected biomass has been under `collapse` times K.
    F counts the catch asked for, so a stock too small to give it counts as being overfished.
    """
    rule, levels = fishing_levels(catch, harvest_rate)
    if regime is not None and not stock.regimes:
        raise InputError(f"This model has no regimes, so the projection cannot be in '{regime}'.")
    if regime is not None and regime not in stock.regimes:
        raise unknown("regime", regime, stock.regimes)
    years, collapse = horizon(years), amount("collapse", collapse)
    catches = [] if stock.awaits_catch else [stock.catch[-1]]  # those known, from the table's last year on
    first = len(catches)
    if interim_catch is not None:
        catches.append(amount("interim_catch", interim_catch))

    rng = np.random.default_rng(seed)
    curves, variance = Curves.of(posterior), pooled(posterior["var_process"])
    possible = stock.regime if regime is None else [stock.regimes.index(regime)]
    B = np.tile(pooled(posterior["B"])[:, -1], (len(levels), 1))
    r, K, m = curves.during(stock.regime[-1])
    collapsed, overshot, crowded = (np.zeros(B.shape, dtype=bool) for _ in range(3))
    history = []
    for step in range(len(catches) + years):
        asked = levels[:, None] * (1 if rule == "catch" else B)
        taken = catches[step] if step < len(catches) else asked
        if step >= first:
            points, low = reference_points(r, K, m), collapse * K > B
            overshot, collapsed = overshot | (low & crowded & ~collapsed), collapsed | low
            history.append((B, B / points["B_msy"], taken / B / points["F_msy"], collapsed, overshot))
        median = next_biomass(B, taken, r, K, m)
        crowded = (B > K) & (B - median > 2 * taken)
        B = with_error(median, variance, rng.standard_normal(len(variance)))
        r, K, m = curves.during(rng.choice(possible, len(variance)))

    names = ("B", "B_over_Bmsy", "F_over_Fmsy", "collapsed", "overshot")
    by_name = zip(names, zip(*history, strict=True), strict=True)
    variables = {name: (("draw", rule, "year"), np.array(values).T) for name, values in by_name}
    return Projection(
        xr.Dataset(variables, {rule: levels, "year": stock.years[-1] + first + np.arange(len(history))})
    )
