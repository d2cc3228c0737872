"""The cuttlefish lab: two surveys and a limit in; the winter forecast and the spring exemption out."""

from __future__ import annotations

import contextlib
import functools
import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import DataRange1d, LayoutDOM, Plot

from fishlab.errors import ReweightError
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.io import datasets
from fishlab.models import TwoStage
from fishlab.models.arrays import Array
from fishlab.papers.cuttlefish import outlined, words
from fishlab.papers.cuttlefish.fits import ALTERNATIVES, MODELS, lab_priors, model, surveys_at, with_surveys
from fishlab.papers.paper import limits
from fishlab.plots import display
from fishlab.plots.posterior import density_columns, draw_densities
from fishlab.plots.theme import (
    BAND,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    band,
    draw_band,
    figure,
    panels,
)
from fishlab.priors import Prior
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider, Unfinished, stacked
from fishlab.widgets.posteriors import NeedsFit, NoResult, NotConverged, Posterior, Posteriors, Refit
from fishlab.widgets.words import chance, empty

TOLERATED = 0.2
_SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.25, 1.5, 2)
_SEASON, _MODEL = "This season", "The model and its priors"
CONTROLS = (
    Slider(
        "july",
        "July survey",
        _SHARES,
        0.7,
        (0.4, 0.7, 1),
        "{:.0%} of usual",
        group=_SEASON,
        help="Usual means the median of the past seasons.",
    ),
    Slider("october", "October survey", _SHARES, 0.7, (0.4, 0.7, 1), "{:.0%} of usual", group=_SEASON),
    Slider(
        "limit",
        "Limit for January",
        range(6000, 24_001, 1000),
        10_000,
        (8000, 10_000, 14_000),
        "{:,} t",
        group=_SEASON,
        help="The exemption closes if the chance of being under it passes 20%.",
    ),
    Choice("name", "Model", MODELS, "M1", group=_MODEL, words=words.MODELS),
    Slider(
        "B",
        "Prior mean of recruitment",
        range(9000, 24_001, 1500),
        15_000,
        (9000, 12_000, 15_000, 18_000, 24_000),
        "{:,} t",
        group=_MODEL,
        help="The biomass with which an average season opens in July.",
    ),
    Slider(
        "g",
        "Prior mean of growth less mortality",
        (0.5, 0.6, 0.71, 0.8, 0.89, 1, 1.07, 1.2, 1.4),
        0.89,
        (0.5, 0.71, 0.89, 1.07, 1.4),
        "{:g} a year",
        group=_MODEL,
        applies=lambda values: values["name"] != "M2",
    ),
    Slider(
        "cv",
        "Uncertainty of both priors (CV)",
        (0.1, 0.15, 0.2, 0.25, 0.35, 0.5),
        0.25,
        (0.1, 0.25, 0.5),
        group=_MODEL,
        words={0.1: "0.1, the paper's"},
    ),
)
_NO_RESULT: dict[str, Any] = {
    "past": empty(BAND),
    "next": empty(BAND),
    "under": empty(("left", "right", "top")),
    "over": empty(("left", "right", "top")),
    "status": "",
    "advice": "The sampler did not converge under these settings, so there is no forecast. Try milder ones.",
}
_BY_SEASON = ["B1", "B_oct", "B_jan", "B2", "g", "E", "catch_error", "catch0_error"]
_INDEX_COLOURS = {"bts": GREEN, "cgfs": PURPLE, "lpue": GREY}


def cuttlefish_lab() -> Explorer:
    """The lab of the cuttlefish part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    caption = (
        "At the top is January's biomass before any catch, in past seasons and as forecast, with 95% intervals. "
        "The dashed lines are the limit, and the red share of the forecast is the risk. In the middle are the "
        "data, with this season's two surveys as large dots. At the bottom are the two priors and their posteriors."
    )
    return Explorer(
        CONTROLS,
        lab.frame,
        _draw,
        caption=caption,
        refit=lab.refit,
        lab="cuttlefish",
        one_at_a_time=("name", "B", "g", "cv"),
        made_by=cuttlefish_lab,
    )


@dataclass(frozen=True)
class _Assumptions:
    """The settings that the fit to past seasons depends on."""

    name: str
    B: float
    g: float
    cv: float

    @property
    def priors(self) -> dict[str, Prior]:
        return lab_priors(self.name, self.B, self.g, self.cv)


@dataclass(frozen=True)
class _Past:
    """What the past seasons taught: draws to forecast from, the limits of each January, and how they came about."""

    draws: xr.Dataset
    januaries: Array
    how: str


class _Lab:
    def __init__(self) -> None:
        self.model = functools.cache(model)
        self.posteriors = functools.cache(self._posteriors)
        self.past = functools.lru_cache(maxsize=16)(self._past)  # kept while only the surveys move
        self.with_surveys = Refit()  # for surveys that surprise the model

    def _posteriors(self, name: str) -> Posteriors:
        papers = self.model(name)
        changes = ALTERNATIVES["M1"].values() if name == "M1" else []
        others = [papers.with_priors(priors) for priors in changes if "cv_catch" not in priors]
        return Posteriors(papers.with_priors(lab_priors(name)), papers, *others)

    def _past(self, assumed: _Assumptions) -> _Past:
        posteriors = self.posteriors(assumed.name)
        wanted = posteriors.model.with_priors(assumed.priors)
        if assumed.name != "M1" or (assumed.B, assumed.g, assumed.cv) not in outlined.FAR_PRIORS:
            return _fitted_past(posteriors.of(wanted))
        if posteriors.latest.fit:  # no stored fit reaches these priors, but the visitor's own may
            with contextlib.suppress(NoResult):
                return _fitted_past(posteriors.of(wanted))
        kept = outlined.far_prior(assumed.B, assumed.g, assumed.cv).arrays()
        how = "The stored fit, sampled with these very priors."
        return _Past(outlined.forecasting_draws(kept), kept["B_jan"], how)

    def _quick_forecast(self, assumed: _Assumptions, july: float, october: float) -> Array | None:
        """Draws of the coming January's biomass, or None if too few of the past's draws agree with the surveys."""
        papers = self.model(assumed.name)
        surveys = surveys_at(papers.data, july, october)
        with contextlib.suppress(ReweightError):
            return papers.project(self.past(assumed).draws, surveys=surveys, seed=1).B_jan
        is_usual_M3 = assumed.name == "M3" and assumed.priors == lab_priors("M3")
        if is_usual_M3 and (july, october) in outlined.POOR_SURVEYS:
            return _stored_forecast(july, october)
        return None

    def _is_surprised(self, assumed: _Assumptions, july: float, october: float) -> bool:
        """Whether it is the surveys, and not the priors, that call for a fit."""
        try:
            return self._quick_forecast(assumed, july, october) is None
        except NoResult:
            return False

    def refit(
        self, progress: Callable[[Progress], None], july: float, october: float, limit: float, **settings: Any
    ) -> Fit | None:
        """Sample under these priors, or with these surveys as a season of the table, or if need be both."""
        assumed, fit = _Assumptions(**settings), None
        if not self._is_surprised(assumed, july, october):
            posteriors = self.posteriors(assumed.name)
            fit = posteriors.refit(posteriors.model.with_priors(assumed.priors), progress)
            self.past.cache_clear()
        if self._is_surprised(assumed, july, october):
            longer = with_surveys(assumed.name, july, october).with_priors(assumed.priors)
            fit = self.with_surveys.run((assumed, july, october), longer, progress)
        return fit

    def frame(self, july: float, october: float, limit: float, **settings: Any) -> Frame:
        assumed = _Assumptions(**settings)
        seasons = self.model(assumed.name).data["season"].to_numpy()
        coming = seasons[-1] + 1
        known: dict[str, Any] = {
            "surveys": {"x": [coming], "bts": [july], "cgfs": [october]},
            "limit": {"x": [seasons[0], coming], "y": [limit, limit]},
            "mark": {"x": [limit]},
        }
        try:
            past = self.past(assumed)
            B_jan = self._quick_forecast(assumed, july, october)
            if B_jan is None:
                B_jan = self.with_surveys.of((assumed, july, october)).project().B_jan
        except NeedsFit:
            return Unfinished(known | _densities(assumed, None))
        except NotConverged:
            return known | _densities(assumed, None) | _NO_RESULT
        return {
            "advice": _advice(B_jan, limit),
            "past": dict(zip(BAND, [seasons, *past.januaries], strict=True)),
            "next": band([coming], B_jan[:, None]),
            **_histogram(B_jan, limit),
            **known,
            **_densities(assumed, past.draws),
            "status": _status(assumed.name, past.how),
        }


def _fitted_past(posterior: Posterior) -> _Past:
    draws = posterior.fit.posterior
    return _Past(draws.drop_vars(_BY_SEASON, errors="ignore"), limits(draws["B_jan"]), posterior.how)


@functools.cache
def _stored_forecast(july: float, october: float) -> Array:
    return outlined.poor_surveys(july, october).arrays()["B_jan"]


def _advice(B_jan: Array, limit: float) -> str:
    risk = float(np.mean(B_jan < limit))
    lower, median, upper = np.quantile(B_jan, [0.025, 0.5, 0.975]).round(-2)
    verdict = "Close the spring exemption" if risk > TOLERATED else "Keep the spring exemption"
    return (
        f"<b>{verdict}.</b> The chance that January's biomass is under {limit:,} t is <b>{chance(risk)}</b>. "
        f"The forecast is {median:,.0f} t, with a 95% interval from {lower:,.0f} to {upper:,.0f} t."
    )


def _status(name: str, how: str) -> str:
    about = datasets.about("cuttlefish")
    notes = {
        "M2": " M2 fixes growth less mortality at 0.89.",
        "M3": " In M3 the recruitment that is drawn is the 0 group's, whose prior mean is a third of the slider's.",
    }
    return f"{display.badge(about.kind)}{about.title}. {html.escape(how)}{notes.get(name, '')}"


def _histogram(B_jan: Array, limit: float) -> dict[str, dict[str, Array]]:
    """Bars that meet at the limit, as those under it and those over it. Heights are per cent in each 1,000 t."""
    top = np.quantile(B_jan, 0.998)
    width = 1000 * np.ceil(top / 45_000)
    edges = np.arange(limit % width, top + width, width)
    heights = np.round(100 * np.histogram(B_jan, edges)[0] / len(B_jan) * 1000 / width, 1)
    sides = {"under": edges[1:] <= limit, "over": edges[1:] > limit}
    return {
        side: {"left": edges[:-1][bars], "right": edges[1:][bars], "top": heights[bars]}
        for side, bars in sides.items()
    }


def _densities(assumed: _Assumptions, draws: xr.Dataset | None) -> dict[str, Any]:
    """The two priors, with their posteriors if there are draws."""

    def curves(name: str, span: tuple[float, float]) -> dict[str, Array]:
        return density_columns(assumed.priors[name], None if draws is None else draws[name].values, span)

    recruitment = curves("mu_B0", (100, 14_000)) if assumed.name == "M3" else curves("mu_B", (2000, 36_000))
    if assumed.name == "M2":  # whose g is fixed, so that its prior is a spike
        spike = {"x": [0.05, 0.89, 0.89, 0.89, 2], "prior": [0, 0, 1, 0, 0], "posterior": [0] * 5}
        return {"recruitment": recruitment, "growth": spike}
    return {"recruitment": recruitment, "growth": curves("mu_g", (0.05, 2))}


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    densities = [
        draw_densities(parts["recruitment"], "Mean recruitment (t)"),
        draw_densities(parts["growth"], "Mean growth less mortality (a year)"),
    ]
    rows = [[_draw_history(parts), _draw_forecast(parts)], _draw_data(parts), densities]
    return stacked(parts["advice"], *map(panels, rows), parts["status"])


def _draw_history(parts: Mapping[str, Any]) -> Plot:
    plot = figure("Season", "January biomass (t)", height=290, legend=True, y_range=DataRange1d(start=0))
    draw_band(plot, parts["past"], BLUE, "estimated")
    style = {"source": parts["next"], "color": ORANGE, "legend_label": "forecast"}
    plot.segment("x", "lower", "x", "upper", line_width=3, **style)
    plot.scatter("x", "median", size=9, **style)
    plot.line("x", "y", source=parts["limit"], color=INK, line_dash="dashed", legend_label="limit")
    return plot


def _draw_forecast(parts: Mapping[str, Any]) -> Plot:
    ranges = {"x_range": DataRange1d(start=0), "y_range": DataRange1d(start=0)}
    plot = figure("Forecast for January (t)", "Chance (% in each 1,000 t)", height=290, legend=True, **ranges)
    for side, colour in (("under", RED), ("over", SKY)):
        style = {"color": colour, "line_color": "white", "legend_label": f"{side} the limit"}
        plot.quad(left="left", right="right", top="top", bottom=0, source=parts[side], **style)
    plot.vspan(x="x", source=parts["mark"], color=INK, line_dash="dashed", line_width=2)
    return plot


def _draw_data(parts: Mapping[str, Any]) -> list[Any]:
    data = TwoStage.read("cuttlefish")
    indices = figure(
        "Season", "Index / its usual value", height=220, legend=True, y_range=DataRange1d(start=0)
    )
    for name, colour in _INDEX_COLOURS.items():
        label = words.SERIES[name].removesuffix(" survey")
        relative = data[name] / data[name].median()
        indices.line(data["season"], relative, color=colour, line_width=2, legend_label=label)
    for name, size in (("bts", 14), ("cgfs", 8)):  # so that both show when they are equal
        indices.scatter("x", name, source=parts["surveys"], color=_INDEX_COLOURS[name], size=size)
    catch = figure("Season", "Catch (t)", height=220, y_range=DataRange1d(start=0))
    catch.vbar(x=data["season"], top=data["catch"], width=0.8, color=GREY)
    return [indices, catch]
