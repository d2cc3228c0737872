"""A report's projections of years ahead: a panel for each catch, and the risks year by year."""

from __future__ import annotations

import numpy as np
from bokeh.models import ColumnDataSource

from fishlab import plots
from fishlab.inference.fit import Fit
from fishlab.models.abilities import Unable
from fishlab.models.draws import pooled
from fishlab.models.production import Projection
from fishlab.models.production.doubt import NO_SURER
from fishlab.plots.production import future_band
from fishlab.plots.theme import GREY, axis_label, band, draw_band, rule
from fishlab.reports import parts
from fishlab.reports.parts import Part
from fishlab.text import chance

ACROSS = 11  # years in a row of a table, which is as many as fit on paper


def years_ahead(fit: Fit, ahead: Projection, interim_catch: float | None, unit: str) -> list[Part]:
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
    caption = "The stock under each constant catch. Lines are medians, and bands hold 95%."
    try:
        risk = ahead.risk()
    except Unable as error:
        return [*found, parts.figure(plots.projection(fit, ahead), caption), parts.words(str(error))]

    shown = risk.drop(columns="B_over_Bmsy").map(chance)
    shown["Median B / Bmsy"] = risk["B_over_Bmsy"].map("{:.2f}".format)
    collapse = ", and of a collapse to under a tenth of K by then" if "collapse" in risk else ""
    found += [
        parts.figure(_panels(fit, ahead, unit), caption),
        parts.table(
            "projection",
            risk,
            f"The chance of each Kobe quadrant in {last}{collapse}.",
            shown=plots.display.table_html(shown.rename_axis(heading)),
        ),
    ]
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
        found.append(parts.table(f"{name} by year", table, caption, shown=shown_html))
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
