"""New priors applied to old draws, by Pareto-smoothed importance sampling (Vehtari et al. 2024)."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import ReweightError
from fishlab.inference.summary import MIN_ESS
from fishlab.models.arrays import Array
from fishlab.models.draws import flatten
from fishlab.models.result_priors import log_density
from fishlab.priors import Fixed, Prior

MAX_PARETO_K = 0.7


@dataclass(frozen=True)
class Resampling:
    """Which of each chain's draws stand in for the posterior under the new priors, and how well they do."""

    chosen: NDArray[np.int64]
    pareto_k: float
    ess: float

    def of(self, draws: xr.Dataset) -> xr.Dataset:
        chain = np.arange(len(self.chosen))[:, None]
        return draws.copy(data={name: x.values[chain, self.chosen] for name, x in draws.items()})


def resample(
    posterior: xr.Dataset,
    old: Mapping[str, Prior],
    changed: Mapping[str, Prior],
    on_results: Collection[str] = (),
) -> Resampling:
    """Resample each chain in proportion to new prior over old, keeping the order of its draws.

    Repeated draws then lie side by side, so the ESS in the summary allows for them.
    `on_results` names the priors that are on results, which may have had none before.
    """
    from arviz_stats.base import array_stats

    draws = flatten(posterior[list(dict.fromkeys(name.partition("[")[0] for name in changed))])
    ratios = [
        _on_result(draws[name], old.get(name), new)
        if name in on_results
        else _log_ratio(name, draws[name], old[name], new)
        for name, new in changed.items()
    ]
    log_ratio = np.sum(ratios, axis=0)
    if not np.isfinite(log_ratio).any(axis=1).all():
        _refuse("a whole chain lies outside the new bounds")

    weights, pareto_k = _smooth(log_ratio)
    # Uneven weights and autocorrelation each cost a share of the draws.
    independent = min(weights.size, *(float(array_stats.ess(draws[name])) for name in changed))
    ess = independent * weights.sum() ** 2 / (weights**2).sum() / weights.size
    if not ess >= MIN_ESS:
        _refuse(
            "they favour values that the sampler seldom visited, so reweighting leaves an effective sample of "
            f"only {ess:.0f}, where {MIN_ESS} draws are needed"
        )
    if not pareto_k <= MAX_PARETO_K:
        _refuse(
            "they favour values that the sampler seldom visited, so a few draws would carry too much weight"
        )

    size = weights.shape[1]
    chosen = np.array(
        [np.searchsorted(w.cumsum() / w.sum(), (np.arange(size) + 0.5) / size) for w in weights]
    )
    return Resampling(chosen, pareto_k, float(ess))


def _on_result(x: Array, old: Prior | None, new: Prior) -> Array:
    return log_density(x, new) - (0 if old is None else log_density(x, old))


def _log_ratio(name: str, x: Array, old: Prior, new: Prior) -> Array:
    if isinstance(old, Fixed) or isinstance(new, Fixed):
        _refuse(f"{name} is fixed under one of the two priors, and reweighting cannot fix a value or free it")
    # No weight can stand in for draws that the old bounds forbade. A bound that no draw came near is harmless.
    is_positive = min(old.support[0], new.support[0]) >= 0
    with np.errstate(divide="ignore"):
        places = np.array([old.support[0], *np.quantile(x, [0, 0.01, 0.99, 1]), old.support[1]])
        floor, least, low, high, most, ceiling = np.log(places) if is_positive else places
    if new.support[0] < old.support[0] and least - floor < (low - least) / 2:
        _refuse(f"the draws of {name} press on its old lower bound, which the new prior lifts")
    if new.support[1] > old.support[1] and ceiling - most < (most - high) / 2:
        _refuse(f"the draws of {name} press on its old upper bound, which the new prior lifts")
    x = np.clip(x, *np.nextafter(old.support, old.support[::-1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = new._kernel().at(x) - old._kernel().at(x) if is_positive else new.logpdf(x) - old.logpdf(x)
    return np.where((x > new.support[0]) & (x < new.support[1]), ratio, -np.inf)


def _smooth(log_ratio: Array) -> tuple[Array, float]:
    """Weights with their largest values smoothed, and the shape k of their tail."""
    from arviz_stats.base import array_stats

    weights, inside = np.zeros(log_ratio.shape), np.isfinite(log_ratio)
    values = log_ratio[inside] - log_ratio[inside].max()
    if values.size < MIN_ESS or np.quantile(values, 0.9) > -0.01:  # too few to use, or no tail to smooth
        weights[inside] = np.exp(values)
        return weights, 0.0
    with np.errstate(all="ignore"):
        smoothed, pareto_k = array_stats.psislw(-values)  # it takes log likelihoods, and negates them
    weights[inside] = np.exp(smoothed - smoothed.max())
    return weights, float(pareto_k)


def _refuse(reason: str) -> NoReturn:
    raise ReweightError(f"These priors need a real refit: {reason}.")
