"""The catch-only model: priors, PyMC model and simulator."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.io.presets import Preset
from fishlab.io.source import Source
from fishlab.models.abilities import Finding
from fishlab.models.base import Model, Simulation
from fishlab.models.catch_only import data as table
from fishlab.models.catch_only import shares, stock
from fishlab.models.catch_only.defaults import STAND_INS, default_parameters
from fishlab.models.catch_only.population import by_year, observed_as, per_recruit, selectivity, total, yearly
from fishlab.models.catch_only.simulator import run_years
from fishlab.models.catch_only.words import QUANTITIES, WORDS, replacement, status
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import single_draw
from fishlab.models.limits import Size
from fishlab.models.lognormal import lognormal
from fishlab.models.parameters import Array, Parameter, Priors
from fishlab.priors import Fixed, LogNormal, parse_prior
from fishlab.text import rounded

_BY_AGE = ("M", "mature", "female", "selectivity")


class CatchOnly(Model):
    """An age-structured stock, seen only through its catches (Juntunen et al. 2014, "Model" and Tables 1-3).

    Each ~ is stated by its mean, and is lognormal unless named. For year y and age a::

        L ~ L_inf (1 - exp(-k (a - t0))),  W ~ b L^c,  fecundity ~ exp(d + e L)
        M[a]          ~ Beta(M1 + 1.71 L_inf^0.8 L^-1.66)
        N[y+1, a+1]   = N[y, a] exp(-Z),  Z = F[y] + M[a]
        eggs[y]       = sum of N mature female fecundity,  with mature and female logistic in age
        recruits[y+1] ~ K eggs / (K / alpha + eggs)
        catch[y]      ~ sum of W N (1 - exp(-Z)) F / Z

    Numbers are in millions, weights in grams and catch in tonnes. `species` is a `Species`, a bundled name or a
    TOML file. `biology="fixed"` drops the yearly noise and takes the shares as observed. The authors ask for three
    improvements: `fishing="random-walk"`, `selectivity="logistic"` and `use_index=True`.
    """

    name = "catch-only"
    words = WORDS
    examples = (("picarel", {"species": "picarel"}),)
    Options = stock.Options
    _column_types: ClassVar = {"year": "int64"}
    _accelerator = "fishlab.accelerators.catch_only"
    _checked = "a5454f3080b372fa"
    _unreported = ("M_share", "F_steps", "recruitment_errors")
    read = staticmethod(table.read)

    def __init__(
        self, data: Source, *, preset: str | None = None, priors: Priors | None = None, **options: Any
    ) -> None:
        if preset is None and "species" not in options:
            raise InputError(
                "The catch-only model needs a life history: give a preset, or set the option species to bogue, "
                "picarel or a TOML file."
            )
        super().__init__(data, preset=preset, priors=priors, **options)

    def _sizes(self) -> list[Size]:
        return [Size("years", len(self.data), 500)]

    def _set_up(self) -> list[Parameter]:
        self._states = ("recruits", "M", "F") if self._walks else ("recruits", "M")
        self._at_age = stock.biology(self.options)
        self._known = self._at_age | stock.cells(len(self.data), len(self.options.species.ages))
        self._known |= stock.observations(self.data, self.options)
        return default_parameters(self.data, self.options, self._at_age)

    @property
    def _walks(self) -> bool:
        return self.options.fishing == "random-walk"

    def _describe(self) -> Description:
        years, indices = self.data["year"], ("index",) if self.options.use_index else ()
        series = self.data.set_index("year")[["catch", *indices]]
        observed = xr.DataArray(series.where(series > 0).T, dims=("series", "year"))
        return Description(
            about=f"{years.iloc[0]}-{years.iloc[-1]}, {self.options.species} of ages 1-{len(self._at_age['age'])}",
            observed=observed,
            timeline=Timeline.of(observed),
            quantities=QUANTITIES,
            headline=("K",),
            tracked=("stock", "F"),
            size="stock",
            indices=indices,
            catch=self.data["catch"].to_numpy(),
            notes=self._notes(),
        )

    # The priors

    @property
    def _scale(self) -> float:
        return float(self.data["catch"].max() / self.options.scale_from) if self.options.scale_from else 1.0

    def _published_priors(self, preset: Preset) -> Priors:
        priors: dict[str, Any] = dict(preset.priors)
        for name in {"K", "N1"} & set(priors):
            if isinstance(prior := parse_prior(priors[name]), LogNormal) and prior.mean:
                priors[name] = replace(prior, mean=rounded(prior.mean * self._scale))
        return priors | ({"F1": priors["F"]} if "F" in priors else {})

    def _set_priors(self, priors: Priors, origin: str) -> None:
        """A year with no catch has no fishing, whatever is said of F."""
        super()._set_priors(priors, origin)
        if not self._walks:
            super()._set_priors({f"F[{y}]": Fixed(0) for y in self.data.query("catch == 0")["year"]}, "data")

    def _notes(self) -> list[str]:
        notes = []
        if self.options.scale_from and "preset" in (self._origins["K"], self._origins["N1[1]"]):
            notes.append(
                f"The preset's priors on K and N1 are scaled by {self._scale:.3g}: the largest catch, "
                f"{self.data['catch'].max():,.0f} t, over {self.options.scale_from:,.0f} t."
            )
        most = next(p.most for p in self._parameters if p.name == "M1")
        if self._priors["M1"].support[1] == most:
            notes.append(f"M1 is held under {most:g}, past which the beta prior of M at age 1 has no peak.")
        if "index" in self.data and not self.options.use_index:
            notes.append("The index is not fitted: the option use_index asks for that.")
        return notes

    def _draw_parameters(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        """The observed shares are part of the life history, so the two sub-models have already seen them."""
        drawn = super()._draw_parameters(draws, rng)
        for name in shares.PARAMETERS:
            if f"{name}_odds" in drawn:
                for key, values in shares.draw(name, self._priors, self._at_age, draws, rng).items():
                    drawn[key] = (("chain", "draw"), values[None])
        return drawn

    def _statement(self, model: Any, prior: Any) -> None:
        from fishlab.models.catch_only.statement import catch_only

        years, ages = self.data["year"].tolist(), self._at_age["age"].astype(int).tolist()
        model.add_coords({"year": years, "later_year": years[1:], "age": ages})
        catch_only(self.data, self._at_age, self.options, prior)

    # What follows from the draws

    def _labelled(self, draws: xr.Dataset, more: Mapping[str, Array]) -> xr.Dataset:
        dims = {name: ("chain", "draw", "age" if name in _BY_AGE else "year") for name in more}
        draws = draws.assign_coords(year=self.data["year"].to_numpy())
        return draws.assign({name: (dims[name][: x.ndim], x) for name, x in more.items()})

    def _yearly(self, draws: xr.Dataset) -> tuple[dict[str, Any], dict[str, Any]]:
        p = _as_arrays(draws)
        return p, yearly(p, np.log(np.concatenate([p["N1"], p["recruits"][..., 1:]], axis=-1)), self._known)

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        (p, x), at_age, known = self._yearly(draws), self._at_age, self._known
        more = {
            "stock": by_year(x["N"], known),
            "biomass": total(x["N"], "weight", known)[0],
            "eggs": x["eggs"],
        }
        more |= {name: shares.share(name, p, at_age) for name in shares.PARAMETERS if f"{name}_odds" in draws}
        if "a50" in draws:
            more["selectivity"] = selectivity(p, at_age)
        more["replacement"] = p["alpha"][..., 0] * per_recruit(0, p["M"], p, at_age)["eggs"]
        return self._labelled(draws, more)

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        observed = self.description.observed
        pairs = list(observed_as(*self._yearly(draws)).values())[: len(observed)]
        mean, variance = (
            xr.DataArray(np.stack(part, 2), observed.coords, ("chain", "draw", *observed.dims))
            for part in zip(*pairs, strict=True)
        )
        return mean * np.exp(-variance / 2), variance

    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        """Here a stock that is too small shows as a true catch far under the recorded one."""
        return (self._expected(draws)[0] < self.description.observed / 2).sel(series="catch", drop=True)

    def findings(self, draws: xr.Dataset) -> list[Finding]:
        return [replacement(draws)]

    def _status(self, draws: xr.Dataset) -> str:
        return status(draws, self.options)

    # The simulator

    def simulate(self, values: Mapping[str, float] | None = None, *, seed: int | None = None) -> Simulation:
        """Simulate catches for this table's years, with its gaps and its years of no fishing.

        Parameters that are not in `values`, such as `F[1994]`, are drawn from their priors.
        """
        rng = np.random.default_rng(seed)
        truth, exploitable = self._run_years(self._given(values, rng), rng)
        p, data = _as_arrays(truth), self.data[["year", *self.description.series]].copy()
        x = {"catch": p["F"] * exploitable, "exploitable": exploitable, "var_catch": 0}
        for name, (mean, variance) in observed_as(p, x).items():
            if name in data:
                simulated = lognormal(mean, variance, rng.standard_normal(len(data))).ravel()
                data[name] = np.where(data[name].isna(), np.nan, simulated)
        return Simulation(data, single_draw(truth))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._run_years(parameters, rng)[0]

    def _run_years(self, parameters: xr.Dataset, rng: np.random.Generator) -> tuple[xr.Dataset, Array]:
        x = run_years(_as_arrays(parameters), self.options, self._known, rng)
        states = self._labelled(parameters, {name: x[name] for name in self._states})
        return self._derive(states), x["exploitable"]


def _as_arrays(draws: xr.Dataset) -> dict[str, Any]:
    return STAND_INS | {str(name): np.atleast_3d(values.values) for name, values in draws.items()}
