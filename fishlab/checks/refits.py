"""Fitting a model again and again to less of its data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Generic, Self, TypeVar

from fishlab.errors import InputError, NeedsFunction
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress, reporter
from fishlab.inference.sampling import sample
from fishlab.inference.stored import stored_fit
from fishlab.models import Model

Key = TypeVar("Key")  # what tells the refits apart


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
        done, seed = cls(full, {}, {}), full.sampling.seed
        with reporter(progress) as report:

            def tell(key: Key, now: Progress) -> None:
                report(now if now.fraction is None else Progress(f"{step} {key}", now.fraction))

            for key, build in models.items():
                try:
                    model = build()
                    run = stored_fit if stored else partial(sample, progress=partial(tell, key))
                    fit = run(model, seed=seed)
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

    def _left_out(self, name: str) -> str:
        return "".join(f" {name} {key} is left out. {why}" for key, why in self.failed.items())
