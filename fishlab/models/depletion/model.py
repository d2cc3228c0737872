"""The state-space depletion model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import InputError
from fishlab.io.presets import Preset
from fishlab.models.abilities import Finding
from fishlab.models.base import Model, Simulation
from fishlab.models.depletion import data as table
from fishlab.models.depletion.defaults import default_parameters
from fishlab.models.depletion.equations import FLOOR, end_to_mean, expected_index, next_mean, next_numbers
from fishlab.models.depletion.fishery import Options, Values, arrange, by_step
from fishlab.models.depletion.simulator import Now, Outlook, project, run_seasons
from fishlab.models.depletion.words import QUANTITIES, WORDS, decline, describe, status, timeline
from fishlab.models.description import Description
from fishlab.models.draws import single_draw, with_error
from fishlab.models.limits import Size
from fishlab.models.parameters import Parameter
from fishlab.models.scenarios import Interim, Levels, about_recent, harvest_rates, refuse_scenario

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.models.plain import MakePrior

_WITHOUT_PROCESS_ERROR = (
    "Process error can also explain a decline, so if no animals came or went, try the option errors=obs."
)


class Depletion(Model):
    """Depletion within a season, with a second recruitment pulse. Numbers refer to Robert et al. (2010).

    ::

        N[t+1]   = (N[t] exp(-M) + (rhythm[t] R - catch[t]) exp(-M/2)) exp(e)      (1)
        index[t] = q (N[t] + N[t+1]) / 2 exp(h)                                    (2)
        R        = alpha_R N1                                                (Table 2)
        e ~ Normal(0, variance_ratio variance),  h ~ Normal(0, variance)

    N is the numbers at the start of a step, and N1 those at the season's opening.

    Options: `M` is the natural mortality in one step, unless you give it a prior. `pulse` is on if the table
    has a rhythm. `errors` is `ssm` (both kinds), `obs` (no e) or `proc` (no h). `seasons` says how several are
    linked (Table 4): `independent`, `exchangeable`, `walk-q`, `walk-n1` or `walk-both`, the paper's M1 to M5.
    """

    name = "depletion"
    words = WORDS
    examples = (
        ("octopus-season", {}),
        ("octopus", {}),
        ("octopus-season", {"errors": "obs"}),
        ("octopus-season", {"errors": "proc"}),
    )
    Options = Options
    _column_types: ClassVar = {"season": "str", "step": "str or int64"}
    _accelerator = "fishlab.accelerators.depletion"
    _checked = "c87e6f78a7478fa3"
    _unreported = ("N_after", "I", "I_unobserved", "moves_N1", "moves_q")
    read = staticmethod(table.read)

    def _sizes(self) -> list[Size]:
        return [Size("steps", len(self.data), 5000)]

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        several = "season" in self.data and self.data["season"].nunique() > 1
        pulse = "rhythm" in self.data and bool(self.data["rhythm"].any())
        implied = {"pulse": pulse, "seasons": "exchangeable" if several else "independent"}
        return implied | super()._implied_options(preset)

    def _set_up(self) -> list[Parameter]:
        self._fishery = arrange(self.data, self.options)
        self._states = ("N1", "q", "N_end", "N1_next", "N") if self.options.linked else ("N_end", "N")
        return default_parameters(self._fishery, self.options)

    @property
    def _pointwise_is_stated(self) -> bool:  # type: ignore[override]
        """The statement gives an exact index one density for the whole series."""
        return self.options.errors != "proc"

    def _describe(self) -> Description:
        fishery = self._fishery
        return Description(
            about=describe(fishery, self.options),
            observed=xr.DataArray([fishery.index], {"series": ["index"], "step": fishery.steps}),
            timeline=timeline(fishery),
            quantities=QUANTITIES,
            headline=("N1",),
            tracked=("N1", "exploitation") if fishery.several else ("N",),
            size="N",
            indices=("index",),
            catch=fishery.catch,
            if_undetermined=_WITHOUT_PROCESS_ERROR if self.options.errors == "ssm" else "",
        )

    def up_to(self, step: int | str) -> Self:
        """This model as it stood after a step of the last season, with the same priors and the rest to come."""
        seen = self.data.iloc[self._fishery.first[-1] : len(self._fishery.steps)]
        rows = seen.index[seen["step"].astype(str) == str(step)]
        if rows.empty:
            span = f"{seen['step'].iloc[0]} to {seen['step'].iloc[-1]}"
            raise InputError(f"The season has no step '{step}': it runs from {span}.")
        data = self.data.copy()
        data.loc[rows[0] + 1 :, data.columns.intersection(["catch", "effort", "index"])] = np.nan
        return self.with_data(data)

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        from fishlab.models.depletion.statement import depletion

        model.add_coords({"step": self._fishery.steps, "observation": self._observation_labels()})
        if self._fishery.several:
            model.add_coord("season", self._fishery.seasons)
        depletion(self._fishery, self.options, prior)

    def _labelled(self, values: Values) -> xr.Dataset:
        fishery, lead = self._fishery, ("chain", "draw")
        seasonal = {"N1": values["N1"], "q": values["q"], "N_end": values["after"][..., fishery.last]}
        variables: dict[str, Any] = {
            name: ((*lead, "season"), x) if fishery.several else (lead, x[..., 0])
            for name, x in seasonal.items()
        }
        if self.options.linked:
            variables["N1_next"] = (lead, values["N1_next"][..., 0])
        variables["N"] = ((*lead, "step"), fishery.opening(values["N1"], values["after"]))
        return self._vector.labelled(values).assign(variables).assign_coords(step=fishery.steps)

    def _unlabelled(self, draws: Mapping[Any, Any]) -> Values:
        """The reverse of `_labelled`, for any number of draws."""
        lead, names = np.shape(draws["M"]), [*(p.name for p in self._parameters), *self._states]
        values = {name: np.asarray(draws[name]).reshape(*lead, -1) for name in names}
        after = np.roll(values["N"], -1, axis=-1)
        after[..., self._fishery.last] = values["N_end"]
        return values | {"after": after}

    # What follows from the draws

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        fishery = self._fishery

        def by_season(values: ArrayLike) -> xr.DataArray:
            return xr.DataArray(values, dims="season") if fishery.several else xr.DataArray(values).squeeze()

        R = draws["alpha_R"] * draws["N1"] * by_season(fishery.has_pulse)
        derived = draws.assign(
            R=R,
            cv=np.sqrt(np.expm1(draws["variance"].clip(max=700))),
            exploitation=1 / (draws["N1"] + R) * by_season(fishery.total(fishery.catch)),
        )
        return derived[
            list(dict.fromkeys(["N1", "R", "q", "cv", "N_end", "exploitation", *derived.data_vars]))
        ]

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        fishery, values = self._fishery, self._unlabelled(draws)
        step = by_step(values, fishery.season, fishery.rhythm)
        median = expected_index(step["q"], values["N"], values["after"])
        if self.options.errors == "proc":  # the index is exact, so it is foretold from the step before
            means = end_to_mean(values["after"], fishery.catch, step["recruits"], values["M"])
            earlier, opens = fishery.opening(values["N1"], means), fishery.step_number == 1
            flows = fishery.catch, step["recruits"], values["M"]
            median = step["q"] * next_mean(earlier, *flows, fishery.previous, opens)
        medians, variances = (
            draws["N"].copy(data=x).expand_dims(series=["index"]) for x in (median, step["variance"])
        )
        return medians, variances

    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        fishery, values = self._fishery, self._unlabelled(draws)
        recruits = by_step(values, fishery.season, fishery.rhythm)["recruits"]
        return draws["N"] * FLOOR >= next_numbers(values["N"], fishery.catch, recruits, values["M"])

    def findings(self, draws: xr.Dataset) -> list[Finding]:
        return [decline(self._fishery, self.options, draws)]

    def project(self, draws: xr.Dataset, **scenario: Any) -> Outlook:
        return project(Now.of(self.data, self.options, draws), **scenario)

    def usual_projection(
        self,
        draws: xr.Dataset,
        catch: Levels,
        years: int | None,
        interim_catch: Interim = None,
    ) -> Outlook | str:
        refuse_scenario(self.name, None, years, interim_catch)
        if self.data["catch"].isna().any():
            catch = about_recent(self._fishery.catch, (0, 0.5, 1)) if catch is None else catch
            return self.project(draws, catch=catch, seed=0)
        refuse_scenario(self.name, catch, None)
        return (
            "The season is over. To project one that is under way, add its last steps with the catch blank."
        )

    def _status(self, draws: xr.Dataset) -> str:
        return status(self._fishery, draws)

    # The simulator

    def simulate(
        self,
        values: Mapping[str, float] | None = None,
        *,
        seed: int | None = None,
        harvest_rate: ArrayLike | None = None,
    ) -> Simulation:
        """Simulate a table with this one's steps, rhythm and gaps.

        Parameters that are not in `values` are drawn from their priors. The catches are this table's, unless
        `harvest_rate` gives the share to take: one number, or one for each step. A closed step stays closed.
        """
        fishery, rng = self._fishery, np.random.default_rng(seed)
        rate = None
        if harvest_rate is not None:
            rate = harvest_rates(harvest_rate, len(fishery.steps), "step") * (fishery.catch > 0)
        run = run_seasons(self._vector.unlabelled(self._given(values, rng)), fishery, self.options, rng, rate)
        if self.options.errors == "proc":  # the index is exact
            q = by_step(run, fishery.season, fishery.rhythm)["q"]
            median = expected_index(q, fishery.opening(run["N1"], run["after"]), run["after"])
            variance = np.zeros(median.shape)
        else:
            median, variance = (x.sel(series="index").values for x in self._expected(self._labelled(run)))
        index = with_error(median, variance, rng.standard_normal(median.shape))[0, 0]

        data, seen = self.data.drop(columns="effort", errors="ignore"), self.data["catch"].notna()
        data.loc[seen, "catch"] = run["catch"][0, 0]
        data.loc[seen, "index"] = np.where(np.isnan(fishery.index), np.nan, index)
        return Simulation(data, single_draw(self.with_data(data)._derive(self._labelled(run))))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        run = run_seasons(self._vector.unlabelled(parameters), self._fishery, self.options, rng)
        return self._derive(self._labelled(run))
