"""The table as arrays, once the options have said which parts of it to use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError
from fishlab.models.arrays import Array

Rows = NDArray[np.int64]
Values = dict[str, Array]  # the last axis is the seasons' or the steps', or has length 1


@dataclass(frozen=True)
class Options:
    M: float = 0.0
    pulse: bool = False
    errors: Literal["ssm", "obs", "proc"] = "ssm"
    variance_ratio: float = 1.0
    seasons: Literal["independent", "exchangeable", "walk-q", "walk-n1", "walk-both"] = "independent"

    @property
    def linked(self) -> bool:
        return self.seasons != "independent"

    def walks(self, name: str) -> bool:
        return self.seasons in ("walk-both", f"walk-{name.lower()}")

    @property
    def variance_shares(self) -> tuple[float, float]:
        """The process variance and the observation variance, as multiples of the parameter `variance`."""
        return {"ssm": (self.variance_ratio, 1.0), "obs": (0.0, 1.0), "proc": (1.0, 0.0)}[self.errors]


@dataclass(frozen=True)
class Fishery:
    """The steps seen so far, of all seasons end to end."""

    seasons: list[str]
    steps: list[Any]  # each row's label, with its season's if there are several
    season: Rows  # each row's place in `seasons`
    catch: Array
    index: Array  # NaN in the gaps
    rhythm: Array
    rhythm_to_come: Array  # of the last season's remaining steps

    @property
    def several(self) -> bool:
        return len(self.seasons) > 1

    @property
    def first(self) -> Rows:
        """Each season's first row."""
        return np.flatnonzero(np.diff(self.season, prepend=-1))

    @property
    def last(self) -> Rows:
        return np.flatnonzero(np.diff(self.season, append=-1))

    @property
    def step_number(self) -> Rows:
        """Each row's number within its season, from 1."""
        return np.arange(len(self.season)) - self.first[self.season] + 1

    @property
    def has_pulse(self) -> NDArray[np.bool_]:
        """Whether any recruits arrive after the opening: for each season, or as one value if there is only one."""
        rhythm = self.total(self.rhythm)
        rhythm[-1] += self.rhythm_to_come.sum()
        return (rhythm if self.several else rhythm[0]) > 0

    @property
    def previous(self) -> Rows:
        """The row before each, or the row itself if it opens a season."""
        return np.arange(len(self.season)) - (self.step_number > 1)

    @property
    def before(self) -> Rows:
        """Where each step's opening numbers stand, among the seasons' N1 followed by the steps' closing numbers."""
        return np.where(
            self.step_number == 1, self.season, len(self.seasons) + np.arange(len(self.season)) - 1
        )

    @property
    def years(self) -> Rows:
        """The time of each season. Where seasons are named by whole numbers, a missing one leaves a gap."""
        numbered = all(name.isdecimal() and len(name) < 7 for name in self.seasons)
        return np.array(self.seasons, dtype=int) if numbered else np.arange(len(self.seasons)) + 1

    def opening(self, N1: Array, closing: Array) -> Array:
        """For each step, the value with which the step before it closed, or else its season's N1."""
        return np.concatenate([N1, closing], axis=-1)[..., self.before]

    def total(self, values: Array) -> Array:
        """The sum over each season's rows."""
        return np.add.reduceat(values, self.first, axis=-1)


def by_step(values: Mapping[str, Any], season: Any, rhythm: Any) -> dict[str, Any]:
    """Each step's q, variance and recruits, from its season's."""
    return {
        "q": values["q"][..., season],
        "variance": values["variance"][..., season],
        "recruits": rhythm * (values["alpha_R"] * values["N1"])[..., season],
    }


def arrange(data: pd.DataFrame, options: Options) -> Fishery:
    if options.pulse and "rhythm" not in data:
        raise InputError("The option pulse needs a column named 'rhythm', which the table lacks.")
    if options.errors == "ssm" and options.variance_ratio == 0:
        raise InputError("A variance_ratio of 0 leaves no process error: set errors=obs for that.")
    seen = data["catch"].notna().to_numpy()
    rows = data[seen]
    season, seasons = pd.factorize(rows["season"] if "season" in data else pd.Series([""] * len(rows)))
    if options.linked and len(seasons) < 2:
        raise InputError(f"seasons={options.seasons} links several seasons, but the table has only one.")
    labels = rows["season"] + "," + rows["step"].astype(str) if len(seasons) > 1 else rows["step"]
    rhythm = data["rhythm"].to_numpy(float) if options.pulse else np.zeros(len(data))
    return Fishery(
        seasons=list(seasons),
        steps=labels.tolist(),
        season=season,
        catch=rows["catch"].to_numpy(float),
        index=rows["index"].to_numpy(float),
        rhythm=rhythm[seen],
        rhythm_to_come=rhythm[~seen],
    )
