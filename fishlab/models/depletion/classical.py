"""The classical regressions: Leslie and Davis (1939), DeLury (1947), and Eq. 3 of Robert et al. (2010)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlab.errors import InputError, amount, warn
from fishlab.io.source import Source
from fishlab.models.arrays import Array
from fishlab.models.depletion.data import read
from fishlab.models.depletion.equations import carried_forward
from fishlab.models.depletion.fishery import Fishery, Options, arrange


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """The numbers at the opening with their 95% limits, and the catchability.

    `upper` is infinite if the data allow no decline at all, and `N1` too if the line does not fall.
    `points` has each step's `x` and `y`, as the method plots them, and the `fitted` y.
    """

    method: str
    N1: float
    lower: float
    upper: float
    q: float
    points: pd.DataFrame

    def __repr__(self) -> str:
        limits = f"95%: {self.lower:,.6g} to {self.upper:,.6g}"
        return f"{self.method} regression: N1 = {self.N1:,.6g} ({limits}), q = {self.q:.4g}"


def leslie(data: Source, *, M: float = 0.0, ricker: bool = False) -> Regression:
    """Regress the index on the catch taken before it: index = q N1 - q x. The limits are Fieller's.

    With `M`, this is Eq. 3, and `x` and `y` are carried back to the opening, so that they still lie on a line.
    `ricker` adds half of each step's own catch, since its index is a mean over the step (Ricker 1975).
    """
    fishery, _ = _one_season(data)
    seen = ~np.isnan(fishery.index)
    survival, removed = (term[seen] for term in _terms(fishery, fishery.catch, amount("M", M), ricker))
    (top, q), covariance, t = least_squares(np.column_stack([survival, -removed]), fishery.index[seen])

    # N1 is inside the limits where (top - N1 q)^2 < t^2 var(top - N1 q), which is a quadratic in N1.
    (c, b), (_, a) = np.outer([top, q], [top, q]) - t**2 * covariance
    root = np.sqrt(max(b**2 - a * c, 0))
    lower = max(c / (b + root), 0) if b + root > 0 else 0.0
    upper = (b + root) / a if a > 0 and q > 0 else np.inf
    x = removed / survival
    points = {"x": x, "y": fishery.index[seen] / survival, "fitted": top - q * x}
    return _result("Leslie", top / q if q > 0 else np.inf, lower, upper, q, points, fishery)


def delury(data: Source, *, ricker: bool = False) -> Regression:
    """Regress the log index on the effort spent before it: log index = log(q N1) - q x.

    The limits are by the delta method on log N1. `ricker` adds half of each step's own effort.
    """
    fishery, table = _one_season(data)
    stated = table["effort"] if "effort" in table else table["catch"] / table["index"]
    effort = stated.mask(stated.isna() & (table["catch"] == 0), 0.0).to_numpy()
    if np.isnan(effort).any():
        step = table["step"][np.isnan(effort)].iloc[0]
        raise InputError(f"DeLury's regression adds up the effort, which step {step} lacks.")
    seen = ~np.isnan(fishery.index)
    x, y = _terms(fishery, effort, 0.0, ricker)[1][seen], np.log(fishery.index[seen])
    (top, q), covariance, t = least_squares(np.column_stack([np.ones(len(x)), -x]), y)

    N1, lower, upper = np.inf, 0.0, np.inf
    if q > 0:
        N1, slope = np.exp(top) / q, np.array([1, -1 / q])
        factor = np.exp(min(t * np.sqrt(slope @ covariance @ slope), 700))
        lower, upper = N1 / factor, N1 * factor if q > t * np.sqrt(covariance[1, 1]) else np.inf
    return _result("DeLury", N1, lower, upper, q, {"x": x, "y": y, "fitted": top - q * x}, fishery)


def declines(fishery: Fishery, M: float) -> pd.DataFrame:
    """For each season, Eq. 3's q with the pulse allowed for, and the lower end of its 95% interval."""
    survival, removed = _terms(fishery, fishery.catch, M, ricker=True)
    added = _terms(fishery, fishery.rhythm, M, ricker=True)[1]
    table = {}
    for i, name in enumerate(fishery.seasons):
        rows = (fishery.season == i) & ~np.isnan(fishery.index)
        terms = np.column_stack([-removed[rows], survival[rows], added[rows]])
        pulsed = added[rows].max() > 0.1  # leaving out a pulse that has hardly begun errs on the safe side
        terms = terms[:, : 2 + pulsed] / fishery.index[rows, None]  # errors are in proportion
        table[name] = {"observations": rows.sum(), "q": np.nan, "q_lower": np.nan}
        if removed[rows].any() and len(terms) > terms.shape[1]:
            (q, *_), covariance, t = least_squares(terms, np.ones(len(terms)))
            table[name] |= {"q": q, "q_lower": q - t * np.sqrt(covariance[0, 0])}
    return pd.DataFrame.from_dict(table, "index")


def least_squares(terms: Array, y: Array) -> tuple[Array, Array, float]:
    """The coefficients, their covariance, and Student's t for 95% limits."""
    from scipy.special import stdtrit

    size = np.linalg.norm(terms, axis=0)  # so that the units of the catch do not matter
    inverse = np.linalg.pinv(terms / size) / size[:, None]
    coefficients, spare = inverse @ y, len(y) - terms.shape[1]
    scatter = np.sum((y - terms @ coefficients) ** 2) / spare + 1e-20 * np.mean(y**2)  # never exactly 0
    return coefficients, scatter * inverse @ inverse.T, float(stdtrit(spare, 0.975))


def _terms(fishery: Fishery, amounts: Array, M: float, ricker: bool) -> tuple[Array, Array]:
    """Eq. 3's survival since the opening and its sum: at each step's start, or with `ricker` at its mean."""
    step_number = fishery.step_number
    after = np.array(
        [np.exp(-step_number * M), carried_forward(amounts, M, step_number, fishery.first[fishery.season])]
    )
    before = np.where(step_number == 1, [[1.0], [0.0]], np.roll(after, 1, axis=1))
    survival, total = (before + after) / 2 if ricker else before
    return survival, total


def _one_season(data: Source) -> tuple[Fishery, pd.DataFrame]:
    table = read(data)
    fishery = arrange(table, Options())
    if fishery.several:
        raise InputError(f"A regression takes one season, but the table has {len(fishery.seasons)}.")
    if table["index"].count() < 3 or not fishery.catch[: np.flatnonzero(fishery.index > 0)[-1]].any():
        raise InputError(
            "A regression needs at least three steps with an index, and some catch between them."
        )
    if "rhythm" in table and table["rhythm"].any():
        warn("A regression takes the stock as closed, so it ignores the column 'rhythm'.")
    return fishery, table.dropna(subset="catch")


def _result(
    method: str, N1: float, lower: float, upper: float, q: float, points: dict[str, Array], fishery: Fishery
) -> Regression:
    if np.isinf(upper):
        warn("The index shows no clear decline as the catch mounts, so N1 is undetermined.")
    steps = pd.Index(fishery.steps, name="step")[~np.isnan(fishery.index)]
    return Regression(method, float(N1), float(lower), float(upper), float(q), pd.DataFrame(points, steps))
