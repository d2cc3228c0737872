"""Splitting a length frequency into cohorts. Numbers refer to Alemany et al. (2017)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishlab.errors import InputError, amount, count, unknown, warn
from fishlab.indices.mixture import FAMILIES, Array, Mixture
from fishlab.indices.records import complete
from fishlab.io.reading import read_records
from fishlab.io.source import Source
from fishlab.io.spelling import column_name
from fishlab.io.table import Table
from fishlab.text import listed

SPREADS = ("constant-cv", "free")


@dataclass(frozen=True)
class Cohorts:
    """`estimates` has a row a cohort, smallest first: its `share` of the animals, and its `mean` length and `sd`.

    Each has a standard error, such as `share_se`. `classes` has a row a length class: its `lower` and `upper`
    edges, its `count`, and the count expected in all (`expected`) and of each cohort (`cohort1`, ...).
    `deviance` measures the misfit, on `df` degrees of freedom, and a small `p_value` says that it is not chance.
    """

    estimates: pd.DataFrame
    classes: pd.DataFrame
    deviance: float
    df: int
    p_value: float

    def weights(self, a: float, b: float) -> pd.Series:
        """The weight of each cohort's animal of mean length, where weight = a * length ** b."""
        if 0 in (amount("a", a), amount("b", b)):
            raise InputError("In a length-weight relation, a and b must be above zero.")
        return (a * self.estimates["mean"] ** b).rename("weight")


def split_cohorts(
    lengths: Source, cohorts: int = 2, *, family: str = "lognormal", spread: str = "constant-cv"
) -> Cohorts:
    """Fit one curve for each cohort to counts by length class (Macdonald and Pitcher 1979).

    `lengths` has `count`, and `length_upper`, `length_lower` or `length_mid`.
    Its first and last classes are open-ended.
    `family` is `normal`, `lognormal` or `gamma`. `spread` is `constant-cv`, or `free` for an SD each.
    The fit needs no starting values and draws no random numbers. Cohorts that cannot be told apart are refused,
    and a warning says when one cohort fewer would fit as well.
    """
    from scipy.special import chdtrc

    cohorts = count("cohorts", cohorts, least=1)
    for kind, choice, known in (("family", family, FAMILIES), ("spread", spread, SPREADS)):
        if choice not in known:
            raise unknown(kind, choice, known)
    edges, counts = _read_lengths(lengths)
    mixture = Mixture(edges, counts, family, free=spread == "free")
    unknowns, filled = mixture.size(cohorts), np.count_nonzero(counts)
    if filled < unknowns + 2:
        raise InputError(
            f"{filled} length classes hold animals, and {cohorts} cohort(s) need at least {unknowns + 2}: "
            "use narrower classes or fewer cohorts."
        )

    fits = mixture.fits(cohorts)
    best = fits[-1]
    values, errors = mixture.unpack(best), mixture.standard_errors(best)
    if cohorts > 1:
        _judge_separation(values, errors, mixture, fits)

    # A class where next to nothing is seen or expected cannot show a misfit, so it earns no degree of freedom.
    total, deviance = mixture.total(best), mixture.deviance(best)
    df = int(np.count_nonzero((counts > 0) | (total >= 0.5))) - 1 - unknowns
    p_value = float(chdtrc(df, deviance))
    if p_value < 0.001:
        warn(
            f"The {cohorts} cohort(s) fit these lengths badly (deviance {deviance:.0f} on {df} degrees of freedom), "
            "so the standard errors are too small: try another number of cohorts, family or spread."
        )

    numbers = pd.RangeIndex(1, cohorts + 1, name="cohort")
    estimates = pd.DataFrame(index=numbers)
    for name, value, error in zip(("share", "mean", "sd"), values, errors, strict=True):
        estimates[name], estimates[f"{name}_se"] = value, error
    classes = {"lower": [0, *edges], "upper": [*edges, np.inf], "count": counts, "expected": total}
    classes |= {f"cohort{i}": row for i, row in zip(numbers, mixture.expected(best), strict=True)}
    return Cohorts(estimates, pd.DataFrame(classes), deviance, df, p_value)


def _judge_separation(values: Array, errors: Array, mixture: Mixture, fits: list[Array]) -> None:
    """Refuse a split that means nothing, and warn of one that holds only if the number of cohorts is known."""
    from scipy.special import chdtri

    _, mean, sd = values
    k, deviances = len(mean), [mixture.deviance(x) for x in fits]
    # Two skewed curves can mimic one symmetric hump, and the reverse, so a lone cohort may have any shape.
    shapes = [replace(mixture, family=family) for family in FAMILIES]
    deviances[0] = min(shape.deviance(shape.fits(1)[0]) for shape in shapes)

    def needless(fewer: int) -> bool:
        """A rough likelihood-ratio test at 5%: the chi-squared law is not exact for a number of components."""
        return deviances[fewer - 1] - deviances[-1] < chdtri(mixture.size(k) - mixture.size(fewer), 0.05)

    apart = np.diff(mean) / np.sqrt((sd[1:] ** 2 + sd[:-1] ** 2) / 2)
    i = np.argmin(apart)
    causes = {
        "a single cohort fits as well": needless(1),
        f"the means of cohorts {i + 1} and {i + 2} are under one SD apart": apart[i] < 1,
        "very different splits fit equally well": not np.all(errors[0] < 0.25),
    }
    if cause := next((cause for cause, holds in causes.items() if holds), None):
        remedy = "use spread='constant-cv'" if mixture.free else "measure more animals"
        raise InputError(
            f"{k} cohorts cannot be told apart in these lengths, since {cause}: try another number, or {remedy}."
        )
    if needless(k - 1):
        warn(
            f"{k - 1} cohorts fit these lengths as well as {k}, "
            f"so trust this split only if you know from elsewhere that there are {k}."
        )


def older_share(numbers: ArrayLike, weights: ArrayLike) -> float:
    """The share of the total weight that is in every cohort but the first: the 1+ group's share (Eq. 1).

    `numbers` are the cohorts' counts or shares, and `weights` their mean weights, youngest first.
    """
    n = np.array([amount("A cohort's number", value) for value in np.ravel(numbers)])
    w = np.array([amount("A cohort's weight", value) for value in np.ravel(weights)])
    if len(n) != len(w) or len(n) < 2:
        raise InputError(
            f"Give a number and a weight for each of two or more cohorts, not {len(n)} and {len(w)}."
        )
    if n @ w == 0:
        raise InputError("The cohorts weigh nothing in all, so they have no shares.")
    return float(n[1:] @ w[1:] / (n @ w))


def _read_lengths(source: Source) -> tuple[Array, Array]:
    """The edges between the classes, and the counts, of which there is one more."""
    table = read_records(
        source, key="count", or_else=lambda cell: _is_length(cell) or column_name(cell) == "length"
    )
    named = [name for name in table.columns if re.match("length_(upper|lower)", name, re.IGNORECASE)]
    middles = [] if named else [name for name in table.columns if _is_length(name)]
    if len(middles) != 1 and (
        len(named) not in (1, 2) or len({name[:12].lower() for name in named}) < len(named)
    ):
        raise InputError(
            f"In {table.origin}, one column must be named 'length_upper' or 'length_lower', for the edge of each "
            f"class that it holds, or 'length_mid' for its middle: found {', '.join(table.columns)}."
        )
    column = (named or middles)[0]
    table = _with_counts(table, [*named, *middles])
    counts = complete(table, "count")
    table.refuse(counts < 0, "count", "the count {} is negative")
    if not counts.any():
        raise InputError(f"In {table.origin}, every count is zero.")

    # The outer edge of the open end is not used, so it may be blank or infinite.
    outer = len(counts) - 1 if column.lower().startswith("length_upper") else 0
    cells = list(table.columns[column])
    if re.fullmatch(r"[+-]?(inf|infinity|\N{INFINITY})", str(cells[outer]).strip(), re.IGNORECASE):
        cells[outer] = None
    lengths = replace(table, columns=table.columns | {column: cells}).numbers(column)
    inner = (np.arange(len(counts)) != outer) | bool(middles)
    table.refuse(inner & np.isnan(lengths), column, "the value is missing")
    table.refuse(inner & (lengths <= 0), column, "a length must be above zero, not {}")
    widths = np.diff(lengths, prepend=np.nan)
    table.refuse(widths <= 0, column, "{} is not above the row before, so give one sample in order of length")

    table.remark(
        widths > 1.5 * np.nanmin(widths, initial=np.inf),
        column,
        "the step in length is wider than elsewhere and is read as one class, so give any empty class its row",
    )
    table.remark(counts % 1 != 0, "count", "the standard errors hold only for counts of animals measured")
    if middles:
        return lengths[1:] - np.nanmin(widths, initial=np.inf) / 2, counts
    return lengths[inner], counts


def _is_length(header: object) -> bool:
    pattern = r"length_(upper|lower)|length[_.]?mid|mid[_.-]?(length|point)|ml$"
    return bool(re.match(pattern, column_name(header), re.IGNORECASE))


def _with_counts(table: Table, lengths: Sequence[str]) -> Table:
    """With no column `count`, it is the column `total`, or else the sum of a column for each sample."""
    if "count" in table.columns:
        return table
    others = [name for name in table.columns if name not in lengths and table.headings[name]]
    samples = ["total"] if "total" in others else [name for name in others if _could_be_counts(table, name)]
    if not samples:
        raise table.lacks("count")
    warn(f"In {table.origin}, no column is named 'count', so the counts are taken from {listed(samples)}.")
    for name in samples:
        table.refuse(table.numbers(name) < 0, name, "the count {} is negative")
    counts = np.nansum([table.numbers(name) for name in samples], axis=0)
    return replace(table, columns=table.columns | {"count": counts.tolist()})


def _could_be_counts(table: Table, name: str) -> bool:
    """Whole numbers that fall somewhere, which a year, a weight at length and a running total do not."""
    values = np.nan_to_num(table.numbers(name))
    return bool((values % 1 == 0).all() and (np.diff(values) < 0).any())
