"""Outlines: of a run that only a widget shows, just the few numbers that it draws.

A slider with ten stops needs ten fits, whose draws would weigh on every copy of the book. So an outline keeps
what a function of the draws returns, and one whole draw, by which a test tells whether the model or that
function has changed.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishlab.errors import InputError
from fishlab.files import replacing
from fishlab.inference import stored
from fishlab.models import Model
from fishlab.models.arrays import Array
from fishlab.text import rounded

_SEED = 1


@dataclass(frozen=True)
class Outline:
    """A model, and the function that takes its posterior draws and returns, by name, the arrays to keep."""

    model: Model
    keep: Callable[[xr.Dataset], Mapping[str, ArrayLike]]

    @property
    def file_name(self) -> str:
        return stored.file_name(self.model, _SEED).removesuffix(".nc") + ".json"

    def find(self) -> dict[str, Array] | None:
        """The stored arrays, or None if none come with the book."""
        path = next(stored.RESULTS.glob(f"*/*{self.file_name}"), None)
        if path is None:
            return None
        kept = json.loads(path.read_text(encoding="utf-8"))["kept"]
        return {name: np.array(values, dtype=float) for name, values in kept.items()}

    def arrays(self) -> dict[str, Array]:
        """The stored arrays. On a miss, as with a reader's own data, the model is fitted."""
        return self.find() or self.of(self._converged_draws())

    def of(self, draws: xr.Dataset) -> dict[str, Array]:
        """The same arrays from any draws, such as those of a visitor's refit."""
        return {name: np.asarray(values, dtype=float) for name, values in self.keep(draws).items()}

    def store(self, path: Path, fresh: bool = False) -> None:
        """Unless `fresh`, a fit that is already in the user's cache is not run again."""
        draws = self._converged_draws(fresh)
        probe = stored.sampled_part(self.model, draws).isel(chain=[0], draw=[0])
        four_digits = np.vectorize(rounded, otypes=[float])
        record = {
            "kept": {name: four_digits(values).tolist() for name, values in self.of(draws).items()},
            "probe": probe.to_dict(),
            "marks": self._marks(probe),
        }
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(record, separators=(",", ":")), encoding="utf-8")

    def is_current(self, path: Path) -> bool:
        """Whether today's model, and today's `keep`, make of the whole draw what they made of it then."""
        record = json.loads(path.read_text(encoding="utf-8"))
        try:
            today = self._marks(xr.Dataset.from_dict(record["probe"]))
        except (KeyError, ValueError):  # the model samples something else now
            return False
        then = record["marks"]
        return list(today) == list(then) and np.allclose(list(today.values()), list(then.values()), rtol=1e-6)

    def _marks(self, probe: xr.Dataset) -> dict[str, float]:
        sums = {name: float(np.nansum(x)) for name, x in self.of(self.model._derive(probe)).items()}
        return sums | {"log density": stored.log_density(self.model, probe)[0]}

    def _converged_draws(self, fresh: bool = False) -> xr.Dataset:
        fit = stored.run(self.model, _SEED) if fresh else stored.stored_fit(self.model, seed=_SEED)
        if not fit.converged:
            raise InputError(f"This run cannot be shown. {fit.warnings[0]}")
        return fit.posterior
