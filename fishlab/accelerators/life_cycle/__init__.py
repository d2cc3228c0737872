"""The life-cycle model in the form that is quick to sample. `models/life_cycle/statement.py` is the one to read."""

from __future__ import annotations

import copy
import functools
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.life_cycle import backward, graph
from fishlab.accelerators.life_cycle.inputs import arrays, unpack
from fishlab.models.arrays import Array, Arrays, Tensor, Tensors
from fishlab.models.life_cycle import LifeCycle, equations, population
from fishlab.models.life_cycle.data import of
from fishlab.models.life_cycle.defaults import rough_stock
from fishlab.models.life_cycle.stock import Stock
from fishlab.models.tagging.defaults import usual_movement


class LifeCycleAccelerator(Accelerator):
    covers: ClassVar = {
        "connectivity": EVERY_VALUE,
        "moves_from": EVERY_VALUE,
        "pool_areas": EVERY_VALUE,
        "plus_group": EVERY_VALUE,
        "survey_timing": EVERY_VALUE,
        "catchability": ("by-age", "fishery"),
        "share_size": EVERY_VALUE,
        "fbar_from": EVERY_VALUE,
        "fbar_to": EVERY_VALUE,
        "tag_likelihood": ("multinomial", "binomial"),
        "move_at_release": EVERY_VALUE,
        "exclude": EVERY_VALUE,
        "landings_only": EVERY_VALUE,
        "plus_age": EVERY_VALUE,
        "plus_surveys": EVERY_VALUE,
        "fishable": EVERY_VALUE,
        "spawning_time": EVERY_VALUE,
        "variance_groups": EVERY_VALUE,
    }
    knees: ClassVar = {"cv_F": 0.05, "var_BH": 0.02, "var_age0": 0.02}
    low_rank = False  # there are too many variables
    longest = 16

    def __init__(self, model: LifeCycle) -> None:
        super().__init__(model)
        self.stock: Stock = model._stock
        self.backward = backward.arrays(model._observations.seen) if self._counts_back() else {}

    @functools.cached_property
    def known(self) -> Arrays:
        return arrays(self.model)

    def _counts_back(self) -> bool:
        """Whether `backward.py` suits: it needs most of the catches, and an F that is free to follow them."""
        model, stock = self.model, self.stock
        if (
            len(stock.areas) > 1
            or stock.has_nurseries
            or model._tags
            or model._noisy
            or "var_catch" not in self.priors
        ):
            return False
        is_mostly_seen = len(of(model._observations.seen.rows, "catch")) > 0.6 * stock.arrays["M"].size
        sd_catch = np.sqrt(self.priors["var_catch"].quantile(0.5))
        return bool(is_mostly_seen and self.priors["cv_F"].quantile(0.1) > sd_catch / 3)

    def reconsidered(self, draws: xr.Dataset) -> Accelerator | None:
        """Where the catches prove far less steady than F, it is quicker to move F after all."""
        if not self.backward or np.sqrt(draws["var_catch"].median()) < 2 * draws["cv_F"].median():
            return None
        other = copy.copy(self)
        other.backward = {}
        return other

    def equations(self, data: Tensors) -> None:
        graph.add_equations(data)

    def inputs(self) -> Arrays:
        if self.model._tags:
            self.model._tags.check_reporting(self.priors)
        known = self.known | self.backward
        return {name: known[name] for name in sorted(known)}  # in one order, all stocks share one compilation

    def guess(self, rng: np.random.Generator) -> dict[str, Tensor]:
        p = rough_stock(self.model._observations.seen, rng.uniform(0.25, 0.45))
        recruits, labels = p["N0"].mean(axis=1), p.pop("q")
        p |= {"alpha": 4 * recruits / p["larvae"], "K": 1.4 * recruits / self.stock.arrays["surface"]}
        if self.stock.has_nurseries:
            p |= {"alpha": p["alpha"].clip(0, 0.5), "mu_K": p["K"].mean(), "sd_K": p["K"].mean() / 2}
        p |= {"effort_first": p["effort"][:, 0], "sd_effort": 0.15, "cv_F": 0.2, "sd_log_alpha": 1.0}
        p |= {
            "var_BH": 0.3,
            "var_age0": 0.05,
            "var_catch": 0.1,
            "var_index": 0.3,
            "var_juvenile": 0.3,
            "var_group": 0.3,
        }
        p["T"] = usual_movement(len(self.stock.areas))
        for parameter in self.vector.parameters:
            if parameter.name not in p:
                p[parameter.name] = [labels.get(k, self.priors[k].quantile(0.5)) for k in parameter.labels]
        return p

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        given = {str(name): np.asarray(draw[name]) for name in draw}
        u = self.vector.to_sampler(given)
        p, data = self._unpacked(self.vector.from_sampler(u))
        p |= {"N0": given["N1"]} | {name: given[name] for name in self.model._states if name in given}
        return {"u": u} | graph.to_sampler(p, data)

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        values = self.vector.from_sampler(draws["u"])
        p = graph.states(draws, *self._unpacked(values))
        states = {name: p[name] for name in self.model._states}
        return population.labelled(self.vector.labelled(values), states, self.stock)

    def _unpacked(self, values: Mapping[str, Array]) -> tuple[Arrays, Arrays]:
        """The parameters and the data as `graph` takes them in NumPy."""
        p = unpack(np.concatenate(list(values.values()), axis=-1), self.known)
        data = self.known | self.backward | {"T": self.stock.movement}
        if "T" in p:
            data["M"] = equations.scaled_M(p["M_max"][..., None, None], self.known)
            data["T"] = p["T"].reshape(*p["T"].shape[:-1], *self.stock.movement.shape)
        return p, data


ACCELERATOR = LifeCycleAccelerator
