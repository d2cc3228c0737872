"""The parts of a report that differ between models: the state of the stock, and projections."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishlab import plots
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.abilities import HasEquilibrium, HasProductionCurve, Projects
from fishlab.models.depletion import Outlook
from fishlab.models.life_cycle import CatchOptions
from fishlab.models.life_cycle.equilibrium import STATUS_DRAWS, WAYS
from fishlab.models.production import Projection
from fishlab.models.scenarios import refuse_scenario
from fishlab.models.two_stage import Forecast
from fishlab.plots.production import DOUBT_CAPTION, has_kobe
from fishlab.plots.theme import unit_of
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.reports.risks import years_ahead
from fishlab.reports.sections import LIMITS

MOST_CATCHES = 6
_BANDS = "Lines are medians, and bands hold 95%."


def status_figures(fit: Fit, unit: str = "") -> list[tuple[Any, str]]:
    """Each figure with its caption, the most telling first."""
    about, figures = fit.description, []
    if has_kobe(fit):
        caption = (
            "The Kobe plot. The line is the stock's median path, and the cloud shows the uncertainty of its last "
            "year. The dashed lines are at Bmsy and Fmsy."
        )
        if fit.doubt:
            caption = DOUBT_CAPTION
        figures.append((plots.kobe(fit), caption))
    if about.tracked:
        draw = plots.trajectory if about.period == about.time else plots.by_season
        histories = [draw(fit, name, unit=unit_of(fit, name, unit)) for name in about.tracked]
        figures.append((plots.panels(histories), f"The stock's history. {_BANDS}"))
    if isinstance(fit.model, HasProductionCurve):
        caption = (
            "What the stock produces in a year at each biomass, with its 95% band. The dots are the catches, and a "
            "stock tends to shrink in a year whose catch lies above the curve."
        )
        figures.append((plots.production_curve(fit, unit), caption))
    if "SSB_area" in fit.posterior and fit.posterior.sizes["area"] > 1:
        figures += [(plots.by_area(fit, f"{name}_area"), f"By area. {_BANDS}") for name in ("SSB", "F_bar")]
    if about.tag_returns is not None:
        figures.append(
            (plots.movement(fit), "The share of survivors that stays or moves in a year. Bars hold 95%.")
        )
    return figures


def projections(
    fit: Fit,
    catch: Sequence[float] | None,
    years: int | None,
    interim_catch: float | None = None,
    unit: str = "",
) -> list[Part]:
    """Under the given catches, or else under multiples of the recent one."""
    catch = None if catch is None else np.ravel(catch).tolist()
    if catch is not None and not 0 < len(catch) <= MOST_CATCHES:
        raise InputError(f"A report shows from 1 to {MOST_CATCHES} catches, not {len(catch)}.")
    if not isinstance(fit.model, Projects):
        refuse_scenario(fit.model.name, catch, years, interim_catch)
        return [parts.words(f"The {fit.model.name} model has no projection.")]
    match ahead := fit.model.usual_projection(fit.posterior, catch, years, interim_catch):
        case Projection():
            return years_ahead(fit, ahead, interim_catch, unit)
        case CatchOptions():
            return [*_catch_options(ahead), *_long_run(fit)]
        case Outlook():
            return _rest_of_season(fit, ahead, catch)
        case Forecast():
            caption = "January's biomass before any catch, with its central 95%."
            return [parts.table("forecast", ahead.summary().to_frame().T, caption)]
    return [parts.words(ahead), *(_long_run(fit) if isinstance(fit.model, HasEquilibrium) else [])]


def _catch_options(ahead: CatchOptions) -> list[Part]:
    table = ahead.table()
    caption = f"The catch options for {ahead.year}, as medians, with catches and biomass in tonnes."
    return [
        *map(parts.caution, ahead.warnings),
        parts.words(ahead.assumptions),
        parts.table("catch options", table, caption, shown=plots.display.table_html(ahead.readable())),
    ]


def _long_run(fit: Fit) -> list[Part]:
    long_run = fit.equilibrium(STATUS_DRAWS, seed=0)
    curve = "The long-run catch under a constant F. The band holds 50%, and the diamond is the recent F."
    points = "Reference points, and the last five years against them, with their central 95%."
    found = long_run.msy()
    if "landings" in fit.posterior:
        curve += " The dashed line is the landings, which are what Fmsy makes the most of."
    if len(long_run.areas) > 1:
        curve += " The other areas stay at their recent F."
        points += f" {WAYS[found.how]}"
    return [
        parts.figure(plots.yield_curve(long_run), curve),
        parts.table("reference points", found.summary().rename_axis("result"), points),
    ]


def _rest_of_season(fit: Fit, ahead: Outlook, catch: Sequence[float] | None) -> list[Part]:
    which = "" if catch else ": none, half the mean of the last three, and all of it"
    risk = ahead.risk()
    shown = risk.rename_axis(["Catch in each step", "Steps still open"]).rename(
        columns={"taken": "Catch still to be taken", "median": "Numbers left"} | LIMITS
    )
    return [
        parts.figure(
            plots.outlook(fit, ahead), f"The rest of the season, with the same catch in each step{which}."
        ),
        parts.table(
            "projection",
            risk,
            "The median catch still to be taken, and the numbers left at the end with their central 95%.",
            shown=plots.display.table_html(shown),
        ),
    ]
