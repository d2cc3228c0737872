"""Fitting a model again to less of its data.

The jackknife leaves out one index at a time: does any one of them decide the result?
The retrospective peels off the last years: would the assessment have said the same then, and could it predict them?
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Generic, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishlab.checks.arguments import need_fit
from fishlab.checks.main_results import main_results, main_rows
from fishlab.checks.predictive import catch_against_stock
from fishlab.checks.verdict import Check, Verdict
from fishlab.errors import InputError, NeedsFunction, count
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress, reporter
from fishlab.inference.sampling import sample
from fishlab.inference.stored import stored_fit
from fishlab.models import Model
from fishlab.models.abilities import TakesCatch
from fishlab.models.draws import pooled
from fishlab.text import listed

Key = TypeVar("Key")  # what tells the refits apart

ACCEPTED = (-0.15, 0.2)  # of rho for the stock's size (Hurtado-Ferro et al. 2015)
_M = TypeVar("_M", bound=Model)
_R = TypeVar("_R", bound="Refits[Any]")
LEAST_NAIVE = 0.1  # the adjusted MASE takes no naive error to be smaller


@dataclass(frozen=True, eq=False, repr=False)
class Refits(Generic[Key]):
    """The `full` fit, the refits that converged as `fits`, and the reason for each that `failed`."""

    full: Fit
    fits: dict[Key, Fit]
    failed: dict[Key, str]

    @classmethod
    def _run(
        cls,
        full: Fit,
        models: Mapping[Key, Callable[[], Model]],
        step: str,
        stored: bool,
        progress: bool | Callable[[Progress], None],
    ) -> Self:
        """Each refit has the full fit's seed, and runs until it converges."""
        if not full.converged:
            raise InputError(f"There is nothing to compare refits with. {full.warnings[0]}")
        with reporter(progress) as report:

            def tell(key: Key, now: Progress) -> None:
                report(now if now.fraction is None else Progress(f"{step} {key}", now.fraction))

            def refit(key: Key) -> Fit:
                run = stored_fit if stored else partial(sample, progress=partial(tell, key))
                return run(models[key](), seed=full.sampling.seed)

            return gathered(cls, full, models, refit)

    def _left_out(self, name: str) -> str:
        return "".join(f" {name} {key} is left out. {why}" for key, why in self.failed.items())


def gathered(kind: type[_R], full: Fit, keys: Iterable[Key], refit: Callable[[Key], Fit]) -> _R:
    """Sort the refits into those that converged, and those that did not or that raise `InputError`."""
    done = kind(full, {}, {})
    for key in keys:
        try:
            fit = refit(key)
        except NeedsFunction:
            raise
        except InputError as error:
            done.failed[key] = str(error)
            continue
        if fit.converged:
            done.fits[key] = fit
        else:
            done.failed[key] = fit.warnings[0].partition(". Try")[0] + "."
    return done


class Jackknife(Refits[str]):
    """`fits` and `failed` are by the name of the index that was left out."""

    @property
    def change(self) -> pd.DataFrame:
        """By index left out, the relative change in the posterior median of each main result."""
        full = main_results(self.full)["median"]
        changes = [
            (fit.summary().loc[full.index, "median"] / full - 1).to_numpy() for fit in self.fits.values()
        ]
        return pd.DataFrame(changes, pd.Index(list(self.fits), name="without"), full.index, dtype=float)

    def check(self) -> Check:
        """Fails if a main result falls by over a quarter or rises by over a third, or if a refit failed."""
        change = self.change
        size = change.apply(np.log1p).abs()
        deciding, message = size.index[size.max(axis=1) > np.log(4 / 3)], "No refit converged."
        if self.fits:
            index, result = size.stack().idxmax()
            words = self.full.description.in_sentence(result)
            most = f"without {index}, {words} changes by {change.at[index, result]:+.0%}"
            message = f"In {len(self.fits)} refits, no one index decides the results. At most, {most}."
        if len(deciding):
            message = (
                f"The results rest on {listed(deciding)}: {most}. Decide which indices follow the stock, "
                "or report each fit as a scenario. An average of indices that disagree fits none of them."
            )
        if dead := [name for name, fit in self.fits.items() if _is_too_small(fit)]:
            message += (
                f" Without {listed(dead)}, the fitted stock is too small to have given the catches, "
                "so the size of that change means nothing."
            )
        passed = deciding.empty and not self.failed
        return Check("jackknife", passed, message + self._left_out("The fit without"), change)

    def __repr__(self) -> str:
        return repr(self.check())


def jackknife(
    fit: Fit, *, stored: bool = False, progress: bool | Callable[[Progress], None] = True
) -> Jackknife:
    """Fit the model without each of its indices in turn. `stored` takes the refits from `stored_fit`."""
    need_fit(fit)
    indices = fit.description.indices
    if len(indices) < 2:
        raise InputError(f"Leaving an index out takes two or more, and this fit has {len(indices)}.")
    models = {name: partial(fit.model.without_index, name) for name in indices}
    return Jackknife._run(fit, models, "Fitting without", stored, progress)


def _is_too_small(fit: Fit) -> bool:
    return isinstance(fit.model, TakesCatch) and catch_against_stock(fit).table.max(axis=None) > 0.5


def _allowed(model: Model, peels: int) -> int:
    if not model.description.tracked:
        raise InputError(
            f"The {model.name} model has no stock history to revise, so it has no retrospective."
        )
    length = len(model.description.timeline.periods)
    if count("peels", peels, 1) > length - 2:
        raise InputError(
            f"With {length} {model.description.period}s there can be at most {length - 2} peels, not {peels}."
        )
    return peels


def peel(model: _M, n: int) -> _M:
    """The model without the index values of its last `n` years, seasons or steps. See `Retrospective.convention`.

    Default priors are worked out again from what is left, so they carry nothing of those values.
    """
    return model.without_last(_allowed(model, n))


class Retrospective(Refits[int]):
    """`fits` and `failed` are by the number of the peel, from 1."""

    @property
    def convention(self) -> str:
        """What a peel is, for this model. Scores from another convention cannot be set beside these."""
        about = self.full.description
        if about.hindcasts:
            return f"Each peel is a refit that hides one more {about.period} of {about.peel_hides}."
        return f"Each peel is a refit that drops one more whole {about.period}, catches included."

    @cached_property
    def rho(self) -> pd.DataFrame:
        """Mohn's `rho` of each main result's posterior median, and the number of `peels` behind it."""
        times, rows = self.full.description.timeline.periods, {}
        for name, row in main_rows(self.full.description, self.full.posterior).items():
            if name != row or self.full.summary().at[row, "sd"] > 0:
                full = np.resize(self.full.summary(name)["median"], len(times))  # a constant, for every year
                peels = {p: np.resize(f.summary(name)["median"], len(times)) for p, f in self.fits.items()}
                rows[name] = {"rho": mohn_rho(full, peels), "peels": sum(full[-1 - p] != 0 for p in peels)}
        return pd.DataFrame.from_dict(rows, "index")

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """By time and index, the median that each peel predicted for the first time that it did not see."""
        about = self.full.description
        names = list(about.indices) if about.hindcasts else []
        window = about.timeline.periods[-1 - len(self.fits) - len(self.failed) :]
        table = pd.DataFrame(np.nan, window, names)
        if not names:
            return table
        for p, fit in self.fits.items():
            medians = np.median(pooled(fit.expected()["median"])[..., -p], axis=0)
            table.loc[window[-p]] = pd.Series(medians, fit.description.series).reindex(names)
        return table

    @cached_property
    def mase(self) -> pd.DataFrame:
        """By index, the hindcast's `mase`, the same `adjusted` for a flat index, and the number of `forecasts`."""
        return mase(self.full.description.observed.to_pandas().T.reindex_like(self.forecasts), self.forecasts)

    def check(self) -> Verdict:
        """Verdicts on rho and, where an index can be predicted, on MASE."""
        if self.mase.empty:
            return Verdict.of(self._pattern())
        return Verdict.of(self._pattern(), self._skill())

    def _pattern(self) -> Check:
        name, asked = self.full.description.tracked[0], len(self.fits) + len(self.failed)
        rho = self.rho.at[name, "rho"]
        within = bool(ACCEPTED[0] <= rho <= ACCEPTED[1])
        figure = (
            f"Mohn's rho for {self.full.description.in_sentence(name)} is {rho:+.2f}, "
            f"from {len(self.fits)} of {asked} peels"
        )
        if not self.fits:
            message = "No peel could be used, so there is no rho."
        elif within:
            message = f"There is no strong retrospective pattern: {figure}."
        else:
            message = (
                f"Earlier assessments would have put the stock too {'high' if rho > 0 else 'low'}: {figure}, where "
                f"{ACCEPTED[0]} to {ACCEPTED[1]} is usual. Expect the same of today's assessment. "
                "Look for a recent change in catchability, natural deaths or the reporting of catch."
            )
        message += f" {self.convention}{self._left_out('Peel')}"
        return Check("retrospective", within and not self.failed, message, self.rho)

    def _skill(self) -> Check:
        scores = self.mase["mase"].dropna()
        poor = self.mase.query("adjusted >= 1").index.drop("joint", errors="ignore")
        figures = ", ".join(f"{score:.2f} for {name}" for name, score in scores.items())
        if self.mase["adjusted"].isna().all():
            message = "No index has two values that a peel predicted, so there is no MASE. Try more peels."
        elif len(poor):
            message = (
                f'The model predicts {listed(poor)} no better than "the same as last time": '
                f"the ratio of their errors (MASE) is {figures}. "
                "Give little weight to its short projections, and look at the residuals of those years."
            )
        elif (scores < 1).all() and len(scores):
            message = (
                'The model predicts the data better than "the same as last time": '
                f"the ratio of their errors (MASE) is {figures}."
            )
        else:
            message = (
                'The model predicts the data closely, though the index moved so little that "the same as last time" '
                f"is hard to beat: the ratio of their errors (MASE) is {figures or 'undefined'}, or at most "
                f"{self.mase['adjusted'].max():.2f} once that is allowed for."
            )
        return Check("hindcast", poor.empty, message, self.mase)

    def __repr__(self) -> str:
        return repr(self.check())


def retrospective(
    fit: Fit, peels: int = 5, *, stored: bool = False, progress: bool | Callable[[Progress], None] = True
) -> Retrospective:
    """Fit each of the peels, which serve both rho and MASE. `stored` takes the refits from `stored_fit`."""
    need_fit(fit)
    return Retrospective._run(fit, peeled(fit.model, peels), "Fitting peel", stored, progress)


def peeled(model: Model, peels: int) -> dict[int, Callable[[], Model]]:
    """What builds each peel. That may still be refused, as when it hides a whole index."""
    return {p: partial(peel, model, p) for p in range(1, _allowed(model, peels) + 1)}


def mohn_rho(full: ArrayLike, peels: Sequence[ArrayLike] | Mapping[int, ArrayLike]) -> float:
    """The mean relative difference between each peel and the full series, in the last year that the peel saw.

    All series start in the same year. Peel p saw all but the last p, and what it says of those plays no part.
    Give peels 1, 2, ... in order, or by their numbers.
    """
    whole, differences = np.asarray(full, dtype=float), []
    numbered = peels if isinstance(peels, Mapping) else dict(enumerate(peels, 1))
    for p, series in numbered.items():
        values, last = np.asarray(series, dtype=float), len(whole) - 1 - p
        if p < 1 or not 0 <= last < len(values):
            raise InputError(f"Peel {p} must reach the year {p} before the last of the full series.")
        if whole[last]:  # nothing is relative to zero, such as the F of a closed year
            differences.append(values[last] / whole[last] - 1)
    return float(np.mean(differences)) if differences else math.nan


def mase(observed: pd.DataFrame, forecast: pd.DataFrame) -> pd.DataFrame:
    """For each index, the mean error of its forecasts over that of "the same as last time", in logs.

    Both tables have a row for each year of the hindcast's window, which opens one year before the first forecast.
    An index needs two forecasts. With several, the row `joint` pools them.
    """
    logs = np.log(observed.astype(float))
    errors = (np.log(forecast.astype(float)) - logs).abs()
    naive = (logs - logs.ffill().shift()).abs().where(errors.notna())
    groups = {name: [name] for name in observed}
    if len(groups) > 1:
        groups["joint"] = [name for name in observed if errors[name].count() >= 2]
    rows = []
    for names in groups.values():
        error, step = (table[names].melt()["value"].dropna() for table in (errors, naive))
        scales = (step.mean(), step.clip(LEAST_NAIVE).mean()) if len(error) >= 2 else (0, 0)
        rows.append([*(error.mean() / scale if scale else math.nan for scale in scales), len(error)])
    return pd.DataFrame(rows, list(groups), ["mase", "adjusted", "forecasts"])
