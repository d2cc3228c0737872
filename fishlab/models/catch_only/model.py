"""The catch-only model: priors, PyMC model and simulator."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.io.presets import Preset
from fishlab.io.table import Source
from fishlab.models.base import Finding, Model, Simulation
from fishlab.models.catch_only import data as table
from fishlab.models.catch_only import mortality, report, shares, stock
from fishlab.models.catch_only.defaults import STAND_INS, default_parameters, usual_recruit
from fishlab.models.catch_only.population import by_year, per_recruit, selectivity, total, yearly
from fishlab.models.catch_only.simulator import run_years
from fishlab.models.draws import single_draw
from fishlab.models.limits import Size
from fishlab.models.lognormal import log_density, log_variance, lognormal
from fishlab.models.parameters import Array, Parameter, Priors, add_parameters
from fishlab.priors import Fixed, LogNormal, parse_prior
from fishlab.text import rounded

_BY_AGE = ("M", "mature", "female", "selectivity")
_YEARLY = ("F", "K", "alpha", "cv_R", "cv_catch", "q", "var_obs")  # the PyMC model repeats them by year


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
    _Options = stock.Options
    _examples = (("picarel", {"species": "picarel"}),)
    _headline = ("K",)
    _size = "stock"
    _tracked = ("stock", "F")
    _low_rank = False  # learning the correlations costs more than it saves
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
        self._states = ("recruits", "M", *("F",) * self._walks)
        self._at_age = stock.biology(self.options)
        self._known = self._at_age | stock.cells(len(self.data), len(self.options.species.ages))
        self._known |= stock.observations(self.data, self.options)
        return default_parameters(self.data, self.options, self._at_age)

    @property
    def _walks(self) -> bool:
        return self.options.fishing == "random-walk"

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

    # The faster form that `fit` samples

    def _equations(self, data: Mapping[str, Any]) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        log_recruits = pm.Flat("log_recruits", shape=(data["fished"].shape[0] - 1,))
        log_F = pm.Flat("log_F", shape=data["step_from"].shape)  # empty, unless F is a random walk
        z_M = pm.Flat("z_M", shape=data["age"].shape)
        values = pt.concatenate([add_parameters(data), pt.exp(log_F), pt.ones(1)])
        p = {name[3:]: values[places] for name, places in data.items() if name.startswith("at_")}

        p["M"], of_M = mortality.from_sampler(z_M, p["M1"], data, pt)
        pm.Potential("ages", of_M + sum(shares.log_likelihood(n, p, data, pt) for n in shares.PARAMETERS))
        steps = (log_F - pt.log(p["F"][data["step_from"]])) / p["sd_F"]
        pm.Potential("walk", -pt.log(p["sd_F"]) - steps**2 / 2)

        p["F"] = p["F"] * data["fished"]
        x = yearly(p, pt.concatenate([pt.log(p["N1"]), log_recruits]), data, pt)
        mean, variance = x["next_recruits"][:-1], x["var_recruits"][:-1]
        pm.Potential("recruitment", log_density(pt.exp(log_recruits), mean, variance, pt))
        for name, (mean, variance) in _observed_as(p, x, pt).items():
            year = data[f"{name}_year"]
            pm.Potential(f"fit_of_{name}", log_density(data[name], mean[year], variance[year], pt))

    def _inputs(self) -> dict[str, NDArray[Any]]:
        at, steps = self._vector.positions(), np.arange((len(self.data) - 1) * self._walks)
        end = self._vector.edges[-1]
        if self._walks:
            at["F"] = np.append(at.pop("F1"), end + steps)
        at = dict.fromkeys(STAND_INS, end + len(steps)) | at
        rows = dict.fromkeys(sorted(at), len(self._at_age["age"])) | dict.fromkeys(_YEARLY, len(self.data))
        places = {f"at_{name}": np.resize(at[name], n) for name, n in (rows | {"sd_F": len(steps)}).items()}
        return self._known | places | {"step_from": steps}

    def _guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """A steady F, and the recruits that would give each year's catch."""
        F, catch = rng.uniform(0.2, 0.6), self.data["catch"].where(self.data["catch"] > 0)
        catch, usual = catch.interpolate(limit_direction="both"), usual_recruit(self._at_age, F)
        recruits = catch.rolling(3, min_periods=1, center=True).mean().to_numpy() / usual["yield"]
        values = {"K": 3 * recruits.max(), "N1": recruits[0] * usual["survivors"], "recruits": recruits}
        values |= {"F": np.full(len(catch), F), "F1": F}
        if self.options.use_index:
            values["q"] = (self.data["index"] / catch * F).median()
        values |= {"mature_odds": 0.1, "mature_factor": 3, "female_odds": 1, "female_factor": 1}
        for name in {p.name for p in self._parameters} - set(values):
            values[name] = self._priors[name].quantile(0.5)
        return values | {"M": values["M1"] + self._at_age["M_length"]}

    def _to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        x = {str(name): np.asarray(draw[name]) for name in draw}
        log_F = np.log(np.where(x["F"] > 0, x["F"], x["F"].mean()))[1:] if self._walks else np.empty(0)
        return {
            "u": self._vector.to_sampler(x),
            "log_recruits": np.log(x["recruits"][1:]),
            "log_F": log_F,
            "z_M": mortality.to_sampler(x["M"], x["M1"], self._at_age),
        }

    def _from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        p = self._vector.from_sampler(draws["u"])
        p["M"] = mortality.from_sampler(draws["z_M"], p["M1"], self._at_age)[0]
        p["recruits"] = np.concatenate([p["N1"][..., :1], np.exp(draws["log_recruits"])], axis=-1)
        if self._walks:
            p["F"] = np.concatenate([p["F1"], np.exp(draws["log_F"])], axis=-1) * self._known["fished"]
        return self._labelled(self._vector.labelled(p), {name: p[name] for name in self._states})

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

    def _observed(self) -> xr.DataArray:
        series = self.data.set_index("year")[["catch", *["index"] * self.options.use_index]]
        return xr.DataArray(series.where(series > 0).T, dims=("series", "year"))

    def _indices(self) -> dict[str, str]:
        return {"index": "index"} if self.options.use_index else {}

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        observed = self._observed()
        pairs = list(_observed_as(*self._yearly(draws)).values())[: len(observed)]
        mean, variance = (
            xr.DataArray(np.stack(part, 2), observed.coords, ("chain", "draw", *observed.dims))
            for part in zip(*pairs, strict=True)
        )
        return mean * np.exp(-variance / 2), variance

    def _uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        """Here a stock that is too small shows as a true catch far under the recorded one."""
        return (self._expected(draws)[0] < self._observed() / 2).sel(series="catch", drop=True)

    def _findings(self, draws: xr.Dataset) -> list[Finding]:
        return [report.replacement(draws)]

    def _describe_data(self) -> str:
        years = self.data["year"]
        return (
            f"{years.iloc[0]}-{years.iloc[-1]}, {self.options.species} of ages 1-{len(self._at_age['age'])}"
        )

    def _status(self, draws: xr.Dataset) -> str:
        return report.status(draws, self.options)

    # The simulator

    def simulate(self, values: Mapping[str, float] | None = None, *, seed: int | None = None) -> Simulation:
        """Simulate catches for this table's years, with its gaps and its years of no fishing.

        Parameters that are not in `values`, such as `F[1994]`, are drawn from their priors.
        """
        rng = np.random.default_rng(seed)
        truth, exploitable = self._run(self._given(values, rng), rng)
        p, data = _as_arrays(truth), self.data[["year", *self._observed()["series"].values]].copy()
        x = {"catch": p["F"] * exploitable, "exploitable": exploitable, "var_catch": 0}
        for name, (mean, variance) in _observed_as(p, x).items():
            if name in data:
                simulated = lognormal(mean, variance, rng.standard_normal(len(data))).ravel()
                data[name] = np.where(data[name].isna(), np.nan, simulated)
        return Simulation(data, single_draw(truth))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._run(parameters, rng)[0]

    def _run(self, parameters: xr.Dataset, rng: np.random.Generator) -> tuple[xr.Dataset, Array]:
        x = run_years(_as_arrays(parameters), self.options, self._known, rng)
        states = self._labelled(parameters, {name: x[name] for name in self._states})
        return self._derive(states), x["exploitable"]


def _as_arrays(draws: xr.Dataset) -> dict[str, Any]:
    return STAND_INS | {str(name): np.atleast_3d(values.values) for name, values in draws.items()}


def _observed_as(p: Mapping[str, Any], x: Mapping[str, Any], xp: Any = np) -> dict[str, tuple[Any, Any]]:
    """The mean of each series in every year, and the variance of its log."""
    return {
        "catch": (x["catch"], log_variance(p["cv_catch"], xp) + x["var_catch"]),
        "index": (p["q"] * x["exploitable"], p["var_obs"] + x["var_catch"]),
    }
