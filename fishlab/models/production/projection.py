"""The stock carried forward under given catches or harvest rates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount, unknown
from fishlab.models.arrays import Array
from fishlab.models.draws import pooled, with_error
from fishlab.models.production.curve import KOBE_RATIOS, Curves, quadrant_chances, require_kobe_ratios
from fishlab.models.production.equations import next_biomass, reference_points
from fishlab.models.production.stock import Stock, true_catches
from fishlab.models.scenarios import Interim, Levels, about_recent, fishing_by_year, known_catches
from fishlab.text import QUADRANTS, chance, rounded

NOTABLE = 0.01  # the chance of a collapse by overshooting, from which it gets a warning

# The chances that a strategy matrix can hold, each with the quadrants of the Kobe plot that it covers.
MATRICES = {
    "green": ["green"],
    "not overfished": ["green", "orange"],
    "no overfishing": ["green", "yellow"],
}


@dataclass(frozen=True)
class Projection:
    """`draws` holds `B`, `B_over_Bmsy`, `F_over_Fmsy`, `collapsed` and `overshot`, by draw, scenario and year.

    A draw has `overshot` if it collapsed in one step from above K, losing more to crowding than to the catch.
    For a model of your own, `draws` holds that model's states and yearly quantities, under their own names.
    """

    draws: xr.Dataset
    #: The catch or the harvest rate of each scenario, in each year after any interim ones.
    asked: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False, repr=False)

    def chances(self) -> xr.Dataset:
        """By scenario and year, the chance of each Kobe quadrant, and of `collapsed` and `overshot`."""
        events = [name for name in ("collapsed", "overshot") if name in self.draws]
        found = xr.Dataset({name: self.draws[name].mean("draw") for name in events})
        if all(name in self.draws for name in KOBE_RATIOS):
            B, F = self.draws["B_over_Bmsy"], self.draws["F_over_Fmsy"]
            for name, shares in quadrant_chances(B.values, F.values).items():
                found[name] = B.isel(draw=0, drop=True).copy(data=shares)
        return found

    def risk(self, year: int | None = None) -> pd.DataFrame:
        """For each scenario, the chance of each Kobe quadrant in `year`, and of a collapse by then.

        The default is the last year. `B_over_Bmsy` is the median.
        """
        require_kobe_ratios("A table of risks", self.draws)
        years = self.draws["year"].values
        if year is not None and year not in years:
            raise InputError(f"The projection runs from {years[0]} to {years[-1]}, not to {year}.")
        year = years[-1] if year is None else year
        chances, B = self.chances().sel(year=year), self.draws["B_over_Bmsy"].sel(year=year)
        columns = {name: chances[name].values for name in QUADRANTS}
        if "collapsed" in chances:
            columns["collapse"] = chances["collapsed"].values
        return pd.DataFrame(columns | {"B_over_Bmsy": np.median(B, axis=0)}, B.indexes[B.dims[1]])

    def matrix(self, outcome: str = "green") -> pd.DataFrame:
        """A Kobe II strategy matrix: the chance of an outcome, with a row for each scenario and a column for each year.

        `outcome` is `green`, `not overfished` (B at or above Bmsy) or `no overfishing` (F at or under Fmsy).
        """
        if not isinstance(outcome, str) or outcome not in MATRICES:
            raise unknown("outcome", outcome, MATRICES)
        require_kobe_ratios("A strategy matrix", self.draws)
        chances = self.chances()[MATRICES[outcome]].to_dataarray("quadrant").sum("quadrant")
        table = cast(pd.DataFrame, chances.clip(max=1).to_pandas())
        table.attrs["is_matrix"] = True  # so `show` shades it
        return table

    @property
    def warnings(self) -> list[str]:
        """What a reader of the risks must be told."""
        if "overshot" not in self.draws:
            return []
        shares = self.chances()["overshot"].isel(year=-1).to_series()
        if shares.max() < NOTABLE:
            return []
        worst, rule = shares.idxmax(), str(shares.index.name).replace("_", " ")
        scenario = f"in the scenario '{worst}'" if isinstance(worst, str) else f"at a {rule} of {worst:g}"
        return [
            f"Part of the chance of collapse does not come from fishing: {chance(shares.max())} {scenario}. "
            "In those draws the stock grows past K, and the model's yearly step then overshoots and crashes it. "
            "So a light catch may seem safer than none. Ask whether the prior allows too high an r."
        ]


@dataclass(frozen=True)
class Scenarios:
    """The catches that a projection asks of the stock. Its steps are years, and the table's last is step 0."""

    levels: pd.DataFrame  # by scenario, for each of the steps after the known ones
    known: list[float]  # the catches of the first steps, which all scenarios share
    first: int  # the first step that has no recorded catch

    @classmethod
    def of(
        cls, recorded: Array, catch: Levels, harvest_rate: Levels, years: int, interim_catch: Interim
    ) -> Scenarios:
        return cls(fishing_by_year(catch, harvest_rate, years), *known_catches(recorded, interim_catch))

    @property
    def rule(self) -> str:
        """`catch` or `harvest_rate`."""
        return str(self.levels.index.name)

    @property
    def steps(self) -> int:
        return len(self.known) + len(self.levels.columns)

    def catch(self, step: int, biomass: Array | float) -> Array:
        """By scenario and draw. Only a harvest rate uses the `biomass` of this step."""
        if step < len(self.known):
            return np.full((len(self.levels), 1), self.known[step])
        level = self.levels.to_numpy()[:, [step - len(self.known)]]
        return level if self.rule == "catch" else level * biomass

    def projection(self, last_year: int, futures: Mapping[str, ArrayLike]) -> Projection:
        """From each quantity by year, scenario and draw, for the steps from the `first` on."""
        dims = ("draw", self.rule, "year")
        variables = {name: (dims, np.array(values).T) for name, values in futures.items()}
        years = pd.Index(last_year + np.arange(self.steps), name="year")
        draws = xr.Dataset(variables, {self.rule: self.levels.index.tolist(), "year": years[self.first :]})
        return Projection(draws, self.levels.set_axis(years[len(self.known) :], axis="columns"))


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
    interim_catch: Interim = None,
    regime: str | None = None,
    collapse: float = 0.1,
    seed: int | None = None,
) -> Projection:
    """Carry every draw forward, with fresh process error. All scenarios meet the same process deviations.

    A scenario is a number, or a list by year whose last value goes on. Give several in a list, or by name.
    They start in the first year that has no recorded catch. If `interim_catch` is given, that year takes it, or as
    many years as it has values, and the scenarios' `years` follow.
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
