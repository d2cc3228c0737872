"""Pictures that several of the pages on the Channel's sole share."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from bokeh.models import ColumnDataSource, DataRange1d, FactorRange, LayoutDOM, Plot

from fishlab.models.life_cycle.data import of
from fishlab.papers.sole.places import AREAS, NURSERIES, PLACES, SOURCES, by_year
from fishlab.plots.diagram import Diagram
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    GREEN,
    INK,
    ORANGE,
    RED,
    draw_band,
    figure,
    interval_panel,
    panels,
    rule,
)

AREA_COLOURS = {"WestFR": BLUE, "UK": GREEN, "EastFR": RED}

YEAR_OF_A_TAG = Diagram(
    {
        "released": (0, 0, "known"),
        "start the year": (1, 0, "derived"),
        "die naturally": (2, 0, "derived"),
        "move or stay": (0, 1, "random"),
        "survive": (1, 1, "derived"),
        "caught": (2, 1, "derived"),
        "reported": (2, 2, "data"),
    },
    [
        ("released", "start the year"),
        ("start the year", "die naturally"),
        ("start the year", "survive"),
        ("start the year", "caught"),
        ("survive", "move or stay"),
        ("move or stay", "start the year"),
        ("caught", "reported"),
    ],
)
TAGS_IN_THE_STOCK = Diagram(
    {
        "nurseries": (0, 0, "random"),
        "shared rates": (1, 0, "random"),
        "releases": (2, 0, "known"),
        "the stock": (0.3, 1, "derived"),
        "tagged fish": (1.7, 1, "derived"),
        "catch, surveys": (0, 2, "data"),
        "reporting": (1, 2, "random"),
        "returns": (2, 2, "data"),
    },
    [
        ("nurseries", "the stock"),
        ("shared rates", "the stock"),
        ("shared rates", "tagged fish"),
        ("releases", "tagged fish"),
        ("the stock", "catch, surveys"),
        ("tagged fish", "returns"),
        ("reporting", "returns"),
    ],
)


def life_cycle() -> Diagram:
    """The stages down the middle, with what drives them on the left and what is observed on the right."""
    boxes = {
        "eggs": (1.2, 0, "derived"),
        "larvae": (1.2, 1, "derived"),
        "age 0": (1.2, 2, "random"),
        "age 1": (1.2, 3, "random"),
        "ages 2 to 15": (1.2, 4, "derived"),
        "new eggs": (1.2, 5, "derived"),
        "drift": (0, 1, "known"),
        "crowding": (0, 2, "random"),
        "fishing": (0, 3.6, "random"),
        "movement": (0, 4.4, "known"),
        "young indices": (2.4, 2.5, "data"),
        "catches": (2.4, 3.6, "data"),
        "adult indices": (2.4, 4.4, "data"),
    }
    arrows = [*itertools.pairwise(list(boxes)[:6]), ("drift", "larvae"), ("crowding", "age 0")]
    arrows += [("age 0", "young indices"), ("age 1", "young indices")]
    arrows += [("fishing", "ages 2 to 15"), ("movement", "ages 2 to 15")]
    arrows += [("ages 2 to 15", "catches"), ("ages 2 to 15", "adult indices")]
    return Diagram(boxes, arrows)


def years_observed(data: pd.DataFrame) -> Plot:
    """A square for each year of each source, coloured by the part of the sea that the source describes."""
    young = of(data, "juveniles")
    by_source = {
        "by nursery": [young[young["name"] == name] for name in NURSERIES],
        "whole Channel": [of(data, "catch"), data[data["name"] == "UKCBT"], data[data["name"] == "BECBT"]],
        "by area": [data[data["name"] == "UKBTS"], of(data, "share")],
    }
    names = [f"Young fish, {name}" for name in NURSERIES.values()]
    names += [SOURCES[name] for name in ("catch", "UKCBT", "BECBT", "UKBTS", "share")]
    plot = figure("Year", "", height=380, legend=True, y_range=names[::-1])
    plot.legend.ncols = 1  # the long names leave a phone no room for a row
    remaining = iter(names)
    for (scale, sources), colour in zip(by_source.items(), (BLUE, ORANGE, GREEN), strict=True):
        for rows in sources:
            years = sorted(set(rows.dropna(subset="value")["year"].astype(int)))
            level = [next(remaining)] * len(years)
            plot.scatter(years, level, marker="square", size=7, color=colour, legend_label=scale)
    return plot


def band_columns(rows: pd.DataFrame) -> dict[str, list[float]]:
    """The columns that `draw_band` needs, from medians and limits by year."""
    return {"x": list(rows.index)} | {name: list(rows[name]) for name in ("lower", "median", "upper")}


def against_truth(parts: Mapping[str, Any], name: str, words: str, top: float, truth: pd.Series) -> LayoutDOM:
    """For an explorer, a panel an area: the band in the part `f"{name} {area}"`, and the truth as a dashed line."""
    plots = []
    for area, title in AREAS.items():
        plot = figure("Year", words, height=210, title=title, y_range=(0, top))
        plot.xaxis.ticker.desired_num_ticks = 3
        draw_band(plot, parts[f"{name} {area}"], AREA_COLOURS[area])
        true = by_year(truth, name, area)
        plot.line(true.index, true.to_numpy(), color=INK, line_dash="dashed", line_width=1.5)
        plots.append(plot)
    return panels(plots, min_width=200)


def by_nursery(
    summaries: Mapping[str, pd.DataFrame], name: str, words: str, truth: pd.Series, colours: Sequence[str]
) -> LayoutDOM:
    """A panel a nursery, with each summary's median and 95% interval of `name`, and the truth as a dashed line."""
    plots = []
    for nursery in NURSERIES:
        label = f"{name}[{nursery}]"
        rows = {key: summary.loc[label] for key, summary in summaries.items()}
        top = 1.05 * max(truth[label], *(row["upper"] for row in rows.values()))
        plot = interval_panel(words, rows, title=PLACES[nursery], colour=list(colours), x_range=(0, top))
        plot.height += 25  # for the title
        rule(plot, truth[label], "height")
        plots.append(plot)
    return panels(plots, min_width=210)


def draw_estimates(source: ColumnDataSource, words: str, **settings: Any) -> Plot:
    """For an explorer: a row for each `name`, with an `estimate` between `lower` and `upper`, and the `truth`."""
    names = list(source.data["name"])
    usual = {"height": 110 + 26 * len(names), "x_range": DataRange1d(start=0)}
    plot = figure(words, "", legend=True, y_range=FactorRange(*names[::-1]), **usual | settings)
    estimate = {"source": source, "color": BLUE, "legend_label": "estimate"}
    plot.segment("lower", "name", "upper", "name", line_width=3, **estimate)
    plot.scatter("estimate", "name", size=10, **estimate)
    plot.scatter("truth", "name", source=source, color=INK, marker="diamond", size=11, legend_label="truth")
    return plot


def against_tags(table: pd.DataFrame, words: str, **settings: Any) -> Plot:
    """A line for each column of a table whose rows are numbers of tags."""
    plot = figure("Tags in each area, each year", words, legend=True, **settings)
    plot.legend.ncols = 2
    tags = table.index.to_numpy()
    for i, (name, column) in enumerate(table.items()):
        look = {"color": COLOURS[i % len(COLOURS)], "legend_label": str(name)}
        plot.line(tags, column.to_numpy(), line_width=2, **look)
        plot.scatter(tags, column.to_numpy(), size=6, **look)
    return plot
