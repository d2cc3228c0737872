"""The production curve, the Kobe plot and projections."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import xarray as xr
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, Label, Node, Range1d

from fishlab.checks.arguments import need, need_fit, need_fit_or_ensemble
from fishlab.errors import InputError
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.models.abilities import HasProductionCurve
from fishlab.models.draws import pooled
from fishlab.models.production import Doubt, Projection, surplus_production
from fishlab.models.production.curve import has_kobe_ratios, last_chances, last_fishing
from fishlab.plots.theme import (
    BLUE,
    COLOURS,
    FONT,
    GREEN,
    GREY,
    INK,
    MOST_IN_A_KEY,
    ORANGE,
    YELLOW,
    axis_label,
    band,
    draw_band,
    draw_spread,
    figure,
    flag_unconverged,
    make_room_for_key,
    panels,
    rule,
    run_label,
    run_style,
    shades,
)
from fishlab.text import QUADRANTS, chance, in_full

# Each quadrant's colour and corner. What it means is written in that corner.
_QUADRANTS = {
    "green": (GREEN, 0.3, "right", "bottom"),
    "orange": (ORANGE, 0.4, "right", "top"),
    "yellow": (YELLOW, 0.4, "left", "bottom"),
    "red": ("#D7191C", 0.35, "left", "top"),
}
MOST_BANDS = 6  # in one figure of a projection
ANSWER_COLUMNS = ("words", "y", "x", "lower", "upper", "left", "floor")
DOUBT_CAPTION = (
    "The path and the cloud are the model's own guess, and not a finding. The bars under the quadrants "
    "show the last year's biomass under each plausible assumption."
)
_OPPOSITE = {"left": "right", "right": "left", "top": "bottom", "bottom": "top"}


def kobe(fit: Fit | Ensemble, *, by_run: bool = False) -> Any:
    """The stock's median path through the four quadrants, and a cloud of draws for its last year.

    Wild draws are pulled in to the edge of the cloud, so that they do not shrink all else into a corner.
    Where the data cannot tell the status, the plot says so, and marks the biomass under each plausible assumption.
    An ensemble is drawn pooled, with a mark at each run's last median. With `by_run`, each run has its own panel.
    """
    need_fit_or_ensemble(fit)
    if not has_kobe_ratios(fit.posterior):
        raise InputError("A Kobe plot needs B_over_Bmsy and F_over_Fmsy for each year, which this fit lacks.")
    if by_run:
        need(fit, Ensemble, "an fl.Ensemble, to draw its fits by run")
        return _kobe_by_run(cast(Ensemble, fit))
    sources = _kobe_sources(fit)
    if fit.doubt:
        sources["answers"] = ColumnDataSource(doubt_columns(fit.doubt, sources["cloud"].data))
    height = 460 if fit.doubt else 380
    if isinstance(fit, Fit):
        return draw_kobe(sources, height, **flag_unconverged(fit))

    is_keyed = len(fit.fits) <= MOST_IN_A_KEY
    plot = draw_kobe(
        sources,
        height,
        {} if fit.doubt else fit.quadrants().to_dict(),
        legend=is_keyed,
    )
    years = plot.select_one({"name": "years"})
    for number, (name, run) in enumerate(fit.fits.items()):
        colour, marker, _ = run_style(number)
        last = {axis: values[-1:] for axis, values in kobe_columns(run.posterior)["track"].items()}
        key = {"legend_label": run_label(fit, name)} if is_keyed else {}
        plot.scatter(last["x"], last["y"], marker=marker, fill_color=colour, line_color=INK, size=11, **key)
    plot.renderers = [*(each for each in plot.renderers if each is not years), years]  # on top of the marks
    make_room_for_key(plot)
    return plot


def _kobe_sources(fit: Fit | Ensemble) -> dict[str, ColumnDataSource]:
    return {name: ColumnDataSource(columns) for name, columns in kobe_columns(fit.posterior).items()}


def _kobe_by_run(ensemble: Ensemble) -> Any:
    """All panels have the same scales, so that they can be compared by eye."""
    sources = {name: _kobe_sources(fit) for name, fit in ensemble.fits.items()}
    drawn = [each[part].data for each in sources.values() for part in ("track", "cloud")]
    right, top = (1.2 * max(1.6, *(np.max(columns[axis]) for columns in drawn)) for axis in "xy")
    plots = []
    for name, fit in ensemble.fits.items():
        title = run_label(ensemble, name) + (": the model's guess" if fit.doubt else "")
        chances = {} if fit.doubt else last_chances(fit.posterior)
        ranges = {"x_range": Range1d(0, right), "y_range": Range1d(0, top)}
        plots.append(
            draw_kobe(sources[name], 270, chances, is_small=True, title=title, max_width=290, **ranges)
        )
    return panels(plots, min_width=250)


def doubt_columns(doubt: Doubt | None, cloud: Mapping[str, Any]) -> dict[str, Any]:
    """For a Kobe plot: the last year's biomass under each assumption, in rows under the quadrants, and a heading."""
    if doubt is None:
        return {name: [] for name in ANSWER_COLUMNS}
    answers, top = doubt.answers, 1.1 * max(1.5, np.max(cloud["y"]))
    right = max(1.7, np.max(cloud["x"]), answers["B_over_Bmsy"].max())
    heights = -0.24 * top * np.append(np.arange(len(answers)) + 1.85, 0.95)
    return {
        "words": [
            *(f"if {assumption}" for assumption in answers.index),
            "The data cannot tell the status:",
        ],
        "y": heights,
        "floor": heights - 0.1 * top,
        "x": np.append(answers["B_over_Bmsy"], np.nan),
        "lower": np.append(answers["lower"], np.nan),
        "upper": np.append(np.minimum(answers["upper"], right), np.nan),
        "left": np.zeros(len(answers) + 1),
    }


def kobe_columns(posterior: xr.Dataset, points: int = 400) -> dict[str, dict[str, Any]]:
    B, F = pooled(posterior["B_over_Bmsy"]), last_fishing(pooled(posterior["F_over_Fmsy"]))
    x, y = np.median(B, axis=0), np.median(F, axis=0)
    some = np.linspace(0, len(B) - 1, points).astype(int)
    cloud = {
        "x": np.minimum(B[some, -1], max(3, 2 * x.max())),
        "y": np.minimum(F[some, -1], max(3, 2 * y.max())),
    }
    ends = {
        "x": x[[0, -1]],
        "y": y[[0, -1]],
        "year": [str(year) for year in posterior["year"].values[[0, -1]]],
        "offset": [-20, -20],
        "aside": [0, 0],
        "room": [1.1 * max(1.5, y.max(), cloud["y"].max())] * 2,
    }
    if y[0] <= y[-1] and abs(x[0] - x[-1]) < 0.5:  # the first year's label would run into the last's
        ends |= {"offset": [0, -20], "aside": [28, 0]}
    return {"track": {"x": x, "y": y}, "cloud": cloud, "ends": ends}


def draw_kobe(
    sources: Mapping[str, Any],
    height: int = 380,
    chances: Mapping[str, float] | None = None,
    is_small: bool = False,
    **settings: Any,
) -> Any:
    """Each quadrant has its meaning in its corner, with any of the `chances`. A plot that `is_small` has no words."""
    ranges = {"x_range": DataRange1d(start=0, range_padding=0.2), "y_range": DataRange1d(range_padding=0)}
    plot = figure(axis_label("B_over_Bmsy"), axis_label("F_over_Fmsy"), height=height, **ranges | settings)
    plot.grid.visible = False
    plot.yaxis.bounds = (0, 1e9)  # any rows of bars stand under zero, where there is no scale
    for name, (colour, alpha, across, up) in _QUADRANTS.items():
        edges = {_OPPOSITE[across]: 1, _OPPOSITE[up]: 1} | ({"bottom": 0} if up == "bottom" else {})
        plot.add_layout(
            BoxAnnotation(**edges, fill_color=colour, fill_alpha=alpha, line_color=None, level="underlay")
        )
        corner: dict[str, Any] = {"x": Node(target="frame", symbol=across)}
        if up == "top":
            corner["y"], baseline = Node(target="frame", symbol=up), "top"
        elif chances and name == "green":  # an unfished stock's path would hide a number in the corner
            corner["y"], baseline = 1, "top"
        else:
            corner["y"], baseline = 0, "bottom"
        inset = {"x_offset": 5 if across == "left" else -5, "y_offset": 4 if baseline == "bottom" else -4}
        style = {"text_align": across, "text_baseline": baseline, "text_font_size": "11px", "text_font": FONT}
        words = [] if is_small else [QUADRANTS[name].replace(" and ", " and\n")]
        if chances:
            words.append(chance(chances[name]))
        plot.add_layout(Label(text=": ".join(words), **corner, **inset, **style))
    plot.scatter([0, 1.7], [0, 1.5], alpha=0)  # keeps all four quadrants in view
    plot.scatter("x", "room", source=sources["ends"], alpha=0)
    rule(plot, 1)
    rule(plot, 1, "height")
    plot.scatter("x", "y", source=sources["cloud"], color=BLUE, alpha=0.3, size=5, line_color=None)
    plot.line("x", "y", source=sources["track"], color=INK, line_width=1.5)
    plot.scatter("x", "y", source=sources["track"], color=INK, size=4)
    plot.scatter("x", "y", source=sources["ends"], fill_color="white", line_color=INK, line_width=2, size=11)
    text = {
        "text_font": {"value": FONT},
        "text_font_size": "13px",
        "text_font_style": "bold",
        "text_color": INK,
        "background_fill_color": "white",
        "padding": 2,
    }
    beside = {"x_offset": "aside", "y_offset": "offset", "text_align": "center", "text_baseline": "middle"}
    if not is_small:
        plot.text("x", "y", "year", source=sources["ends"], name="years", **beside, **text)
    if "answers" in sources:
        answers = sources["answers"]
        smaller = text | {"text_font_size": "11px", "padding": 0}
        plot.text("left", "y", "words", source=answers, x_offset=3, y_offset=-8, **smaller)
        plot.scatter("left", "floor", source=answers, alpha=0)  # leaves room under the last bar
        plot.segment("lower", "y", "upper", "y", source=answers, color=INK, line_width=2.5)
        plot.scatter("x", "y", source=answers, color=INK, marker="diamond", size=14)
    return plot


def production_curve(fit: Fit, unit: str = "") -> Any:
    """Surplus production against biomass, one curve a regime, with each year's catch at its median biomass."""
    need_fit(fit)
    if not isinstance(fit.model, HasProductionCurve):
        raise InputError(f"The {fit.model.name} model has no production curve that fishlab can draw.")
    curves, names = fit.model.curves(fit.posterior), fit.posterior.coords.get("regime")
    labels = ["production"] if names is None else list(names.values)
    ranges = {"x_range": DataRange1d(start=0), "y_range": DataRange1d(start=0)}
    y = axis_label("Production or catch", unit=unit)
    plot = figure(axis_label("B", fit, unit=unit), y, legend=True, **ranges, **flag_unconverged(fit))
    B = np.linspace(0, 1.15 * np.median(curves.K, axis=0).max(), 81)[1:]
    for regime, label in enumerate(labels):
        r, K, m = (x[:, None] for x in curves.during(regime))
        production = surplus_production(B, r, K, m)
        draw_spread(plot, B, production, COLOURS[regime % len(COLOURS)], label)
    biomass, catch = np.median(pooled(fit.posterior["B"]), axis=0), fit.model.data["catch"].to_numpy()
    plot.line(biomass, catch, color=GREY)
    plot.scatter(biomass, catch, color=INK, size=6, legend_label="catch")
    return plot


def projection(fit: Fit | Ensemble, projected: Projection) -> Any:
    """The past of B/Bmsy, and its median and 95% interval under each scenario.

    For a model of your own that has no `B_over_Bmsy`, it shows the stock's size.
    With over six scenarios, only their medians are drawn.
    """
    need_fit_or_ensemble(fit)
    choices = ("B_over_Bmsy", "biomass", "B", fit.description.size, *map(str, projected.draws))
    name = next(name for name in choices if name in projected.draws)
    future = projected.draws[name]
    scenario = str(future.dims[1])
    label = axis_label(name) if name == "B_over_Bmsy" else axis_label(name, fit)
    plot = figure(
        "Year", label, height=340, legend=True, y_range=DataRange1d(start=0), **flag_unconverged(fit)
    )
    # States that were observed have no draws in the past.
    has_past = name in fit.posterior
    if has_past:
        draw_spread(plot, fit.posterior["year"].values, pooled(fit.posterior[name]), GREY)
    levels = future[scenario].values.tolist()
    # From the lightest fishing to the heaviest.
    ordered = (
        sorted(levels) if projected.asked.empty else projected.asked.mean(axis=1).sort_values().index.tolist()
    )
    colours = dict(zip(ordered, shades(len(levels)), strict=True))
    keyed = ordered[:: math.ceil(len(ordered) / MOST_IN_A_KEY)]
    for i, level in enumerate(levels):
        if has_past:
            columns = future_band(fit.posterior, projected, i, name)
        else:
            columns = band(future["year"].values, future.values[:, i])
        words = level if isinstance(level, str) else f"{scenario.replace('_', ' ')} {in_full(level)}"
        if len(levels) <= MOST_BANDS:
            draw_band(plot, ColumnDataSource(columns), colours[level], words)
        else:
            key = {"legend_label": words} if level in keyed else {}
            plot.line(columns["x"], columns["median"], color=colours[level], line_width=2, **key)
    if len(levels) > MOST_BANDS or isinstance(levels[0], str):
        make_room_for_key(plot)
    if name == "B_over_Bmsy":
        rule(plot, 1)
    return plot


def future_band(
    posterior: xr.Dataset, projected: Projection, scenario: int, name: str = "B_over_Bmsy"
) -> dict[str, Any]:
    """One scenario's B/Bmsy, or another quantity, joined to the last year of the fit."""
    future = projected.draws[name]
    last = posterior["year"].values[-1]
    future = future.sel(year=future["year"] > last)
    draws = np.column_stack([pooled(posterior[name])[:, -1], future.values[:, scenario]])
    return band([last, *future["year"].values], draws)


def process_errors(fit: Fit) -> Any:
    """By year, the log of the biomass over what the year before would have led to, with its 95% interval."""
    need_fit(fit)
    if not isinstance(fit.model, HasProductionCurve):
        raise InputError(f"The {fit.model.name} model has no process errors that fishlab can draw.")
    errors = fit.model.process_errors(fit.posterior)
    plot = figure("Year", "Process error in log biomass", height=260, **flag_unconverged(fit))
    draw_spread(plot, errors["year"].values, pooled(errors))
    rule(plot, 0)
    return plot
