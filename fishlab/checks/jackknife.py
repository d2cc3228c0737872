"""Leaving out one index at a time: does any one of them decide the result?"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fishlab.checks.arguments import need_fit
from fishlab.checks.main_results import main_results
from fishlab.checks.predictive import catch_against_stock
from fishlab.checks.refits import Refits
from fishlab.checks.verdict import Check
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.models.abilities import TakesCatch
from fishlab.text import listed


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
