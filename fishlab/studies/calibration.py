"""Simulation-based calibration (Talts et al. 2018): on data drawn from its own priors, is a model's posterior right?"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd

from fishlab.checks import Check
from fishlab.checks.main_results import main_rows
from fishlab.errors import InputError
from fishlab.models import Model, Simulation
from fishlab.studies.replicate import LEVELS
from fishlab.studies.results import Results
from fishlab.studies.study import Scenario, Study
from fishlab.text import listed

EDGES = (0.1, 0.25, 0.5, 0.75, 0.9)  # of the bins of the true value's rank
LEVEL = 0.01  # the chance of a false alarm, over all quantities
FEWEST, MOST_FAILED = 20, 0.1
ATTEMPTS, SPAN = 200, 20


def calibration(model: Model, replicates: int = 100, *, seed: int = 1) -> Study:
    """A study that draws parameters from the model's priors, simulates a table like its own, and fits that.

    A table is drawn again if one of its series spans over 20 times what the real one does, as after a collapse.
    That choice looks at the data alone, so a right posterior stays calibrated.
    """
    quantities = list(main_rows(model.description, model.prior_predictive(1, seed=0)).values())
    varying = [
        name for name in quantities if name not in model.priors or np.ptp(model.priors[name].quantile([0, 1]))
    ]
    unused = model.data[[name for name in getattr(model.options, "exclude", ()) if name in model.data]]

    def simulate(seed: int) -> Simulation:
        for attempt in np.random.SeedSequence(seed).generate_state(ATTEMPTS):
            try:
                with np.errstate(all="ignore"):
                    simulated = model.simulate(seed=int(attempt))
                    if (_spans(fitted(simulated.data)) <= SPAN * _spans(model)).all():
                        return simulated
            except InputError:  # such as an index of zero
                continue
        raise InputError(
            f"In {ATTEMPTS} tries, the priors gave no data like these: narrow those that let the stock collapse."
        )

    def fitted(data: pd.DataFrame) -> Model:
        return model.with_data(data.assign(**unused))

    about = "Parameters from the priors, and data from the model"
    return Study("calibration", [Scenario("own priors", simulate, fitted, about)], varying, replicates, seed)


def _spans(model: Model) -> np.ndarray:
    """Of each series that measures the stock. Counts of tags are not among them, and may be zero."""
    about = model.description
    measured = about.observed.values if about.tracked else np.ones((1, 1))
    return np.nanmax(measured, axis=1) / np.nanmin(measured, axis=1)


def ranks(results: Results) -> pd.DataFrame:
    """By scenario and parameter, how many true values fell in each part of their posterior.

    `p` is the chi-squared chance of counts so far from even. They are even only if the truths came from the priors.
    """
    from scipy.stats import chi2

    bounds, rows = np.array([0, *EDGES, 1]), {}
    at = [LEVELS.index(edge) for edge in EDGES]
    for scenario in results.scenarios:
        records = results._converged(scenario)
        for name in results.quantities:
            found = [r["estimates"][name] for r in records if r["estimates"][name]["sd"] > 0]
            if found:
                bins = [np.searchsorted(np.take(e["quantiles"], at), e["truth"]) for e in found]
                counts, even = np.bincount(bins, minlength=len(EDGES) + 1), len(found) * np.diff(bounds)
                rows[scenario, name] = [*counts, chi2.sf(((counts - even) ** 2 / even).sum(), len(EDGES))]
    parts = [f"{100 * low:g}-{high:.0%}" for low, high in pairwise(bounds)]
    index = pd.MultiIndex.from_tuples(rows, names=["scenario", "parameter"])
    return pd.DataFrame(list(rows.values()), index, [*parts, "p"])


def calibrated(results: Results, scenario: str | None = None) -> Check:
    """Whether the true values of one scenario, by default the first, fell evenly through their posteriors."""
    scenario = results._known(scenario or results.scenarios[0])
    statuses, table = [record["status"] for record in results._of(scenario)], ranks(results)
    used, table = statuses.count("converged"), table[table.index.get_level_values(0) == scenario].droplevel(0)
    uneven = table.index[table["p"] < LEVEL / max(len(table), 1)]
    counted = f"{used} of {len(statuses)} replicates"
    if used < FEWEST:
        message = f"Only {counted} converged, and calibration needs {FEWEST} or more: run more."
    elif len(uneven):
        message = (
            f"The posterior of {listed(uneven)} is not calibrated: in {counted}, the true values fell unevenly. "
            "Too many at both ends means intervals that are too narrow, and at one end a bias."
        )
    elif used < (1 - MOST_FAILED) * len(statuses):
        message = f"Only {counted} converged. Those are calibrated, but the rest may not be: narrow the vaguest priors."
    else:
        message = f"In {counted}, the true values fell evenly through their posteriors, as they should."
        return Check("calibration", True, message, table)
    return Check("calibration", False, message, table)
