"""How a lab answers any setting of its controls, by the first of these that it can trust.

1. The visitor's own refit, if it was of these very settings.
2. A stored fit with these priors, or a nearby one reweighted to them.
3. The visitor's refit, reweighted.

Failing all three it raises `NeedsFit`, and the lab shows an `Unfinished` frame until it has refitted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fishlab.errors import ReweightError
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.inference.sampling import sample
from fishlab.inference.stored import file_name, stored_fit
from fishlab.inference.summary import MIN_ESS
from fishlab.models import Model
from fishlab.priors import Prior

REFIT_ESS = 800  # enough to reweight a little way from
NEAREST = 3  # stored fits that are tried, since each try takes time and the far ones will fail
_opened: dict[str, Fit] = {}  # by file name. A server opens them once, and its visitors share them


class NoResult(Exception):
    """There is no posterior to show. The message says why."""


class NeedsFit(NoResult):
    """Nothing at hand reaches these settings."""


class NotConverged(NoResult):
    """These very settings were sampled and did not converge, so another refit would not help."""


@dataclass(frozen=True)
class Posterior:
    """A fit that may be shown, and the words that say how it came about."""

    fit: Fit
    how: str


class Refit:
    """The visitor's latest fit, kept under the `settings` that asked for it."""

    def __init__(self, min_ess: int = MIN_ESS) -> None:
        self._min_ess = min_ess
        # One value, since it is set in the thread that samples and read in the one that draws.
        self._latest: tuple[object, Fit | None] = (None, None)

    @property
    def fit(self) -> Fit | None:
        return self._latest[1]

    def is_of(self, settings: object) -> bool:
        return self._latest[0] == settings

    def of(self, settings: object) -> Fit:
        """The converged fit of these settings."""
        sampled, fit = self._latest
        if fit is None or sampled != settings:
            raise NeedsFit("These settings are far from every stored fit, so they need a real refit.")
        if not fit.converged:
            raise NotConverged(
                "The sampler did not converge under these settings, so there is no result to show. "
                "Try less extreme ones."
            )
        return fit

    def run(self, settings: object, model: Model, progress: Callable[[Progress], None]) -> Fit:
        """Sample the model, unless that has just been done."""
        sampled, fit = self._latest
        if fit is None or sampled != settings:
            fit = sample(model, seed=1, min_ess=self._min_ess, progress=progress)
            self._latest = (settings, fit)
        return fit


class Posteriors:
    """A model's stored fit, those of any `others` that its sliders reach, and the visitor's `latest` refit."""

    def __init__(self, model: Model, *others: Model, refit_ess: int = REFIT_ESS) -> None:
        self._models = [model, *others]
        self._fits = {model: _opened_fit(model)}
        self.model = self._fits[model].model
        self.latest = Refit(refit_ess)

    def of(self, model: Model) -> Posterior:
        """A real fit if there is one with these options and priors, or else a trustworthy reweighting."""
        if not self.latest.is_of(_settings(model)):
            for name, fit in self._candidates(model):
                changes = _changes(fit.model, model)
                if not changes:
                    return Posterior(fit, f"{name}, sampled with these very priors.")
                try:
                    return Posterior(fit.reweight(changes), f"{name}, reweighted to these priors.")
                except ReweightError:
                    continue
        return Posterior(self.latest.of(_settings(model)), "Your refit, sampled with these very priors.")

    def refit(self, model: Model, progress: Callable[[Progress], None]) -> Fit:
        return self.latest.run(_settings(model), model, progress)

    def _candidates(self, model: Model) -> Iterator[tuple[str, Fit]]:
        """The converged fits with the model's options: the nearest stored ones, and then the visitor's own."""
        alike = [other for other in self._models if other.options == model.options]
        for other in sorted(alike, key=lambda other: _distance(other, model))[:NEAREST]:
            if other not in self._fits:
                self._fits[other] = _opened_fit(other)
            if self._fits[other].converged:
                yield "The stored fit", self._fits[other]
        own = self.latest.fit
        if own and own.converged and own.model.options == model.options:
            yield "Your refit", own


def _opened_fit(model: Model) -> Fit:
    """The model's stored fit, which is read only once in a process."""
    name = file_name(model, seed=1)
    if name not in _opened:
        _opened[name] = stored_fit(model)
    return _opened[name]


def _settings(model: Model) -> object:
    return model.options, model.priors


def _changes(old: Model, new: Model) -> dict[str, Prior]:
    before = old.priors
    return {name: prior for name, prior in new.priors.items() if prior != before.get(name)}


def _distance(old: Model, new: Model) -> float:
    """How far each changed prior's central 80% has moved, in widths of the old one, added up."""
    total, before = 0.0, old.priors
    for name, prior in _changes(old, new).items():
        if name not in before:
            total += 1
            continue
        then, now = (each.quantile([0.1, 0.9]) for each in (before[name], prior))
        width = then[1] - then[0]
        total += float(abs(now - then).sum() / width) if width else float("inf")
    return total
