"""The parts of a report that differ between models: the state of the stock, and projections."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from fishlab import plots
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.models.abilities import HasEquilibrium, HasProductionCurve, Projects, Unable
from fishlab.models.depletion import Outlook
from fishlab.models.draws import pooled
from fishlab.models.life_cycle import CatchOptions
from fishlab.models.life_cycle.equilibrium import STATUS_DRAWS, WAYS
from fishlab.models.production import Projection
from fishlab.models.production.doubt import NO_SURER
from fishlab.models.scenarios import refuse_scenario
from fishlab.models.two_stage import Forecast
from fishlab.plots.production import DOUBT_CAPTION, future_band, has_kobe
from fishlab.plots.theme import GREY, axis_label, band, draw_band, rule, unit_of
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.reports.sections import LIMITS
from fishlab.text import chance

MOST_CATCHES = 6
_BANDS = "Lines are medians, and bands hold 95%."
ACROSS = 11  # years in a row of a table, which is as many as fit on paper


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
            return _years_ahead(fit, ahead, interim_catch, unit)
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
        parts.table("catch options", table, caption, ahead.readable()),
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
    of_figure = f"The rest of the season, with the same catch in each step{which}."
    of_table = "The median catch still to be taken, and the numbers left at the end with their central 95%."
    outlook = plots.outlook(fit, ahead)
    return [parts.figure(outlook, of_figure), parts.table("projection", risk, of_table, shown)]


def _years_ahead(fit: Fit, ahead: Projection, interim_catch: float | None, unit: str) -> list[Part]:
    draws = ahead.draws
    first, last = draws["year"].values[[0, -1]]
    heading = f"Catch ({unit})" if unit else "Catch"
    if interim_catch is None:
        timing = f"Each catch is taken in every year from {first} to {last}."
    else:
        timing = (
            f"The catch of {first} is taken to be {parts.amount(interim_catch, unit)}. "
            f"Each of the catches below is then taken in every year from {first + 1} to {last}."
        )
    found = [
        *map(parts.caution, [*ahead.warnings, NO_SURER] if fit.doubt else ahead.warnings),
        parts.words(timing + _msy_in_words(fit, unit)),
    ]
    caption = f"The stock under each constant catch. {_BANDS}"
    try:
        risk = ahead.risk()
    except Unable as error:
        return [*found, parts.figure(plots.projection(fit, ahead), caption), parts.words(str(error))]

    shown = risk.drop(columns="B_over_Bmsy").map(chance)
    shown["Median B / Bmsy"] = risk["B_over_Bmsy"].map("{:.2f}".format)
    collapse = ", and of a collapse to under a tenth of K by then" if "collapse" in risk else ""
    of_risks = f"The chance of each Kobe quadrant in {last}{collapse}."
    found.append(parts.figure(_panels(fit, ahead, unit), caption))
    found.append(parts.table("projection", risk, of_risks, shown.rename_axis(heading)))
    yearly = {
        "overfished": (
            draws["B_over_Bmsy"] < 1,
            "The chance that the stock is overfished (under Bmsy) as each year begins.",
        ),
        "overfishing": (
            draws["F_over_Fmsy"] > 1,
            "The chance of overfishing (a harvest rate above Fmsy) in each year.",
        ),
    }
    for name, (happens, caption) in yearly.items():
        table = happens.mean("draw").to_pandas().rename(columns=str).rename_axis(columns=None)
        shown = table.map(chance).rename_axis(heading)
        blocks = (shown.iloc[:, start : start + ACROSS] for start in range(0, shown.shape[1], ACROSS))
        shown_html = "".join(map(plots.display.table_html, blocks))
        found.append(parts.table(f"{name} by year", table, caption, shown_html))
    return found


def _msy_in_words(fit: Fit, unit: str) -> str:
    msy = fit.posterior.get("MSY")
    if msy is None or msy.dims[2:] not in ((), ("regime",)):
        return ""
    medians = " and ".join(parts.amount(median, unit) for median in np.ravel(np.median(pooled(msy), axis=0)))
    regimes = f", for {' and '.join(map(str, msy['regime'].values))}" if "regime" in msy.dims else ""
    return f" The median MSY is {medians}{regimes}."


def _panels(fit: Fit, ahead: Projection, unit: str) -> object:
    past = band(fit.posterior["year"].values, pooled(fit.posterior["B_over_Bmsy"]))
    futures = [future_band(fit.posterior, ahead, i) for i in range(ahead.draws.sizes["catch"])]
    top, panels = 1.05 * max(each["upper"].max() for each in (past, *futures)), []
    for level, future in zip(ahead.draws["catch"].values, futures, strict=True):
        title = f"A catch of {parts.amount(level, unit)}" if level else "No catch"
        plot = plots.figure("Year", axis_label("B_over_Bmsy"), height=230, y_range=(0, top), title=title)
        plot.xaxis.ticker.desired_num_ticks = 3
        draw_band(plot, ColumnDataSource(past), GREY)
        draw_band(plot, ColumnDataSource(future))
        rule(plot, 1)
        panels.append(plot)
    return plots.panels(panels, min_width=250)
