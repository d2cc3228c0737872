"""The state-space two-stage biomass model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.io.presets import Preset
from fishlab.io.source import Source
from fishlab.models.arrays import Array
from fishlab.models.base import Model, Simulation
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import as_arrays, pooled, single_draw
from fishlab.models.limits import Size
from fishlab.models.lognormal import log_variance, lognormal
from fishlab.models.options import read_options
from fishlab.models.parameters import Parameter
from fishlab.models.scenarios import Interim, Levels, refuse_scenario
from fishlab.models.two_stage import data as table
from fishlab.models.two_stage.defaults import default_parameters
from fishlab.models.two_stage.equations import expected_catches, grown, inflated, measured
from fishlab.models.two_stage.forecast import Forecast, forecast
from fishlab.models.two_stage.stock import Options, arrange
from fishlab.models.two_stage.words import QUANTITIES, WORDS
from fishlab.text import chance, interval, span_and_indices, three_digits

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.models.plain import MakePrior

_MOST_VARIANCE = 25  # in a simulation, where the vaguest priors would otherwise overflow


class TwoStage(Model):
    """One cohort's biomass through its last year of life. Numbers refer to Alemany et al. (2017).

    Each ~ is lognormal, and is stated by its mean::

        B1    ~ mu_B,  g ~ mu_g                  July                (3, 11)
        B_oct ~ B1 exp(g/4)                      October                 (4)
        B_jan ~ B_oct exp(g/4)                   January                 (5)
        B2    ~ B_jan (1 - E) exp(g/2)           June, at spawning       (6)
        catch ~ E B_jan                                                  (7)
        bts   ~ q B1,  cgfs ~ q B_oct,  lpue ~ q (B1 + B2) / 2        (8, 9)

    With `zero_group`, every B1 but the first grows from the season before (12-18)::

        B0     ~ mu_B0,  g0 ~ mu_g0,  next B1 ~ B0 (1 - E0) exp(g0)
        catch0 ~ E0 B0 exp(g0/2),  lpue0 ~ q B0 (1 + (1 - E0) exp(g0)) / 2

    Options: the paper's M2 is `growth="constant"`, M3 is `zero_group=True`, and M4 is `exclude="lpue"`.
    `start_survey`, `autumn_survey` and `fishery_index` name your own columns. `less_reliable="cgfs:2005"`
    multiplies that index's CV by `cv_factor` before 2005. `limit` is a January biomass for `status` to judge by.
    """

    name = "two-stage"
    words = WORDS
    examples = (("cuttlefish", {}), ("cuttlefish", {"zero_group": True}))
    Options = Options
    _column_types: ClassVar = {"season": "int64"}
    _accelerator = "fishlab.accelerators.two_stage"
    _checked = "5df729c62a50fbdf"
    read = staticmethod(table.read)

    def _read(self, source: Source, options: Mapping[str, Any]) -> pd.DataFrame:
        named = table.INDICES | read_options(Options, options)
        return table.read(source, [named[option] for option in table.INDICES])

    def _sizes(self) -> list[Size]:
        return [Size("seasons", len(self.data), 500)]

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        options = super()._implied_options(preset)
        for name in ("exclude", "less_reliable"):  # a preset may speak of an index that this table lacks
            options[name] = tuple(
                entry for entry in options.get(name, ()) if entry.partition(":")[0] in self.data
            )
        return options

    def _set_up(self) -> list[Parameter]:
        self._stock = arrange(self.data, self.options)
        self._states = ("B1", "B_oct", "B_jan", "B2", "g", "catch_error")
        if self.options.zero_group:
            self._states += ("B0", "g0", "catch0_error")
        return default_parameters(self._stock, self.options)

    def _describe(self) -> Description:
        stock, indices = self._stock, tuple(self._stock.kinds)
        coords = {"series": [*stock.catches, *indices], "season": stock.seasons}
        observed = xr.DataArray([*stock.catches.values(), *stock.index], coords)
        return Description(
            about=span_and_indices(stock.seasons, indices),
            observed=observed,
            timeline=Timeline.of(observed),
            quantities=QUANTITIES,
            headline=("mu_B0",) if self.options.zero_group else ("mu_B",),
            tracked=("B1", "B2", "E"),
            size="B1",
            indices=indices,
            catch=stock.catches["catch"],
            peel_hides="every index and every catch",
        )

    def _hiding(self, times: Sequence[Any]) -> Self:
        """The catches go too. A season's is taken after its surveys, and would give their values away."""
        model = super()._hiding(times)
        data = model.data.copy()
        data.loc[data["season"].isin(times), data.columns.intersection(["catch", "catch0"])] = np.nan
        return model._rebuilt(data)

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        from fishlab.models.two_stage.statement import two_stage

        model.add_coord("season", self._stock.seasons.tolist())
        two_stage(self._stock, self.options, prior)

    def _labelled(self, x: dict[str, Array]) -> xr.Dataset:
        """A catch's error is kept too, since it may be finer than a stored result's digits."""
        for name, expected in expected_catches(x).items():
            x = x | {f"{name}_error": np.nan_to_num(np.log(self._stock.catches[name] / expected))}
        return self._vector.labelled(x).assign(
            {name: (("chain", "draw", "season"), x[name]) for name in self._states}
        )

    # What follows from the draws

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        stock, means, variances = self._stock, [], []
        x = as_arrays(draws)
        for name, mean in expected_catches(x).items():
            recorded = stock.catches[name]
            means.append(np.where(np.isnan(recorded), mean, recorded * np.exp(-x[f"{name}_error"])))
            variances.append(np.broadcast_to(log_variance(x[f"cv_{name}"]), mean.shape))
        for i, kind in enumerate(stock.kinds.values()):
            means.append(x["q"][..., [i]] * measured(x)[kind])
            variances.append(inflated(x["var_obs"][..., [i]].clip(max=100), stock.cv_factor[i]))
        variance = xr.DataArray(
            np.stack(variances, 2), self.description.observed.coords, ("chain", "draw", "series", "season")
        )
        return np.stack(means, 2) * np.exp(-variance / 2), variance

    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        """Here a stock that is too small shows as a true catch far under the recorded one."""
        return draws["catch_error"] > np.log(2)

    def project(self, draws: xr.Dataset, **scenario: Any) -> Forecast:
        return forecast(self._stock, draws, **scenario)

    def usual_projection(
        self,
        draws: xr.Dataset,
        catch: Levels,
        years: int | None,
        interim_catch: Interim = None,
    ) -> Forecast | str:
        refuse_scenario(self.name, catch, years, interim_catch)
        if np.isnan(self._stock.catches["catch"][-1]):
            return self.project(draws)
        return "The last season is over. For a forecast, add the next with its surveys and the catch blank."

    def _status(self, draws: xr.Dataset) -> str:
        last = {name: pooled(draws[name])[:, -1] for name in ("B1", "B_jan", "B2", "E")}
        words = f"Season {self._stock.seasons[-1]} opened with a biomass of {interval(last['B1'])}. "
        if np.isnan(self._stock.catches["catch"][-1]):
            words += f"The forecast for January, before any catch, is {interval(last['B_jan'])}."
        else:
            taken = np.median(last["E"])
            words += f"The catch took {taken:.0%} of January's, and left {interval(last['B2'])} to spawn."
        if limit := self.options.limit:
            risk = chance(np.mean(last["B_jan"] < limit))
            words += f" The chance that January's biomass is under {three_digits(limit)} is {risk}."
        return words

    # The simulator

    def simulate(self, values: Mapping[str, float] | None = None, *, seed: int | None = None) -> Simulation:
        """Simulate a table with this one's seasons and gaps. Its catches are simulated too.

        Parameters that are not in `values`, such as `E[2009]`, are drawn from their priors.
        """
        rng = np.random.default_rng(seed)
        truth = self._simulate(self._given(values, rng), rng)
        data = self._observing(truth, self.data[["season", *self.description.series]], rng)
        return Simulation(
            data, single_draw(truth.drop_vars(["catch_error", "catch0_error"], errors="ignore"))
        )

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        p = self._vector.unlabelled(parameters)
        return self._labelled(p | _run_seasons(p, rng))


def _run_seasons(p: Mapping[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """The states of every season, for each draw of the parameters `p`."""

    def noise() -> Array:
        return rng.standard_normal(p["E"].shape)

    def by_season(name: str) -> Array:  # Eqs. 3, 11, 12 and 16
        value = lognormal(p[f"mu_{name}"], np.minimum(p[f"var_{name}"], _MOST_VARIANCE), noise())
        return np.minimum(value, 100) if name.startswith("g") else value

    v, x = log_variance(p["cv_process"]), {"B1": by_season("B"), "g": by_season("g")}
    if "E0" in p:
        x |= {"B0": by_season("B0"), "g0": by_season("g0")}
        january = grown(x["B0"], x["g0"], 2, v, noise())
        x["B1"][..., 1:] = grown(january * (1 - p["E0"]), x["g0"], 2, v, noise())[..., :-1]
    x["B_oct"] = grown(x["B1"], x["g"], 1, v, noise())
    x["B_jan"] = grown(x["B_oct"], x["g"], 1, v, noise())
    x["B2"] = grown(x["B_jan"] * (1 - p["E"]), x["g"], 2, v, noise())
    return x
