"""The tagging model in the form that is quick to sample. `models/tagging/statement.py` is the one to read.

The life cycle's accelerator uses `tag_arrays` and `log_likelihood` too. T is flat here: its rows are end to end.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.distributions import log_gamma
from fishlab.accelerators.parameters import add_parameters
from fishlab.models.arrays import Array, Arrays, Integers, Tensor, Tensors
from fishlab.models.classics import baranov
from fishlab.models.tagging import defaults
from fishlab.models.tagging.groups import Tags


class TaggingAccelerator(Accelerator):
    covers: ClassVar = {
        "likelihood": ("multinomial", "binomial"),
        "move_at_release": EVERY_VALUE,
    }

    def equations(self, data: Tensors) -> None:
        import pymc as pm

        vector = add_parameters(data)
        T, reporting, M = (vector[data[f"at_{name}"]] for name in ("T", "reporting", "M"))
        pm.Potential("fit_of_tags", log_likelihood(data["F"], data["F"] + M[0], T, reporting, data))

    def inputs(self) -> Arrays:
        self.model._tags.check_reporting(self.priors)
        self.model._check_free()
        places = {f"at_{name}": at for name, at in self.vector.positions().items()}
        return {"F": self.model._F} | tag_arrays(self.model._tags) | places

    def guess(self, rng: np.random.Generator) -> dict[str, Tensor]:
        return {
            "T": defaults.usual_movement(len(self.model._F)),
            "reporting": rng.uniform(0.4, 0.8),
            "M": 0.2,
        }

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        return {"u": self.vector.to_sampler(draw)}

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        return self.vector.labelled(self.vector.from_sampler(draws["u"]))


def tag_arrays(tags: Tags) -> Arrays:
    """The `data` of `log_likelihood`. Groups that meet the very same F share a path, which is followed once."""
    areas, ages, years = len(tags.grid.areas), len(tags.grid.ages), len(tags.grid.years)
    cells = (np.arange(areas)[:, None] * ages + tags.age[:, None]) * years + tags.year[:, None]
    histories = np.column_stack([tags.home, cells[:, 0], tags.at_large])
    _, first, path = np.unique(histories, axis=0, return_index=True, return_inverse=True)
    # A path's fish in each area are linked to the same path's in every area.
    each, start, end = np.indices((len(first), areas, areas)).reshape(3, -1)
    arrays = {
        "source": each * areas + start,
        "target": each * areas + end,
        "place": start * areas + end,
        "cell": cells[first],
        "at_large": 1.0 * tags.at_large[first],
        "home": np.eye(areas)[tags.home[first]],
        "home_row": tags.home[first, None] * areas + np.arange(areas),
        "moves_first": np.full(1, float(tags.move_at_release)),
    }
    return {f"tag_{name}": x for name, x in (arrays | _of_likelihood(tags, path)).items()}


def _of_likelihood(tags: Tags, path: Integers) -> Arrays:
    """The arrays of both, so that one compilation serves them. Those of the one that is not in use are empty."""
    from scipy.special import digamma

    released, recaptured = tags.released.astype(float), tags.recaptured
    sizes, pooled = np.bincount(path, released), np.zeros((path.max() + 1, *recaptured.shape[1:]))
    np.add.at(pooled, path, recaptured)
    multinomial: Arrays = {
        "seen_at": np.flatnonzero(pooled),
        "seen": pooled[pooled > 0],
        "paths": np.arange(len(sizes)),
        "unseen": sizes - pooled.sum(axis=(1, 2)),
    }
    (group, area, lag), hits = recaptured.nonzero(), recaptured[recaptured > 0]
    binomial: Arrays = {
        "areas": np.arange(pooled.shape[1]),
        "size": sizes,
        "hits": hits,
        "hit_size": released[group],
    }
    binomial |= {"hit_at": np.ravel_multi_index((path[group], area, lag), pooled.shape), "hit_area": area}
    binomial["slope"] = (hits - 0.5) * (digamma(hits + 0.5) - digamma(0.5))
    if tags.likelihood == "multinomial":
        return multinomial | {name: x if name == "size" else x[:0] for name, x in binomial.items()}
    return {name: x[:0] for name, x in multinomial.items()} | binomial


def log_likelihood(F: Tensor, Z: Tensor, T: Tensor, reporting: Tensor, data: Tensors) -> Tensor:
    """Up to a constant. The likelihood that is not in use has no terms, and adds nothing."""
    chance = _chance_of_capture(F, Z, T, data)
    return _multinomial(chance * reporting[..., None, :, None], data) + _binomial(chance, reporting, data)


def _chance_of_capture(F: Tensor, Z: Tensor, T: Tensor, data: Tensors) -> Tensor:
    """Eqs. 4 and 5 for one fish, by path, area and years since release."""
    import pytensor.tensor as pt

    from fishlab.accelerators.cohorts import follow

    F, Z = _at(F, data["tag_cell"]), _at(Z, data["tag_cell"])
    survival, moved = pt.exp(-Z), data["tag_moves_first"][0]
    start = (1 - moved) * data["tag_home"] + moved * _at(T[..., None, None, :], data["tag_home_row"])
    entering = pt.zeros_like(survival)[:, :, 0].set(start)
    alive = follow(entering, survival, data["tag_source"], data["tag_target"], T[data["tag_place"]])
    return baranov(alive, F, Z, survival) * data["tag_at_large"][:, None, :]


def _multinomial(returned: Tensor, data: Tensors) -> Tensor:
    import pytensor.tensor as pt

    never = 1 - returned.sum(axis=(-2, -1))[..., data["tag_paths"]]
    of_returns = data["tag_seen"] * pt.log(_at(returned, data["tag_seen_at"]))
    return of_returns.sum(axis=-1) + (data["tag_unseen"] * pt.log(never)).sum(axis=-1)


def _binomial(chance: Tensor, reporting: Tensor, data: Tensors) -> Tensor:
    """The statement's `binomial`, with the terms of all the counts of zero taken together."""
    import pytensor.tensor as pt

    every = (chance.sum(axis=-1) * data["tag_size"][:, None]).sum(axis=-2)[..., data["tag_areas"]]
    of_misses = every * pt.log1p(-reporting[..., data["tag_areas"]])
    y, rate = data["tag_hits"], reporting[..., data["tag_hit_area"]]
    n = data["tag_hit_size"] * _at(chance, data["tag_hit_at"])
    enough = pt.maximum(n, y - 0.5)
    ways = log_gamma(enough + 1, pt) - log_gamma(enough - y + 1, pt) + data["tag_slope"] * pt.log(n / enough)
    return of_misses.sum(axis=-1) + (ways + y * pt.log(rate / (1 - rate))).sum(axis=-1)


def _at(table: Tensor, places: Tensor) -> Tensor:
    """The cells at these places of the flattened table."""
    return table.ravel()[places.ravel()].reshape(places.shape)


ACCELERATOR = TaggingAccelerator
