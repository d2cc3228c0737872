"""The production model's answers for real stocks, beside those of each stock's own assessment.

The series are other people's, and do not come with fishlab. Only our results do, and the assessments' figures.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab import paths
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.inference.sampling import sample
from fishlab.models import Production
from fishlab.models.production.knowledge import status_name
from fishlab.papers.paper import SEED
from fishlab.priors import LogNormal

FOLDER = paths.DATA / "results" / "track-record"
WAYS = ("near-unfished", "defaults", "with a hint")
HINT_CV = 0.4
_ICES_NAMES = {
    "CodNS": "Atlantic cod North Sea",
    "Had7bk": "Haddock Celtic Sea",
    "Ple7a": "Plaice Irish Sea",
    "Ple7hk": "Plaice southwest of Ireland",
    "Sol2024": "Sole Skagerrak and Kattegat",
    "Whg6a": "Whiting west of Scotland",
    "Whg7a": "Whiting Irish Sea",
    "Whg7bk": "Whiting Celtic Sea",
    "WhgNS": "Whiting North Sea",
}


def answers() -> pd.DataFrame:
    """By way of fitting and stock: the last year's B/B_msy, by its own assessment and by us.

    A fit that did not converge has no row.
    """
    table = pd.read_csv(FOLDER / "answers.csv", index_col=["way", "stock"])
    return table.fillna({"doubt": ""}).replace({"name": _ICES_NAMES})


def histories() -> pd.DataFrame:
    """By way of fitting and stock: our B/B_msy in each year."""
    return pd.read_csv(FOLDER / "histories.csv", index_col=["way", "stock"]).sort_index()


def scores(rows: pd.DataFrame) -> pd.Series:
    """How some rows of `answers` did. To be sure and wrong, a stated chance must be past 10% or 90%."""
    theirs, stated = rows["theirs"], rows["doubt"] == ""
    sure_and_wrong = (rows["overfished"] < 0.1) & (theirs < 0.8) | (rows["overfished"] > 0.9) & (theirs > 1.2)
    right_side = (rows["median"] < 1) == (theirs < 1)
    counts = {
        "stocks": len(rows),
        "median on the right side": right_side.sum(),
        "interval holds theirs": theirs.between(rows["lower"], rows["upper"]).sum(),
        "status stated": stated.sum(),
        "stated, and on the right side": (stated & right_side).sum(),
        "sure and wrong": (stated & sure_and_wrong).sum(),
    }
    return pd.Series(counts)


def read_stocks(folder: str | Path) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Each stock's table from `series.csv`, and the rows of `answers.csv`. The chapter gives their columns."""
    try:
        series, theirs = (pd.read_csv(Path(folder, f"{name}.csv")) for name in ("series", "answers"))
    except OSError as error:
        raise InputError(f"Cannot read '{error.filename}': {error.strerror}.") from None
    tables = {str(stock): rows.drop(columns="stock") for stock, rows in series.groupby("stock")}
    return tables, theirs.set_index("stock")


def model(table: pd.DataFrame, known: pd.Series, way: str) -> Production:
    """`known` is the stock's row of `answers.csv`."""
    if way == "with a hint":
        hint = LogNormal(median=float(known["hint"]), cv=HINT_CV)
        return Production(table, priors={status_name(known["hint_year"]): hint})
    return Production(table, preset="near-unfished" if way == "near-unfished" else None)


def answer(fit: Fit) -> dict[str, object]:
    """`overfished` is the posterior's chance, whether or not the fit states it."""
    last = fit.summary("B_over_Bmsy").iloc[-1][["lower", "median", "upper"]]
    overfished = float(np.mean(fit.posterior["B_over_Bmsy"].values[..., -1] < 1))
    return {**last.to_dict(), "overfished": overfished, "doubt": fit.doubt.reason if fit.doubt else ""}


def rebuild(folder: str | Path) -> Iterator[str]:
    """Fit every stock that has an answer in each of the `WAYS`, and write the results. Yields each fit's name."""
    tables, theirs = read_stocks(folder)
    rows, years = [], []
    for way in WAYS:
        for stock, known in theirs.iterrows():
            fit = sample(model(tables[str(stock)], known, way), seed=SEED)
            if not fit.converged:
                yield f"{stock}, {way}: left out. {fit.warnings[0]}"
                continue
            names = {"way": way, "stock": stock}
            quoted = known[["name", "basis", "year"]].to_dict() | {"theirs": known["B_over_Bmsy"]}
            of_hint = {"index_from": known["hint_year"], "hint_under_1": known["hint"] < 1}
            rows.append(names | quoted | of_hint | answer(fit))
            history = fit.summary("B_over_Bmsy")[["lower", "median", "upper"]].round(2)
            years.append(history.assign(**names, year=fit.model.data["year"].to_numpy()))
            yield f"{stock}, {way}"
    FOLDER.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).round(3).to_csv(FOLDER / "answers.csv", index=False, lineterminator="\n")
    columns = ["way", "stock", "year", "lower", "median", "upper"]
    pd.concat(years)[columns].to_csv(FOLDER / "histories.csv", index=False, lineterminator="\n")
