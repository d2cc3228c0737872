"""Standardising catch per unit effort with a linear model. Numbers refer to Li and Xu (2021)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishlab.errors import InputError, amount, warn
from fishlab.indices.records import column_names, complete, nominal_by_year, read_catches
from fishlab.io.reading import read_records
from fishlab.io.source import Source
from fishlab.io.words import is_other_name

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults


@dataclass(frozen=True)
class Standardisation:
    """`index` has a row a year: `nominal` CPUE, the standardised `cpue`, and the `se` of its log.

    `regression` is the statsmodels result, and `added` the constant that was added before taking logs.
    """

    index: pd.DataFrame
    regression: RegressionResults
    added: float


def nominal_cpue(logbook: Source, by: Sequence[str] = (), covariates: Sequence[str] = ()) -> pd.DataFrame:
    """Total catch over total effort (Eq. 1), for each year and each cell of the columns `by`.

    The logbook has `year`, `catch` and `effort`, or `cpue` in place of those two.
    Any `covariates` are averaged within a cell.
    """
    table = read_records(logbook, key="year")
    by, covariates = column_names(by), column_names(covariates)
    rates = [name for name in table.columns if name == "cpue" or is_other_name(name, "index")]
    if rates and not {"catch", "effort"} <= table.columns.keys():
        warn(
            f"In {table.origin}, there is a catch rate but no catch and effort, so every record counts alike."
        )
        records = read_catches(table, "year", rates[0], None)
    else:
        records = read_catches(table, "year", "catch", "effort")
    records = records.assign(**{name: complete(table, name) for name in covariates if name not in records})
    records = records.assign(**{name: table.labels(name) for name in by if name not in records})
    cell = ["year", *by]
    totals = {"catch": "sum", "effort": "sum"} | {name: "mean" for name in covariates if name not in cell}
    cells = records.groupby(cell, as_index=False).agg(totals)
    return cells.assign(cpue=cells["catch"] / cells["effort"])


def standardise_cpue(
    logbook: Source,
    *,
    factors: Sequence[str] = (),
    covariates: Sequence[str] = (),
    cell: Sequence[str] | None = None,
    added: float = 0.1,
) -> Standardisation:
    """Fit log(CPUE + c) = year + factors + covariates + normal error (Eq. 2), and return the years' index.

    Each level of a factor gets its own effect, and each covariate a slope. Records are first pooled by year
    and by the columns in `cell`, which are the factors and covariates unless you say otherwise.
    c is `added` times the mean CPUE, and lets zero catches in.

    A year's index is the mean CPUE that the model predicts had every cell of the logbook been fished in that
    year. It is brought back from logs with Duan's smearing factor, and c is taken off again.
    """
    import statsmodels.api as sm

    factors, covariates = [name for name in column_names(factors) if name != "year"], column_names(covariates)
    by = dict.fromkeys([*factors, *(covariates if cell is None else column_names(cell))])
    cells = nominal_cpue(logbook, [name for name in by if name != "year"], covariates)
    nominal = nominal_by_year(cells)
    constant = amount("added", added) * cells["cpue"].mean()
    if constant == 0 and (cells["cpue"] == 0).any():
        raise InputError("Some cells caught nothing, and zero has no log: set added above zero.")

    design = design_matrix(cells, factors, covariates)
    if len(cells) <= design.shape[1]:
        advice = "pool by more columns" if by else "name what to allow for, in factors= or covariates="
        raise InputError(f"{len(cells)} cells are too few for {design.shape[1]} effects: {advice}.")
    others = design.iloc[:, len(nominal) :]
    regression = sm.OLS(np.log(cells["cpue"] + constant), design).fit()

    year_effects, slopes = np.split(regression.params.to_numpy(), [len(nominal)])
    conditions = np.exp(others.to_numpy() @ slopes)
    with_constant = np.exp(year_effects) * conditions.mean() * np.exp(regression.resid).mean()
    cpue = with_constant - constant
    if len(lost := nominal.index[cpue <= 0]):
        raise InputError(
            f"The index for {lost[0]} is lost under the added constant: set added lower than {added}."
        )
    typical = conditions @ others.to_numpy() / conditions.sum()
    slope = np.hstack([np.eye(len(nominal)), np.tile(typical, (len(nominal), 1))])  # for the delta method
    se = np.sqrt(np.diag(slope @ regression.cov_params().to_numpy() @ slope.T)) * with_constant / cpue

    index = pd.DataFrame({"nominal": nominal, "cpue": cpue, "se": se})
    return Standardisation(index.reset_index(), regression, float(constant))


def design_matrix(cells: pd.DataFrame, factors: list[str], covariates: list[str]) -> pd.DataFrame:
    """A column for every year, then for each level of a factor but its first, then for each centred covariate."""
    terms = [("year", pd.get_dummies(cells["year"], prefix="year", dtype=float))]
    terms += [
        (name, pd.get_dummies(cells[name], prefix=name, drop_first=True, dtype=float)) for name in factors
    ]
    terms += [(name, cells[[name]] - cells[name].mean()) for name in covariates]
    design = pd.concat([columns for _, columns in terms], axis=1)
    owners = [name for name, columns in terms for _ in columns]
    if (column := first_redundant(design)) is not None:
        raise InputError(
            f"The effect of '{owners[column]}' cannot be told apart from year and the terms before it."
        )
    return design


def first_redundant(design: pd.DataFrame) -> int | None:
    """The position of the first column that is a combination of those before it."""
    matrix = design.to_numpy()
    diagonal = np.abs(np.diag(np.linalg.qr(matrix, mode="r")))  # what each column adds to the earlier ones
    added = np.pad(diagonal, (0, matrix.shape[1] - len(diagonal)))
    redundant = np.flatnonzero(added <= 1e-9 * np.linalg.norm(matrix, axis=0))
    return int(redundant[0]) if redundant.size else None
