"""The sole lab: each area's F, connectivity and a nursery's surface in; the long-run catch and SSB out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource, DataRange1d, LayoutDOM, Plot

from fishlab.io import datasets
from fishlab.models.arrays import Array
from fishlab.papers.sole import LEVELS, digest, long_run, run_name
from fishlab.papers.sole.places import AREAS, NURSERIES, by_year, recorded_catch
from fishlab.papers.sole.plots import AREA_COLOURS
from fishlab.plots import display
from fishlab.plots.theme import INK, band, figure, panels
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider, stacked
from fishlab.widgets.words import table

GONE, COLLAPSED = 1.0, 0.1  # an SSB in tonnes, and one as a share of the SSB at MSY
_F = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5)
_FISHING: dict[str, Any] = {"group": "Fishing mortality, F", "words": {0: "closed"}}
CONTROLS = (
    Slider(
        "EastFR",
        "In the east",
        _F,
        1.1,
        (0, 0.25, 1.1),
        help="The yearly rate at which fishing kills sole of ages 3 to 8. It is kept up for ever.",
        **_FISHING,
    ),
    Slider("UK", "On the UK side", _F, 0.45, (0.2, 0.45), **_FISHING),
    Slider("WestFR", "In the west", _F, 0.2, (0.2, 0.5), **_FISHING),
    Slider(
        "connectivity",
        "Adults that change area each year",
        LEVELS,
        20,
        (0, 20, 60),
        "{}%",
        group="Movement",
        help="Each level has its own fit of the same data, so this also changes what is believed of the past.",
        words={0: "none"},
    ),
    Slider(
        "surface",
        "Its surface, against today's",
        (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2),
        1,
        (0, 1, 1.5),
        "{:.0%}",
        group="A nursery",
        help="Under 100% is habitat lost, and over 100% is habitat restored.",
        words={0: "all lost"},
    ),
    Choice(
        "nursery",
        "Which nursery",
        tuple(NURSERIES),
        "Somme",
        ("Seine", "Somme"),
        group="A nursery",
        help="Veys and the Seine feed the west, the Solent and Rye the UK side, and the Somme the east.",
        words=NURSERIES,
        applies=lambda values: values["surface"] != 1,
    ),
)


def sole_lab() -> Explorer:
    """The lab of the sole part. Show it as the last line of a notebook's cell."""
    caption = (
        "Above, where each area settles: bars are medians, and lines hold 95%. MSY is that of one F for all areas, "
        "with today's nurseries. Below, the recorded catches (dots), the fit (lines), and your choices (triangles)."
    )
    return Explorer(CONTROLS, _frame, _draw, caption=caption, lab="sole", made_by=sole_lab)


@dataclass(frozen=True)
class _Level:
    """What no other control changes: the reference points of a common F, the catch at the recent F, and the past."""

    points: pd.Series
    recent_catch: Array
    past: dict[str, Any]


@functools.cache
def _level(connectivity: int) -> _Level:
    result = digest(run_name(connectivity))
    medians = result.tables["summary"]["median"]
    past: dict[str, Any] = {"year": by_year(medians, "SSB").index.to_numpy()}
    for name in ("catch_area", "F_bar_area"):
        past |= {f"{name} {area}": by_year(medians, name, area).to_numpy() for area in AREAS}
    recent_catch = long_run(connectivity).at()["catch"].values.sum(axis=1)
    return _Level(result.tables["msy_common"]["median"], recent_catch, past)


def _status(F_over_Fmsy: float, SSB: float, SSB_MSY: float) -> str:
    """An area's long run in words."""
    if SSB < GONE:
        return "no spawners left"
    if SSB < COLLAPSED * SSB_MSY:
        return "collapsed"
    if F_over_Fmsy > 1:
        return "overfished, and overfishing" if SSB < SSB_MSY else "overfishing, but not overfished"
    return "overfished, but no overfishing" if SSB < SSB_MSY else "within both limits"


def _frame(connectivity: int, nursery: str, surface: float, **F: float) -> Frame:
    level, outcome = _level(connectivity), long_run(connectivity).at(F, {nursery: surface})
    looks = {"colour": list(AREA_COLOURS.values())}
    parts: dict[str, Any] = {"past": level.past}
    for name, target in (("catch", "C_MSY"), ("SSB", "SSB_MSY")):
        at_msy = [level.points[f"{target}[{area}]"] for area in AREAS]
        parts[name] = band(list(AREAS.values()), outcome[name].values) | {"msy": at_msy} | looks
    parts["chosen"] = looks | {
        "year": [level.past["year"][-1] + 2] * len(AREAS),
        "catch_area": parts["catch"]["median"],
        "F_bar_area": [F[area] for area in AREAS],
    }

    rows = [["Area", "F over F<sub>MSY</sub>", "Spawners over those at MSY", "In the long run"]]
    for area, SSB, SSB_MSY in zip(AREAS, parts["SSB"]["median"], parts["SSB"]["msy"], strict=True):
        pressure = F[area] / level.points[f"F_MSY[{area}]"]
        rows.append([AREAS[area], f"{pressure:.2f}", f"{SSB / SSB_MSY:.2f}", _status(pressure, SSB, SSB_MSY)])
    about = datasets.about("sole")
    source = f"{display.badge(about.kind)}{about.title}, fitted with {connectivity}% of adults moving."
    return parts | {
        "heading": _headline(outcome["catch"].values.sum(axis=1), level),
        "advice": f"{table(rows)}<p>{source}</p>",
    }


def _headline(catch: Array, level: _Level) -> str:
    if not catch.any():
        return "Every area is closed, so <b>nothing is caught</b>."
    lower, median, upper = np.quantile(catch, [0.025, 0.5, 0.975]).round(-1)
    change = np.median(catch / level.recent_catch) - 1
    compared = "about the same as"
    if abs(change) >= 0.015:
        compared = f"<b>{abs(change):.0%} {'more' if change > 0 else 'less'}</b> than"
    return (
        f"In the long run the Channel yields <b>{median:,.0f} t</b> a year (95%: {lower:,.0f} to {upper:,.0f}). "
        f"That is {compared} at the recent F, and <b>{median / level.points['C_MSY_total']:.0%} of MSY</b>."
    )


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    future = [
        _long_run_panel(parts["catch"], "Catch in the long run", "Catch (t a year)"),
        _long_run_panel(parts["SSB"], "Spawners in the long run", "Spawning biomass (t)"),
    ]
    catch = _past_panel(parts, "catch_area", "The recorded catch, and the fit", "Catch (t a year)")
    for area, tonnes in recorded_catch().items():
        catch.scatter(tonnes.index, tonnes.to_numpy(), color=AREA_COLOURS[str(area)], size=4, alpha=0.8)
    fishing = _past_panel(parts, "F_bar_area", "Past fishing, and your choice", "Fishing mortality, F")
    return stacked(parts["heading"], panels(future, 230), parts["advice"], panels([catch, fishing], 230))


def _long_run_panel(source: ColumnDataSource, title: str, words: str) -> Plot:
    plot = figure(
        "",
        words,
        height=270,
        legend=True,
        title=title,
        x_range=list(AREAS.values()),
        y_range=DataRange1d(start=0),
    )
    plot.xgrid.visible = False
    plot.vbar(x="x", top="median", width=0.6, source=source, color="colour", alpha=0.55)
    plot.segment("x", "lower", "x", "upper", source=source, color="colour", line_width=3)
    plot.scatter("x", "msy", source=source, marker="diamond", size=14, color=INK, legend_label="at MSY")
    return plot


def _past_panel(parts: Mapping[str, Any], name: str, title: str, words: str) -> Plot:
    plot = figure("Year", words, height=250, legend=True, title=title, y_range=DataRange1d(start=0))
    plot.xaxis.ticker.desired_num_ticks = 4
    for area, colour in AREA_COLOURS.items():
        style = {"color": colour, "line_width": 2, "legend_label": AREAS[area]}
        plot.line("year", f"{name} {area}", source=parts["past"], **style)
    plot.scatter("year", name, source=parts["chosen"], color="colour", marker="triangle", size=12)
    return plot
