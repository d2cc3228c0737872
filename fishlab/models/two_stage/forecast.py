"""The winter forecast: January's biomass, from the surveys of July and October."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, ReweightError, amount, unknown
from fishlab.models.draws import central, pooled
from fishlab.models.lognormal import log_variance, lognormal
from fishlab.models.two_stage.equations import grown, mean_after
from fishlab.models.two_stage.stock import Stock

COPIES = 4  # of each draw, each with its own process deviations
FEWEST = 200  # effective draws, under which the surveys are too surprising to go on without a refit


@dataclass(frozen=True)
class Forecast:
    """One season's biomass in January, before any catch, as draws."""

    season: int
    B_jan: np.ndarray

    def summary(self) -> pd.Series:
        """The median, and the limits of the central 95%."""
        return pd.Series(central(self.B_jan), name=f"B_jan[{self.season}]")

    def risk(self, limit: float) -> float:
        """The chance that it is under the limit."""
        return float(np.mean(amount("limit", limit) > self.B_jan))


def forecast(
    stock: Stock,
    posterior: xr.Dataset,
    *,
    surveys: Mapping[str, float] | None = None,
    seed: int | None = None,
) -> Forecast:
    """With `surveys`, such as {"bts": 0.6, "cgfs": 0.5}, forecast the season after the table's last.

    That needs no refit: given the parameters and g, log biomass and the log surveys are jointly normal, and each
    draw is weighted by how well it foretold them. With no `surveys`, the table's last season must be under way.
    """
    if surveys is None:
        if not np.isnan(stock.catches["catch"][-1]):
            raise InputError(
                f"Season {stock.seasons[-1]} has its catch, so it is over: give the next one's surveys, or add a row "
                "for it with the catch blank."
            )
        return Forecast(int(stock.seasons[-1]), pooled(posterior["B_jan"])[:, -1])
    by_kind = {kind: name for name, kind in stock.kinds.items() if kind < 2}
    for name, value in surveys.items():
        if name not in by_kind.values():
            raise unknown("survey", name, by_kind.values() or ["none: this model has no survey"])
        if amount(name, value) == 0:
            raise InputError(f"{name} must be above zero, since its errors are lognormal.")

    def draws(name: str, **place: str) -> np.ndarray:
        values = posterior[name].sel(place)
        return np.repeat(
            (values.isel(season=-1) if "season" in values.dims else values).values.ravel(), COPIES
        )

    rng, v = np.random.default_rng(seed), log_variance(draws("cv_process"))
    g = lognormal(draws("mu_g"), draws("var_g"), rng.standard_normal(len(v)))
    expected, spread = draws("mu_B"), draws("var_B")
    if "B0" in posterior:
        expected, spread = mean_after(draws("B0") * (1 - draws("E0")), draws("g0"), 4), 4 * v
    mean, log_weight = np.log(expected) - spread / 2, np.zeros(len(v))
    for kind in (0, 1):
        if kind == 1:  # on from July to October
            mean, spread = np.log(grown(np.exp(mean), g, 1, v, 0)), spread + v
        if (name := by_kind.get(kind, "")) in surveys:
            error = draws("var_obs", index=name)
            surprise = np.log(surveys[name] / draws("q", index=name)) + error / 2 - mean
            total = spread + error
            log_weight -= (np.log(total) + surprise**2 / total) / 2
            mean, spread = mean + spread / total * surprise, spread * error / total

    weights = np.exp(log_weight - log_weight.max())
    weights /= weights.sum()
    if 1 / np.sum(weights.reshape(-1, COPIES).sum(axis=1) ** 2) < FEWEST:
        raise ReweightError(
            "These surveys are far from what the fit expects: add them to the table as a row, and fit it."
        )
    B_oct = rng.lognormal(mean, np.sqrt(spread))
    chosen = np.searchsorted(weights.cumsum(), (np.arange(len(v)) + 0.5) / len(v))
    return Forecast(int(stock.seasons[-1]) + 1, grown(B_oct, g, 1, v, rng.standard_normal(len(v)))[chosen])
