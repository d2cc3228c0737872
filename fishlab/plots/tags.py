"""Tag returns, and the movement that they show."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from bokeh.models import DataRange1d

from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.plots.theme import COLOURS, figure, flag_unconverged, interval_panel, panels, rule


def returns(model: Model) -> Any:
    """For each area of release, the tags that came back from each area in each year."""
    if (returned := model.description.tag_returns) is None:
        raise InputError(f"This {model.name} model has no tags to draw.")
    plots, areas, years = [], returned["area"].values.tolist(), returned["year"].values
    for home, counts in zip(areas, returned.values, strict=True):
        settings: dict[str, Any] = {"title": f"Released in {home}", "y_range": DataRange1d(start=0)}
        plot = figure("Year", "Tags returned", height=260, legend=True, **settings)
        for area, row, below, colour in zip(
            areas, counts, counts.cumsum(0) - counts, COLOURS * 99, strict=False
        ):
            plot.vbar(x=years, bottom=below, top=below + row, width=0.8, color=colour, legend_label=area)
        plots.append(plot)
    return panels(plots, min_width=290)


def movement(
    results: Fit | Mapping[str, Fit | pd.DataFrame], *, truth: Mapping[str, float] | None = None
) -> Any:
    """Each share of the movement matrix, as a median with its 95% interval. A result is a fit or its summary.

    A simulation's `truth` is a dashed line.
    """
    named = results if isinstance(results, Mapping) else {"": results}
    tables = {name: result.summary() if isinstance(result, Fit) else result for name, result in named.items()}
    shares = [name for name in next(iter(tables.values())).index if name.startswith("T[")]
    if not shares:
        raise InputError("Only a fit to tags has a movement matrix to draw.")
    labels, plots = list(tables), []
    flag = flag_unconverged(*(result for result in named.values() if isinstance(result, Fit)))
    for share in shares:
        start, end = share[2:-1].split(",")
        words = f"Stays in {start}" if start == end else f"{start} to {end}"
        plot = interval_panel(words, {key: table.loc[share] for key, table in tables.items()}, **flag)
        if truth is not None:
            rule(plot, truth[share], "height")
            plot.scatter([truth[share]], labels[:1], alpha=0)  # so that the truth is always in view
        plots.append(plot)
    return panels(plots, min_width=215)
