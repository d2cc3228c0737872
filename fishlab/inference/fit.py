"""A fitted model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError
from fishlab.files import write_file
from fishlab.inference.for_arviz import as_arviz, groups_of
from fishlab.inference.netcdf import fit_bytes
from fishlab.inference.reweight import resample
from fishlab.inference.summary import MAX_DIVERGENT, rows_named, summarise, weak
from fishlab.models.abilities import HasEquilibrium, MayWithholdStatus, Projects
from fishlab.models.base import Model
from fishlab.models.description import Description
from fishlab.models.draws import Pointwise
from fishlab.models.parameters import Priors

if TYPE_CHECKING:
    from fishlab.checks import Verdict
    from fishlab.models.life_cycle import Equilibrium
    from fishlab.models.production import Doubt


@dataclass(frozen=True)
class Sampling:
    """How the draws were made. `draws` and `divergences` count before thinning, and `draws` is for each chain.

    `plain` says that the statement itself was sampled. `edits` is empty unless the model's code had been edited.
    `faults` says where the rest of that code did not agree with the statement.
    """

    seed: int
    chains: int
    tune: int
    draws: int
    thin: int
    target_accept: float
    divergences: int
    seconds: dict[str, float]
    versions: dict[str, str]
    plain: bool = False
    edits: str = ""
    faults: list[str] = field(default_factory=list)

    @property
    def divergent_share(self) -> float:
        return self.divergences / (self.chains * self.draws)


@dataclass(frozen=True)
class Reweighting:
    """How far reweighted draws can be trusted, and the priors under which they were sampled."""

    pareto_k: float
    ess: float
    sampled_under: dict[str, str]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model with draws from its posterior, by chain and draw, with the data's own years and names."""

    model: Model
    posterior: xr.Dataset
    sampling: Sampling
    reweighting: Reweighting | None = None
    _statistics: xr.Dataset | None = None  # the sampler's, for each draw
    # A cache of its `summary` and of what its model `recorded`. A file may fill it, to spare working them out.
    _known: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def description(self) -> Description:
        """The model's description: what is observed, which results are the main ones, and their names in words."""
        return self.model.description

    @property
    def _recorded(self) -> xr.Dataset:
        if "recorded" not in self._known:
            self._known["recorded"] = self.model._recorded(self.posterior)
        return self._known["recorded"]

    @property
    def _draws(self) -> xr.Dataset:
        return self.posterior.assign(self._recorded) if self._recorded else self.posterior

    @property
    def _summary(self) -> pd.DataFrame:
        if "summary" not in self._known:
            self._known["summary"] = summarise(self.posterior)
        return self._known["summary"]

    def summary(self, names: str | Sequence[str] | None = None) -> pd.DataFrame:
        """Mean, sd, central 95%, median, bulk ESS and R-hat. `names` picks rows: `K`, `B[1989]`, or `B`."""
        return rows_named(self._summary, names, self.description)

    @property
    def converged(self) -> bool:
        """R-hat at most 1.01 and bulk ESS at least 400 throughout, and under 0.5% divergent draws."""
        return weak(self._summary).empty and self.sampling.divergent_share < MAX_DIVERGENT

    def check(self) -> Verdict:
        """Verdicts in plain words on convergence, on what the data determined, and on the fit to them."""
        from fishlab.checks import check

        return check(self)

    @cached_property
    def warnings(self) -> list[str]:
        """The messages of the checks that failed."""
        return [check.message for check in self.check() if not check.passed]

    def status(self) -> str:
        """The state of the stock in its last year, in words."""
        if not self.converged:
            return "The fit has not converged, so it says nothing yet about the stock."
        if self.doubt:
            return str(self.doubt)
        return self.model._status(self.posterior)

    @cached_property
    def doubt(self) -> Doubt | None:
        """Where `status` says that the data cannot tell: why, and the answer under each plausible assumption."""
        if self.converged and isinstance(self.model, MayWithholdStatus):
            return self.model.doubt(self.posterior)
        return None

    @property
    def overfished(self) -> float | None:
        """The chance that `status` states of the last biomass being under B_msy, or None if it states none."""
        status = self.posterior.get("B_over_Bmsy")
        if status is None or "year" not in status.dims or not self.converged or self.doubt:
            return None
        return float(np.mean(status.isel(year=-1) < 1))

    def expected(self) -> xr.Dataset:
        """By draw, series and time: the `median` of each observation, and the `variance` of its log."""
        median, variance = self.model._expected_in_order(self._draws)
        return xr.Dataset({"median": median, "variance": variance})

    def pointwise(self) -> Pointwise:
        """For each draw, every observation's residual and log likelihood."""
        return self.model._pointwise(self._draws)

    def posterior_predictive(self, *, seed: int | None = None) -> xr.DataArray:
        """One simulated set of observations for each draw."""
        return self.model._predict(self._draws, np.random.default_rng(seed))

    def project(self, **scenario: Any) -> Any:
        """Carry the stock forward, as in `project(catch=[15, 20], years=10, seed=1)`. See the model's page."""
        if isinstance(self.model, Projects):
            return self.model.project(self.posterior, **scenario)
        raise InputError(f"The {self.model.name} model has no projection.")

    def equilibrium(self, draws: int = 500, *, seed: int | None = None) -> Equilibrium:
        """A life-cycle stock in the long run, over that many of the draws: yield curves and reference points."""
        if not self.converged:
            raise InputError(f"There is no stock to carry forward. {self.warnings[0]}")
        if not isinstance(self.model, HasEquilibrium):
            raise InputError(
                f"Only the life-cycle model has an equilibrium to simulate, and this is {self.model.name}."
            )
        return self.model.equilibrium(self.posterior, draws, seed)

    def reweight(self, priors: Priors) -> Fit:
        """The fit under changed priors, with no sampling. Raises `ReweightError` where that is unsafe."""
        model, old = self.model.with_priors(priors), self.model.priors
        changed = {name: prior for name, prior in model.priors.items() if prior != old.get(name)}
        if not changed:
            return self
        on_results = [p.name for p in model.description.parameters if p.is_result]
        resampled = resample(self.posterior, old, changed, on_results)
        earlier = self.reweighting.sampled_under if self.reweighting else {}
        record = Reweighting(
            resampled.pareto_k,
            resampled.ess,
            {name: str(old.get(name, "none")) for name in changed} | earlier,
        )
        statistics = None if self._statistics is None else resampled.of(self._statistics)
        fit = Fit(model, resampled.of(self.posterior), self.sampling, record, statistics)
        if "recorded" in self._known:
            fit._known["recorded"] = resampled.of(self._recorded)
        return fit

    def to_arviz(self, *, seed: int | None = 0) -> Any:
        """The fit as ArviZ takes it, for `az.loo`, `az.plot_ppc` and the like.

        Its groups are `posterior`, `sample_stats`, `log_likelihood`, `observed_data` and `posterior_predictive`,
        which is simulated with the `seed`. A fit that did not keep its sampler's statistics has `sample_stats`
        only if no draw diverged.
        """
        groups = {"posterior": self.posterior}
        shape = self.posterior.sizes["chain"], self.posterior.sizes["draw"]
        if self._statistics is not None:
            groups["sample_stats"] = self._statistics
        elif self.sampling.divergences == 0:
            groups["sample_stats"] = xr.Dataset(
                {"diverging": (("chain", "draw"), np.zeros(shape, dtype=bool))}
            )
        return as_arviz(groups | groups_of(self.model, self._draws, seed))

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a netCDF file that holds the draws, data, priors, options, seed and library versions."""
        write_file(Path(path).expanduser(), fit_bytes(self), overwrite)

    def __repr__(self) -> str:
        sizes, state = self.posterior.sizes, "converged" if self.converged else "NOT CONVERGED"
        if self.reweighting:
            state = f"reweighted, {state}"
        return (
            f"Fit of the {self.model.name} model ({self.description.about}): "
            f"{sizes['chain']} chains of {sizes['draw']:,} draws, seed {self.sampling.seed}, {state}"
        )
