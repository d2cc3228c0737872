"""The catch-only model in the form that is quick to sample. `models/catch_only/statement.py` is the one to read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.distributions import log_density
from fishlab.accelerators.parameters import add_parameters
from fishlab.models.arrays import Array, Arrays, Tensors
from fishlab.models.catch_only import CatchOnly, mortality, shares
from fishlab.models.catch_only.defaults import STAND_INS, usual_recruit
from fishlab.models.catch_only.population import observed_as, yearly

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
        self.at_age, self.known, self.walks = model._at_age, model._known, model._walks

    def equations(self, data: Tensors) -> None:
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
        for name, (mean, variance) in observed_as(p, x, pt).items():
            year = data[f"{name}_year"]
            pm.Potential(f"fit_of_{name}", log_density(data[name], mean[year], variance[year], pt))

    def inputs(self) -> Arrays:
        at, steps = self.vector.positions(), np.arange((len(self.model.data) - 1) * self.walks)
        end = self.vector.edges[-1]
        if self.walks:
            at["F"] = np.append(at.pop("F1"), end + steps)
        at = dict.fromkeys(STAND_INS, end + len(steps)) | at
        rows = dict.fromkeys(sorted(at), len(self.at_age["age"])) | dict.fromkeys(
            _YEARLY, len(self.model.data)
        )
        places = {f"at_{name}": np.resize(at[name], n) for name, n in (rows | {"sd_F": len(steps)}).items()}
        return self.known | places | {"step_from": steps}

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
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
            "z_M": mortality.to_sampler(x["M"], x["M1"], self.at_age),
        }

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        p = self.vector.from_sampler(draws["u"])
        p["M"] = mortality.from_sampler(draws["z_M"], p["M1"], self.at_age)[0]
        p["recruits"] = np.concatenate([p["N1"][..., :1], np.exp(draws["log_recruits"])], axis=-1)
        if self.walks:
            p["F"] = np.concatenate([p["F1"], np.exp(draws["log_F"])], axis=-1) * self.known["fished"]
        return self.model._labelled(self.vector.labelled(p), {name: p[name] for name in self.model._states})


ACCELERATOR = CatchOnlyAccelerator
