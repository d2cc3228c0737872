"""North Sea sole: where its inputs are, and what the book keeps of its fit. The inputs are not ours to ship."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishlab import paths
from fishlab.errors import FishlabWarning
from fishlab.inference import stored
from fishlab.inference.fit import Fit
from fishlab.models import LifeCycle
from fishlab.models.life_cycle.data import of
from fishlab.papers.paper import INTERVAL, SEED, fetch, paper_table
from fishlab.papers.sole import digests

ADDRESS = "https://raw.githubusercontent.com/flr/AAP/c5f9f0629fac58440b5fb5492da490ecbc5afd96/data-raw/sol4/"
OPTIONS: dict[str, Any] = {
    "plus_age": 10,
    "fbar_from": 2,
    "fbar_to": 6,
    "variance_groups": "catch:1,BTS:7-10,SNS:4-6",
}
VARIANTS: dict[str, dict[str, Any]] = {
    "landings alone": {"landings_only": True},
    "one variance each": {"variance_groups": ""},
    "all 15 ages": {"plus_age": 0},
    "without BTS": {"exclude": "BTS"},
    "without SNS": {"exclude": "SNS"},
}
CURVE_AGES = slice(3, 8)  # a catch curve needs ages that the fleet catches equally well
F_OPTIONS = np.linspace(0, 0.8, 17).round(2).tolist()


def download(folder: str | Path | None = None) -> Path:
    """Fetch the Lowestoft files that `folder` lacks, check each one's SHA-256, and return the folder.

    They are those of the R package AAP (FLR project, EUPL). The default folder is in fishlab's cache.
    """
    checksums = paper_table("sole", "north_sea_files", "file")["sha256"].to_dict()
    return fetch(ADDRESS, checksums, Path(folder or paths.cache("north-sea-sole")).expanduser())


def model(**changes: Any) -> LifeCycle:
    """With the chapter's `OPTIONS`, or some of them changed. The chapter tells of the reader's warnings."""
    with warnings.catch_warnings(action="ignore", category=FishlabWarning):
        return LifeCycle(download(), **OPTIONS | changes)


def catch_curve_F(model: LifeCycle) -> pd.Series:
    """By year, how fast each cohort's log catch falls into the next year, less M, as a mean over `CURVE_AGES`."""
    catch = np.log(
        of(model.data, "catch").query("value > 0").pivot(index="year", columns="age", values="value")
    )
    M = pd.DataFrame(model._stock.arrays["M"].T, model._stock.years, model._stock.ages)
    F = catch - catch.shift(-1).shift(-1, axis=1) - M
    return F.loc[:, CURVE_AGES].mean(axis=1).dropna()


def catch_curves(fit: Fit) -> pd.DataFrame:
    """The catch curves' `F`, and the `model`'s median at the same ages."""
    assert isinstance(fit.model, LifeCycle)
    fitted = fit.posterior["F"].sel(age=CURVE_AGES).mean(["area", "age"]).median(["chain", "draw"])
    return pd.DataFrame({"F": catch_curve_F(fit.model), "model": fitted.to_series()}).dropna()


def tables_of(fit: Fit) -> dict[str, pd.DataFrame]:
    """The chapter's further tables, which hold no observation."""
    assert isinstance(fit.model, LifeCycle)
    each, rows = fit.pointwise(), fit.model._observations.seen.rows
    scores = np.median(each.scores, axis=(0, 1)).round(1)
    curve = fit.equilibrium(seed=SEED).curve(F=np.linspace(0, 1, 26).tolist())
    fits = {"ours": fit} | {name: stored.run(model(**changes), SEED) for name, changes in VARIANTS.items()}
    limit = paper_table("sole", "ices_points", "point").at["Blim", "north-sea"]
    usual = fit.project(limit=limit, seed=SEED)
    quartiles = {
        name: curve[name].quantile([0.25, 0.5, 0.75], "draw").T.to_pandas() for name in ("catch", "landings")
    }
    return {
        "variants": digests.histories(fits),
        "q": fits["all 15 ages"].summary("q")[INTERVAL],
        "options": usual.table(),
        "options_by_F": fit.project(F=F_OPTIONS, limit=limit, seed=SEED).table(),
        "forecast": pd.Series({"assumptions": usual.assumptions}).to_frame("text"),
        "residuals": rows[["series", "year", "age"]].assign(residual=scores).set_index("series"),
        "catch_curves": catch_curves(fit),
        "yield": quartiles["catch"],
        "landings": quartiles["landings"],
    }
