"""The production model in the form that is quick to sample. `models/production/statement.py` is the one to read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from fishlab.accelerators.base import EVERY_VALUE, Accelerator, Draw
from fishlab.accelerators.parameters import add_parameters
from fishlab.accelerators.production.gaussian import (
    Approximation,
    Table,
    approximations,
    centred,
    non_centred,
    values_of,
)
from fishlab.models import result_priors
from fishlab.models.arrays import Array, Arrays, Tensors
from fishlab.models.draws import pooled, with_error
from fishlab.models.production import Production
from fishlab.models.production.curve import Curves
from fishlab.models.production.equations import exponent, next_biomass
from fishlab.models.production.stock import Stock, with_biomass
from fishlab.priors import Prior

LONG_HISTORY = 50  # years of catch before the first index value: see `gaussian.py`


class ProductionAccelerator(Accelerator):
    """The sampler moves the parameters `u`, and one number `z` for each year's biomass: see `gaussian.py`."""

    covers: ClassVar = {
        "shape": ("schaefer", "fox", "pella-tomlinson"),
        "r_form": ("jabba", "li-xu"),
        "regimes": EVERY_VALUE,
        "fixed_obs_sd": EVERY_VALUE,
        "exclude": EVERY_VALUE,
        "start": ("unknown", "unfished", "fully-fished", "depleted"),
        "growth": ("unknown", "very-slow", "slow", "medium", "fast"),
        "timing": EVERY_VALUE,
        "bounded": EVERY_VALUE,
    }
    products: ClassVar = {"q": "K"}

    def __init__(self, model: Production) -> None:
        super().__init__(model)
        self.stock: Stock = model._stock
        self.known = model._known_status()
        self.seen = max([self.stock.seen, *(year + 1 for year in self.known)])
        if model.options.bounded:
            self.seen = len(self.stock.years)

    def first_accept(self) -> float:
        """With years before the index, nearly every fit diverges at the usual target, and would only start again."""
        return 0.95 if self.stock.first_seen > 2 else self.least_accept

    def equations(self, data: Tensors) -> None:
        import pymc as pm

        from fishlab.accelerators.production.operation import LogDensity

        parameters, z = add_parameters(data), pm.Flat("z", shape=data["catch"].shape)
        value, _, _ = LogDensity()(parameters, z, *(data[name] for name in Table._fields))  # type: ignore[misc]
        pm.Potential("stock", value)

        # After the last year of which anything is known the stock only runs on, and the errors themselves are moved.
        pm.Normal("process_deviations", shape=data["unseen"].shape)

    def inputs(self) -> Arrays:
        return self._table()._asdict() | {"unseen": self.stock.years[self.seen :]}

    def _table(self) -> Table:
        stock, li_xu = self.stock, self.model.options.r_form == "li-xu"
        series, year = np.nonzero(~np.isnan(stock.index))
        longest, trend = _common_trend(stock.index)
        early = np.arange(stock.first_seen)
        m = self.model._usual_shape()
        known, seen, is_long = self.known, self.seen, stock.first_seen >= LONG_HISTORY
        low, centre, high = np.log([p.quantile([0.16, 0.5, 0.84]) for p in known.values()]).reshape(-1, 3).T
        return Table(
            regimes=np.array([max(len(stock.regimes), 1)]),
            indices=np.array([len(stock.columns)]),
            longest=np.array([longest]),
            is_li_xu=np.array([int(li_xu)]),
            is_bounded=np.array([int(self.model.options.bounded)]),
            is_long=np.array([int(is_long)]),
            bound_precision=np.array([2.0 if is_long and self.model.options.bounded else 0.0]),
            to_exponent=np.array([0.0 if li_xu else exponent(m, np) - m]),
            regime=stock.regime[:seen],
            catch=stock.removed[:seen],
            trend=trend[:seen],
            from_start=np.append(0.9**early * (1 - early / max(len(early), 1)), np.zeros(seen - len(early))),
            year=year,
            series=series,
            log_obs=np.log(stock.index[series, year]),
            known_variance=stock.known_variance[series, year],
            timing=stock.timing[series, year],
            status_year=np.array(list(known), dtype=int),
            status_centre=centre.copy(),
            status_precision=4 / (high - low) ** 2,
            status_prior=_as_numbers(list(known.values())),
        )

    def guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """A large, productive stock: one that starts at the floor has no slope to climb out by."""
        guess = {"K": 10 * np.nanmax(self.stock.catch), "r": 0.5, "m": 2.0, "s": 1.0, "psi": 0.8}
        start: dict[str, Any] = {"var_process": 0.05, "var_obs": 0.05}
        for p in self.vector.parameters:
            if p.name in guess:
                usual = np.array([self.priors[label].quantile([0.1, 0.9]) for label in p.labels])
                start[p.name] = np.clip(guess[p.name] * rng.lognormal(0, 0.3), *usual.T)
        return start | {"q": np.nanmedian(self.stock.index, axis=1) / (0.7 * start["K"].mean())}

    def start(self, rng: np.random.Generator) -> dict[str, Array]:
        return {
            "u": rng.normal(self.vector.to_sampler(self.guess(rng)), 0.1),
            "z": rng.normal(0, 0.3, self.seen),
            "process_deviations": rng.normal(0, 0.3, len(self.stock.years) - self.seen),
        }

    def to_sampler(self, draw: Draw) -> dict[str, Array]:
        u, B, seen = self.vector.to_sampler(draw), np.asarray(draw["B"]), self.seen
        parameters, linear = self._approximated(u[None, None], B[:seen, None])
        curves, variance = Curves.of(parameters), pooled(parameters["var_process"])
        z = non_centred(np.log(B[:seen, None]) - linear.rough, linear, variance)
        medians = [self._next(B[year], year, curves)[0] for year in range(seen - 1, len(B) - 1)]
        return {"u": u, "z": z[:, 0], "process_deviations": np.log(B[seen:] / medians) / np.sqrt(variance)}

    def from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        z = draws["z"].reshape(-1, self.seen).T.copy()
        parameters, linear = self._approximated(draws["u"], z)
        curves, variance = Curves.of(parameters), pooled(parameters["var_process"])
        B = list(np.exp(linear.rough + centred(z, linear, variance)))
        for deviations in np.moveaxis(draws["process_deviations"], -1, 0):
            B.append(with_error(self._next(B[-1], len(B) - 1, curves), variance, deviations.ravel()))
        return with_biomass(parameters, np.stack(B, axis=-1), self.stock)

    def _approximated(self, u: Array, like: Array) -> tuple[xr.Dataset, Approximation]:
        """The parameters, and their Gaussian approximation, with the shape of `like`: by year and draw."""
        values, table = self.vector.from_sampler(u), self._table()
        vector = np.concatenate(list(values.values()), axis=-1).reshape(like.shape[1], -1).T
        return self.vector.labelled(values), approximations(values_of(vector, table), table, like)[1]

    def _next(self, B: Array, year: int, curves: Curves) -> Array:
        """The median of the biomass that follows this year's."""
        return next_biomass(B, self.stock.removed[year], *curves.during(self.stock.regime[year]))


def _as_numbers(priors: list[Prior]) -> Array:
    """A row for each prior on the status: the first five weights of its `Kernel`, and the logs of its bounds."""
    rows = [[*prior._kernel()[:5], *np.log(result_priors.bounds(prior))] for prior in priors]
    return np.array(rows).reshape(-1, 7)


def _common_trend(index: Array) -> tuple[int, Array]:
    """The longest index, and on its scale the log of all the indices together: smoothed, and with no gaps."""
    logs, years = np.log(index), np.arange(index.shape[1])
    longest = int(np.argmax(np.isfinite(logs).sum(axis=1)))
    which, year = np.nonzero(np.isfinite(logs))
    values, levels = logs[which, year], np.nanmean(logs, axis=1)
    seen, counts = np.unique(year), np.bincount(year)
    for _ in range(20):  # by turns, each year's mean and each index's level
        means = np.bincount(year, values - levels[which])[seen] / counts[seen]
        trend = np.interp(years, seen, means)
        levels = np.bincount(which, values - trend[year]) / np.bincount(which)
    smoothed = np.convolve(np.pad(trend, 1, mode="edge"), [0.25, 0.5, 0.25], mode="valid")
    return longest, smoothed + levels[longest]


ACCELERATOR = ProductionAccelerator
