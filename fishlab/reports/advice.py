"""The parts of a report that differ between models: the state of the stock, and projections."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishlab import plots
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.life_cycle.equilibrium import STATUS_DRAWS, WAYS
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.text import chance

MOST_CATCHES = 6
_BANDS = "Lines are medians, and bands hold 95%."


def status_figures(fit: Fit) -> list[tuple[Any, str]]:
    """Each figure with its caption, the most telling first."""
    model, words = fit.model, "The share of survivors that stays or moves in a year. Bars hold 95%."
    moves = [(plots.movement(fit), words)] if "T" in fit.posterior else []
    if not model._has_stock:
        return moves
    draw = plots.trajectory if model._period in model._observed().dims else plots.by_season
    figures = [(plots.panels([draw(fit, name) for name in model._tracked]), f"The stock's history. {_BANDS}")]
    if model.name == "production":
        figures.insert(
            0, (plots.kobe(fit), "The stock's median path. The cloud shows how sure the last year is.")
        )
        figures.append(
            (plots.production_curve(fit), "A stock shrinks in a year whose catch lies above the curve.")
        )
    if fit.posterior.sizes.get("area", 1) > 1:
        figures += [(plots.by_area(fit, f"{name}_area"), f"By area. {_BANDS}") for name in ("SSB", "F_bar")]
    return figures + moves


def projections(fit: Fit, catch: Sequence[float] | None, years: int | None) -> list[Part]:
    """Under the given catches, or else under multiples of the recent one."""
    catch = None if catch is None else np.ravel(catch).tolist()
    if catch is not None and not 0 < len(catch) <= MOST_CATCHES:
        raise InputError(f"A report shows from 1 to {MOST_CATCHES} catches, not {len(catch)}.")
    if fit.model.name == "production":
        return _years_ahead(fit, catch, 10 if years is None else years)
    if years is not None:
        raise InputError(
            f"Only the production model projects years ahead, and this is the {fit.model.name} model."
        )
    if fit.model.name == "depletion" and fit.model.data["catch"].isna().any():
        return _rest_of_season(fit, catch)
    if catch is not None:
        raise InputError(
            f"This {fit.model.name} fit has nothing still to come, so it cannot project a catch."
        )
    if fit.model.name == "life-cycle":
        return _long_run(fit)
    if fit.model.name == "two-stage" and np.isnan(fit.model.data["catch"].iloc[-1]):
        forecast = fit.project().summary().to_frame().T
        return [
            parts.table("forecast", forecast, "January's biomass before any catch, with its central 95%.")
        ]
    reasons = {
        "depletion": "The season is over. To project one that is under way, add its last steps with the catch blank.",
        "two-stage": "The last season is over. For a forecast, add the next with its surveys and the catch blank.",
    }
    return [parts.words(reasons.get(fit.model.name, f"The {fit.model.name} model has no projection."))]


def _long_run(fit: Fit) -> list[Part]:
    long_run = fit.equilibrium(STATUS_DRAWS, seed=0)
    curve = "The long-run catch under a constant F. The band holds 50%, and the diamond is the recent F."
    points = "Reference points, and the last five years against them, with their central 95%."
    found, several = long_run.msy(), len(long_run.areas) > 1
    curve += " The other areas stay at their recent F." * several
    others = f" {WAYS[found.how]}" * several
    return [
        parts.figure(plots.yield_curve(long_run), curve),
        parts.table("reference points", found.summary().rename_axis("result"), points + others),
    ]


def _about_recent(fit: Fit, shares: Sequence[float]) -> list[float]:
    catch = fit.model.data["catch"]
    return [float(f"{share * catch[catch > 0].iloc[-3:].mean():.3g}") for share in shares]


def _years_ahead(fit: Fit, catch: Sequence[float] | None, years: int) -> list[Part]:
    ahead = fit.project(catch=catch or _about_recent(fit, (0, 0.5, 0.75, 1, 1.25)), years=years, seed=0)
    risk, last = ahead.risk(), ahead.draws["year"].values[-1]
    shown = risk.assign(**risk.drop(columns="B_over_Bmsy").map(chance))
    which = "" if catch else " They run from none to 125% of the mean of the last three."
    caption = f"The chance of each Kobe quadrant in {last}, and of falling under a tenth of K by then."
    return [
        parts.figure(plots.projection(fit, ahead), f"The stock under constant catches.{which} {_BANDS}"),
        parts.table("projection", risk, caption, shown=plots.display.table_html(shown)),
    ]


def _rest_of_season(fit: Fit, catch: Sequence[float] | None) -> list[Part]:
    ahead = fit.project(catch=catch or _about_recent(fit, (0, 0.5, 1)), seed=0)
    which = "" if catch else ": none, half the mean of the last three, and all of it"
    return [
        parts.figure(
            plots.outlook(fit, ahead), f"The rest of the season, with the same catch in each step{which}."
        ),
        parts.table(
            "projection", ahead.risk(), "The catch still to be taken, and the numbers left at the end."
        ),
    ]
