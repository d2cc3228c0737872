"""Shape a hockey stick with sliders, and watch its scores."""

from __future__ import annotations

import functools
import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import LayoutDOM, Range1d

from fishlab.management import WORLDS, HockeyStick, evaluate, usual_rules
from fishlab.management.trial import LIMIT, WORDS
from fishlab.models.draws import pooled
from fishlab.papers.manage import STOCKS, UNIT, fit_of
from fishlab.plots.theme import BLUE, GREY, ORANGE, band, draw_band, figure, panels, rule
from fishlab.widgets.explorer import Choice, Explorer, Slider, stacked
from fishlab.widgets.words import headline, table

DRAWS = 1000


def _steps(first: float, last: float) -> list[float]:
    return np.arange(first, last + 0.01, 0.1).round(1).tolist()


_RULE, _TRUTH = "Your rule", "The world that it meets"
CONTROLS = (
    Slider(
        "F",
        "Full fishing, as a multiple of Fmsy",
        _steps(0.3, 2),
        1.0,
        (0.6, 1.0, 1.5),
        group=_RULE,
        help="The rule fishes this hard while the stock seems large.",
    ),
    Slider(
        "trigger", "Fish less under this multiple of Bmsy", _steps(0.6, 1.6), 1.0, (0.6, 1.0), group=_RULE
    ),
    Slider(
        "limit", "Stop fishing under this multiple of Bmsy", _steps(0, 0.5), LIMIT, (0.0, LIMIT), group=_RULE
    ),
    Choice(
        "world",
        "How the truth differs from the fit",
        list(WORLDS),
        "as fitted",
        group=_TRUTH,
        help="The manager is never told of the difference.",
        words={"as fitted": "it does not"},
    ),
    Choice("stock", "Stock", STOCKS, STOCKS[0], STOCKS[:1], group=_TRUTH),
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
    mine = scores["your rule"]
    frame["headline"] = headline(
        f"Under your rule, the risk in the worst year is <b>{mine[WORDS['risk']]}</b>, and the last years yield "
        f"<b>{mine[WORDS['late_yield']]}</b> thousand tonnes each."
    )
    return frame | _past(stock) | {"scores": table([["", *scores.columns], *scores.itertuples()])}


@functools.cache
def _past(stock: str) -> dict[str, Any]:
    fit = fit_of(stock)
    years, catch = fit.model.data["year"], fit.model.data["catch"]
    return {"past": band(years, pooled(fit.posterior["B_over_Bmsy"])) | {"catch": catch}}


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    shape = figure(
        "Estimated biomass / Bmsy", "F / Fmsy", height=250, title="Your rule", y_range=Range1d(-0.05, 2.1)
    )
    shape.line("x", "y", source=parts["rule"], color=BLUE, line_width=3)
    status = figure("Year", "True biomass / Bmsy", height=290, title="The stock", y_range=Range1d(0, 2.8))
    draw_band(status, parts["past"])
    catch = figure("Year", f"Catch ({UNIT})", height=290, title="The catch")
    catch.vbar("x", 0.8, "catch", source=parts["past"], color=GREY)
    catch.y_range.start = 0
    for plot, name in ((status, "B_over_Bmsy"), (catch, "catch")):
        draw_band(plot, parts[name], ORANGE)
        plot.line("x", "one", source=parts[name], color=GREY)
    rule(status, 1)
    below = panels([shape, parts["scores"]], min_width=300)
    return stacked(parts["headline"], panels([status, catch]), below)


def manage_lab() -> Explorer:
    """A hockey stick on the albacore or the jumbo squid, beside two other rules."""
    caption = (
        f"The stock's past is followed, in orange, by twenty years in each of {DRAWS:,} possible worlds. The bands "
        f"hold 95% of them, and the grey line is one. The risk is that of a biomass under {LIMIT:g} Bmsy. "
        "Yields are the mean catches of the first and last five years."
    )
    return Explorer(CONTROLS, _frame, _draw, "real", caption, lab="manage", made_by=manage_lab)
