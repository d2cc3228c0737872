"""A lab's posterior for any setting of its prior sliders."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from fishlab.errors import ReweightError
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.inference.sampling import sample
from fishlab.inference.stored import file_name, stored_fit
from fishlab.models import Model
from fishlab.priors import Prior

REFIT_ESS = 800  # enough to reweight a little way from
NEAREST = 3  # stored fits that are tried, since each try takes time and the far ones will fail
_opened: dict[str, Fit] = {}  # by file name. A server opens them once, and its visitors share them


@dataclass(frozen=True)
class Posterior:
    """A fit that may be shown, or None, and in either case the words that say how it came about.

    `has_failed` means that these very settings were sampled and did not converge, so another refit would not help.
    """

    fit: Fit | None
    how: str
    has_failed: bool = False


class Posteriors:
    """A model's stored fit, those of any `others` that its sliders reach, and the visitor's latest refit."""

    def __init__(self, model: Model, *others: Model, refit_ess: int = REFIT_ESS) -> None:
        self._refit_ess = refit_ess
        self._models = [model, *others]
        self._fits = {model: opened(model)}
        self.stored = self._fits[model]
        self.refitted: Fit | None = None

    def under(self, priors: Mapping[str, Prior]) -> Posterior:
        return self.of(self.stored.model.with_priors(priors))

    def of(self, model: Model) -> Posterior:
        """A real fit if there is one with these options and priors, or else a trustworthy reweighting."""
        if self._has_refitted(model):
            assert self.refitted
            if not self.refitted.converged:
                why = "The sampler did not converge under these settings, so there is no result to show."
                return Posterior(None, f"{why} Try less extreme ones.", has_failed=True)
            return Posterior(self.refitted, "Your refit, sampled with these very priors.")
        for name, fit in self._candidates(model):
            changes = _changes(fit.model, model)
            if not changes:
                return Posterior(fit, f"{name}, sampled with these very priors.")
            try:
                return Posterior(fit.reweight(changes), f"{name}, reweighted to these priors.")
            except ReweightError:
                continue
        return Posterior(None, "These settings are far from every stored fit, so they need a real refit.")

    def _candidates(self, model: Model) -> Iterator[tuple[str, Fit]]:
        """The converged fits with the model's options: the nearest stored ones, and then the visitor's own."""
        alike = [other for other in self._models if other.options == model.options]
        for other in sorted(alike, key=lambda other: _distance(other, model))[:NEAREST]:
            if other not in self._fits:
                self._fits[other] = opened(other)
            if self._fits[other].converged:
                yield "The stored fit", self._fits[other]
        if self.refitted and self.refitted.converged and self.refitted.model.options == model.options:
            yield "Your refit", self.refitted

    def refit(self, priors: Mapping[str, Prior], progress: Callable[[Progress], None]) -> Fit | None:
        return self.refit_model(self.stored.model.with_priors(priors), progress)

    def refit_model(self, model: Model, progress: Callable[[Progress], None]) -> Fit | None:
        """Sample the model, unless that has just been done."""
        if not self._has_refitted(model):
            self.refitted = sample(model, seed=1, min_ess=self._refit_ess, progress=progress)
        return self.refitted

    def _has_refitted(self, model: Model) -> bool:
        if self.refitted is None:
            return False
        last = self.refitted.model
        return (last.options, last.priors) == (model.options, model.priors)


def opened(model: Model) -> Fit:
    """The model's stored fit, which is read only once in a process."""
    name = file_name(model, seed=1)
    if name not in _opened:
        _opened[name] = stored_fit(model)
    return _opened[name]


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
