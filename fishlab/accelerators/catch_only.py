"""The catch-only model in the form that is quick to sample. `models/catch_only/statement.py` is the one to read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.distributions import log_density, log_gamma_from_one
from fishlab.accelerators.parameters import add_parameters
from fishlab.models.arrays import Array, Arrays, Backend, Tensor, Tensors
from fishlab.models.catch_only import CatchOnly, equations
from fishlab.models.catch_only.defaults import usual_recruit
from fishlab.models.catch_only.stock import SHARES, fitted_shares
from fishlab.models.classics import beverton_holt

# Those that the options may leave out. The graph is given a 1 in their place, which has no effect.
_OPTIONAL = (*SHARES["mature"], *SHARES["female"], "a50", "a_spread", "sd_F", "q", "var_obs")
_YEARLY = ("F", "K", "alpha", "cv_R", "cv_catch", "q", "var_obs")  # the graph repeats them by year


class CatchOnlyAccelerator(Accelerator):
    covers: ClassVar = {
        "species": EVERY_VALUE,
        "biology": ("whole", "fixed"),
        "fishing": ("independent", "random-walk"),
        "selectivity": ("flat", "logistic"),
        "use_index": EVERY_VALUE,
        "scale_from": EVERY_VALUE,
    }
    low_rank = False  # learning the correlations costs more than it saves

    def __init__(self, model: CatchOnly) -> None:
        super().__init__(model)
        self.walks = model._walks
        # The graph takes each of these as a value for every age.
        species = model.options.species
        single = {
            "cv_M": species.cv_M,
            "M_max": species.M_max,
            "selects": model.options.selectivity == "logistic",
        }
        single |= {f"fits_{name}": name in fitted_shares(model.options) for name in SHARES}
        self.at_age = model._at_age | {
            name: np.full(len(species.ages), float(x)) for name, x in single.items()
        }

    def equations(self, data: Tensors) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        log_recruits = pm.Flat("log_recruits", shape=(data["fished"].shape[0] - 1,))
        log_F = pm.Flat("log_F", shape=data["step_from"].shape)  # empty, unless F is a random walk
        z_M = pm.Flat("z_M", shape=data["age"].shape)
        values = pt.concatenate([add_parameters(data), pt.exp(log_F), pt.ones(1)])
        p = {name[3:]: values[places] for name, places in data.items() if name.startswith("at_")}

        p["M"], of_M = _M_from_sampler(z_M, p["M1"], data, pt)
        pm.Potential("ages", of_M + sum(_fit_of_share(name, p, data) for name in SHARES))
        steps = (log_F - pt.log(p["F"][data["step_from"]])) / p["sd_F"]
        pm.Potential("walk", -pt.log(p["sd_F"]) - steps**2 / 2)

        p["F"] = p["F"] * data["fished"]
        x = _yearly(p, pt.concatenate([pt.log(p["N1"]), log_recruits]), data)
        mean, variance = x.pop("next_recruits")
        pm.Potential("recruitment", log_density(pt.exp(log_recruits), mean[:-1], variance[:-1], pt))
        for name, (mean, variance) in x.items():
            year = data[f"{name}_year"]
            pm.Potential(f"fit_of_{name}", log_density(data[name], mean[year], variance[year], pt))

    def inputs(self) -> Arrays:
        at, steps = self.vector.positions(), np.arange(len(self.model.data) - 1 if self.walks else 0)
        end = self.vector.edges[-1]
        if self.walks:
            at["F"] = np.append(at.pop("F1"), end + steps)
        at = dict.fromkeys(_OPTIONAL, end + len(steps)) | at
        years, ages = len(self.model.data), len(self.at_age["age"])
        rows = dict.fromkeys(sorted(at), ages) | dict.fromkeys(_YEARLY, years)
        places = {f"at_{name}": np.resize(at[name], n) for name, n in (rows | {"sd_F": len(steps)}).items()}
        return self.at_age | _cells(years, ages) | self._observations() | places | {"step_from": steps}

    def _observations(self) -> Arrays:
        """The catches and index values that are fitted, each with the place of its year."""
        data = self.model.data
        index = data["index"].to_numpy(float) if self.model.options.use_index else np.empty(0)
        found = {"fished": self.model._fished}
        for name, values in {"catch": data["catch"].to_numpy(float), "index": index}.items():
            found |= {name: values[values > 0], f"{name}_year": np.flatnonzero(values > 0)}
        return found

    def guess(self, rng: np.random.Generator) -> dict[str, Tensor]:
        """A steady F, and the recruits that would give each year's catch."""
        F, catch = rng.uniform(0.2, 0.6), self.model.data["catch"].where(self.model.data["catch"] > 0)
        catch, usual = catch.interpolate(limit_direction="both"), usual_recruit(self.at_age, F)
        recruits = catch.rolling(3, min_periods=1, center=True).mean().to_numpy() / usual["yield"]
        values = {"K": 3 * recruits.max(), "N1": recruits[0] * usual["survivors"], "recruits": recruits}
        values |= {"F": np.full(len(catch), F), "F1": F}
        if self.model.options.use_index:
            values["q"] = (self.model.data["index"] / catch * F).median()
        values |= {"mature_odds": 0.1, "mature_factor": 3, "female_odds": 1, "female_factor": 1}
        for name in {p.name for p in self.vector.parameters} - set(values):
            values[name] = self.priors[name].quantile(0.5)
        return values | {"M": values["M1"] + self.at_age["M_length"]}

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        x = {str(name): np.asarray(draw[name]) for name in draw}
        log_F = np.log(np.where(x["F"] > 0, x["F"], x["F"].mean()))[1:] if self.walks else np.empty(0)
        return {
            "u": self.vector.to_sampler(x),
            "log_recruits": np.log(x["recruits"][1:]),
            "log_F": log_F,
            "z_M": _M_to_sampler(x["M"], x["M1"], self.at_age),
        }

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        p = self.vector.from_sampler(draws["u"])
        p["M"] = _M_from_sampler(draws["z_M"], p["M1"], self.at_age)[0]
        p["recruits"] = np.concatenate([p["N1"][..., :1], np.exp(draws["log_recruits"])], axis=-1)
        if self.walks:
            p["F"] = np.concatenate([p["F1"], np.exp(draws["log_F"])], axis=-1) * self.model._fished
        return self.model._labelled(self.vector.labelled(p), {name: p[name] for name in self.model._states})


def _cells(years: int, ages: int) -> Arrays:
    """Every year and age in one list, which follows each cohort to its end before it starts the next.

    The first cohorts are the ages that the first year finds, from 1 up. Then come each later year's recruits.
    """
    year, age = np.divmod(np.arange(years * ages), ages)
    cohort = np.where(year <= age, age - year, ages - 1 + year - age)
    order = np.lexsort((year, cohort))
    year, age, cohort = year[order], age[order], cohort[order]
    return {"year_of": year, "age_of": age, "cohort_of": cohort, "start_of": np.searchsorted(cohort, cohort)}


def _yearly(p: Tensors, log_entering: Tensor, data: Tensors) -> dict[str, tuple[Tensor, Tensor]]:
    """By year, the mean of the next year's recruits, of the catch and of the index, and the variance of each log.

    There is no loop over years. Numbers are by cell: what entered the cohort, less all its mortality since.
    """
    import pytensor.tensor as pt

    year, age = data["year_of"], data["age_of"]

    def total(numbers: Tensor, name: str) -> tuple[Tensor, Tensor]:
        mean = pt.zeros_like(data["fished"])[year].inc(numbers * data[name][age])
        variance = pt.zeros_like(data["fished"])[year].inc(numbers**2 * data[f"var_{name}"][age])
        return mean, pt.log1p(variance / mean**2)

    curve = equations.selected(data["age"], p["a50"], p["a_spread"], pt)
    selected = pt.where(data["selects"], curve, 1.0)[..., age]
    Z = p["F"][..., year] * selected + p["M"][..., age]
    so_far = pt.cumsum(Z, axis=-1) - Z
    N = pt.exp(log_entering[..., data["cohort_of"]] - so_far + so_far[..., data["start_of"]])

    exploitable, var_weight = total(selected * equations.mean_numbers(N, Z, pt), "weight")
    spawning = _share("mature", p, data) * _share("female", p, data)
    eggs, var_eggs = total(N * spawning[..., age], "fecundity")
    recruits = beverton_holt(eggs, p["alpha"], p["K"])
    return {
        "next_recruits": equations.with_error_in_eggs(recruits, p["K"], p["cv_R"], var_eggs, pt),
        "catch": equations.recorded_catch(p["F"], exploitable, p["cv_catch"], var_weight, pt),
        "index": equations.recorded_index(p["q"], exploitable, p["var_obs"], var_weight),
    }


def _share(name: str, p: Tensors, data: Tensors) -> Tensor:
    """The `mature` or `female` share at age: from its curve if that is fitted, and otherwise as observed."""
    import pytensor.tensor as pt

    curve = 1 / (1 + p[f"{name}_factor"] ** -data["age"] / p[f"{name}_odds"]) * p.get(f"{name}_max", 1)
    return pt.where(data[f"fits_{name}"], curve, data[name])


def _fit_of_share(name: str, p: Tensors, data: Tensors) -> Tensor:
    import pytensor.tensor as pt

    curve = pt.where(data[f"fits_{name}"], _share(name, p, data), 1.0)
    return -pt.log(curve) - ((data[name] / curve - 1) / equations.CV_OF_SAMPLES) ** 2 / 2


def _shapes(M1: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    return equations.beta_shapes((M1 + data["M_length"]) / data["M_max"], data["cv_M"])


def _M_from_sampler(z: Tensor, M1: Tensor, data: Tensors, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """M and the log density of z, which is M's logit less its usual value, in standard deviations."""
    a, b = _shapes(M1, data)
    scale = xp.sqrt(1 / a + 1 / b)
    odds = a / b * xp.exp(scale * z)
    log_beta = log_gamma_from_one(a, xp) + log_gamma_from_one(b, xp) - log_gamma_from_one(a + b, xp)
    density = a * xp.log(odds) - (a + b) * xp.log1p(odds) - log_beta + xp.log(scale)
    return data["M_max"] * odds / (1 + odds), density


def _M_to_sampler(M: Tensor, M1: Tensor, data: Tensors) -> Tensor:
    a, b = _shapes(M1, data)
    return np.log(M / (data["M_max"] - M) * b / a) / np.sqrt(1 / a + 1 / b)


ACCELERATOR = CatchOnlyAccelerator
