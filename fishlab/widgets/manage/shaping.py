"""Shape a hockey stick with sliders, and watch its scores."""

from __future__ import annotations

import functools
import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import Column, Range1d

from fishlab.management import WORLDS, HockeyStick, evaluate, usual_rules
from fishlab.plots.theme import BLUE, GREY, band, draw_band, figure, panels, rule
from fishlab.widgets.explorer import Choice, Explorer, Slider
from fishlab.widgets.manage.stocks import STOCKS, UNIT, fit_of
from fishlab.widgets.words import table

DRAWS = 1000


def _steps(first: float, last: float) -> list[float]:
    return np.arange(first, last + 0.01, 0.1).round(1).tolist()


CONTROLS = (
    Slider("F", "Full fishing, as a multiple of Fmsy", _steps(0.3, 2), 1.0, (0.6, 1.0, 1.5)),
    Slider("trigger", "Fish less under this share of Bmsy", _steps(0.6, 1.6), 1.0, (0.6, 1.0)),
    Slider("limit", "Stop fishing under this share of Bmsy", _steps(0, 0.5), 0.4, (0.0, 0.4)),
    Choice("world", "The true world", list(WORLDS), "as fitted"),
    Choice("stock", "The stock", STOCKS, STOCKS[0], STOCKS[:1]),
)


@functools.cache
def _others(stock: str, world: str) -> pd.DataFrame:
    rules = usual_rules(fit_of(stock))
    rules = {name: rules[name] for name in ("recent catch", "index ratio")}
    return evaluate(fit_of(stock), rules, world=world, draws=DRAWS, seed=1).readable()


def _frame(F: float, trigger: float, limit: float, world: str, stock: str) -> dict[str, Any]:
    stick = HockeyStick(limit, trigger, F)
    trial = evaluate(fit_of(stock), {"your rule": stick}, world=world, draws=DRAWS, seed=1)
    draws, years = trial.draws.isel(rule=0), trial.draws["year"].values
    scores = pd.concat([trial.readable(), _others(stock, world)]).T.map(html.escape)
    frame: dict[str, Any] = {"rule": {"x": [0, limit, trigger, 2], "y": [0, 0, F, F]}}
    for name in ("B_over_Bmsy", "catch"):
        frame[name] = band(years, draws[name].values) | {"one": draws[name].values[0]}
    return frame | {"scores": table([["", *scores.columns], *scores.itertuples()])}


def _draw(parts: Mapping[str, Any]) -> Any:
    shape = figure(
        "Estimated biomass / Bmsy", "F / Fmsy", height=250, title="Your rule", y_range=Range1d(-0.05, 2.1)
    )
    shape.line("x", "y", source=parts["rule"], color=BLUE, line_width=3)
    status = figure("Year", "True biomass / Bmsy", height=250, title="The stock", y_range=Range1d(0, 2.5))
    catch = figure("Year", f"Catch ({UNIT})", height=250, title="The catch")
    catch.y_range.start = 0
    for plot, name in ((status, "B_over_Bmsy"), (catch, "catch")):
        draw_band(plot, parts[name])
        plot.line("x", "one", source=parts[name], color=GREY)
    rule(status, 1)
    return Column(panels([shape, status, catch], min_width=230), parts["scores"], sizing_mode="stretch_width")


def manage_lab() -> Explorer:
    """A hockey stick on the albacore or the jumbo squid, beside two other rules."""
    caption = (
        f"Twenty years in each of {DRAWS:,} worlds. Bands hold 95% of them, and the grey line is one. "
        "The risk is that of a biomass under 0.4 Bmsy. Yields are the mean catches of the first and last five years."
    )
    return Explorer(CONTROLS, _frame, _draw, "real", caption, lab="manage")
