"""The parts of a report that differ between models: the state of the stock, and projections."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource

from fishlab import plots
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.pooling import PooledProjection
from fishlab.models.abilities import HasEquilibrium, HasProductionCurve, Projects, Unable
from fishlab.models.arrays import Array
from fishlab.models.depletion import Outlook
from fishlab.models.draws import pooled
from fishlab.models.life_cycle import CatchOptions
from fishlab.models.life_cycle.equilibrium import STATUS_DRAWS, WAYS
from fishlab.models.production import Projection
from fishlab.models.production.curve import has_kobe_ratios
from fishlab.models.production.doubt import NO_SURER
from fishlab.models.scenarios import Interim, Levels, about_recent, interim_catches, refuse_scenario
from fishlab.models.two_stage import Forecast
from fishlab.plots.production import DOUBT_CAPTION, MOST_BANDS, future_band
from fishlab.plots.theme import GREY, axis_label, band, draw_band, rule, run_label, unit_of
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.reports.sections import LIMITS
from fishlab.text import chance, in_full, listed

UNLIKE = 100  # the factor between a projected catch and the recent one, from which a slip is suspected
_BANDS = "Lines are medians, and bands hold 95%."
_MATRICES = {
    "green": "of the green quadrant, in which the stock is neither overfished nor subject to overfishing",
    "not overfished": "that the biomass is at or above Bmsy as the year begins",
    "no overfishing": "that the harvest rate is at or under Fmsy",
}


def status_figures(fit: Fit, unit: str = "") -> list[tuple[Any, str]]:
    """Each figure with its caption, the most telling first."""
    about, figures = fit.description, []
    if has_kobe_ratios(fit.posterior):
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
    fit: Fit | Ensemble, catch: Levels, years: int | None, interim_catch: Interim = None, unit: str = ""
) -> list[Part]:
    """Under the given catches, or else under multiples of the recent one."""
    for run in fit.fits.values() if isinstance(fit, Ensemble) else [fit]:
        if not isinstance(run.model, Projects):
            refuse_scenario(run.model.name, catch, years, interim_catch)
            return [parts.words(f"The {run.model.name} model has no projection.")]
    if isinstance(fit, Ensemble):
        ahead, has_long_run = fit.usual_projection(catch, years, interim_catch), False
    else:
        ahead = cast(Projects, fit.model).usual_projection(fit.posterior, catch, years, interim_catch)
        has_long_run = isinstance(fit.model, HasEquilibrium)
    long_run = _long_run(cast(Fit, fit)) if has_long_run else []
    match ahead:
        case Projection():
            return _years_ahead(fit, ahead, interim_catches(interim_catch), unit)
        case CatchOptions():
            return [*_catch_options(ahead), *long_run]
        case Outlook():
            return _rest_of_season(fit, ahead, catch)
        case Forecast():
            caption = "January's biomass before any catch, with its central 95%."
            return [parts.table("forecast", ahead.summary().to_frame().T, caption)]
    return [parts.words(ahead), *long_run]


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


def _rest_of_season(fit: Fit | Ensemble, ahead: Outlook, catch: Levels) -> list[Part]:
    which = ": none, half the mean of the last three, and all of it" if catch is None else ""
    risk = ahead.risk()
    shown = risk.rename_axis(["Catch in each step", "Steps still open"]).rename(
        columns={"taken": "Catch still to be taken", "median": "Numbers left"} | LIMITS
    )
    of_figure = f"The rest of the season, with the same catch in each step{which}."
    of_table = "The median catch still to be taken, and the numbers left at the end with their central 95%."
    figures = [parts.figure(plots.outlook(fit, ahead), of_figure)] if len(risk) <= MOST_BANDS else []
    return [*figures, parts.table("projection", risk, of_table, shown)]


def _years_ahead(fit: Fit | Ensemble, ahead: Projection, interim: list[float], unit: str) -> list[Part]:
    first, last = ahead.draws["year"].values[[0, -1]]
    are_constant = ahead.asked.index.dtype == float
    heading = (f"Catch ({unit})" if unit else "Catch") if are_constant else "Scenario"
    taken = [f"{parts.amount(catch, unit)} in {year}" for year, catch in enumerate(interim, first)]
    timing = [f"The catch is taken to be {listed(taken, len(taken))}."] if taken else []
    each = (
        "Each of the catches below is taken in every year" if are_constant else "The scenarios set the catch"
    )
    timing.append(f"{each} from {first + len(interim)} to {last}.")
    cautions = [
        *_of_another_unit(fit, [*interim, *ahead.asked.to_numpy().ravel().tolist()], unit),
        *ahead.warnings,
    ]
    found = [
        *map(parts.caution, [*cautions, NO_SURER] if fit.doubt else cautions),
        parts.words(" ".join(timing) + _msy_in_words(fit, unit)),
    ]
    if not are_constant:
        asked = ahead.asked.rename(columns=str).rename_axis(index="scenario", columns=None)
        shown = pd.DataFrame(
            {f"Catch ({unit})" if unit else "Catch": ahead.asked.apply(_catches_in_words, axis=1)}
        )
        found.append(
            parts.table(
                "scenarios",
                asked,
                "The catches of each scenario.",
                parts.in_words(shown.rename_axis(heading)),
            )
        )
    caption = "The stock under each catch. "
    caption += _BANDS if len(ahead.asked) <= MOST_BANDS else "The coloured lines are medians."
    try:
        risk = ahead.risk()
    except Unable as error:
        return [*found, parts.figure(plots.projection(fit, ahead), caption), parts.words(str(error))]
    figure = _panels(fit, ahead, unit) if len(risk) <= MOST_BANDS else plots.projection(fit, ahead)
    found += [parts.figure(figure, caption), *_matrices(ahead, heading)]

    shown = risk.drop(columns="B_over_Bmsy").map(chance)
    shown["Median B / Bmsy"] = risk["B_over_Bmsy"].map("{:.2f}".format)
    collapse = ", and of a collapse to under a tenth of K by then" if "collapse" in risk else ""
    of_risks = f"The chance of each Kobe quadrant in {last}{collapse}."
    found.append(parts.table("projection", risk, of_risks, shown.rename(index=in_full).rename_axis(heading)))
    if isinstance(fit, Ensemble):
        green = _green_by_run(fit, ahead, interim)
        green.attrs["is_matrix"] = True
        of_runs = (
            f"The chance of the green quadrant in {last} by each run alone, which shows how far the advice hangs "
            "on the weights."
        )
        found.append(parts.table("green by run", green, of_runs, green.rename_axis(heading)))
    return found


def _green_by_run(ensemble: Ensemble, ahead: Projection, interim: list[float]) -> pd.DataFrame:
    """In the last year, by scenario. A run that has no weight is projected for this table alone."""
    catch, columns = {f"row {number}": row for number, row in enumerate(ahead.asked.to_numpy().tolist())}, {}
    for name, fit in ensemble.fits.items():
        if isinstance(ahead, PooledProjection) and ensemble.weights[name]:
            columns[name] = ahead.by_run["green"].sel(run=name).values[:, -1]
            continue
        alone = cast(Projects, fit.model).usual_projection(
            fit.posterior, catch, len(ahead.asked.columns), interim
        )
        if isinstance(alone, Projection) and "green" in alone.chances():
            columns[run_label(ensemble, name)] = alone.chances()["green"].values[:, -1]
    return pd.DataFrame(columns, ahead.asked.index)


def _of_another_unit(fit: Fit | Ensemble, catches: list[float], unit: str) -> list[str]:
    recent = about_recent(cast(Array, fit.description.catch), [1])[0]
    odd = [catch for catch in catches if catch and not recent / UNLIKE < catch < recent * UNLIKE]
    if not odd:
        return []
    return [
        f"A catch of {in_full(odd[0])} is projected, where the recent catch is about {parts.amount(recent, unit)}. "
        "Check that the two are in the same unit."
    ]


def _catches_in_words(by_year: pd.Series) -> str:
    """Such as `65 in 2020, 62 in 2021 and 60 from 2022 to 2029`."""
    spells = []
    for _, spell in by_year.groupby((by_year != by_year.shift()).cumsum()):
        first, last = spell.index[[0, -1]]
        spells.append(
            f"{in_full(float(spell.iloc[0]))} "
            + (f"in {first}" if first == last else f"from {first} to {last}")
        )
    return listed(spells, most=len(spells))


def _matrices(ahead: Projection, heading: str) -> list[Part]:
    found = [
        parts.words(
            "The next three tables are the Kobe II strategy matrices, with a row for each catch and a column for each "
            "year. A chance of 50% or more is shaded, and more darkly at 60%, 70%, 80% and 90%."
        )
    ]
    matrices = {
        outcome: ahead.matrix(outcome).rename(columns=str).rename_axis(columns=None) for outcome in _MATRICES
    }
    for outcome, matrix in matrices.items():
        caption = f"The chance {_MATRICES[outcome]}."
        found.append(Part(f"<h3>{outcome.capitalize()}</h3>"))
        found.append(parts.table(f"matrix {outcome}", matrix, caption, matrix.rename_axis(heading)))
    # The opposite chances are among the report's tables, and not on its page.
    found.append(Part(name="overfished by year", table=1 - matrices["not overfished"]))
    found.append(Part(name="overfishing by year", table=1 - matrices["no overfishing"]))
    return found


def _msy_in_words(fit: Fit | Ensemble, unit: str) -> str:
    msy = fit.posterior.get("MSY")
    if msy is None or msy.dims[2:] not in ((), ("regime",)):
        return ""
    medians = " and ".join(parts.amount(median, unit) for median in np.ravel(np.median(pooled(msy), axis=0)))
    regimes = f", for {' and '.join(map(str, msy['regime'].values))}" if "regime" in msy.dims else ""
    return f" The median MSY is {medians}{regimes}."


def _panels(fit: Fit | Ensemble, ahead: Projection, unit: str) -> object:
    past = band(fit.posterior["year"].values, pooled(fit.posterior["B_over_Bmsy"]))
    futures = [future_band(fit.posterior, ahead, i) for i in range(ahead.draws.sizes["catch"])]
    top, panels = 1.05 * max(each["upper"].max() for each in (past, *futures)), []
    for level, future in zip(ahead.asked.index, futures, strict=True):
        title = level
        if not isinstance(level, str):
            title = f"A catch of {parts.amount(level, unit)}" if level else "No catch"
        plot = plots.figure("Year", axis_label("B_over_Bmsy"), height=230, y_range=(0, top), title=title)
        plot.xaxis.ticker.desired_num_ticks = 3
        draw_band(plot, ColumnDataSource(past), GREY)
        draw_band(plot, ColumnDataSource(future))
        rule(plot, 1)
        panels.append(plot)
    return plots.panels(panels, min_width=250)
