"""Several fits of one stock, pooled into one answer."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import FishlabWarning, InputError, amount, unknown, warn
from fishlab.files import write_file
from fishlab.inference import pooling
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import ensemble_bytes
from fishlab.inference.summary import main_rows, rows_named
from fishlab.models.abilities import HasOperatingModel, Projects, Unable
from fishlab.models.description import Description
from fishlab.models.draws import central, evenly_spaced, flatten
from fishlab.models.production import Doubt, Projection
from fishlab.models.production.curve import has_kobe_ratios, last_chances
from fishlab.models.production.doubt import stated_status
from fishlab.models.production.projection import usual_catches
from fishlab.models.scenarios import Interim, Levels
from fishlab.text import chance, listed, three_digits

if TYPE_CHECKING:
    from fishlab.checks import Verdict

Weights = Sequence[float] | Mapping[str, float] | None
MOST_RUNS = 200


class Ensemble:
    """Named fits of one stock, called its runs, as a mixture in which each counts by its weight.

    `weights` are in the order of the runs, or by their names, and are equal by default. A run with a weight of 0 is
    shown beside the others, and counts for nothing. The runs must have converged, and must end in the same year.
    They must also have the same catches, which is how a stock is known, unless `catches_differ` is True.
    """

    converged = True  # since any other run is refused

    def __init__(
        self, fits: Mapping[str, Fit], weights: Weights = None, *, catches_differ: bool = False
    ) -> None:
        self.fits: dict[str, Fit] = _checked_fits(fits)  #: The runs, by name.
        self.weights: pd.Series = checked_weights(weights, list(self.fits))  #: By run. They add up to 1.
        self.catches_differ = bool(catches_differ)
        check_one_stock({name: fit.description for name, fit in self.fits.items()}, self.catches_differ)

        sizes = pd.Series(
            {
                name: fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
                for name, fit in self.fits.items()
            }
        )
        self._counts = pooling.draw_counts(sizes, self.weights)
        parts = {name: evenly_spaced(fit.posterior, self._counts[name]) for name, fit in self.fits.items()}
        #: Draws of whatever all runs report, as one chain. Each run's share of them is its weight.
        self.posterior: xr.Dataset = pooling.joined(parts)

    @property
    def _weighted(self) -> dict[str, Fit]:
        return {name: fit for name, fit in self.fits.items() if self.weights[name] > 0}

    @cached_property
    def description(self) -> Description:
        """That of the shortest run, with only the results that all runs have."""
        every = [fit.description for fit in self.fits.values()]
        shortest = min(every, key=lambda about: len(about.timeline.periods))
        periods = shortest.timeline.periods

        def shared(kind: str) -> tuple[str, ...]:
            names = dict.fromkeys(name for about in every for name in getattr(about, kind))
            return tuple(name for name in names if name in self.posterior)

        single = tuple(str(name) for name, draws in self.posterior.items() if draws.ndim == 2)
        return replace(
            shortest,
            about=f"{len(every)} run{'s' if len(every) > 1 else ''}, {periods[0]}-{periods[-1]}",
            # The first run that has words of its own for a quantity gives them.
            quantities={
                name: words
                for about in sorted(every, key=_is_custom)[::-1]
                for name, words in about.quantities.items()
            },
            headline=shared("headline") or (() if shared("tracked") else single),
            tracked=shared("tracked"),
            decisive=shared("decisive"),
            size=shortest.size if shortest.size in self.posterior else next(iter(shared("tracked")), ""),
            track_record=shortest.track_record if len({about.track_record for about in every}) == 1 else "",
            source=listed(dict.fromkeys(about.source for about in every if about.source)),
        )

    @cached_property
    def _summary(self) -> pd.DataFrame:
        pooled, weights = flatten(self.posterior), self.weights[list(self._weighted)].to_numpy()
        tables = [fit.summary().loc[list(pooled)] for fit in self._weighted.values()]
        if len(tables) == 1:
            return tables[0].assign(between=0.0)
        means, sds, ess, r_hat = (
            np.array([table[name] for table in tables]) for name in ("mean", "sd", "ess", "r_hat")
        )
        mean = weights @ means
        by_run = [flatten(fit.posterior) for fit in self._weighted.values()]
        columns = {
            "mean": mean,
            "sd": np.sqrt(weights @ (sds**2 + (means - mean) ** 2)),
            **central(np.concatenate(list(pooled.values())).T),
            "ess": ess.min(axis=0),
            "r_hat": r_hat.max(axis=0),
            "between": [pooling.share_between([run[row] for run in by_run], weights) for row in pooled],
        }
        return pd.DataFrame(columns, list(pooled))

    def summary(self, names: str | Sequence[str] | None = None) -> pd.DataFrame:
        """As a fit's, with the worst run's ESS and R-hat. `between` is the share of the variance between the runs."""
        return rows_named(self._summary, names, self.description)

    def by_run(self) -> pd.DataFrame:
        """A row for each run: its weight, the medians of the main results, and any chance of being overfished."""
        rows = list(main_rows(self.description, self.posterior).values())
        table = pd.DataFrame({name: fit.summary().loc[rows, "median"] for name, fit in self.fits.items()}).T
        table.insert(0, "weight", self.weights)
        if has_kobe_ratios(self.posterior):
            table["overfished"] = pd.Series(
                {name: fit.overfished for name, fit in self.fits.items()}, dtype=float
            )
        return table.rename_axis("run")

    @cached_property
    def doubt(self) -> Doubt | None:
        """If any run with a weight states no status, neither does the ensemble. This is the heaviest such run's."""
        silent = {name: fit.doubt for name, fit in self._weighted.items() if fit.doubt}
        if not silent:
            return None
        weights = self.weights[list(silent)]
        doubt = silent[heaviest := str(weights.idxmax())]
        if len(self.fits) == 1:
            return doubt
        reason = (
            f"No status is stated by {_runs_in_words(list(silent))}, with {weights.sum():.0%} of the weight."
        )
        stated = pd.Series(
            {name: fit.overfished for name, fit in self._weighted.items()}, dtype=float
        ).dropna()
        if len(stated):
            least = stated @ self.weights[stated.index]
            reason += (
                f" Going by the others, the pooled chance of being overfished lies between {chance(least)} and "
                f"{chance(least + weights.sum())}."
            )
        kind = _DoubtOfSome if len(stated) else Doubt
        return kind(
            doubt.year,
            f"{reason} What follows is from '{heaviest}'. {doubt.reason}",
            doubt.answers,
            doubt.remedy,
        )

    @property
    def overfished(self) -> float | None:
        """The weighted mean of the runs' chances of being overfished, or None if any of them states none."""
        chances = pd.Series({name: fit.overfished for name, fit in self._weighted.items()}, dtype=float)
        return None if chances.isna().any() else float(chances @ self.weights[chances.index])

    def quadrants(self) -> pd.Series:
        """The chance of each Kobe quadrant in the last year. Where there is a `doubt`, it is only the models' guess."""
        if not has_kobe_ratios(self.posterior):
            raise Unable("The quadrants need B_over_Bmsy and F_over_Fmsy for each year, which a run lacks.")
        return (
            pd.DataFrame({name: last_chances(fit.posterior) for name, fit in self.fits.items()})
            @ self.weights
        )

    def status(self) -> str:
        """The state of the stock in its last year, and how far the runs differ on it, in words."""
        if len(self._weighted) == 1 and not self.doubt:
            return next(iter(self._weighted.values())).status()
        if self.doubt:
            return str(self.doubt)
        about = self.description
        if has_kobe_ratios(self.posterior):
            words = stated_status(self.posterior, about.catch, self.quadrants().to_dict())
            chances = self.by_run().loc[list(self._weighted), "overfished"]
            lowest, highest = chance(chances.min()), chance(chances.max())
            spread = (
                f"is {lowest} in every pooled run"
                if lowest == highest
                else f"ranges from {lowest} to {highest} among the pooled runs"
            )
            between = self._between(f"B_over_Bmsy[{about.timeline.periods[-1]}]")
            return f"{words} The chance of being overfished {spread}. {between}"

        # Other models put their cautions in their own words, so those are kept.
        rows = main_rows(about, self.posterior)
        main = [rows[name] for name in about.decisive if name in rows] or list(rows.values())[:3]
        pooled = [
            f"{about.in_sentence(name)} is {three_digits(row['median'])} "
            f"(95%: {three_digits(row['lower'])} to {three_digits(row['upper'])})"
            for name, row in self._summary.loc[main].iterrows()
        ]
        opening = [f"Pooled over the runs, {listed(pooled)}.", self._between(main[0])] if main else []
        return " ".join(
            [*opening, *(f"The run '{name}' says: {fit.status()}" for name, fit in self._weighted.items())]
        )

    def _between(self, row: str) -> str:
        return (
            f"Of the uncertainty in {self.description.in_sentence(row)}, {chance(self._summary.at[row, 'between'])} "
            "lies between the runs, and the rest within them."
        )

    def check(self) -> Verdict:
        """Every run's checks, each under a name such as `Fox: runs test`."""
        from fishlab.checks.verdict import of_runs

        return of_runs({name: fit.check() for name, fit in self.fits.items()})

    @cached_property
    def warnings(self) -> list[str]:
        """The messages of the checks that any run failed."""
        return [check.message for check in self.check() if not check.passed]

    def project(self, **scenario: Any) -> Any:
        """Carry each run forward under the same scenarios and seed, and pool the results. See `Fit.project`."""

        def futures() -> Iterator[tuple[str, Any]]:
            for name, fit in self._weighted.items():
                with warnings.catch_warnings(action="ignore", category=FishlabWarning):
                    future = fit.project(**scenario)
                yield name, future

        ahead = self._pooled(futures())
        for message in ahead.warnings if isinstance(ahead, Projection) else ():
            warn(message)
        return ahead

    def usual_projection(self, catch: Levels, years: int | None, interim_catch: Interim) -> Any:
        """The projection that a report shows, or else a sentence that says why there is none."""
        recorded = self.description.catch
        are_yearly = all(isinstance(fit.model, HasOperatingModel) for fit in self._weighted.values())
        if catch is None and are_yearly and recorded is not None and (recorded > 0).any():
            catch = usual_catches(recorded, self.posterior)

        def futures() -> Iterator[tuple[str, Any]]:
            for name, fit in self._weighted.items():
                assert isinstance(fit.model, Projects)
                future = fit.model.usual_projection(fit.posterior, catch, years, interim_catch)
                if isinstance(future, str):
                    raise Unable(f"The run '{name}' cannot be projected. {future}")
                yield name, future

        try:
            return self._pooled(futures())
        except Unable as error:
            return str(error)

    def _pooled(self, futures: Iterator[tuple[str, Any]]) -> Any:
        if len(self._weighted) == 1:
            return next(futures)[1]
        return pooling.pooled_projection(futures, self._counts, self.weights)

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one netCDF file that holds the weights and every run. `fl.load_fit` opens it."""
        write_file(Path(path).expanduser(), ensemble_bytes(self), overwrite)

    def __repr__(self) -> str:
        runs = listed((f"'{name}' ({weight:.0%})" for name, weight in self.weights.items()), 12)
        return f"Ensemble of {self.description.about}: {runs}"


class _DoubtOfSome(Doubt):
    @property
    def headline(self) -> str:
        return f"Some of the runs cannot tell whether the stock was overfished in {self.year}."


def _is_custom(about: Description) -> bool:
    return about.code is not None


def _runs_in_words(names: list[str]) -> str:
    quoted = listed(f"'{name}'" for name in names)
    return f"the run {quoted}" if len(names) == 1 else f"the runs {quoted}"


# What an ensemble refuses


def _checked_fits(fits: Any) -> dict[str, Fit]:
    if not isinstance(fits, Mapping) or not fits:
        raise InputError("An ensemble needs some fits by name, such as {'Fox': fox, 'Schaefer': schaefer}.")
    if len(fits) > MOST_RUNS:
        raise InputError(f"An ensemble can have at most {MOST_RUNS} runs, not {len(fits):,}.")
    for name, fit in fits.items():
        if not isinstance(fit, Fit):
            raise InputError(
                f"The run '{name}' must be a fit, as model.fit() gives, and not a {type(fit).__name__}."
            )
        if not fit.converged:
            raise InputError(
                f"The run '{name}' has not converged, so it cannot be pooled: mend it or leave it out."
            )
    named = {str(name): fit for name, fit in fits.items()}
    if len(named) < len(fits) or not all(name.strip() for name in named):
        raise InputError("Each run of an ensemble needs a name of its own.")
    return named


def checked_weights(weights: Any, names: list[str]) -> pd.Series:
    """By run, scaled to add up to 1."""
    if weights is None:
        weights = [1] * len(names)
    if isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex):
        weights = weights.to_dict()
    if isinstance(weights, Mapping):
        by_name = {str(name): weight for name, weight in weights.items()}
        if strangers := [name for name in by_name if name not in names]:
            raise unknown("run in the weights", strangers[0], names)
        if missing := [name for name in names if name not in by_name]:
            raise InputError(f"The weights leave out {_runs_in_words(missing)}: give one for each run.")
        weights = [by_name[name] for name in names]
    given = np.atleast_1d(np.asarray(weights, dtype=object)).tolist()
    if len(given) != len(names):
        raise InputError(f"Give one weight for each of the {len(names)} runs, not {len(given)}.")
    values = pd.Series(
        [amount(f"The weight of '{name}'", each) for name, each in zip(names, given, strict=True)], names
    )
    if not values.any():
        raise InputError("At least one run needs a weight above zero.")
    return (values / values.sum()).rename("weight")


def check_one_stock(
    runs: Mapping[str, Description], catches_differ: bool, how: str = "with catches_differ"
) -> None:
    """Each run is compared with the first, over the times that both cover."""
    (first, one), *others = runs.items()
    for name, other in others:
        both = f"The runs '{first}' and '{name}'"
        ends = [f"{about.period} {about.timeline.periods[-1]}" for about in (one, other)]
        if ends[0] != ends[1]:
            raise InputError(
                f"{both} end in the {ends[0]} and the {ends[1]}, and an ensemble needs the same last {one.period}."
            )
        if one.catch is None or other.catch is None:
            if not catches_differ and not _share_observations(one, other):
                raise InputError(
                    f"{both} have no observations in common, so they seem to be of different stocks."
                )
            continue
        if np.isnan(one.catch[-1]) != np.isnan(other.catch[-1]):
            raise InputError(
                f"{both} must both have the catch of the last {one.time}, or both leave it blank."
            )
        length = min(len(one.catch), len(other.catch))
        ours, theirs = one.catch[-length:], other.catch[-length:]
        differing = np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-3, atol=0, equal_nan=True))
        if differing.size and not catches_differ:
            place = differing[0]
            raise InputError(
                f"{both} seem to be of different stocks, since their catches for the {one.time} "
                f"{one.timeline.x[place - length]} are {ours[place]:g} and {theirs[place]:g}: if they are two "
                f"histories of one stock's catch, in the same unit, say so {how}."
            )


def _share_observations(one: Description, other: Description) -> bool:
    """For a model that has no catch. One that has no series either gives nothing to compare."""
    if one.tag_returns is not None and other.tag_returns is not None:
        return one.tag_returns.equals(other.tag_returns)
    length = min(len(one.timeline.x), len(other.timeline.x))
    ours, theirs = one.observed.values[:, -length:], other.observed.values[:, -length:]
    pairs = [np.allclose(a, b, rtol=1e-3, atol=0, equal_nan=True) for a in ours for b in theirs]
    return any(pairs) or not pairs
