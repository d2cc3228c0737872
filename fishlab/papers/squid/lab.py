"""The squid lab: priors and future catch in; biomass, Kobe plot and risk table out."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import DataRange1d, LayoutDOM

from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.io import datasets
from fishlab.models import Model
from fishlab.models.draws import pooled
from fishlab.models.production import Production, Projection
from fishlab.models.production.doubt import NO_SURER, stated_status
from fishlab.models.production.knowledge import IN_WORDS
from fishlab.papers.squid import lab_runs
from fishlab.plots import display
from fishlab.plots.posterior import density_columns, draw_densities
from fishlab.plots.production import DOUBT_CAPTION, doubt_columns, draw_kobe, future_band, kobe_columns
from fishlab.plots.theme import BLUE, GREY, INK, ORANGE, axis_label, band, draw_band, figure, panels, rule
from fishlab.text import QUADRANTS, interval, three_digits
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider, Unfinished, stacked
from fishlab.widgets.posteriors import NoResult, Posteriors
from fishlab.widgets.words import caution, chance, headline, table

YEARS = 10
TABLED = (0, 0.5, 0.75, 1, 1.25, 1.5, 2)  # the risk table's catches, as shares of the last one
STOCKS = {
    "jumbo-squid": "Jumbo squid",
    "albacore": "Albacore",
    "swordfish": "Swordfish",
    "squid": "Simulated squid",
}
_FISHERY, _PRIORS, _MODEL = "The fishery", "What you believe beforehand", "The model"
CONTROLS = (
    Slider(
        "catch",
        "Future catch, as a share of the last",
        [i / 20 for i in range(41)],
        1,
        TABLED,
        "{:.0%}",
        _FISHERY,
    ),
    Choice("stock", "Stock", list(STOCKS), lab_runs.STOCK, list(STOCKS)[:-1], group=_FISHERY, words=STOCKS),
    Slider(
        "r",
        "Growth rate r of a small stock",
        (0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2),
        lab_runs.R,
        (0.15, 0.3, 0.6, 1),
        group=_PRIORS,
        help="This is the median of its prior.",
    ),
    Slider(
        "r_cv",
        "How unsure you are of r",
        (0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1),
        lab_runs.R_CV,
        (0.4, 1),
        group=_PRIORS,
        help="This is the prior's coefficient of variation.",
    ),
    Slider(
        "K",
        "Size K of the unfished stock",
        (2, 3, 4, 6, 8, 12, 16, 24, 32),
        lab_runs.K,
        (4, 8, 16),
        group=_PRIORS,
        help="The prior's median is this many times the largest catch.",
    ),
    Choice(
        "start",
        "How fished the stock was at the start",
        ("unknown", *IN_WORDS),
        "unknown",
        ("unknown",),
        group=_PRIORS,
        words={"unknown": "not known", **IN_WORDS},
    ),
    Choice(
        "shape",
        "Production curve",
        lab_runs.SHAPES,
        "schaefer",
        group=_MODEL,
        words={"schaefer": "Schaefer", "fox": "Fox", "pella-tomlinson": "Pella-Tomlinson"},
    ),
    Choice(
        "regimes",
        "A separate curve for El Niño years",
        ("off", "on"),
        "off",
        ("off",),
        group=_MODEL,
        help="Only the simulated squid has this choice.",
        applies=lambda values: values["stock"] == "squid",
    ),
)
_OUTCOMES = QUADRANTS | {"collapse": "Collapse"}


def squid_lab() -> Explorer:
    """The lab of the squid part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    caption = (
        "Lines are medians and bands hold 95%. The black dots are the index, on the scale of the biomass. The cloud "
        "in the Kobe plot shows the last year of data. The table gives the chance of each state after ten years, "
        "with your catch shaded. "
        "A stock has collapsed if it has fallen under a tenth of its unfished size."
    )
    return Explorer(
        CONTROLS,
        lab.frame,
        _draw,
        caption=caption,
        refit=lab.refit,
        lab="squid",
        folded=[_MODEL],
        one_at_a_time=["r", "r_cv", "K", "shape"],
        made_by=squid_lab,
    )


class _Lab:
    def __init__(self) -> None:
        self.posteriors = functools.cache(_posteriors)
        self.tabled = functools.lru_cache(maxsize=32)(_tabled)
        self.assessment = functools.lru_cache(maxsize=32)(self._assessment)  # kept while the catch moves

    def _choose(self, stock: str, shape: str, regimes: str, **priors: Any) -> tuple[Posteriors, Model]:
        posteriors = self.posteriors(stock, shape, regimes == "on" and stock == "squid")
        model = posteriors.model
        return posteriors, model.with_priors(lab_runs.lab_priors(model, **priors))

    def refit(self, progress: Callable[[Progress], None], catch: float, **settings: Any) -> Fit:
        posteriors, model = self._choose(**settings)
        fit = posteriors.refit(model, progress)
        self.assessment.cache_clear()
        return fit

    def _assessment(self, **settings: Any) -> tuple[Fit | None, Frame]:
        posteriors, model = self._choose(**settings)
        about = datasets.about(settings["stock"])
        title = f"{display.badge(about.kind)}<b>{about.title}.</b>"
        try:
            posterior = posteriors.of(model)
        except NoResult as why:
            status = f"{title} {html.escape(str(why))}"
            return None, Unfinished(_densities(model, None), status=status, advice="", doubt="", risk="")

        fit, heading = posterior.fit, f"{title} {html.escape(posterior.how)}"
        draws = fit.posterior
        assert isinstance(fit.model, Production)
        doubt = fit.model.doubt(draws)
        standing = html.escape(str(doubt or stated_status(draws, fit.model.data["catch"].to_numpy())))
        parts: dict[str, Any] = kobe_columns(draws, points=150)
        return fit, {
            **parts,
            **_densities(model, fit),
            "answers": doubt_columns(doubt, parts["cloud"]),
            "past": band(draws["year"].values, pooled(draws["B_over_Bmsy"])),
            "index": _index_as_biomass(fit),
            "catches": {"x": model.data["year"], "catch": model.data["catch"]},
            "status": f"{heading}<p>{_yield_in_words(fit, about.catch_unit)} {standing}</p>",
            "doubt": caution(f"{DOUBT_CAPTION} {NO_SURER}") if doubt else "",
        }

    def frame(self, catch: float, **settings: Any) -> Frame:
        fit, parts = self.assessment(**settings)
        if fit is None:
            return parts
        level, last_year = catch * fit.model.data["catch"].iloc[-1], fit.model.data["year"].iloc[-1]
        projected = _projected(fit, [level])
        risks, warnings = self.tabled(fit)
        if catch not in risks:
            risks = risks | {catch: projected.risk().iloc[0]}
        risk, unit = risks[catch], datasets.about(settings["stock"]).catch_unit
        advice = (
            f"After {YEARS} years at a catch of <b>{three_digits(level)}</b> (in {unit}), the chance of a healthy "
            f"stock is <b>{chance(risk['green'])}</b>, that of overfishing is "
            f"<b>{chance(risk['orange'] + risk['red'])}</b>, and that of a collapse is "
            f"<b>{chance(risk['collapse'])}</b>."
        )
        if parts["doubt"]:
            advice += " But these rest on a guess at the stock's state, as is explained below."
        return {
            **parts,
            "future": future_band(fit.posterior, projected, 0),
            "planned": {"x": last_year + np.arange(1, YEARS + 1), "catch": [level] * YEARS},
            "advice": headline(advice),
            "risk": _risk_table(fit, risks, catch, unit) + "".join(map(caution, warnings)),
        }


def _posteriors(stock: str, shape: str, regimes: bool) -> Posteriors:
    model = lab_runs.lab_model(stock, shape, regimes)
    if (stock, shape) == (lab_runs.STOCK, "schaefer"):
        return Posteriors(model, *lab_runs.far_starts(model).values())
    return Posteriors(model)


def _densities(model: Model, fit: Fit | None) -> dict[str, Any]:
    """Each prior beside its posterior. With regimes, they are those of the El Niño years."""
    largest = model.data["catch"].max()
    spans = {"r": (0.02, 1.5), "K": (largest / 2, 300 * largest), "psi": (0.05, 1.05)}
    parts = {}
    for name, span in spans.items():
        prior = next(prior for key, prior in model.priors.items() if key.partition("[")[0] == name)
        draws = None
        if fit is not None:
            values = pooled(fit.posterior[name])
            draws = values.reshape(len(values), -1)[:, 0]
        parts[name] = density_columns(prior, draws, span, log=name != "psi")
    return parts


def _index_as_biomass(fit: Fit) -> dict[str, Any]:
    """Every value of every index, scaled so that the index which the fit expects would lie on the median biomass."""
    draws, observed = fit.posterior, fit.description.observed.values
    q, B, status = (pooled(draws[name])[::8] for name in ("q", "B", "B_over_Bmsy"))
    scale = np.median(q[:, :, None] * B[:, None, :], axis=0) / np.median(status, axis=0)
    is_seen = ~np.isnan(observed)
    return {"x": np.broadcast_to(draws["year"], observed.shape)[is_seen], "y": (observed / scale)[is_seen]}


def _yield_in_words(fit: Fit, unit: str) -> str:
    MSY = pooled(fit.posterior["MSY"])
    words = interval(MSY)
    if MSY.ndim > 1:
        words = f"{interval(MSY[:, 0])} in El Niño years and {interval(MSY[:, 1])} in La Niña years"
    return f"The maximum sustainable yield, in {unit}, is {words}."


def _tabled(fit: Fit) -> tuple[dict[float, Any], Sequence[str]]:
    """The risks under each of the table's shares of the last catch, and any cautions about them."""
    projected = _projected(fit, list(np.array(TABLED) * fit.model.data["catch"].iloc[-1]))
    rows = (row for _, row in projected.risk().iterrows())
    return dict(zip(TABLED, rows, strict=True)), projected.warnings


def _risk_table(fit: Fit, risks: Mapping[float, Any], chosen: float, unit: str) -> str:
    shares, last = sorted(risks), fit.model.data["catch"].iloc[-1]
    rows = [[f"Catch ({unit.replace(' ', '&nbsp;')})", *_OUTCOMES.values()]]
    for share in shares:
        chances = [chance(risks[share][outcome]) for outcome in _OUTCOMES]
        rows.append([f"{three_digits(share * last)} ({share:.0%})", *chances])
    return table(rows, chosen=1 + shares.index(chosen))


def _projected(fit: Fit, catches: list[float]) -> Projection:
    """Unlike `fit.project`, this raises no warning: the lab shows it under the table."""
    assert isinstance(fit.model, Production)
    return fit.model.usual_projection(fit.posterior, catches, YEARS)


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    biomass = figure("Year", axis_label("B_over_Bmsy"), height=340, legend=True, y_range=DataRange1d(start=0))
    draw_band(biomass, parts["past"], BLUE, "estimated")
    draw_band(biomass, parts["future"], ORANGE, "projected")
    biomass.scatter("x", "y", source=parts["index"], color=INK, size=4, legend_label="index")
    rule(biomass, 1)
    catch = figure("Year", "Catch", height=200, y_range=DataRange1d(start=0))
    catch.xaxis.ticker.desired_num_ticks = 2
    catch.vbar("x", 0.8, "catch", source=parts["catches"], color=GREY)
    catch.vbar("x", 0.8, "catch", source=parts["planned"], color=ORANGE)
    densities = [
        draw_densities(parts["r"], "Growth rate r", log=True, height=200),
        draw_densities(parts["K"], "Unfished biomass K", log=True, height=200),
        draw_densities(parts["psi"], "First biomass / K", height=200),
    ]
    return stacked(
        parts["advice"],
        panels([biomass, draw_kobe(parts, height=340)]),
        panels([catch, *densities], min_width=170),
        parts["status"],
        parts["doubt"],
        parts["risk"],
    )
