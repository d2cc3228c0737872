"""A stock of several areas: each one's history, and the catch that it could give in the long run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource, DataRange1d, LayoutDOM

from fishlab.checks.arguments import need_fits
from fishlab.errors import unknown
from fishlab.inference.fit import Fit
from fishlab.models import description
from fishlab.models.life_cycle import Equilibrium
from fishlab.models.life_cycle.words import QUANTITIES as LIFE_CYCLE
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    INK,
    draw_band,
    figure,
    flag_unconverged,
    panels,
    shades,
    summaries,
)

Result: TypeAlias = Fit | pd.DataFrame


def by_area(
    results: Result | Mapping[str, Result],
    name: str,
    *,
    truth: pd.Series | None = None,
    titles: Mapping[str, str] | None = None,
    ordered: bool = False,
) -> LayoutDOM:
    """A life-cycle quantity through time, such as `SSB_area` or `N0`, with a panel for each area or nursery.

    A result is a fit or its summary. Bands hold 95%, and a simulation's `truth` is a dashed line.
    `titles` gives other words for the places. `ordered` results are drawn from light to dark, as medians alone.
    """
    need_fits(results, or_one=True, or_summaries=True)
    named = results if isinstance(results, Mapping) else {"estimate": results}
    settings = flag_unconverged(*named.values())
    label = description.label(name, LIFE_CYCLE)
    legend = len(named) > 1 or truth is not None or ordered
    plots: dict[str, Any] = {}
    colours = shades(len(named)) if ordered else COLOURS * len(named)
    for (key, table), colour in zip(summaries(named).items(), colours, strict=False):
        for place, rows in _by_place(table, name):
            if place not in plots:
                own = {"title": (titles or {}).get(place, place), "y_range": DataRange1d(start=0)} | settings
                plots[place] = figure("Year", label, height=300, legend=legend, **own)
            source = ColumnDataSource(rows.to_dict("list"))
            if ordered:
                plots[place].line("x", "median", source=source, color=colour, line_width=2, legend_label=key)
            else:
                draw_band(plots[place], source, colour, key if legend else None)
    for place, rows in _by_place(truth.to_frame("y"), name) if truth is not None else ():
        plots[place].line(
            rows["x"], rows["y"], color=INK, line_dash="dashed", line_width=2, legend_label="truth"
        )
    return panels(list(plots.values()), min_width=290)


def _by_place(table: pd.DataFrame, name: str) -> Any:
    parts = table.index.str.extract(r"^(\w+)\[(?:([^,]*),)?(\d+)\]$").set_index(table.index)
    if name not in set(parts[0]) or name == "selectivity":
        raise unknown("quantity by year", name, [x for x in parts[0].dropna().unique() if x != "selectivity"])
    parts = parts[parts[0] == name]
    rows = table.loc[parts.index].assign(x=parts[2].astype(int))
    return rows.reset_index(drop=True).groupby(parts[1].fillna("").to_numpy(), sort=False)


def yield_curve(
    long_run: Equilibrium, against: str = "F", *, titles: Mapping[str, str] | None = None
) -> LayoutDOM:
    """Each area's long-run catch against its `F` or its `SSB`, with the other areas at their recent F.

    The band holds 50%, and the diamond is the long run at the recent F. With discards, a dashed line is the landings.
    `titles` gives other words for the areas.
    """
    if against not in ("F", "SSB"):
        raise unknown("axis", against, ("F", "SSB"))
    plots, recent = [], long_run.at().median("draw")
    for area in long_run.areas:
        curve, now = long_run.curve(area), recent.sel(area=area)
        x = curve["F"] if against == "F" else curve["SSB"].median("draw")
        lower, median, upper = np.quantile(curve["catch"], [0.25, 0.5, 0.75], axis=1)
        title = (titles or {}).get(area, area) if long_run.areas[1:] else ""
        settings = {"title": title, "y_range": DataRange1d(start=0)}
        plot = figure(description.label(against, LIFE_CYCLE), "Long-run catch (t)", height=260, **settings)
        draw_band(
            plot, ColumnDataSource({"x": x.values, "lower": lower, "median": median, "upper": upper}), BLUE
        )
        if "landings" in curve:
            landings = curve["landings"].median("draw").values
            plot.line(x.values, landings, color=BLUE, line_dash="dashed", line_width=2)
        plot.scatter([now[against].item()], [now["catch"].item()], marker="diamond", size=14, color=INK)
        plots.append(plot)
    return panels(plots, min_width=290)
