"""The production model's answers for real stocks, beside those of each stock's own assessment.

The series are other people's, and do not come with fishlab. Only our results do, and the assessments' figures.
There are two collections: the stocks on which the defaults were chosen, and the `unseen` ones, which were found later.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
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
from fishlab.text import listed

FOLDER = paths.DATA / "results" / "track-record"
WAYS = ("near-unfished", "defaults", "with a hint")
HINT_CV = 0.4
UNSEEN_FOLDER = "real_stocks_us"  # the name of the folder that holds the unseen stocks
_NOT_TRIED = {("near-unfished", "YELLGB")}  # it samples for many minutes, and has not converged when it stops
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


def answers(unseen: bool = False) -> pd.DataFrame:
    """By way of fitting and stock: the last year's B/B_msy, by its own assessment and by us.

    A fit that did not converge has no row.
    """
    table = pd.read_csv(_file("answers", unseen), index_col=["way", "stock"], dtype={"doubt": "str"})
    return table.fillna({"doubt": ""}).replace({"name": _ICES_NAMES})


def histories(unseen: bool = False) -> pd.DataFrame:
    """By way of fitting and stock: our B/B_msy in each year."""
    return pd.read_csv(_file("histories", unseen), index_col=["way", "stock"]).sort_index()


def _file(name: str, unseen: bool) -> Path:
    return FOLDER / (f"unseen-{name}.csv" if unseen else f"{name}.csv")


def quoted() -> pd.DataFrame:
    """The defaults' `scores` on unseen stocks, as they were measured once, at commit 2f448fb.

    They count stocks whose answers are kept back, so `rebuild` cannot make them again. A gap was not recorded.
    """
    us = {"stocks": 53, "status stated": 27, "stated, and on the right side": 21}
    us |= {"stated, and interval holds theirs": 15, "sure and wrong": 2}
    others = {"stocks": 27, "status stated": 15, "sure and wrong": 2}
    return pd.DataFrame([us, others], ["US", "others"], dtype="Int64")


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


def collections(folder: str | Path) -> list[Path]:
    """The folders within this one that have a `series.csv` and an `answers.csv`, or else this one itself."""
    within = sorted(file.parent for file in Path(folder).glob("*/series.csv"))
    return [each for each in within if (each / "answers.csv").exists()] or [Path(folder)]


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


def rebuild(folder: str | Path, fitted: Mapping[str, Fit] | None = None) -> Iterator[str]:
    """Fit every stock that has an answer in these `collections`, and write the results. Yields each fit's name.

    `fitted` has, by stock, any fits with the defaults that need not be run again.
    """
    found = collections(folder)
    if len(seen := [each.name for each in found if each.name != UNSEEN_FOLDER]) > 1:
        raise InputError(
            f"Besides {UNSEEN_FOLDER}, the record has one collection: choose among {listed(seen)}."
        )
    for each in found:
        yield from _rebuild(each, each.resolve().name == UNSEEN_FOLDER, fitted or {})


def _rebuild(folder: Path, unseen: bool, fitted: Mapping[str, Fit]) -> Iterator[str]:
    tables, theirs = read_stocks(folder)
    rows, years = [], []
    for way in WAYS[1:] if unseen else WAYS:  # the preset only shows why the defaults are as they are
        for stock, known in theirs.iterrows():
            if (way, stock) in _NOT_TRIED:
                continue
            if way == "defaults" and stock in fitted:
                fit = fitted[str(stock)]
            else:
                fit = sample(model(tables[str(stock)], known, way), seed=SEED)
            if not fit.converged:
                yield f"{stock}, {way}: left out. {fit.warnings[0]}"
                continue
            names = {"way": way, "stock": stock}
            of_theirs = known[["name", "basis", "year"]].to_dict() | {"theirs": known["B_over_Bmsy"]}
            of_hint = {"index_from": known["hint_year"], "hint_under_1": known["hint"] < 1}
            rows.append(names | of_theirs | of_hint | answer(fit))
            history = fit.summary("B_over_Bmsy")[["lower", "median", "upper"]].round(2)
            years.append(history.assign(**names, year=fit.model.data["year"].to_numpy()))
            yield f"{stock}, {way}"
    FOLDER.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).round(3).to_csv(_file("answers", unseen), index=False, lineterminator="\n")
    columns = ["way", "stock", "year", "lower", "median", "upper"]
    pd.concat(years)[columns].to_csv(_file("histories", unseen), index=False, lineterminator="\n")
