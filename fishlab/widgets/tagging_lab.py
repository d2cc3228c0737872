"""The tagging lab: a study's design and the truth in; the returns, precision and bias to expect out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import Column, DataRange1d, FactorRange

from fishlab.errors import InputError
from fishlab.models.life_cycle.equations import even_movement
from fishlab.models.tagging import Plan, Tagging
from fishlab.papers.sole import tags
from fishlab.papers.sole.tags import AREAS
from fishlab.plots.theme import BLUE, INK, ORANGE, figure, panels
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider

ESTIMATED = "estimated"
_F = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.14, 1.5)
_RATES = (0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 1)
_TAGS = (25, 50, 100, 150, 200, 300, 450, 600, 1000, 2000)
CONTROLS = (
    Slider("released", "Tags an area, each year", _TAGS, 300, (50, 150, 300, 600), "{:,}"),
    Slider("release_years", "Years of releases", range(1, 6), 2, (2,)),
    Slider("after", "Years of returns after the last", range(1, 9), 4, (1, 4)),
    Slider(
        "moving", "True share that moves a year", (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6), 0.2, (0.2,), "{:.0%}"
    ),
    Slider("WestFR", "F in WestFR", _F, 0.2, (0.2,)),
    Slider("UK", "F in the UK", _F, 0.45, (0.45,)),
    Slider("EastFR", "F in EastFR", _F, 1.14, (0.3, 1.14)),
    Slider("french", "True reporting in France", _RATES, 0.9, (0.9,), "{:.0%}"),
    Slider("british", "True reporting in the UK", _RATES, 0.9, (0.45, 0.9), "{:.0%}"),
    Choice(
        "assumed", "Assumed reporting", (*(f"{x:.0%}" for x in _RATES), ESTIMATED), "90%", ("90%", ESTIMATED)
    ),
    Slider(
        "wanted", "Wanted SD of every share", (0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.08), 0.03, (0.02, 0.03)
    ),
)
_ROUTES = [f"{start} to {end}" for start in AREAS for end in AREAS if start != end]
_MOVES = [f"T[{route.replace(' to ', ',')}]" for route in _ROUTES]


def tagging_lab() -> Explorer:
    """The lab for designing a tagging study. Show it as the last line of a notebook's cell."""
    caption = (
        "The average outcome of a study like the thesis's. On the right, dots are the estimates to expect, "
        "bars reach two SDs either side, and diamonds are the truth."
    )
    return Explorer(CONTROLS, _frame, _draw, "twin", caption, lab="tagging")


@functools.lru_cache(maxsize=8)
def _model(release_years: int, after: int, *F: float) -> Tagging:
    """With 100 tags of each group. A plan scales them."""
    design = tags.tag_design(100, F, release_years=release_years, years=release_years + after)
    return Tagging(design, preset=tags.PRESET)


@functools.lru_cache(maxsize=32)
def _plan(design: tuple[Any, ...], moving: float, french: float, british: float, assumed: str) -> Plan:
    prior = "Uniform(0, 1)" if assumed == ESTIMATED else f"Fixed({int(assumed[:-1]) / 100})"
    truth = tags.truth((french, british, french), even_movement(len(AREAS), moving))
    return _model(*design).with_priors({"reporting": prior}).plan(truth)


@functools.lru_cache(maxsize=64)
def _enough(plan: Plan, wanted: float, groups: int) -> str:
    try:
        return f"takes <b>{-(-plan.tags_needed(wanted) // groups):,} tags</b> an area, each year"
    except InputError:
        return "is out of reach"


def _frame(
    released: int,
    release_years: int,
    after: int,
    moving: float,
    french: float,
    british: float,
    assumed: str,
    wanted: float,
    **F: float,
) -> Frame:
    plan = _plan((release_years, after, *(F[area] for area in AREAS)), moving, french, british, assumed)
    groups = release_years * len(AREAS)
    table = plan.precision(released * groups).filter(like="T[", axis=0)
    by_route = plan.returns.groupby(["release_area", "area"]).sum() * released * groups / plan.released
    strays = [by_route[tuple(route.split(" to "))] for route in _ROUTES]
    moves, worst = table.loc[_MOVES], (table["bias"] / table["sd"]).abs().max()
    verdict = (
        f'<p class="fishlab-refusal">One bias is {worst:.1f} times its SD, so expect misleading intervals.</p>'
        if worst > 1
        else "<p>No bias is larger than its SD.</p>"
    )
    words = (
        f"Of {released * groups:,} tags, expect <b>{by_route.sum():,.0f}</b> back, and {sum(strays):,.0f} of those "
        f"from another area. The largest SD of a share is <b>{table['sd'].max():.3f}</b>, and the largest bias "
        f"{table['bias'].abs().max():.3f}. An SD of {wanted:g} {_enough(plan, wanted, groups)}.{verdict}"
    )
    limits = {
        "lower": np.maximum(moves["estimate"] - 2 * moves["sd"], 0),
        "upper": moves["estimate"] + 2 * moves["sd"],
    }
    columns = {
        "route": _ROUTES,
        "returns": strays,
        "estimate": moves["estimate"],
        "truth": moves["truth"],
    } | limits
    return {"routes": {name: list(column) for name, column in columns.items()}, "advice": words}


def _draw(parts: Mapping[str, Any]) -> Any:
    source = parts["routes"]
    counts, shares = (
        figure(label, "", height=260, y_range=FactorRange(*_ROUTES[::-1]), x_range=DataRange1d(start=0))
        for label in ("Returns from another area", "Share that moves in a year")
    )
    counts.hbar(y="route", right="returns", height=0.6, source=source, color=ORANGE)
    shares.segment("lower", "route", "upper", "route", source=source, color=BLUE, line_width=3)
    shares.scatter("estimate", "route", source=source, color=BLUE, size=10)
    shares.scatter("truth", "route", source=source, color=INK, marker="diamond", size=12)
    return Column(children=[panels([counts, shares]), parts["advice"]], sizing_mode="stretch_width")
