"""The real sole of the Eastern Channel: catches at age with no index, and what the book keeps of their fits."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab import paths
from fishlab.errors import FishlabWarning
from fishlab.inference import stored
from fishlab.inference.fit import Fit
from fishlab.models import LifeCycle
from fishlab.models.life_cycle.data import of
from fishlab.papers.paper import INTERVAL, SEED, fetch, limits
from fishlab.papers.sole import digests

ADDRESS = (
    "https://raw.githubusercontent.com/ices-eg/wg_WGMIXFISH/1b2c8bf211b3a936f9c8bce797cb62c36d314392/"
    "NorthSea/bootstrap/initial/data/WGNSSK_StockObjects/"
)
FILE, CHECKSUM = "sol7D_xsastock.Rdata", "cf17074db225eb5182a5ee8485eb7d8b0ffc8a2af406107e22fcfd27a398e6ea"
LAST_F = (0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.2)  # the guesses under which the cohort analysis is kept
THESIS_YEARS = range(2008, 2012)  # over which it gives its SSB and its F
_SLOTS = {
    "catch": "catch.n",
    "catch_weight": "catch.wt",
    "landings_weight": "landings.wt",
    "weight": "stock.wt",
    "M": "m",
    "mature": "mat",
}


def download(folder: str | Path | None = None) -> pd.DataFrame:
    """The inputs of ICES's assessment of 2020, as a table for `LifeCycle`. The default folder is in fishlab's cache."""
    import rdata

    file = fetch(ADDRESS, {FILE: CHECKSUM}, Path(folder or paths.cache("channel-sole")).expanduser()) / FILE
    with warnings.catch_warnings(action="ignore"):  # about R's classes, of which only the arrays are wanted
        stock = rdata.read_rda(file, constructor_dict={})["xsa.stock"]
    tables = {name: getattr(stock, slot).squeeze().to_series() for name, slot in _SLOTS.items()}
    tables["landed"] = (getattr(stock, "landings.n").squeeze().to_series() / tables["catch"]).clip(upper=1)
    rows = pd.concat(tables, names=["quantity"]).dropna().rename("value").reset_index()
    return rows.astype({"year": int, "age": int})


def model(like_thesis: bool = True, last_year: int = 2019) -> LifeCycle:
    """The thesis fitted the landings, and took all fish to be mature from age 3. ICES now does neither."""
    data = download().query("year <= @last_year")
    if like_thesis:
        data.loc[data["quantity"] == "mature", "value"] = (data["age"] >= 3).astype(float)
    with warnings.catch_warnings(action="ignore", category=FishlabWarning):  # of two catches of zero
        return LifeCycle(data, landings_only=like_thesis, variance_groups="catch:1")


def cohort_analysis(catch: pd.DataFrame, M: float, last_F: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pope's (1972) numbers and F, from catches by year and age whose last age is a plus group.

    `last_F` is a guess for the last year. It holds from age 3 on, and younger fish keep their recent share of it.
    In earlier years the two oldest ages are given the mean F of the three before them.
    """
    C = catch.to_numpy()
    N, F = np.zeros(C.shape), np.zeros(C.shape)

    def numbers(caught: np.ndarray, F: np.ndarray) -> np.ndarray:
        return caught * np.exp(M / 2) / (1 - np.exp(-F))

    F[-1] = last_F
    for _ in range(20):  # since the young fish's share is known only once it has been run
        N[-1] = numbers(C[-1], F[-1])
        for year in reversed(range(len(C) - 1)):
            survivors = N[year + 1, 1:-1]
            N[year, :-2] = survivors * np.exp(M) + C[year, :-2] * np.exp(M / 2)
            F[year, :-2] = np.log(N[year, :-2] / survivors) - M
            F[year, -2:] = F[year, -5:-2].mean()
            N[year, -2:] = numbers(C[year, -2:], F[year, -2:])
        F[-1, :2] = last_F * F[-6:-1, :2].mean(axis=0) / F[-6:-1, 2:].mean()
    return pd.DataFrame(N, catch.index, catch.columns), pd.DataFrame(F, catch.index, catch.columns)


def by_cohorts(stock: LifeCycle, last_F: float) -> pd.DataFrame:
    """`SSB` and `F_bar` by year, from a cohort analysis of the model's own data."""
    catch, weight, mature, M = (
        of(stock.data, name).pivot(index="year", columns="age", values="value")
        for name in ("catch", "weight", "mature", "M")
    )
    N, F = cohort_analysis(catch.fillna(0.0), M.to_numpy().mean(), last_F)
    ages = slice(stock.options.fbar_from, stock.options.fbar_to)
    return pd.DataFrame({"SSB": (N * weight * mature).sum(axis=1), "F_bar": F.loc[:, ages].mean(axis=1)})


def tables_of(fit: Fit) -> dict[str, pd.DataFrame]:
    """The chapter's further tables, which hold no observation."""
    assert isinstance(fit.model, LifeCycle)
    fits = {
        "ours": fit,
        "until 2011": stored.run(model(last_year=2011), SEED),
        "as ICES": stored.run(model(like_thesis=False), SEED),
    }
    means = {
        (name, result): limits(each.posterior[result].sel(year=THESIS_YEARS).mean("year"))
        for name, each in fits.items()
        for result in ("SSB", "F_bar")
    }
    counted = {F: by_cohorts(fit.model, F) for F in LAST_F}
    return {
        "variants": digests.histories(fits),
        "means": pd.DataFrame(means, INTERVAL).T.reset_index(level=1, names=["fit", "result"]),
        "cohorts": pd.concat(counted, names=["last_F"]).reset_index(level=1),
    }
