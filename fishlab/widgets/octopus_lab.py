"""The octopus lab: simulate a season, watch the estimate sharpen month by month, and decide when to close."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import Column

from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.inference.sampling import sample
from fishlab.models import Depletion, Simulation
from fishlab.models.depletion.projection import Now, project
from fishlab.papers.octopus.quick import Estimate, month_by_month
from fishlab.papers.octopus.season import EARLY_VARIANCE, PRESET, TRUTH, simulate_season
from fishlab.plots.theme import BLUE, GREEN, INK, ORANGE, PURPLE, band, draw_band, figure, panels, rule
from fishlab.priors import LogNormal
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider
from fishlab.widgets.words import chance, empty, refusal, table

MONTHS, MILLION, TOLERATED = 10, 1e6, 0.1
CLOSURES = {"none": (), "months 4 to 6": (4, 5, 6), "months 3 to 6": (3, 4, 5, 6)}
MORTALITIES = (0.05, 0.1, 0.15, 0.2, 0.25)
CONTROLS = (
    Slider(
        "harvest_rate", "Harvest rate a month", (0.05, 0.1, 0.13, 0.2, 0.25, 0.3, 0.35, 0.4), 0.3, (0.13, 0.3)
    ),
    Slider("cv", "Noise (CV)", (0.05, 0.1, 0.15, 0.2, 0.25, 0.3), 0.1, (0.1, 0.2)),
    Choice("closure", "Spring closure", list(CLOSURES), "none", list(CLOSURES)[:2]),
    Slider("true_M", "True M", MORTALITIES, 0.1, (0.1, 0.2)),
    Slider("assumed_M", "Assumed M", MORTALITIES, 0.1, (0.1, 0.2)),
    Slider("season", "Which simulated season", range(1, 21), 1, (1,)),
    Slider("prior_mode", "Prior mode of N1 (millions)", (10, 30, 50, 100, 200, 300, 1000), 100, (10, 100)),
    Slider("prior_cv", "Prior CV of N1", (0.2, 0.3, 0.5, 1, 2, 5), 2, (2,)),
    Slider("limit", "Limit to leave (millions)", range(5, 41, 5), 10, (10,)),
    Slider("month", "Months seen", range(1, MONTHS + 1), 4, (2, 3, 4, 6, 8)),
    Slider("close", "Close after month", range(1, MONTHS + 1), MONTHS, (4, 7, MONTHS)),
)
_season = functools.lru_cache(maxsize=4)(simulate_season)
_BAND = ("x", "lower", "median", "upper")


def octopus_lab() -> Explorer:
    """The lab of the octopus part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    caption = (
        "A season simulated from the paper's design. Bars and bands hold 95%, and dashed lines are the truth, which "
        "an assessor never sees. On the right, each month's estimate uses only the data up to then."
    )
    return Explorer(CONTROLS, lab.frame, _draw, "twin", caption, lab.refit, "octopus")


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

    def simulate(self, close: int = MONTHS) -> Simulation:
        """The luck is the same whenever the fishery closes."""
        closed = (*CLOSURES[self.closure], *range(close + 1, MONTHS + 1))
        return _season(self.season, harvest_rate=self.harvest_rate, cv=self.cv, M=self.true_M, closed=closed)

    def model(self) -> Depletion:
        prior = LogNormal(mode=self.prior_mode * MILLION, cv=self.prior_cv)
        return Depletion(
            self.simulate().data,
            preset=PRESET,
            M=self.assumed_M,
            priors={"N1": prior, "variance": EARLY_VARIANCE},
        )


class _Lab:
    def __init__(self) -> None:
        self.estimates = functools.lru_cache(maxsize=2)(lambda setting: month_by_month(setting.model()))
        self.truth = functools.lru_cache(maxsize=4)(_true_numbers)
        self.fits: dict[tuple[_Setting, int], Fit] = {}  # the latest only

    def refit(
        self, progress: Callable[[Progress], None], limit: float, month: int, close: int, **given: Any
    ) -> None:
        setting = _Setting(**given)
        self.fits = {(setting, month): sample(setting.model().up_to(month), seed=1, progress=progress)}

    def frame(self, limit: float, month: int, close: int, **given: Any) -> Frame:
        setting, close = _Setting(**given), max(close, month)
        seen: dict[int, Estimate] = {i: e for i, e in enumerate(self.estimates(setting)[:month], 1) if e}
        truth = self.truth(setting, close)
        parts: dict[str, Any] = {name: empty(_BAND) for name in ("opening", "sampled", "past", "future")}
        parts |= {
            "truth": {"x": np.arange(MONTHS + 1), "y": truth},
            "limit": {"x": [0, MONTHS], "y": [limit] * 2},
        }
        parts |= {"status": refusal("The quick method fails on this season."), "advice": "", "risk": ""}
        if seen:
            parts["opening"] = band(list(seen), np.column_stack([e.N1 for e in seen.values()]) / MILLION)
            parts["past"] = band(list(seen), np.column_stack([e.now.N for e in seen.values()]) / MILLION)

        now, fit = seen[month].now if month in seen else None, self.fits.get((setting, month))
        if now:
            parts["status"] = (
                f"<b>After month {month}</b>, N1 is put at {_interval(seen[month].N1)}. It was 100."
            )
        if fit and not fit.converged:
            parts["status"] += f" {html.escape(fit.warnings[0])}"
        elif fit:
            N1, now = (
                fit.posterior["N1"].values.ravel(),
                Now.of(fit.model.data, fit.model.options, fit.posterior),
            )
            parts["sampled"] = band([month + 0.25], N1[:, None] / MILLION)
            parts["status"] = (
                f"<b>After month {month}</b>, the full sampler puts N1 at {_interval(N1)}. It was 100."
            )
        return parts | (_decision(now, setting, month, close, limit, truth[-1]) if now else {})


def _true_numbers(setting: _Setting, close: int) -> list[float]:
    truth = setting.simulate(close).truth / MILLION
    return [*truth.filter(like="N["), truth["N_end"]]


def _interval(draws: Any) -> str:
    lower, median, upper = np.quantile(draws / MILLION, [0.025, 0.5, 0.975])
    return f"{median:,.0f} million (95%: {lower:,.0f} to {upper:,.0f})"


def _decision(
    now: Any, setting: _Setting, month: int, close: int, limit: float, left: float
) -> dict[str, Any]:
    outcome = (
        f"In truth {left:.1f} million were left, which is {'under' if left < limit else 'above'} the limit."
    )
    if month == MONTHS:
        return {"advice": f"The season is over. {outcome}"}
    closed = [m - month for m in CLOSURES[setting.closure] if m > month]
    spells = range(MONTHS - month + 1)
    outlook = project(now, harvest_rate=setting.harvest_rate, open_for=spells, closed=closed, seed=1)
    N, taken = (outlook.draws[name].values[:, 0] / MILLION for name in ("N", "taken"))
    risks = np.mean(N[..., -1] < limit, axis=0)
    safe = month + np.flatnonzero(risks <= TOLERATED)
    rule = f"Even closing now leaves a risk over {TOLERATED:.0%}."
    if len(safe):
        rule = f"To keep that risk within {TOLERATED:.0%}, close after month {safe[-1]} at the latest."
    rows = [
        ["Close after month", *(str(month + spell) for spell in spells)],
        ["More catch (millions)", *(f"{x:.0f}" for x in np.median(taken[..., -1], axis=0))],
        ["Risk", *map(chance, risks)],
    ]
    advice = f"<b>Closing after month {close}</b>, the chance of ending under {limit:g} million is "
    return {
        "future": band(range(month, MONTHS + 1), N[:, close - month]),
        "advice": f"{advice}{chance(risks[close - month])}. {rule} {outcome}",
        "risk": table(rows),
    }


def _draw(parts: Mapping[str, Any]) -> Any:
    months: dict[str, Any] = {"height": 320, "legend": True, "x_range": (0, MONTHS + 0.6)}
    opening = figure("Months seen", "N1 (millions)", y_axis_type="log", **months)
    for name, colour, label in (("opening", BLUE, "quick estimate"), ("sampled", GREEN, "after Fit")):
        style = {"source": parts[name], "color": colour, "legend_label": label}
        opening.segment("x", "lower", "x", "upper", line_width=3, **style)
        opening.scatter("x", "median", size=9, **style)
    rule(opening, TRUTH["N1"] / MILLION)
    opening.scatter([1, 1], [50, 200], alpha=0)  # so that the truth is always in view

    numbers = figure("Months gone", "Numbers (millions)", y_axis_type="log", **months)
    draw_band(numbers, parts["past"], BLUE, "estimated")
    draw_band(numbers, parts["future"], ORANGE, "foreseen")
    numbers.line("x", "y", source=parts["truth"], color=INK, line_dash="dashed", line_width=2)
    numbers.line("x", "y", source=parts["limit"], color=PURPLE, line_width=2, legend_label="limit")
    children = [parts["status"], panels([opening, numbers]), parts["advice"], parts["risk"]]
    return Column(children=children, sizing_mode="stretch_width")
