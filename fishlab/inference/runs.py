"""Chains that can be made longer, with memory set aside only for the draws that are about to be taken.

nutpie must be told the length of a run beforehand, and at once reserves many times the memory that its draws need.
So a long fit of a large model is made of several runs, end to end. Each has new starting values and its own
warm-up. A small model's first run is long enough for any fit. A plain statement gives no draws until its run
has ended, so each of its runs is only as long as the draws that are asked for.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishlab.models.arrays import Array

RESERVE = 1_000_000_000  # bytes that a run may reserve for draws that nobody has asked for yet
# The draws that the first run and the later ones may have even so, or warming up would take most of the time.
SHORT_RUN, LONG_RUN = 2000, 4000

# It is told the share of the draws that have been taken, if that is known.
Report = Callable[[float | None], None]


@dataclass(frozen=True)
class Settings:
    """How to run the chains."""

    chains: int
    tune: int
    target_accept: float
    low_rank: bool  # whether the sampler learns correlations, or only scales

    def adaptation(self, sample: Callable[..., Any]) -> dict[str, Any]:
        """The argument of nutpie's `sample` that says so, whose name differs between versions."""
        if not self.low_rank:
            return {}
        if "adaptation" in inspect.signature(sample).parameters:
            return {"adaptation": "low_rank"}
        return {"low_rank_modified_mass_matrix": True}


@dataclass(frozen=True)
class Trace:
    """Draws after warm-up. `positions` is (chain, draw, variable) and may be thinned; the rest is not."""

    positions: Array
    diverging: NDArray[np.bool_]
    energy: Array
    gradients: int

    @property
    def draws(self) -> int:
        return self.diverging.shape[1]


# nutpie reserves room for over a dozen vectors a draw, though only the position is stored. We then copy that one.
VECTORS = 16


def reserved_bytes(size: int, chains: int) -> int:
    """For one draw of every chain, of a model with `size` free variables."""
    return 8 * size * VECTORS * chains


class Target(Protocol):
    """A compiled model."""

    size: int  # of a position
    low_rank: bool
    least_accept: float
    longest: int
    streams: bool  # whether a run's first draws can be had before it has ended
    faults: list[str]  # of a model that has been changed

    def run(self, settings: Settings, *, seed: int, draws: int) -> Any:
        """Start some chains. The result has `draws`, and the methods `first`, `pause` and `close`."""

    def posterior(self, positions: Array) -> xr.Dataset:
        """Every quantity of a fit, at positions that are shaped (chain, draw, variable)."""


class Chains:
    """Chains of up to `most` draws each. What they return depends on the seed alone."""

    def __init__(self, target: Target, settings: Settings, *, seed: int, most: int) -> None:
        self._target, self._settings, self._seed, self._most = target, settings, seed, most
        self._affordable = RESERVE // reserved_bytes(target.size, settings.chains) - settings.tune
        self._ended: list[Trace] = []
        self._run: Any = None

    def first(self, draws: int, thin: int, report: Report) -> Trace:
        """Wait for the first `draws` of every chain, and keep one in `thin`."""
        while True:
            taken = sum(trace.draws for trace in self._ended)
            if self._run is None:
                self._run = self._next_run(taken, draws)
            wanted = min(draws - taken, self._run.draws)
            trace = self._run.first(wanted, _part_of(report, taken / draws, wanted / draws))
            if taken + wanted == draws:
                return _joined([*self._ended, trace], thin)
            self._ended.append(trace)
            self.close()

    def _next_run(self, taken: int, asked: int) -> Any:
        if not self._ended:
            seed, least = self._seed, max(SHORT_RUN, asked)
        else:
            seed = int(np.random.SeedSequence([self._seed, len(self._ended)]).generate_state(1)[0])
            least = min(taken, LONG_RUN)
        longest = min(max(self._affordable, least), self._most - taken)
        draws = longest if self._target.streams else asked - taken
        return self._target.run(self._settings, seed=seed, draws=draws)

    def pause(self) -> None:
        """Free the processor until more draws are asked for."""
        if self._run:
            self._run.pause()

    def close(self) -> None:
        if self._run:
            self._run.close()
        self._run = None


def _part_of(report: Report, before: float, share: float) -> Report:
    return lambda done: report(None if done is None else before + share * done)


def _joined(traces: list[Trace], thin: int) -> Trace:
    """The runs end to end. Each is thinned first, so that the whole length is never copied."""
    kept, taken = [], 0
    for trace in traces:
        kept.append(trace.positions[:, -taken % thin :: thin])
        taken += trace.draws
    diverging = np.concatenate([trace.diverging for trace in traces], axis=1)
    energy = np.concatenate([trace.energy for trace in traces], axis=1)
    return Trace(np.concatenate(kept, axis=1), diverging, energy, sum(trace.gradients for trace in traces))
