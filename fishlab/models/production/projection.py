"""The stock carried forward under constant catches or harvest rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount, horizon, unknown
from fishlab.models.arrays import Array
from fishlab.models.draws import pooled, with_error
from fishlab.models.production.curve import Curves, quadrant_chances, require_kobe_ratios
from fishlab.models.production.equations import next_biomass, reference_points
from fishlab.models.production.stock import Stock, true_catches
from fishlab.models.scenarios import about_recent, fishing_levels, known_catches
from fishlab.text import chance, rounded

NOTABLE = 0.01  # the chance of a collapse by overshooting, from which it gets a warning
Levels = float | Sequence[float] | None


@dataclass(frozen=True)
class Projection:
    """`draws` holds `B`, `B_over_Bmsy`, `F_over_Fmsy`, `collapsed` and `overshot`, by draw, scenario and year.

    A draw has `overshot` if it collapsed in one step from above K, losing more to crowding than to the catch.
    For a model of your own, `draws` holds that model's states and yearly quantities, under their own names.
    """

    draws: xr.Dataset

    def risk(self, year: int | None = None) -> pd.DataFrame:
        """For each scenario, the chance of each Kobe quadrant in `year`, and of a collapse by then.

        The default is the last year. `B_over_Bmsy` is the median.
        """
        require_kobe_ratios("A table of risks", self.draws)
        years = self.draws["year"].values
        if year is not None and year not in years:
            raise InputError(f"The projection runs from {years[0]} to {years[-1]}, not to {year}.")
        then = self.draws.sel(year=years[-1] if year is None else year)
        B, F = then["B_over_Bmsy"], then["F_over_Fmsy"]
        columns = quadrant_chances(B.values, F.values)
        if "collapsed" in then:
            columns["collapse"] = then["collapsed"].values.mean(axis=0)
        return pd.DataFrame(columns | {"B_over_Bmsy": np.median(B, axis=0)}, then.indexes[B.dims[1]])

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


@dataclass(frozen=True)
class Scenarios:
    """The catches that a projection asks of the stock. Its steps are years, and the table's last is step 0."""

    rule: str  # catch or harvest_rate
    levels: Array
    known: list[float]  # the catches of the first steps, which all scenarios share
    first: int  # the first step that has no recorded catch
    steps: int

    @classmethod
    def of(
        cls, recorded: Array, catch: Levels, harvest_rate: Levels, years: int, interim_catch: float | None
    ) -> Scenarios:
        rule, levels = fishing_levels(catch, harvest_rate)
        known, first = known_catches(recorded, interim_catch)
        return cls(rule, levels, known, first, len(known) + horizon(years))

    def catch(self, step: int, biomass: Array | float) -> Array:
        """By scenario and draw. Only a harvest rate uses the `biomass` of this step."""
        if step < len(self.known):
            return np.full((len(self.levels), 1), self.known[step])
        return self.levels[:, None] * (1 if self.rule == "catch" else biomass)

    def projection(self, last_year: int, futures: Mapping[str, ArrayLike]) -> Projection:
        """From each quantity by year, scenario and draw, for the steps from the `first` on."""
        dims = ("draw", self.rule, "year")
        variables = {name: (dims, np.array(values).T) for name, values in futures.items()}
        years = last_year + np.arange(self.first, self.steps)
        return Projection(xr.Dataset(variables, {self.rule: self.levels, "year": years}))


def usual_catches(recorded: Array, draws: xr.Dataset) -> list[float]:
    """From none to past the recent catch, and MSY, which is that of the poorest regime if there are several."""
    catches = set(about_recent(recorded, (0, 0.5, 0.75, 1, 1.25)))
    if "MSY" in draws and "year" not in draws["MSY"].dims:
        catches.add(rounded(np.median(pooled(draws["MSY"]), axis=0).min(), 3))
    return sorted(catches)


def project(
    stock: Stock,
    posterior: xr.Dataset,
    *,
    catch: Levels = None,
    harvest_rate: Levels = None,
    years: int = 10,
    interim_catch: float | None = None,
    regime: str | None = None,
    collapse: float = 0.1,
    seed: int | None = None,
) -> Projection:
    """Carry every draw forward, with fresh process error. All scenarios meet the same process deviations.

    The scenario starts in the first year that has no recorded catch. If `interim_catch` is given, that year takes
    it, and the scenario's `years` follow.
    Each future year is of the given `regime`, or else drawn from the past years' regimes.
    A stock has collapsed once a projected biomass has been under `collapse` times K.
    F counts the catch asked for, so a stock too small to give it counts as being overfished.
    """
    scenarios = Scenarios.of(stock.catch, catch, harvest_rate, years, interim_catch)
    if regime is not None and not stock.regimes:
        raise InputError(f"This model has no regimes, so the projection cannot be in '{regime}'.")
    if regime is not None and regime not in stock.regimes:
        raise unknown("regime", regime, stock.regimes)
    collapse = amount("collapse", collapse)

    rng = np.random.default_rng(seed)
    curves, variance = Curves.of(posterior), pooled(posterior["var_process"])
    possible = stock.regime if regime is None else [stock.regimes.index(regime)]
    B = np.tile(pooled(posterior["B"])[:, -1], (len(scenarios.levels), 1))
    r, K, m = curves.during(stock.regime[-1])
    collapsed, overshot, crowded = (np.zeros(B.shape, dtype=bool) for _ in range(3))
    history = []
    for step in range(scenarios.steps):
        taken = true_catches(stock, posterior)[:, -1] if step < scenarios.first else scenarios.catch(step, B)
        if step >= scenarios.first:
            points, low = reference_points(r, K, m), collapse * K > B
            overshot, collapsed = overshot | (low & crowded & ~collapsed), collapsed | low
            history.append((B, B / points["B_msy"], taken / B / points["F_msy"], collapsed, overshot))
        median = next_biomass(B, taken, r, K, m)
        crowded = (B > K) & (B - median > 2 * taken)
        B = with_error(median, variance, rng.standard_normal(len(variance)))
        r, K, m = curves.during(rng.choice(possible, len(variance)))

    names = ("B", "B_over_Bmsy", "F_over_Fmsy", "collapsed", "overshot")
    return scenarios.projection(stock.years[-1], dict(zip(names, zip(*history, strict=True), strict=True)))
