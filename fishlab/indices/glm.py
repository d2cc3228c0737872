"""Standardising catch per unit effort with a linear model. Numbers refer to Li and Xu (2021)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishlab.errors import InputError, amount
from fishlab.io.table import Source, column_name, read_table


@dataclass(frozen=True)
class Standardisation:
    """`index` has a row a year: `nominal` CPUE, the standardised `cpue`, and the `se` of its log.

    `regression` is the statsmodels result, and `added` the constant that was added before taking logs.
    """

    index: pd.DataFrame
    regression: Any
    added: float


def nominal_cpue(logbook: Source, by: Sequence[str] = (), covariates: Sequence[str] = ()) -> pd.DataFrame:
    """Total catch over total effort (Eq. 1), for each year and each cell of the columns `by`.

    The logbook has `year`, `catch` and `effort`. Any `covariates` are averaged within a cell.
    """
    table = read_table(logbook, key="year")
    by, covariates = _names(by), _names(covariates)
    records = pd.DataFrame({name: table.numbers(name) for name in ["year", "catch", "effort", *covariates]})
    for name in records:
        table.refuse(records[name].isna().to_numpy(), str(name), "the value is missing")
    table.refuse(records["year"].to_numpy() % 1 != 0, "year", "{} is not a year")
    table.refuse(records["catch"].to_numpy() < 0, "catch", "the catch {} is negative")
    table.refuse(records["effort"].to_numpy() <= 0, "effort", "effort must be above zero, not {}")
    records["year"] = records["year"].astype(int)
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

    factors, covariates = [name for name in _names(factors) if name != "year"], _names(covariates)
    by = dict.fromkeys([*factors, *(covariates if cell is None else _names(cell))])
    cells = nominal_cpue(logbook, [name for name in by if name != "year"], covariates)
    yearly = cells.groupby("year")[["catch", "effort"]].sum()
    for year in yearly.index[yearly["catch"] == 0][:1]:
        raise InputError(f"Nothing was caught in {year}, so that year can have no index: remove its rows.")
    constant = amount("added", added) * cells["cpue"].mean()
    if constant == 0 and (cells["cpue"] == 0).any():
        raise InputError("Some cells caught nothing, and zero has no log: set added above zero.")

    years, others = _design(cells, factors, covariates)
    regression = sm.OLS(np.log(cells["cpue"] + constant), pd.concat([years, others], axis=1)).fit()

    year_effects, slopes = np.split(regression.params.to_numpy(), [years.shape[1]])
    conditions = np.exp(others.to_numpy() @ slopes)
    with_constant = np.exp(year_effects) * conditions.mean() * np.exp(regression.resid).mean()
    cpue = with_constant - constant
    for year in yearly.index[cpue <= 0][:1]:
        raise InputError(
            f"The index for {year} is lost under the added constant: set added lower than {added}."
        )
    typical = conditions @ others.to_numpy() / conditions.sum()
    slope = np.hstack([np.eye(len(yearly)), np.tile(typical, (len(yearly), 1))])  # for the delta method
    se = np.sqrt(np.diag(slope @ regression.cov_params().to_numpy() @ slope.T)) * with_constant / cpue

    index = pd.DataFrame({"nominal": yearly["catch"] / yearly["effort"], "cpue": cpue, "se": se})
    return Standardisation(index.reset_index(), regression, float(constant))


def _design(
    cells: pd.DataFrame, factors: list[str], covariates: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns of the years, and those of everything else."""
    years = pd.get_dummies(cells["year"], prefix="year", dtype=float)
    terms = [
        (name, pd.get_dummies(cells[name], prefix=name, drop_first=True, dtype=float)) for name in factors
    ]
    terms += [(name, cells[[name]] - cells[name].mean()) for name in covariates]
    design = years
    for name, columns in terms:
        design = pd.concat([design, columns], axis=1)
        if np.linalg.matrix_rank(design / design.abs().max().replace(0, 1)) < design.shape[1]:
            raise InputError(
                f"The effect of '{name}' cannot be told apart from year and the terms before it."
            )
    if len(cells) <= design.shape[1]:
        raise InputError(
            f"{len(cells)} cells are too few for {design.shape[1]} effects: pool by more columns."
        )
    return years, design.iloc[:, years.shape[1] :]


def _names(columns: Sequence[str]) -> list[str]:
    return [column_name(name) for name in ([columns] if isinstance(columns, str) else columns)]
