"""What only some models can do. A model has an ability if it has these methods, each of which takes a fit's draws."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

import pandas as pd
import xarray as xr

from fishlab.errors import InputError
from fishlab.models.operating import OperatingModel
from fishlab.models.scenarios import Interim, Levels

if TYPE_CHECKING:
    from fishlab.models.life_cycle import Equilibrium
    from fishlab.models.production import Doubt
    from fishlab.models.production.curve import Curves


class Unable(InputError):
    """A model of one's own lacks what an ability needs. The message says what to add, and a report shows it."""


@runtime_checkable
class TakesCatch(Protocol):
    def uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        """By draw and time: whether the recorded catch is more than the stock could have given."""


@runtime_checkable
class Projects(Protocol):
    def project(self, draws: xr.Dataset, **scenario: Any) -> Any:
        """What `Fit.project` returns."""

    def usual_projection(
        self,
        draws: xr.Dataset,
        catch: Levels,
        years: int | None,
        interim_catch: Interim = None,
    ) -> Any:
        """The projection that a report shows, or else a sentence that says why there is none."""


@runtime_checkable
class HasOperatingModel(Protocol):
    def operating_model(self, draws: xr.Dataset, years: int) -> OperatingModel:
        """The true stock on which control rules are tried, for that many years from the table's last."""


@runtime_checkable
class HasEquilibrium(Protocol):
    def equilibrium(self, draws: xr.Dataset, count: int, seed: int | None) -> Equilibrium:
        """What `Fit.equilibrium` returns."""


@runtime_checkable
class HasProductionCurve(Protocol):
    def curves(self, draws: xr.Dataset) -> Curves:
        """Each draw's r, K and m, in each regime."""

    def process_errors(self, draws: xr.Dataset) -> xr.DataArray:
        """By draw and year, the log of the biomass over its median."""


@runtime_checkable
class MayWithholdStatus(Protocol):
    def doubt(self, draws: xr.Dataset) -> Doubt | None:
        """What `Fit.doubt` gives."""


class Finding(NamedTuple):
    """The outcome of a check that only one model has. `fishlab.checks` makes a `Check` of it."""

    name: str
    passed: bool
    message: str
    table: pd.DataFrame


@runtime_checkable
class ChecksItself(Protocol):
    def findings(self, draws: xr.Dataset) -> list[Finding]:
        """The checks that this model adds to those of every fit."""
