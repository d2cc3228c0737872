"""Tag returns, and the movement that they show. `titles` gives words for any area whose name is a code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd
from bokeh.models import ColumnDataSource, DataRange1d, LayoutDOM, Plot

from fishlab import moved
from fishlab.checks.arguments import need_fits
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models import Model
from fishlab.plots.theme import COLOURS, figure, flag_unconverged, interval_panel, panels, rule, summaries

# Blue, green and red come first, so that the Channel's three areas have the same colours on every page.
_AREA_COLOURS = [COLOURS[i] for i in (0, 2, 3, 1, 4, 5, 6)]


def route(share: str, titles: Mapping[str, str] | None = None) -> str:
    """A share of the movement matrix, such as `T[north,south]`, in words."""
    start, end = ((titles or {}).get(area, area) for area in share[2:-1].split(","))
    return f"Stays in {start}" if start == end else f"{start} to {end}"


def returns(model: Model, *, titles: Mapping[str, str] | None = None) -> LayoutDOM:
    """For each area of release, the tags that came back from each area in each year."""
    if (returned := model.description.tag_returns) is None:
        raise InputError(f"This {model.name} model has no tags to draw.")
    names = [(titles or {}).get(area, area) for area in returned["area"].values.tolist()]
    plots = []
    for home, counts in zip(names, returned.values, strict=True):
        columns = {"year": returned["year"].values} | {f"from {i}": row for i, row in enumerate(counts)}
        plots.append(draw_returns(ColumnDataSource(columns), f"Released in {home}", names))
    return panels(plots, min_width=215)


def draw_returns(source: ColumnDataSource, title: str, names: Sequence[str], x: str = "Year") -> Plot:
    """Returns by `year`, stacked by where they were caught: the columns `from 0`, `from 1` and so on."""
    plot = figure(x, "Tags returned", height=240, legend=True, title=title, y_range=DataRange1d(start=0))
    plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=3)
    plot.vbar_stack(
        [f"from {i}" for i in range(len(names))],
        x="year",
        width=0.8,
        source=source,
        fill_color=[_AREA_COLOURS[i % len(_AREA_COLOURS)] for i in range(len(names))],
        line_color=None,
        legend_label=list(names),
    )
    plot.legend.update(glyph_width=12, glyph_height=12, label_standoff=3)
    return plot


def movement(
    results: Fit | Mapping[str, Fit | pd.DataFrame],
    *,
    truth: Mapping[str, float] | None = None,
    titles: Mapping[str, str] | None = None,
) -> LayoutDOM:
    """Each share of the movement matrix, as a median with its 95% interval. A result is a fit or its summary.

    A simulation's `truth` is a dashed line.
    """
    need_fits(results, or_one=True, or_summaries=True)
    named = results if isinstance(results, Mapping) else {"": results}
    tables = summaries(named)
    shares = [name for name in next(iter(tables.values())).index if name.startswith("T[")]
    if not shares:
        raise InputError("Only a fit to tags has a movement matrix to draw.")
    labels, plots = list(tables), []
    for share in shares:
        rows = {key: table.loc[share] for key, table in tables.items()}
        plot = interval_panel(route(share, titles), rows, **flag_unconverged(*named.values()))
        if truth is not None:
            rule(plot, truth[share], "height")
            plot.scatter([truth[share]], labels[:1], alpha=0)  # so that the truth is always in view
        plots.append(plot)
    return panels(plots, min_width=215)


__getattr__ = moved.forwarding(__name__)
