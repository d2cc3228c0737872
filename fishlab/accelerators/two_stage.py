"""The two-stage model in the form that is quick to sample. `models/two_stage/statement.py` is the one to read.

The sampler moves standard normal errors `z`, and not the biomasses: the model is non-centred.
The catch is known well, and the process error may be tiny, so biomasses sampled as they stand would hold each other
fast. Instead January's biomass follows from the catch, its error and E, and July's by stepping back from there. July's
prior is then added as a density. Each step's Jacobian cancels the scale of its error, so the posterior is the same.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.distributions import log_density
from fishlab.accelerators.parameters import add_parameters, solved_density
from fishlab.models.arrays import Array, Arrays, Backend, Tensor, Tensors
from fishlab.models.lognormal import log_variance, lognormal
from fishlab.models.two_stage import TwoStage
from fishlab.models.two_stage.equations import expected_catches, grown, inflated, measured
from fishlab.models.two_stage.stock import Stock

_BY_INDEX = ("q", "var_obs")
_ERRORS = ("z_g", "z_catch", "z_oct", "z_jan", "z_end")
_ERRORS_WITH_0_GROUP = (*_ERRORS, "z_g0", "z_catch0", "z_link")


class TwoStageAccelerator(Accelerator):
    covers: ClassVar = {
        "growth": ("varying", "constant"),
        "zero_group": EVERY_VALUE,
        "exclude": EVERY_VALUE,
        "start_survey": EVERY_VALUE,
        "autumn_survey": EVERY_VALUE,
        "fishery_index": EVERY_VALUE,
        "less_reliable": EVERY_VALUE,
        "cv_factor": EVERY_VALUE,
        "limit": EVERY_VALUE,
    }
    knees: ClassVar = {"cv_process": 0.05, "cv_catch": 0.05, "cv_catch0": 0.05}
    solved = ("E0",)
    low_rank = False  # its errors are nearly independent already
    least_accept = 0.95

    def __init__(self, model: TwoStage) -> None:
        super().__init__(model)
        self.stock: Stock = model._stock

    def uncovered(self) -> str:
        for label, prior in self.vector.solved.items():
            if prior.support != (0, 1):
                return f"a prior on {label} that rules out part of 0 to 1"
        return super().uncovered()

    def equations(self, data: Tensors) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        parameters = add_parameters(data)
        p = {name[3:]: parameters[places] for name, places in data.items() if name.startswith("at_")}

        # Biomass and catch: one row for each season.
        errors = _ERRORS_WITH_0_GROUP if "catch0" in data else _ERRORS
        z = {name: pm.Flat(name, shape=data["catch"].shape) for name in errors}
        states, density = _centred(z, p, data, pt)
        pm.Potential("seasons", density + (solved_density(states["E0"], data) if "E0" in states else 0))

        # The indices: one row for each value.
        mean = p["q"] * pt.concatenate(measured(states, pt))[data["follows"]]
        pm.Potential(
            "indices", log_density(data["index"], mean, inflated(p["var_obs"], data["cv_factor"], pt), pt)
        )

    def inputs(self) -> Arrays:
        stock, at = self.stock, self.vector.positions()
        index, season = np.nonzero(~np.isnan(stock.index))
        places = {n: at[n][index] if n in _BY_INDEX else np.resize(at[n], len(stock.seasons)) for n in at}
        return (
            {f"at_{name}": array for name, array in places.items()}
            | _catches(stock)
            | {"follows": np.array(list(stock.kinds.values()))[index] * len(stock.seasons) + season}
            | {"index": stock.index[index, season], "cv_factor": stock.cv_factor[index, season]}
        )

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """Errors of zero, and a stock that gives up about half of itself."""
        stock, E = self.stock, rng.uniform(0.35, 0.6)
        B = np.nanmean(stock.catches["catch"]) / E / 1.5
        usual = {"mu_B": B, "mu_B0": B / 2, "E": E, "E0": 0.2}
        usual |= {"mu_g": 0.8, "mu_g0": 0.8, "q": np.nanmedian(stock.index, axis=1) / B}
        values = {p.name: usual.get(p.name, 0.15) for p in self.vector.parameters}
        errors = _ERRORS_WITH_0_GROUP if self.model.options.zero_group else _ERRORS
        free = {"u": self.vector.to_sampler(values)} | {name: np.zeros(len(stock.seasons)) for name in errors}
        return self._values(free)

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        values = {str(name): np.asarray(draw[name]) for name in draw}
        return {"u": self.vector.to_sampler(values)} | _non_centred(values, _catches(self.stock))

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        return self.model._labelled(self._values(draws))

    def _values(self, free: Mapping[str, Array]) -> dict[str, Array]:
        p = self.vector.from_sampler(free["u"])
        return p | _centred(free, p, _catches(self.stock))[0]


def _catches(stock: Stock) -> Arrays:
    place = np.arange(len(stock.seasons))
    data: Arrays = {}
    for name, catch in stock.catches.items():
        data |= {name: np.nan_to_num(catch, nan=1.0), f"has_{name}": 1.0 * ~np.isnan(catch)}
    if "catch0" not in data:
        return data
    return data | {
        "is_first": 1.0 * (place == 0),
        "has_next": 1.0 * (place < place[-1]),
        "next": np.roll(place, -1),
    }


def _centred(z: Tensors, p: Tensors, data: Tensors, xp: Backend = np) -> tuple[dict[str, Tensor], Tensor]:
    """The states, from the errors `z` and the parameters `p`, and each season's log density before the indices."""
    v = log_variance(p["cv_process"], xp)
    g = lognormal(p["mu_g"], p["var_g"], z["z_g"], xp)
    from_catch = data["catch"] / lognormal(p["E"], log_variance(p["cv_catch"], xp), z["z_catch"], xp)
    B_jan = xp.where(data["has_catch"], from_catch, p["mu_B"] * xp.exp(z["z_catch"]))
    B_oct = B_jan / grown(1, g, 1, v, z["z_jan"], xp)
    B1 = B_oct / grown(1, g, 1, v, z["z_oct"], xp)
    B2 = grown(B_jan * (1 - p["E"]), g, 2, v, z["z_end"], xp)
    states = {"B1": B1, "B_oct": B_oct, "B_jan": B_jan, "B2": B2, "g": g}

    squares = (
        z["z_g"] ** 2
        + data["has_catch"] * z["z_catch"] ** 2
        + z["z_oct"] ** 2
        + z["z_jan"] ** 2
        + z["z_end"] ** 2
    )
    recruitment = log_density(B1, p["mu_B"], p["var_B"], xp)
    if "catch0" not in data:
        return states, recruitment - squares / 2
    young, of_young = _centred_young(z, p, data, B1[..., data["next"]], xp)
    return states | young, data["is_first"] * recruitment + of_young - squares / 2


def _centred_young(
    z: Tensors, p: Tensors, data: Tensors, B1_next: Tensor, xp: Backend
) -> tuple[dict[str, Tensor], Tensor]:
    """The 0 group in January is what was caught plus what grew into next season's B1, which settles E0.

    Nothing observes its October and January biomass, so Eqs. 13-15 come to one step with four quarters' variance.
    """
    g0 = lognormal(p["mu_g0"], p["var_g0"], z["z_g0"], xp)
    from_catch = data["catch0"] / lognormal(1, log_variance(p["cv_catch0"], xp), z["z_catch0"], xp)
    caught = xp.where(data["has_catch0"], from_catch, p["mu_B0"] * xp.exp(z["z_catch0"]))
    survived = B1_next / grown(xp.exp(-g0 / 2), g0, 4, log_variance(p["cv_process"], xp), z["z_link"], xp)
    spared = xp.where(data["has_next"], survived, caught * xp.exp(z["z_link"]))
    B0, E0 = (caught + spared) * xp.exp(-g0 / 2), caught / (caught + spared)

    squares = z["z_g0"] ** 2 + data["has_catch0"] * z["z_catch0"] ** 2 + data["has_next"] * z["z_link"] ** 2
    density = log_density(B0, p["mu_B0"], p["var_B0"], xp) + xp.log(E0 * (1 - E0)) - squares / 2
    return {"B0": B0, "g0": g0, "E0": E0}, density


def _non_centred(x: Tensors, data: Tensors) -> dict[str, Tensor]:
    """The errors behind one draw of the parameters and states: the reverse of `_centred`."""
    v, g, caught = log_variance(x["cv_process"]), x["g"], expected_catches(x)
    on_catch = _noise(data["catch"], caught["catch"], log_variance(x["cv_catch"]))
    z = {
        "z_g": _noise(g, x["mu_g"], x["var_g"]),
        "z_catch": np.where(data["has_catch"], on_catch, np.log(x["B_jan"] / x["mu_B"])),
        "z_oct": _noise(x["B_oct"], x["B1"] * np.exp(g / 4), v),
        "z_jan": _noise(x["B_jan"], x["B_oct"] * np.exp(g / 4), v),
        "z_end": _noise(x["B2"], x["B_jan"] * (1 - x["E"]) * np.exp(g / 2), 2 * v),
    }
    if "catch0" not in data:
        return z
    on_catch = _noise(data["catch0"], caught["catch0"], log_variance(x["cv_catch0"]))
    on_link = _noise(x["B1"][data["next"]], x["B0"] * (1 - x["E0"]) * np.exp(x["g0"]), 4 * v)
    return z | {
        "z_g0": _noise(x["g0"], x["mu_g0"], x["var_g0"]),
        "z_catch0": np.where(data["has_catch0"], on_catch, np.log(caught["catch0"] / x["mu_B0"])),
        "z_link": np.where(data["has_next"], on_link, np.log(1 / x["E0"] - 1)),
    }


def _noise(value: Tensor, mean: Tensor, variance: Tensor) -> Tensor:
    """The reverse of `lognormal`. With no variance, or a value too small to hold, any noise will do."""
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = (np.log(value / mean) + variance / 2) / np.sqrt(variance)
    return np.where(np.isfinite(noise), noise, 0.0)


ACCELERATOR = TwoStageAccelerator
