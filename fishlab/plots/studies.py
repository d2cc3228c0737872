"""Figures of a simulation study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import LayoutDOM

from fishlab.errors import InputError, unknown
from fishlab.models.depletion.words import QUANTITIES as DEPLETION
from fishlab.plots.theme import BLUE, axis_label, figure, interval_panel, panels, rule
from fishlab.studies import Results
from fishlab.studies.replicate import LEVELS

_CRITERIA = {
    "mre": ("Bias (MRE)", 0),
    "msd": ("Stated uncertainty (MSD)", None),
    "sde": ("Real scatter (SDE)", None),
    "coverage": ("Coverage", 0.95),
}


def scores(results: Results, criterion: str = "mre") -> LayoutDOM:
    """One of `mre`, `msd`, `sde` and `coverage` for every scenario, with two Monte Carlo errors either side."""
    if criterion not in _CRITERIA:
        raise unknown("criterion", criterion, _CRITERIA)
    (label, ideal), table, plots = _CRITERIA[criterion], results.scores(), []
    for name in results.quantities:
        rows = table.xs(name, level="parameter")
        x, reach = rows[criterion].to_numpy(), 2 * rows[f"{criterion}_se"].to_numpy()
        limits = pd.DataFrame({"lower": x - reach, "median": x, "upper": x + reach}, results.scenarios)
        words, height = f"{label}: {_in_words(name, results)}", 85 + 19 * len(limits)
        plot = interval_panel(words, dict(limits.iterrows()), height=height, colour=BLUE)
        if ideal is not None:
            rule(plot, ideal, "height")
        plots.append(plot)
    return panels(plots, min_width=215)


def replicates(
    results: Results, name: str, scenarios: Sequence[str] | None = None, *, span: float = 10
) -> LayoutDOM:
    """Each replicate's posterior over its true value, smoothed from its quantiles. The axis runs `span` either way."""
    from scipy.interpolate import PchipInterpolator
    from scipy.special import ndtri

    if name not in results.quantities:
        raise unknown("quantity", name, results.quantities)
    z, plots = np.linspace(ndtri(LEVELS[0]), ndtri(LEVELS[-1]), 25), []
    for scenario in scenarios or results.scenarios:
        results._known(scenario)
        found = [r["estimates"][name] for r in results._of(scenario) if r["status"] == "converged"]
        if not found or any(e["truth"] <= 0 or e["sd"] == 0 for e in found):
            raise InputError(f"Scenario {scenario} has no posterior of {name} to draw.")
        curve = PchipInterpolator(
            ndtri(LEVELS), np.log([np.divide(e["quantiles"], e["truth"]) for e in found]).T
        )
        density = np.exp(-(z[:, None] ** 2) / 2) / np.sqrt(2 * np.pi) / curve(z, 1)
        axes: dict[str, Any] = {"x_axis_type": "log", "x_range": (1 / span, span), "title": scenario}
        plot = figure(f"{_in_words(name, results)}, over the truth", "", height=210, **axes)
        plot.yaxis.visible, plot.xaxis.ticker = False, [round(2 / span, 3), 1, span / 2]
        lines = (a.T.round(3).tolist() for a in (np.exp(curve(z)), density))
        plot.multi_line(*lines, color=BLUE, alpha=0.35)
        rule(plot, 1, "height")
        plots.append(plot)
    return panels(plots, min_width=125)


def _in_words(name: str, results: Results) -> str:
    """With no unit, since these figures are all relative to the truth.

    A study does not keep its model, and N1 means different things in two of them.
    """
    if set(results.quantities) <= set(DEPLETION):
        return DEPLETION[name].words
    return axis_label(name).partition(" (")[0]
