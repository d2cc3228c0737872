"""The catch-only model: priors, PyMC model and population."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.io.presets import Preset, find_preset
from fishlab.io.source import Source
from fishlab.models.abilities import Finding
from fishlab.models.arrays import Array
from fishlab.models.base import Model, Simulation
from fishlab.models.catch_only import data as table
from fishlab.models.catch_only import equations, population, stock
from fishlab.models.catch_only.defaults import default_parameters
from fishlab.models.catch_only.words import QUANTITIES, WORDS, replacement, status
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import as_arrays, single_draw
from fishlab.models.limits import Size
from fishlab.models.lognormal import lognormal
from fishlab.models.parameters import Parameter, Priors
from fishlab.priors import Fixed, LogNormal, Prior, parse_prior
from fishlab.text import rounded

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.models.plain import MakePrior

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
    _checked = "b96ee1018db86c26"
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
        if self.options.use_index and ("index" not in self.data or self.data["index"].count() < 2):
            raise InputError("The option use_index needs a column named 'index' with at least 2 values.")
        self._states = ("recruits", "M", "F") if self._walks else ("recruits", "M")
        self._at_age = stock.biology(self.options)
        self._fished = 1.0 * (self.data["catch"].to_numpy() != 0)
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
        priors: dict[str, Prior | str] = dict(preset.priors)
        for name in {"K", "N1"} & set(priors):
            if isinstance(prior := parse_prior(preset.priors[name]), LogNormal) and prior.mean:
                priors[name] = replace(prior, mean=rounded(prior.mean * self._scale))
        return priors | ({"F1": priors["F"]} if "F" in priors else {})

    def _set_priors(self, priors: Priors, origin: str) -> None:
        """A year with no catch has no fishing, whatever is said of F."""
        super()._set_priors(priors, origin)
        if not self._walks:
            super()._set_priors({f"F[{y}]": Fixed(0) for y in self.data.query("catch == 0")["year"]}, "data")

    def with_data(self, data: Source) -> Self:
        """A copy with the same options and priors, but for F in the years whose catch is, or was, zero."""
        model = super().with_data(data)
        if self._walks:
            return model
        labels = [f"F[{year}]" for year in model.data["year"]]
        fished = [label for label, catch in zip(labels, model.data["catch"], strict=True) if catch != 0]
        reopened = [label for label in fished if self._origins[label] == "data"]
        others = [label for label in labels if self._origins[label] != "data"]
        if reopened and len({self._priors[label] for label in others}) > 1:
            raise InputError(
                f"{reopened[0]} was held at zero for want of a catch, and the other years have no one prior on F "
                "to give it now: build a new model for these data."
            )
        # This also holds F at zero in any year that now has no catch.
        model._set_priors(dict.fromkeys(reopened, self._priors[others[0]]), self._origins[others[0]])
        return model

    def _notes(self) -> list[str]:
        notes = []
        if self.options.scale_from and "preset" in (self._origins["K"], self._origins["N1[1]"]):
            notes.append(self._scaling_in_words())
        most = next(p.most for p in self._parameters if p.name == "M1")
        if self._priors["M1"].support[1] == most:
            notes.append(f"M1 is held under {most:g}, past which the beta prior of M at age 1 has no peak.")
        if "index" in self.data and not self.options.use_index:
            notes.append("The index is not fitted: the option use_index asks for that.")
        return notes

    def _scaling_in_words(self) -> str:
        """`with_data` and a peel keep the priors, which may then have been scaled to other catches."""
        published = self._published_priors(find_preset(self.name, self.preset))
        afresh = self.with_priors({name: published[name] for name in ("K", "N1") if name in published}).priors
        scaled = [label for label in ("K", "N1[1]") if self._origins[label] == "preset"]
        if any(self._priors[label] != afresh[label] for label in scaled):
            return (
                "The preset's priors on K and N1 are kept as they were scaled for other catches than these."
            )
        return (
            f"The preset's priors on K and N1 are scaled by {self._scale:.3g}: the largest catch, "
            f"{self.data['catch'].max():,.0f} t, over {self.options.scale_from:,.0f} t."
        )

    def _draw_parameters(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        """The observed shares are part of the life history, so the two sub-models have already seen them."""
        drawn = super()._draw_parameters(draws, rng)
        for name in stock.fitted_shares(self.options):
            for key, values in population.draw_curve(name, self._priors, self._at_age, draws, rng).items():
                drawn[key] = (("chain", "draw"), values[None])
        return drawn

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        from fishlab.models.catch_only.statement import catch_only

        years, ages = self.data["year"].tolist(), self._at_age["age"].astype(int).tolist()
        model.add_coords({"year": years, "later_year": years[1:], "age": ages})
        catch_only(self.data, self._at_age, self.options, prior)

    # What follows from the draws

    def _labelled(self, draws: xr.Dataset, more: Mapping[str, Array]) -> xr.Dataset:
        dims = {name: ("chain", "draw", "age" if name in _BY_AGE else "year") for name in more}
        draws = draws.assign_coords(year=self.data["year"].to_numpy())
        return draws.assign({name: (dims[name][: x.ndim], x) for name, x in more.items()})

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        p, at_age = as_arrays(draws), self._at_age
        N, _ = population.numbers(p, at_age)
        more = dict(equations.results(N, p["M"], population.spawning(p, at_age), p["alpha"][..., 0], at_age))
        more |= {name: population.share(name, p, at_age) for name in stock.fitted_shares(self.options)}
        if "a50" in draws:
            more["selectivity"] = population.selectivity(p, at_age)
        more["replacement"] = more.pop("replacement")  # which a summary lists last
        return self._labelled(draws, more)

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        p, observed = as_arrays(draws), self.description.observed
        series = population.expected(p, *population.exploitable(p, self._at_age)).values()
        dims = ("chain", "draw", *observed.dims)
        mean = xr.DataArray(np.stack([mean for mean, _ in series], axis=2), observed.coords, dims)
        variance = xr.DataArray(np.stack([variance for _, variance in series], axis=2), observed.coords, dims)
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
        p, data = as_arrays(truth), self.data[["year", *self.description.series]].copy()
        for name, (mean, variance) in population.expected(p, exploitable, var_weight=0).items():
            simulated = lognormal(mean, variance, rng.standard_normal(len(data))).ravel()
            data[name] = np.where(data[name].isna(), np.nan, simulated)
        return Simulation(data, single_draw(truth))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._run_years(parameters, rng)[0]

    def _run_years(self, parameters: xr.Dataset, rng: np.random.Generator) -> tuple[xr.Dataset, Array]:
        x = population.run_years(as_arrays(parameters), self.options, self._at_age, self._fished, rng)
        states = self._labelled(parameters, {name: x[name] for name in self._states})
        return self._derive(states), x["exploitable"]
