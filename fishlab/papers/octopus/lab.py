"""The octopus lab: watch the estimate of a season sharpen month by month, and decide when to close the fishery."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import LayoutDOM

from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.models.arrays import Array
from fishlab.models.depletion.simulator import Now, project
from fishlab.papers.octopus.blind import STEPS, Assessment, Sea
from fishlab.papers.octopus.plots import MONTHS, catch_and_index, name_months
from fishlab.papers.octopus.quick import Estimate
from fishlab.plots.posterior import density_columns, draw_densities
from fishlab.plots.theme import (
    BAND,
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    RED,
    band,
    draw_band,
    figure,
    panels,
    rule,
)
from fishlab.priors import LogNormal
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider, Unfinished, stacked
from fishlab.widgets.posteriors import NoResult, Refit
from fishlab.widgets.words import chance, empty

LAST, MILLION, TOLERATED = len(MONTHS), 1e6, 0.1
NAMED = dict(enumerate(MONTHS, 1))
CLOSURES = {"none": (), "months 4 to 6": (4, 5, 6), "months 3 to 6": (3, 4, 5, 6)}
MORTALITIES = (0.05, 0.1, 0.15, 0.2, 0.25)
DECISION, ASSUMED, SEA = "Your decision", "What you assume", "The simulated fishery"
CONTROLS = (
    Slider(
        "month", "Data up to the end of", list(NAMED), 4, (2, 3, 4, 5, 6, 8, 10), group=DECISION, words=NAMED
    ),
    Slider(
        "close",
        "Close at the end of",
        list(NAMED),
        LAST,
        range(4, LAST + 1),
        group=DECISION,
        words=NAMED,
        applies=lambda values: values["month"] < LAST,
    ),
    Choice(
        "truth",
        "The truth",
        ("hidden", "shown"),
        "hidden",
        group=DECISION,
        help="Decide first, then look.",
        reset_by=["season"],
    ),
    Slider(
        "season",
        "Season number",
        range(1, 21),
        1,
        range(1, 6),
        group=DECISION,
        help="Each has its own size and luck.",
    ),
    Slider("limit", "Spawners to leave (millions)", range(5, 41, 5), 10, (10,), group=DECISION),
    Slider(
        "assumed_M", "Assumed natural mortality a month", MORTALITIES, 0.1, (0.05, 0.1, 0.2), group=ASSUMED
    ),
    Slider(
        "prior_mode",
        "Prior's mode for the opening stock (millions)",
        (10, 30, 50, 100, 200, 300, 1000),
        100,
        (10, 100, 1000),
        group=ASSUMED,
        help="A wide prior has most of its weight well above its mode.",
    ),
    Slider("prior_cv", "Width of that prior (CV)", (0.2, 0.3, 0.5, 1, 2, 5), 2, (0.3, 2), group=ASSUMED),
    Slider(
        "harvest_rate",
        "Share caught each month",
        (0.05, 0.1, 0.13, 0.2, 0.25, 0.3, 0.35, 0.4),
        0.3,
        (0.13, 0.3),
        format="{:.0%}",
        group=SEA,
        help="The estimate is not told this, but the forecast assumes that it goes on.",
    ),
    Slider(
        "cv",
        "Noise (CV)",
        (0.05, 0.1, 0.15, 0.2, 0.25, 0.3),
        0.1,
        (0.1, 0.2),
        group=SEA,
        help="The size of the stock's monthly luck, and of the index's errors.",
    ),
    Choice(
        "closure",
        "Closure for breeding",
        list(CLOSURES),
        "none",
        list(CLOSURES)[:2],
        group=SEA,
        words={"months 4 to 6": "February to April", "months 3 to 6": "January to April"},
    ),
    Slider("true_M", "True natural mortality a month", MORTALITIES, 0.1, (0.1, 0.2), group=SEA),
)
_SPAN = (3, 5000)  # of the prior's axis, in millions


def octopus_lab() -> Explorer:
    """The lab of the octopus part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    caption = (
        "A simulated season. Bands and intervals hold 95% of the posterior, and each month's estimate uses only "
        "the data up to then. The risk is the chance that fewer spawners than the limit are left at the end of August."
    )
    alone = [control.name for control in CONTROLS if control.name not in ("month", "close", "truth")]
    return Explorer(
        CONTROLS,
        lab.frame,
        _draw,
        "twin",
        caption,
        lab.refit,
        "octopus",
        folded=[SEA],
        one_at_a_time=alone,
        made_by=octopus_lab,
    )


@dataclass(frozen=True)
class _Setting:
    harvest_rate: float
    cv: float
    closure: str
    true_M: float
    assumed_M: float
    season: int
    prior_mode: float
    prior_cv: float

    def sea(self) -> Sea:
        return Sea(self.season, self.harvest_rate, self.cv, self.true_M, CLOSURES[self.closure])

    def prior(self, unit: float = 1) -> LogNormal:
        return LogNormal(mode=self.prior_mode * MILLION / unit, cv=self.prior_cv)

    def assessment(self) -> Assessment:
        return Assessment(self.sea(), self.assumed_M, self.prior())


@dataclass(frozen=True)
class _Forecast:
    """For each month at whose end the fishery might close: the numbers to come, the further catch, and the risk."""

    numbers: dict[int, dict[str, Any]]
    catch: dict[int, float]
    risk: dict[int, float]


class _Lab:
    def __init__(self) -> None:
        # Large enough for the static book, which goes through all its settings for each month.
        self.assessment = functools.lru_cache(maxsize=16)(_Setting.assessment)
        self.assessed = functools.lru_cache(maxsize=16)(self._assessed)
        self.latest = Refit()

    def refit(
        self,
        progress: Callable[[Progress], None],
        limit: float,
        month: int,
        close: int,
        truth: str = "hidden",
        **given: Any,
    ) -> Fit:
        setting = _Setting(**given)
        model = setting.assessment().model().up_to(month)
        fit = self.latest.run((setting, month), model, progress)
        self.assessed.cache_clear()
        return fit

    def frame(self, limit: float, month: int, close: int, truth: str = "hidden", **given: Any) -> Frame:
        setting, chosen, close = _Setting(**given), close, max(close, month)
        parts, forecast = self.assessed(setting, month, limit)
        parts = parts | _truth(setting.sea(), close, limit, shown=truth == "shown")
        if forecast:
            parts |= _decision(forecast, month, close, limit)
            if chosen < month:
                parts["advice"] = (
                    f"<b>It is too late to close at the end of {NAMED[chosen]}</b>, since it is already "
                    f"the end of {NAMED[month]}. {parts['advice']}"
                )
            return parts
        if not self.latest.is_of((setting, month)):
            return Unfinished(parts)
        return parts | {
            "status": "<b>The sampler did not converge</b> on these data, so there is no advice. Try another month.",
            "future": empty(BAND),
            "risk": empty(("x", "risk", "colour", "alpha")),
            "advice": "",
            "method": "",
        }

    def _assessed(
        self, setting: _Setting, month: int, limit: float
    ) -> tuple[dict[str, Any], _Forecast | None]:
        """All that does not depend on when the fishery closes."""
        assessment = self.assessment(setting)
        seen = {i: estimate for i, estimate in enumerate(assessment.up_to(month), 1) if estimate}
        method = "a quick approximation"
        with contextlib.suppress(NoResult):
            fit = self.latest.of((setting, month))
            now = Now.of(fit.model.data, fit.model.options, fit.posterior)
            seen[month] = Estimate(fit.posterior["N1"].values.ravel(), now, fit.summary().at["N1", "ess"])
            method = "the full sampler"
        N1 = seen[month].N1 / MILLION if month in seen else None
        fishery = assessment.fishery
        parts: dict[str, Any] = {
            "data": {
                "x": STEPS[:month] - 0.5,
                "catch": fishery.catch[:month] / MILLION,
                "index": fishery.index[:month],
            },
            "densities": density_columns(setting.prior(MILLION), N1, _SPAN, log=True),
            "opening": _by_month({i: estimate.N1 for i, estimate in seen.items()}),
            "past": _by_month({i: estimate.now.N for i, estimate in seen.items()}),
            "limit": {"x": [0, LAST], "y": [limit, limit]},
        }
        if N1 is None:
            return parts, None
        now = seen[month].now
        forecast = _forecast(now, setting.sea(), month, limit)
        left = f"At the end of {NAMED[month]}, the stock is put at {_interval(now.N / MILLION)}."
        parts["status"] = f"<b>{_advice(forecast, month)}</b> {left}"
        parts["method"] = f"From the data so far, {method} puts the opening stock at {_interval(N1)}."
        return parts, forecast


def _by_month(draws: Mapping[int, Array]) -> dict[str, Any]:
    limits = np.reshape([np.quantile(x, [0.025, 0.5, 0.975]) / MILLION for x in draws.values()], (-1, 3))
    return dict(zip(BAND, [list(draws), *limits.T], strict=True))


def _interval(millions: Array) -> str:
    lower, median, upper = np.quantile(millions, [0.025, 0.5, 0.975])
    return f"{median:,.0f} million (95%: {lower:,.0f} to {upper:,.0f})"


def _forecast(now: Now, sea: Sea, month: int, limit: float) -> _Forecast:
    if month == LAST:
        return _Forecast({LAST: empty(BAND)}, {LAST: 0}, {LAST: float(np.mean(limit > now.N / MILLION))})
    months, closed = range(month, LAST + 1), [m - month for m in sea.closed if m > month]
    outlook = project(now, harvest_rate=sea.harvest_rate, open_for=range(len(months)), closed=closed, seed=1)
    N, taken = (outlook.draws[name].values[:, 0] / MILLION for name in ("N", "taken"))
    return _Forecast(
        numbers={close: band(months, N[:, i]) for i, close in enumerate(months)},
        catch=dict(zip(months, np.median(taken[..., -1], axis=0), strict=True)),
        risk=dict(zip(months, np.mean(N[..., -1] < limit, axis=0), strict=True)),
    )


def _advice(forecast: _Forecast, month: int) -> str:
    safe = [close for close, risk in forecast.risk.items() if risk <= TOLERATED]
    if month == LAST:
        return "The season is over."
    if not safe:
        return f"Close now, though even that leaves a risk over {TOLERATED:.0%}."
    if max(safe) == LAST:
        return f"The fishery can stay open to the end, with a risk within {TOLERATED:.0%}."
    when = "now" if max(safe) == month else f"by the end of {NAMED[max(safe)]}"
    return f"To keep the risk within {TOLERATED:.0%}, close {when}."


def _decision(forecast: _Forecast, month: int, close: int, limit: float) -> dict[str, Any]:
    risk = forecast.risk[close]
    # Near the tolerated risk, rounding would hide which side of it this one is on.
    odds = f"{risk:.1%}" if abs(risk - TOLERATED) < 0.01 else chance(risk)
    advice = f"The chance that under {limit:g} million are left is <b>{odds}</b>."
    if month < LAST:
        more = "no more" if close == month else f"about {forecast.catch[close]:,.1f} million more"
        advice = (
            f"If you close at the end of {NAMED[close]}, the fleet lands {more}, "
            f"and the chance of ending under {limit:g} million is <b>{odds}</b>."
        )
    bars = {
        "x": list(forecast.risk),
        "risk": [100 * each for each in forecast.risk.values()],
        "colour": [GREEN if each <= TOLERATED else RED for each in forecast.risk.values()],
        "alpha": [1 if each == close else 0.4 for each in forecast.risk],
    }
    return {"future": forecast.numbers[close], "risk": bars, "advice": advice}


def _truth(sea: Sea, close: int, limit: float, shown: bool) -> dict[str, Any]:
    if not shown:
        return {"truth": empty("xy"), "true_opening": empty("xy"), "outcome": ""}
    N = sea.simulate(close)[1] / MILLION
    side = "under" if N[-1] < limit else "above"
    return {
        "truth": {"x": np.arange(LAST + 1), "y": N},
        "true_opening": {"x": [0, LAST + 1], "y": [N[0], N[0]]},
        "outcome": f"<b>The truth (dashed):</b> the season opened with {N[0]:.0f} million, and closing at the "
        f"end of {NAMED[close]} leaves {N[-1]:.1f} million, which is <b>{side}</b> the limit.",
    }


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    dashed = {"color": INK, "line_dash": "dashed", "line_width": 2}
    numbers = figure(
        "Month",
        "Octopus in the sea (millions)",
        height=290,
        legend=True,
        x_range=(0, LAST),
        y_axis_type="log",
    )
    draw_band(numbers, parts["past"], BLUE, "estimate")
    draw_band(numbers, parts["future"], ORANGE, "forecast")
    numbers.line("x", "y", source=parts["limit"], color=PURPLE, line_width=2, legend_label="limit")
    numbers.line("x", "y", source=parts["truth"], **dashed)

    month_ends = (0.4, LAST + 0.6)
    risk = figure("Close at the end of", "Risk (%)", height=290, x_range=month_ends, y_range=(0, 100))
    risk.vbar("x", 0.8, "risk", source=parts["risk"], color="colour", alpha="alpha")
    rule(risk, 100 * TOLERATED)

    words = ("Month", "Catch (millions)", "Index (1,000 a day)")
    data = catch_and_index(parts["data"], words, height=190, x_range=(0, LAST))
    densities = draw_densities(parts["densities"], "Opening stock (millions)", log=True, height=220)
    opening = figure(
        "Data up to the end of", "Opening stock (millions)", height=220, x_range=month_ends, y_axis_type="log"
    )
    opening.segment("x", "lower", "x", "upper", source=parts["opening"], color=BLUE, line_width=3)
    opening.scatter("x", "median", source=parts["opening"], color=BLUE, size=9)
    opening.line("x", "y", source=parts["true_opening"], **dashed)

    for plot in (numbers, *data):
        name_months(plot)
    for plot in (risk, opening):
        name_months(plot, november=1)
    return stacked(
        parts["status"],
        panels([numbers, risk], min_width=240),
        parts["advice"],
        parts["outcome"],
        panels(data, min_width=170),
        parts["method"],
        panels([densities, opening], min_width=240),
    )
