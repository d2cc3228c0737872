"""The state-space surplus production model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import warn
from fishlab.io.presets import Preset
from fishlab.io.source import Described
from fishlab.models.arrays import Array
from fishlab.models.base import Model, Simulation
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import picked, pooled, single_draw
from fishlab.models.limits import Size
from fishlab.models.operating import OperatingModel
from fishlab.models.parameters import Parameter, Priors
from fishlab.models.production import data as table
from fishlab.models.production import knowledge
from fishlab.models.production.curve import Curves
from fishlab.models.production.defaults import default_parameters
from fishlab.models.production.doubt import Doubt, doubt, stated_status
from fishlab.models.production.equations import (
    FLOOR,
    catch_error,
    during_year,
    next_biomass,
    reference_points,
)
from fishlab.models.production.operating import operating_model
from fishlab.models.production.projection import Projection, project, usual_catches
from fishlab.models.production.simulator import Simulator
from fishlab.models.production.stock import Options, arrange, true_catches
from fishlab.models.production.words import QUANTITIES, TRACK_RECORD, WORDS, in_words
from fishlab.models.scenarios import Interim, Levels, harvest_rates
from fishlab.priors import Prior
from fishlab.text import span_and_indices

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.models.plain import MakePrior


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
    `start` and `growth` say in words how fished the stock was at first, and how quickly the species grows.
    `timing` is the share of the year that has gone when an index is taken. `bounded` is a prior that holds B
    softly between 0.01 K and 1.2 K, and is on unless there is a preset. With `catch_cv`, the catch above is an
    unknown, `true_catch`, whose log is normal about that of the recorded one, with that SD.

    A prior may also be put on the status in any year, under a name such as `B_over_Bmsy[1995]`.
    """

    name = "production"
    words = WORDS
    examples = (("albacore", {}),)
    Options = Options
    _column_types: ClassVar = {"year": "int64", "regime": "str"}
    _accelerator = "fishlab.accelerators.production"
    _checked = "efb6ebd99f81caf6"
    _unreported = ("catch_deviation",)
    read = staticmethod(table.read)

    def _sizes(self) -> list[Size]:
        return [Size("years", len(self.data), 2000)]

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        options: dict[str, Any] = {"regimes": "regime" in self.data, "bounded": self.preset is None}
        options |= super()._implied_options(preset)
        present = table.index_columns(self.data.columns)
        return options | {"exclude": tuple(name for name in options.get("exclude", ()) if name in present)}

    def _priors_in_words(self) -> Priors:
        return knowledge.priors_in_words(self.options, self._usual_shape())

    def _set_priors(self, priors: Priors, origin: str) -> None:
        """What the words mean depends on the curve's shape, whose prior may have just changed."""
        super()._set_priors(priors, origin)
        words = self._priors_in_words()
        super()._set_priors(
            {name: words[name] for name in words if self._origins[name] == "option"}, "option"
        )

    def _hiding(self, times: Sequence[Any]) -> Self:
        """What is known of the status in the hidden years is hidden too."""
        model, hidden = super()._hiding(times), set(map(knowledge.status_name, times))
        model._priors = {name: prior for name, prior in model._priors.items() if name not in hidden}
        model._origins = {name: model._origins[name] for name in model._priors}
        return model

    def _usual_shape(self) -> float:
        """The prior median of m."""
        if "s" in self._priors:
            return 1 + float(self._priors["s"].quantile(0.5))
        return float(self._priors["m"].quantile(0.5))

    def _results_among(self, names: Iterable[str]) -> list[Parameter]:
        return knowledge.status_parameters(names, self._stock.years)

    def _known_status(self) -> dict[int, Prior]:
        return knowledge.status_priors(self._priors, self._stock.years)

    def _set_up(self) -> list[Parameter]:
        self._stock = arrange(self.data, self.options)
        self._states = ("B", "true_catch") if self.options.catch_cv else ("B",)
        return default_parameters(self._stock, self.options)

    def _describe(self) -> Description:
        stock, indices = self._stock, tuple(self._stock.columns)
        observed = xr.DataArray(stock.index, {"index": list(indices), "year": stock.years})
        return Description(
            about=span_and_indices(stock.years, indices),
            observed=observed,
            timeline=Timeline.of(observed),
            quantities=QUANTITIES,
            headline=("K", "r", "MSY"),
            tracked=("B", "F", "B_over_Bmsy", "F_over_Fmsy"),
            size="B",
            indices=indices,
            catch=stock.catch,
            decisive=("B_over_Bmsy", "F_over_Fmsy", "MSY"),
            notes=self._notes(),
            track_record=TRACK_RECORD,
            equations=in_words(stock, self.options),
        )

    def _notes(self) -> list[str]:
        stock = self._stock
        if not stock.awaits_catch:
            return []
        note = f"The catch of {stock.years[-1]} is blank, so it is taken as still to come, and that year has no F."
        if np.any((stock.timing[:, -1] > 0) & ~np.isnan(stock.index[:, -1])):
            note += (
                " Until its index was taken, that year is assumed to have been fished like the year before."
            )
        return [note]

    def _column_of(self, series: str) -> str:
        return self._stock.columns[series]

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        from fishlab.models.production.statement import production

        model.add_coords({"year": self._stock.years, "observation": self._observation_labels()})
        production(self._stock, self.options, prior, self._known_status())

    def _starts(self) -> dict[str, Array]:
        """A steady stock that suits the indices. From others, a chain can stick where a catch takes every fish."""
        if not self.options.catch_cv:
            return {}
        K = min(prior.quantile(0.5) for name, prior in self._priors.items() if name.partition("[")[0] == "K")
        B, q = np.full(len(self.data), 0.7 * K), np.nanmedian(self._stock.index, axis=1) / (0.7 * K)
        lower, upper = np.transpose([self._priors[f"q[{name}]"].support for name in self._stock.columns])
        return {"B": B, "q": q} if np.all((lower < q) & (q < upper)) else {"B": B}

    # What follows from the draws

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        curves, B, regime = Curves.of(draws), pooled(draws["B"]), self._stock.regime
        points = reference_points(curves.r, curves.K, curves.m)
        F = true_catches(self._stock, draws) / B
        yearly = {
            "F": F,
            "B_over_Bmsy": B / points["B_msy"][:, regime],
            "F_over_Fmsy": F / points["F_msy"][:, regime],
        }

        def like(name: str, values: dict[str, Array]) -> dict[str, Any]:
            return {k: (draws[name].dims, v.reshape(draws[name].shape)) for k, v in values.items()}

        states = {name: pooled(draws[name]) for name in self._states}
        return draws.drop_vars(self._states).assign(like("K", points) | like("B", states | yearly))

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        stock, B = self._stock, draws["B"]
        if stock.timing.any():
            B = during_year(B, self._medians(draws), self.description.observed.copy(data=stock.timing))
        return draws["q"] * B, draws["var_obs"] + self.description.observed.copy(data=stock.known_variance)

    def _medians(self, draws: xr.Dataset) -> xr.DataArray:
        """For each year, the median of the next year's biomass."""
        curves, stock = Curves.of(draws), self._stock
        r, K, m = curves.r[:, stock.regime], curves.K[:, stock.regime], curves.m[:, stock.regime]
        removed = true_catches(stock, draws)[:, stock.fished_like]
        medians = next_biomass(pooled(draws["B"]), removed, r, K, m)
        return draws["B"].copy(data=medians.reshape(draws["B"].shape))

    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        floor = FLOOR * Curves.of(draws).K[:, self._stock.regime].reshape(draws["B"].shape)
        return (self._medians(draws) <= floor) & ~np.isnan(self._stock.catch)

    def curves(self, draws: xr.Dataset) -> Curves:
        return Curves.of(draws)

    def process_errors(self, draws: xr.Dataset) -> xr.DataArray:
        ratios = draws["B"] / self._medians(draws).shift(year=1)
        return xr.apply_ufunc(np.log, ratios.isel(year=slice(1, None)))

    def doubt(self, draws: xr.Dataset) -> Doubt | None:
        return doubt(self._stock, draws, self._priors, self._usual_shape())

    def _status(self, draws: xr.Dataset) -> str:
        return stated_status(draws, self._stock.catch)

    def project(self, draws: xr.Dataset, **scenario: Any) -> Projection:
        ahead = project(self._stock, draws, **scenario)
        for message in ahead.warnings:
            warn(message)
        return ahead

    def usual_projection(
        self,
        draws: xr.Dataset,
        catch: Levels,
        years: int | None,
        interim_catch: Interim = None,
    ) -> Projection:
        catch = usual_catches(self._stock.catch, draws) if catch is None else catch
        years = 10 if years is None else years
        return project(self._stock, draws, catch=catch, years=years, interim_catch=interim_catch, seed=0)

    def operating_model(self, draws: xr.Dataset, years: int) -> OperatingModel:
        return operating_model(self._stock, draws)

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
        The bounds and any priors on the status hold only if neither is given.
        With `catch_cv`, the table holds the recorded catches, and the truth holds `true_catch`.
        """
        rng, data = np.random.default_rng(seed), self.data.copy()
        rate = None if harvest_rate is None else harvest_rates(harvest_rate, len(data), "year")
        if values or rate is not None:
            drawn = self._simulator(rate).run(self._given(values, rng), rng)
        else:
            drawn = self._simulator().stocks(1, rng)
        if rate is not None:
            catch = np.where(np.isnan(self._stock.catch), np.nan, rate * pooled(drawn["B"])[0])
            if self.options.catch_cv:
                drawn["true_catch"] = drawn["B"].copy(data=catch[None, None])
                catch = catch / catch_error(self.options.catch_cv, rng.standard_normal(len(catch)))
            data["catch"] = catch
        simulated = Production(Described(data, understood=True), **vars(self.options))
        truth = simulated._derive(drawn)
        return Simulation(simulated._observing(truth, data, rng), single_draw(truth))

    def _simulator(self, rate: Array | None = None) -> Simulator:
        return Simulator(self._stock, self._draw_parameters, self.options, self._known_status(), rate)

    def _draw_from_priors(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        return self._derive(self._simulator().stocks(draws, rng))

    def implied_by_priors(self, draws: int, names: Sequence[str]) -> xr.Dataset:
        return picked(super()._draw_from_priors(draws, np.random.default_rng(0)), names)

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._derive(self._simulator().run(parameters, rng))
