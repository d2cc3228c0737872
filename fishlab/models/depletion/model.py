"""The state-space depletion model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from fishlab.errors import InputError
from fishlab.io.presets import Preset
from fishlab.models.base import Finding, Model, Simulation, Timeline
from fishlab.models.depletion import data as table
from fishlab.models.depletion import errors, hierarchy, report
from fishlab.models.depletion.coordinates import Coordinates, Values, by_step
from fishlab.models.depletion.defaults import default_parameters
from fishlab.models.depletion.equations import FLOOR, end_to_mean, expected_index, next_numbers
from fishlab.models.depletion.fishery import Options, arrange
from fishlab.models.depletion.projection import Now, Outlook, project
from fishlab.models.depletion.simulator import run_seasons
from fishlab.models.draws import single_draw, with_error
from fishlab.models.limits import Size
from fishlab.models.parameters import Array, Parameter, add_parameters
from fishlab.models.scenarios import harvest_rates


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
    _Options = Options
    _examples = (
        ("octopus-season", {}),
        ("octopus", {}),
        ("octopus-season", {"errors": "obs"}),
        ("octopus-season", {"errors": "proc"}),
    )
    _headline = ("N1",)
    _size = "N"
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
        self._states = ("N", "N_end", *("N1", "q", "N1_next") * self.options.linked)
        several = self._fishery.several
        self._period, self._tracked = ("season", ("N1", "exploitation")) if several else ("step", ("N",))
        return default_parameters(self._fishery, self.options)

    def up_to(self, step: int | str) -> Self:
        """This model as it stood after a step of the last season, with the same priors and the rest to come."""
        seen = self.data.iloc[self._fishery.first[-1] : len(self._fishery.steps)]
        rows = seen.index[seen["step"].astype(str) == str(step)]
        if rows.empty:
            span = f"{seen['step'].iloc[0]} to {seen['step'].iloc[-1]}"
            raise InputError(f"The season has no step '{step}': it runs from {span}.")
        data = self.data.copy()
        data.loc[rows[0] + 1 :, data.columns.intersection(["catch", "effort", "index"])] = np.nan
        return self._with_data(data)

    def _statement(self, model: Any, prior: Any) -> None:
        from fishlab.models.depletion.statement import depletion

        model.add_coords({"step": self._fishery.steps, "observation": self._observation_labels()})
        if self._fishery.several:
            model.add_coord("season", self._fishery.seasons)
        depletion(self._fishery, self.options, prior)

    # The faster form that `fit` samples

    def _equations(self, data: Mapping[str, Any]) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        parameters = add_parameters(data)
        names = ("N1", "q", "alpha_R", "variance", *hierarchy.NAMES)
        values = {name: parameters[data[name]] for name in names if name in data}  # one row for each season
        if "eigenvalues" in data:
            log_qN1, split = (pm.Flat(name, shape=data["eigenvalues"].shape) for name in ("log_qN1", "split"))
            values["N1"], values["q"], log_density = hierarchy.from_sampler(log_qN1, split, values, data, pt)
            pm.Potential("seasons", log_density)
            pm.Normal("luck", shape=1)  # next season's
        step = by_step(values, data["season"], data["rhythm"])
        errors.add_errors(data, N1=values["N1"], M=parameters[data["M"]], **step)

    def _inputs(self) -> dict[str, NDArray[Any]]:
        fishery, at = self._fishery, self._vector.positions()
        inputs = {name: np.resize(places, len(fishery.seasons)) for name, places in at.items()}
        inputs |= {"M": at["M"].repeat(len(fishery.steps)), "season": fishery.season}
        inputs |= errors.inputs(fishery, self.options)
        return inputs | (hierarchy.axes(fishery) if self.options.linked else {})

    @property
    def _coordinates(self) -> Coordinates:
        return Coordinates(self._fishery, self.options, self._vector)

    def _guess(self, rng: np.random.Generator) -> dict[str, Any]:
        return self._coordinates.guess(float(self._priors["M"].quantile(0.5)), rng)

    def _to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        return self._coordinates.to_sampler(dict(draw) if "after" in draw else self._unlabelled(draw))

    def _from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        return self._labelled(self._coordinates.from_sampler(draws))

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

        def by_season(totals: NDArray[Any]) -> Any:
            return xr.DataArray(totals, dims="season") if fishery.several else totals[0]

        rhythm = fishery.total(fishery.rhythm)
        rhythm[-1] += fishery.rhythm_to_come.sum()
        R = draws["alpha_R"] * draws["N1"] * by_season(rhythm > 0)
        derived = draws.assign(
            R=R,
            cv=np.sqrt(np.expm1(draws["variance"].clip(max=700))),
            exploitation=1 / (draws["N1"] + R) * by_season(fishery.total(fishery.catch)),
        )
        return derived[
            list(dict.fromkeys(["N1", "R", "q", "cv", "N_end", "exploitation", *derived.data_vars]))
        ]

    def _observed(self) -> xr.DataArray:
        return xr.DataArray([self._fishery.index], {"series": ["index"], "step": self._fishery.steps})

    def _indices(self) -> dict[str, str]:
        return {"index": "index"}

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        fishery, values = self._fishery, self._unlabelled(draws)
        step = by_step(values, fishery.season, fishery.rhythm)
        median = expected_index(step["q"], values["N"], values["after"])
        if self.options.errors == "proc":  # the index is exact, so it is foretold from the step before
            means = end_to_mean(values["after"], fishery.catch, step["recruits"], values["M"])
            earlier, data = fishery.opening(values["N1"], means), errors.inputs(fishery, self.options)
            median = step["q"] * errors.next_mean(earlier, step["recruits"], values["M"], data)
        medians, variances = (
            draws["N"].copy(data=x).expand_dims(series=["index"]) for x in (median, step["variance"])
        )
        return medians, variances

    def _uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        fishery, values = self._fishery, self._unlabelled(draws)
        recruits = by_step(values, fishery.season, fishery.rhythm)["recruits"]
        return draws["N"] * FLOOR >= next_numbers(values["N"], fishery.catch, recruits, values["M"])

    def _findings(self, draws: xr.Dataset) -> list[Finding]:
        return [report.decline(self._fishery, self.options, draws)]

    def _project(self, draws: xr.Dataset, **scenario: Any) -> Outlook:
        return project(self._now(draws), **scenario)

    def _now(self, draws: xr.Dataset) -> Now:
        last = draws.isel(season=-1) if self._fishery.several else draws
        N, R, M, variance = (last[name].values.ravel() for name in ("N_end", "R", "M", "variance"))
        return Now(N, R, M, self.options.variance_shares[0] * variance, self._fishery.rhythm_to_come)

    def _timeline(self) -> Timeline:
        fishery = self._fishery
        if fishery.several:
            x = fishery.years[fishery.season] + (fishery.age - 1) / (fishery.age.max() + 1)
            return Timeline("Season", x, fishery.season)
        numbered = isinstance(fishery.steps[0], int)
        return Timeline("Step", np.array(fishery.steps) if numbered else fishery.age, fishery.season)

    def _describe_data(self) -> str:
        return report.describe(self._fishery, self.options)

    def _status(self, draws: xr.Dataset) -> str:
        return report.status(self._fishery, draws)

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
        step = by_step(run, fishery.season, fishery.rhythm)
        median = expected_index(step["q"], fishery.opening(run["N1"], run["after"]), run["after"])
        variance = self.options.variance_shares[1] * step["variance"]
        index = with_error(median, variance, rng.standard_normal(median.shape))[0, 0]

        data, seen = self.data.drop(columns="effort", errors="ignore"), self.data["catch"].notna()
        data.loc[seen, "catch"] = run["catch"][0, 0]
        data.loc[seen, "index"] = np.where(np.isnan(fishery.index), np.nan, index)
        return Simulation(data, single_draw(self._with_data(data)._derive(self._labelled(run))))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        run = run_seasons(self._vector.unlabelled(parameters), self._fishery, self.options, rng)
        return self._derive(self._labelled(run))
