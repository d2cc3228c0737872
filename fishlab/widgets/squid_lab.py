"""The squid lab: priors and future catch in; biomass, Kobe plot and risk table out."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import Column, DataRange1d

from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.io import datasets
from fishlab.models.draws import pooled
from fishlab.models.production import Production, Projection
from fishlab.models.production.defaults import FASTEST
from fishlab.models.production.doubt import NO_SURER, stated_status
from fishlab.models.production.knowledge import IN_WORDS, fished_states
from fishlab.papers.squid.fits import LAB_STOCKS, SHAPES, lab_model
from fishlab.plots import display
from fishlab.plots.production import (
    ANSWER_COLUMNS,
    DOUBT_CAPTION,
    doubt_columns,
    draw_kobe,
    future_band,
    kobe_columns,
)
from fishlab.plots.theme import BLUE, ORANGE, band, draw_band, figure, panels, rule
from fishlab.priors import LogNormal, Prior
from fishlab.text import rounded, three_digits
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider
from fishlab.widgets.posteriors import Posteriors
from fishlab.widgets.words import chance, empty, refusal, table

YEARS = 10
TABLED = (0, 0.5, 0.75, 1, 1.25, 1.5, 2)  # the risk table's catches, as shares of the last one
CONTROLS = (
    Choice("stock", "Stock", list(LAB_STOCKS), "jumbo-squid", list(LAB_STOCKS)[:-1]),
    Choice("shape", "Production curve", SHAPES, "schaefer"),
    Choice("start", "How fished it was at the start", ("unknown", *IN_WORDS), "unknown", ("unknown",)),
    Choice("regimes", "El Niño regimes, for the simulated squid", ("off", "on"), "off", ("off",)),
    Slider(
        "r",
        "Prior median of r",
        (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2),
        0.6,
        (0.3, 0.6, 1),
    ),
    Slider("r_cv", "Prior CV of r", (0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1), 1, (0.3, 1)),
    Slider("K", "Prior median of K, in largest catches", (2, 3, 4, 6, 8, 12, 16, 24, 32), 8, (4, 8, 16)),
    Slider(
        "catch",
        "Future catch, against the last",
        [i / 20 for i in range(41)],
        1,
        (0, 0.5, 0.75, 1, 1.5),
        "{:.0%}",
    ),
)
_BAND, _POINTS = ("x", "lower", "median", "upper"), ("x", "y")
_EMPTY = {
    "past": _BAND,
    "future": _BAND,
    "track": _POINTS,
    "cloud": _POINTS,
    "ends": (*_POINTS, "year", "offset", "aside"),
    "answers": ANSWER_COLUMNS,
}


def squid_lab() -> Explorer:
    """The lab of the squid part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    caption = (
        "Lines are medians and bands hold 95%. The dots of the Kobe plot are draws for the last year of data. "
        "The table gives the chance of each Kobe quadrant after ten years, and of biomass having fallen under 10% of K."
    )
    return Explorer(CONTROLS, lab.frame, _draw, caption=caption, refit=lab.refit, lab="squid")


class _Lab:
    def __init__(self) -> None:
        self.posteriors = functools.cache(lambda *choice: Posteriors(lab_model(*choice)))
        self.assessment = functools.lru_cache(maxsize=2)(self._assessment)  # kept while only the catch moves

    def _choose(
        self, stock: str, shape: str, regimes: str, r: float, r_cv: float, K: float, start: str = "unknown"
    ) -> tuple[Posteriors, dict[str, Prior]]:
        posteriors = self.posteriors(stock, shape, regimes == "on" and stock == "squid")
        largest = posteriors.stored.model.data["catch"].max()
        priors: dict[str, Prior] = {
            "r": LogNormal(median=r, cv=r_cv, upper=FASTEST),
            "K": LogNormal(median=rounded(K * largest), cv=1.5),
        }
        if start != "unknown":
            m = float(posteriors.stored.model.priors["m"].quantile(0.5))
            stored = {"lower": 0.1, "upper": 1}  # as far as the stored draws go
            priors["psi"] = replace(fished_states(m)[start], **stored)
        return posteriors, priors

    def refit(self, progress: Callable[[Progress], None], catch: float, **settings: Any) -> None:
        posteriors, priors = self._choose(**settings)
        posteriors.refit(priors, progress)
        self.assessment.cache_clear()

    def _assessment(self, **settings: Any) -> tuple[Fit | None, Frame]:
        posteriors, priors = self._choose(**settings)
        posterior, about = posteriors.under(priors), datasets.about(settings["stock"])
        heading = f"{display.badge(about.kind)}<b>{about.title}.</b> "
        fit, how = posterior.fit, html.escape(posterior.how)
        if fit is None:
            blank = {name: empty(columns) for name, columns in _EMPTY.items()}
            return None, blank | {"status": heading + refusal(posterior.how), "doubt": "", "risk": ""}

        draws, caution = fit.posterior, f"<b>{posteriors.caution}</b>"
        msy = " and ".join(map(three_digits, np.median(pooled(draws["MSY"]), axis=0).ravel()))
        regimes = " in El Niño and La Niña years" if "regime" in draws.dims else ""
        assert isinstance(fit.model, Production)
        doubt = fit.model.doubt(draws)
        standing = html.escape(str(doubt or stated_status(draws, fit.model.data["catch"].to_numpy())))
        status = f"{heading}{how}<p>MSY is {msy} (in {about.catch_unit}){regimes}. {standing} {caution}</p>"
        parts: dict[str, Any] = {
            "past": band(draws["year"].values, pooled(draws["B_over_Bmsy"])),
            "status": status,
        }
        parts |= kobe_columns(draws, points=150)
        parts["answers"] = doubt_columns(doubt, parts["cloud"])
        note = _caution(f"{DOUBT_CAPTION} {NO_SURER}") if doubt else ""
        return fit, parts | {"doubt": note, "risk": _risk_table(fit, about.catch_unit)}

    def frame(self, catch: float, **settings: Any) -> Frame:
        fit, parts = self.assessment(**settings)
        if fit is None:
            return {**parts, "advice": ""}
        level = catch * fit.model.data["catch"].iloc[-1]
        projected = _projected(fit, [level])
        risk = projected.risk().iloc[0]
        advice = (
            f"<b>{YEARS} years at a catch of {three_digits(level)}</b>: the chance of ending in the green is "
            f"{chance(risk['green'])}, and of collapse {chance(risk['collapse'])}."
        )
        return {**parts, "future": future_band(fit.posterior, projected, 0), "advice": advice}


def _risk_table(fit: Fit, unit: str) -> str:
    levels = np.array(TABLED) * fit.model.data["catch"].iloc[-1]
    projected = _projected(fit, list(levels))
    risks = projected.risk().drop(columns="B_over_Bmsy").map(chance)
    risks.index = [
        f"{three_digits(level)} ({share:.0%})" for level, share in zip(levels, TABLED, strict=True)
    ]
    cautions = "".join(map(_caution, projected.warnings))
    return table([[f"Catch ({unit})", *risks.columns], *risks.itertuples()]) + cautions


def _caution(text: str) -> str:
    return f'<p class="fishlab-refusal">{html.escape(text)}</p>'


def _projected(fit: Fit, catches: list[float]) -> Projection:
    """Unlike `fit.project`, this raises no warning: the lab shows it under the table."""
    assert isinstance(fit.model, Production)
    return fit.model.usual_projection(fit.posterior, catches, YEARS)


def _draw(parts: Mapping[str, Any]) -> Any:
    biomass = figure("Year", "Biomass / Bmsy", height=360, legend=True, y_range=DataRange1d(start=0))
    draw_band(biomass, parts["past"], BLUE, "estimated")
    draw_band(biomass, parts["future"], ORANGE, "projected")
    rule(biomass, 1)
    plots = panels([biomass, draw_kobe(parts, height=360)])
    return Column(
        children=[parts["status"], plots, parts["doubt"], parts["advice"], parts["risk"]],
        sizing_mode="stretch_width",
    )
