"""A lab's posterior for any setting of its prior sliders."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fishlab.checks import prior_against_posterior
from fishlab.checks.main_results import decisive_rows
from fishlab.errors import ReweightError
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.inference.sampling import sample
from fishlab.inference.stored import stored_fit
from fishlab.models import Model
from fishlab.priors import Prior
from fishlab.text import listed

REFIT_ESS = 800  # enough to reweight a little way from


@dataclass(frozen=True)
class Posterior:
    """A fit that may be shown, or None, and in either case the words that say how it came about."""

    fit: Fit | None
    how: str


class Posteriors:
    """A model's stored fit, those of any `others` that its sliders reach, and the visitor's latest refit."""

    def __init__(self, model: Model, *others: Model, refit_ess: int = REFIT_ESS) -> None:
        self._refit_ess = refit_ess
        self.stored = stored_fit(model)
        self.refitted: Fit | None = None
        self._others = {other: functools.cache(functools.partial(stored_fit, other)) for other in others}

    @functools.cached_property
    def caution(self) -> str:
        undetermined = prior_against_posterior(self.stored).table.query("undetermined").index
        vague = list(undetermined.intersection(decisive_rows(self.stored), sort=False))
        return f"The data leave {listed(vague)} undetermined, so the priors matter." if vague else ""

    def under(self, priors: Mapping[str, Prior]) -> Posterior:
        return self.of(self.stored.model.with_priors(priors))

    def of(self, model: Model) -> Posterior:
        """A real fit if there is one with these options and priors, or else a trustworthy reweighting."""
        fits = {"Your refit": self.refitted, "The stored fit": self._nearest(model)}
        alike = {name: fit for name, fit in fits.items() if fit and fit.model.options == model.options}
        for name, fit in alike.items():
            if fit.model.priors == model.priors:
                if not fit.converged:
                    return Posterior(None, fit.warnings[0])
                return Posterior(fit, f"{name}, sampled with these very priors.")
        refusal = "These settings need a real refit."
        for name, fit in alike.items():
            if fit.converged:
                try:
                    reweighted = fit.reweight(_changes(fit.model, model))
                except ReweightError as error:
                    refusal = str(error)
                    continue
                assert reweighted.reweighting
                ess = round(reweighted.reweighting.ess, -1)
                return Posterior(reweighted, f"{name}, reweighted to these priors: worth {ess:,.0f} draws.")
        return Posterior(None, refusal)

    def _nearest(self, model: Model) -> Fit:
        """The stored fit that differs from the model in the fewest priors."""
        nearest = min(
            [self.stored.model, *self._others],
            key=lambda other: (other.options != model.options, len(_changes(other, model))),
        )
        return self._others[nearest]() if nearest in self._others else self.stored

    def refit(self, priors: Mapping[str, Prior], progress: Callable[[Progress], None]) -> None:
        self.refit_model(self.stored.model.with_priors(priors), progress)

    def refit_model(self, model: Model, progress: Callable[[Progress], None]) -> None:
        """Sample the model, unless that has just been done."""
        last = self.refitted and self.refitted.model
        if not last or (last.options, last.priors) != (model.options, model.priors):
            self.refitted = sample(model, seed=1, min_ess=self._refit_ess, progress=progress)


def _changes(old: Model, new: Model) -> dict[str, Prior]:
    before = old.priors
    return {name: prior for name, prior in new.priors.items() if prior != before.get(name)}
