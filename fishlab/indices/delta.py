"""The delta-GLM, for catch rates with many zeros: whether anything is caught, and then how much."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError, unknown, warn
from fishlab.indices.glm import design_matrix, first_redundant
from fishlab.indices.records import column_names, complete, nominal_by_year, read_catches
from fishlab.io.reading import read_records
from fishlab.io.source import Source
from fishlab.io.spelling import column_name
from fishlab.text import listed

if TYPE_CHECKING:
    from statsmodels.genmod.generalized_linear_model import GLM, GLMResults

FAMILIES = ("lognormal", "gamma")


@dataclass(frozen=True)
class DeltaGLM:
    """`index` has a row a year: `nominal` CPUE, and the standardised `chance` of a catch and `cpue`.

    `se` is that of the log of `cpue`, and `lower` and `upper` bound its 95% interval. `presence` and
    `positive` are the statsmodels results, with a row for each cell. With no zeros, `presence` is None.
    """

    index: pd.DataFrame
    presence: GLMResults | None
    positive: GLMResults


def delta_glm(
    trips: Source,
    *,
    factors: Sequence[str] = (),
    covariates: Sequence[str] = (),
    family: str = "lognormal",
    year: str = "year",
    catch: str = "catch",
    effort: str | None = "effort",
) -> DeltaGLM:
    """Fit the chance of a catch by logistic regression, and the positive catch rates by a log-linear one.

    Both have an effect for each year and each level of a factor, and a slope for each covariate. `family` is
    `lognormal` or `gamma`. The last three arguments name columns; with `effort=None` the catch is already a rate.

    A year's index is chance times rate, averaged over every combination of factors and covariates that occurs in
    any year. Trips that share a year and a combination are pooled into a cell, which changes no estimate.
    """
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    year, catch, effort = column_name(year), column_name(catch), effort and column_name(effort)
    factors, covariates = [name for name in column_names(factors) if name != year], column_names(covariates)
    for name in [*factors, *covariates]:
        if name in (year, catch, "year") or [*factors, *covariates].count(name) > 1:
            raise InputError(f"'{name}' is in the model already, so it cannot be a further term.")

    table = read_records(trips, key=year)
    records = read_catches(table, year, catch, effort)
    nominal = nominal_by_year(records)
    terms = records[["year"]].assign(
        **{name: table.labels(name) for name in factors},
        **{name: complete(table, name) for name in covariates},
    )
    del table  # its cells outweigh everything else
    cells = _without_barren_levels(_pool(records["catch"] / records["effort"], terms), factors)
    terms = cells.index.to_frame(index=False)
    design = design_matrix(terms, factors, covariates)

    positive = _fit_positive(cells, design, family)
    presence = _fit_presence(cells, design)
    combinations = ~terms.assign(year=0).duplicated()
    conditions = design[combinations].iloc[:, len(nominal) :].to_numpy()
    rows = [_predict(i, conditions, presence, positive) for i in range(len(nominal))]
    index = pd.DataFrame(rows, nominal.index, columns=["chance", "cpue", "variance"])
    if family == "lognormal":  # the mean of a lognormal is its median times exp(variance / 2)
        index["cpue"] *= np.exp(positive.scale / 2)
        index["variance"] += positive.scale**2 / (2 * (cells["caught"].sum() - design.shape[1]))

    index.insert(0, "nominal", nominal)
    index["se"] = np.sqrt(index.pop("variance"))
    if len(lost := index.index[~(index["se"] < 10)]):
        raise InputError(
            f"The index for {lost[0]} is undetermined, as happens when the terms sort the zeros "
            "from the catches without fail: use fewer terms."
        )
    margin = np.exp(1.96 * index["se"])
    index = index.assign(lower=index["cpue"] / margin, upper=index["cpue"] * margin)
    return DeltaGLM(index.rename_axis(year).reset_index(), presence, positive)


def _pool(rate: pd.Series, terms: pd.DataFrame) -> pd.DataFrame:
    """For each cell, the sums that either regression needs. Zeros add nothing to any but `trips`."""
    log = np.log(rate.where(rate > 0, 1))
    sums = {"trips": 1, "caught": rate > 0, "rate": rate, "rate2": rate**2, "log": log, "log2": log**2}
    return pd.DataFrame(sums).groupby([terms[name] for name in terms]).sum()


def _without_barren_levels(cells: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """A level that never yields a catch has no catch rate to fit, and says nothing about any year."""
    for name in factors:
        caught = cells["caught"].groupby(level=name).sum()
        if barren := list(caught.index[caught == 0]):
            warn(f"Nothing was ever caught where '{name}' is {listed(barren)}, so those rows are left out.")
            cells = cells.drop(barren, level=name)
    return cells


def _fit_presence(cells: pd.DataFrame, design: pd.DataFrame) -> GLMResults | None:
    """A year or a level with no zeros gets a huge coefficient, and so the chance of 1 that fits it best."""
    from statsmodels.api import GLM, families

    outcomes = np.column_stack([cells["caught"], cells["trips"] - cells["caught"]])
    return _fit(GLM(outcomes, design, families.Binomial())) if outcomes[:, 1].any() else None


def _fit_positive(cells: pd.DataFrame, design: pd.DataFrame, family: str) -> GLMResults:
    """Cell means, weighted by their numbers, give the coefficients. The dispersion is that of single trips."""
    from statsmodels.api import GLM, families

    any_caught = cells["caught"].to_numpy() > 0
    cells, design = cells[any_caught].reset_index(drop=True), design[any_caught].reset_index(drop=True)
    n, effects = cells["caught"], design.shape[1]
    if n.sum() <= effects:
        raise InputError(f"{n.sum()} catches above zero are too few for {effects} effects: use fewer terms.")
    if (column := first_redundant(design)) is not None:
        raise InputError(
            f"Among the catches above zero, the effect of '{design.columns[column]}' cannot be told apart "
            "from year and the terms before it."
        )
    if family == "lognormal":
        model = GLM(cells["log"] / n, design, families.Gaussian(), var_weights=n)
    else:
        model = GLM(cells["rate"] / n, design, families.Gamma(families.links.Log()), var_weights=n)
    first = _fit(model, scale=1.0)
    mu = first.mu
    if family == "lognormal":
        squares = cells["log2"] - 2 * mu * cells["log"] + n * mu**2
    else:
        squares = cells["rate2"] / mu**2 - 2 * cells["rate"] / mu + n
    dispersion = max(float(squares.sum() / (n.sum() - effects)), 1e-12)  # an exact fit may round below zero
    return _fit(model, scale=dispersion, start_params=first.params.to_numpy())


def _fit(model: GLM, **settings: object) -> GLMResults:
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    # Pooled cells are often fitted exactly, which statsmodels takes for a fault.
    with (
        warnings.catch_warnings(action="ignore", category=PerfectSeparationWarning),
        np.errstate(all="ignore"),
    ):
        result = model.fit(rtol=1e-12, **settings)
    if not result.converged:
        part = type(model.family).__name__.lower()
        raise InputError(f"The delta-GLM's {part} regression did not converge: use fewer terms.")
    return result


def _predict(
    year: int, conditions: NDArray[np.float64], presence: GLMResults | None, positive: GLMResults
) -> tuple[float, float, float]:
    """The mean chance and mean CPUE in the year at this position, and the delta method's variance of log CPUE."""
    from scipy.special import expit

    years = len(positive.params) - conditions.shape[1]
    used = [year, *range(years, len(positive.params))]
    X = np.column_stack([np.ones(len(conditions)), conditions])

    def variance(result: GLMResults, weights: NDArray[np.float64]) -> float:
        gradient = weights @ X
        return float(gradient @ result.cov_params().to_numpy()[np.ix_(used, used)] @ gradient)

    chance = np.ones(len(X)) if presence is None else expit(X @ presence.params.to_numpy()[used])
    cpue = chance * np.exp(X @ positive.params.to_numpy()[used])
    share = cpue / cpue.sum()
    from_zeros = 0.0 if presence is None else variance(presence, share * (1 - chance))
    return chance.mean(), cpue.mean(), variance(positive, share) + from_zeros
