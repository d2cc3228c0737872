"""The tagging lab: a study's design and the truth in; the returns, precision and bias to expect out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import LayoutDOM

from fishlab.errors import InputError
from fishlab.papers.sole.plots import draw_estimates
from fishlab.papers.sole.tag_plans import ROUTES, Campaign, curve_columns, posterior, route_columns
from fishlab.papers.sole.tags import AREA_WORDS, AREAS, SHARES, THESIS_F, TWIN_F
from fishlab.plots.posterior import draw_densities
from fishlab.plots.tags import draw_returns
from fishlab.plots.theme import GREY, INK, panels
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider, stacked

ESTIMATED = "estimated"
_STUDY, _REPORTING, _PRIOR = "The study", "Reporting of tags", "The prior on movement"
_TIMING, _STOCK = "Years and precision", "The stock and its fishing"
_F = sorted({0.05, 0.1, 0.6, 0.8, 1.5, *THESIS_F, *TWIN_F})
_RATES = (0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 1)
_SHARE_OF = {words: share for share, words in ROUTES.items()}
_FIRST_ROUTE = "UK to West"  # the one that suffers most when the UK reports less
CONTROLS = (
    Slider(
        "released",
        "Tags in each area, each year",
        (25, 50, 100, 150, 200, 300, 450, 600, 1000, 2000),
        300,
        static=(50, 150, 300, 1000),
        format="{:,}",
        group=_STUDY,
    ),
    Slider(
        "british",
        "Share that UK fishers report",
        _RATES,
        0.9,
        static=(0.45, 0.9),
        format="{:.0%}",
        group=_REPORTING,
        help="Of the tagged fish that they catch. This is the truth, which the analyst does not see.",
    ),
    Slider("french", "Share that French fishers report", _RATES, 0.9, (0.9,), "{:.0%}", _REPORTING),
    Choice(
        "assumed",
        "Share that the analyst assumes",
        (*(f"{rate:.0%}" for rate in _RATES), ESTIMATED),
        "90%",
        static=("90%", ESTIMATED),
        group=_REPORTING,
        help="If it is estimated, each area's rate has a flat prior from 0 to 100%.",
    ),
    Slider(
        "imagined",
        "Imagined fish on each route",
        (1, 2, 3, 5, 10, 30),
        3,
        static=(1, 3, 30),
        group=_PRIOR,
        help="The prior is as if this many fish had already been seen to stay, and as many to go to each other area.",
    ),
    Choice(
        "route",
        "Route to draw with its prior",
        tuple(_SHARE_OF),
        _FIRST_ROUTE,
        static=(_FIRST_ROUTE, "East to West"),
        group=_PRIOR,
    ),
    Slider("release_years", "Years of tagging", range(1, 6), 2, static=(2,), group=_TIMING),
    Slider("after", "Further years of collecting returns", range(1, 9), 4, static=(1, 4), group=_TIMING),
    Slider(
        "wanted",
        "Standard deviation that you want",
        (0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.08),
        0.02,
        static=(0.02,),
        group=_TIMING,
        help="The lab says how many tags would measure every share this well.",
    ),
    Slider(
        "moving",
        "True share that moves each year",
        (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6),
        0.2,
        static=(0.2,),
        format="{:.0%}",
        group=_STOCK,
        help="Those that move split evenly between the other two areas.",
    ),
    Slider("WestFR", "Fishing mortality in the west", _F, THESIS_F[0], static=THESIS_F[:1], group=_STOCK),
    Slider("UK", "Fishing mortality in the UK", _F, THESIS_F[1], static=THESIS_F[1:2], group=_STOCK),
    Slider(
        "EastFR",
        "Fishing mortality in the east",
        _F,
        THESIS_F[2],
        static=(THESIS_F[2], TWIN_F[2]),
        group=_STOCK,
        help="The lab opens on the rates, per year, that we infer for the thesis's tags.",
    ),
)


def tagging_lab() -> Explorer:
    """The lab for designing a tagging study. Show it as the last line of a notebook's cell."""
    caption = (
        "The average outcome of a study like the thesis's. Blue dots and bars are the estimates and the 95% "
        "intervals to expect. Priors are grey, and black marks the truth."
    )
    return Explorer(
        CONTROLS, _frame, _draw, "twin", caption, lab="tagging", folded=(_TIMING, _STOCK), made_by=tagging_lab
    )


def _frame(
    released: int,
    release_years: int,
    after: int,
    moving: float,
    french: float,
    british: float,
    assumed: str,
    wanted: float,
    imagined: float = 3,
    route: str = _FIRST_ROUTE,
    **F: float,
) -> Frame:
    fixed_rate = None if assumed == ESTIMATED else int(assumed.removesuffix("%")) / 100
    campaign = Campaign(
        F=tuple(F[area] for area in AREAS),
        moving=moving,
        reporting=(french, british, french),
        reporting_prior="Uniform(0, 1)" if fixed_rate is None else f"Fixed({fixed_rate})",
        imagined=imagined,
        release_years=release_years,
        years=release_years + after,
    )
    outcome, returns = campaign.outcome(released), campaign.returns(released)
    share, years = outcome.loc[_SHARE_OF[route]], np.arange(1, campaign.years + 1)
    by_home = {
        f"returns of {home}": {"year": years} | {f"from {i}": row for i, row in enumerate(counts)}
        for home, counts in zip(AREAS, returns, strict=True)
    }
    strays = returns.sum() - np.trace(returns).sum()
    return by_home | {
        "advice": f"{_verdict(outcome.loc[SHARES])} {_enough(campaign, wanted)}",
        "routes": route_columns(outcome),
        "densities": curve_columns(campaign.share_prior, posterior(share)),
        "true share": {"x": [share["truth"]], "name": [route]},
        "reporting": _reporting(campaign, outcome, fixed_rate),
        "yield": f"Of the {released * campaign.releases:,} tags, expect <b>{returns.sum():,.0f}</b> back, "
        f"<b>{strays:,.0f}</b> of them from another area. The colours show where they are caught.",
    }


def _verdict(shares: pd.DataFrame) -> str:
    precision = f"Every share would have a standard deviation (SD) of <b>{shares['sd'].max():.3f}</b> or less"
    errors = (shares["bias"] / shares["sd"]).abs()
    if errors.max() <= 1:
        return f"{precision}, and a bias smaller than its SD."
    drawn = errors[list(ROUTES)]
    if drawn.max() > 1:
        off = f"that of {ROUTES[drawn.idxmax()]} would be off by {drawn.max():.1f} SDs"
    else:
        area = AREA_WORDS[errors.idxmax().removeprefix("T[").partition(",")[0]]
        off = f"the share that stays in {area}, which is not drawn, would be off by {errors.max():.1f} SDs"
    return f"{precision}, but <b>{off}</b>, so expect misleading intervals."


@functools.lru_cache(maxsize=64)
def _enough(campaign: Campaign, wanted: float) -> str:
    try:
        needed = campaign.tags_needed(wanted)
    except InputError:
        return f"An SD of {wanted:g} is out of reach."
    if needed == 0:
        return f"The prior alone has an SD under {wanted:g}, which does not make it right."
    return f"An SD of {wanted:g} takes <b>{needed:,} tags</b> in each area, each year."


def _reporting(campaign: Campaign, outcome: pd.DataFrame, fixed_rate: float | None) -> dict[str, Any]:
    """Each area's rate as the analyst would have it, with the range that its prior allows."""
    names = ("estimate", "lower", "upper")
    columns: dict[str, Any] = {"name": list(AREA_WORDS.values()), "truth": list(campaign.reporting)}
    if fixed_rate is not None:
        return columns | {name: [fixed_rate] * len(AREAS) for name in (*names, "least", "most")}
    rates = outcome.filter(like="reporting[", axis=0)
    prior = {"least": [0] * len(AREAS), "most": [1] * len(AREAS)}
    return columns | prior | {name: rates[name].to_numpy() for name in names}


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    routes = draw_estimates(parts["routes"], "Share that moves in a year", height=280)
    routes.scatter([0.3], [_FIRST_ROUTE], alpha=0)  # so that the axis holds still while the intervals narrow

    densities = draw_densities(parts["densities"], "Share that moves in a year", height=280)
    densities.vspan(x="x", source=parts["true share"], color=INK, line_dash="dashed", line_width=2)
    densities.text(
        x=0.99, y=1, text="name", source=parts["true share"], text_align="right", text_font_size="13px"
    )

    names = list(AREA_WORDS.values())
    returns = [
        draw_returns(parts[f"returns of {area}"], f"Released in {words}", names, x="Year of the study")
        for area, words in AREA_WORDS.items()
    ]
    rates = parts["reporting"]
    reporting = draw_estimates(
        rates, "Share reported", height=240, x_range=(0, 1.05), title="Reporting rates"
    )
    prior = reporting.hbar(
        y="name", left="least", right="most", height=0.4, source=rates, color=GREY, alpha=0.3
    )
    prior.level = "underlay"

    above, below = panels([routes, densities]), panels([*returns, reporting], 215)
    return stacked(parts["advice"], above, parts["yield"], below)
