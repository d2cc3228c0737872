"""The bogue and picarel lab: a life history and three priors in; the stock before and after the catches out."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr
from bokeh.models import Column, DataRange1d

from fishlab.errors import InputError
from fishlab.inference.progress import Progress
from fishlab.inference.summary import MIN_ESS
from fishlab.io import datasets
from fishlab.models.draws import pooled
from fishlab.papers.bogue_picarel.fits import LAB_RUNS, SPECIES, lab_model
from fishlab.plots import display
from fishlab.plots.ages import draw_stock_recruit, recruit_band, recruit_points
from fishlab.plots.theme import BLUE, GREY, band, draw_band, figure, panels
from fishlab.text import interval
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider
from fishlab.widgets.posteriors import Posteriors
from fishlab.widgets.words import empty, refusal, table

CONTROLS = (
    Choice("species", "Species", SPECIES[::-1], "picarel"),
    Slider("L_inf", "Largest length, against the paper's", (0.8, 0.9, 1, 1.1, 1.2), 1, (1,), "{:.0%}"),
    Slider("k", "Growth rate, against the paper's", (0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.5), 1, (1, 1.2), "{:.0%}"),
    Slider("F", "Top of the prior on F", (0.3, 0.6, 0.9, 1.2, 2, 3), 1.2, (0.6, 1.2)),
    Slider("alpha", "Egg survival, times the paper's", (0.5, 1, 2, 5, 10, 20), 1, (1, 10)),
    Slider("K", "Prior on K, times the paper's", (0.1, 0.25, 0.5, 1, 2, 4, 10), 1, (0.5, 1, 2)),
)
_BAND = ("x", "lower", "median", "upper")
_BLANK = {
    f"{when} {what}": empty(_BAND) for when in ("prior", "posterior") for what in ("stock", "F", "curve")
}
_BLANK["points"] = empty(("x", "y"))
_PRIOR_DRAWS = 600
_FEWEST, _MOST = 10, 30_000  # millions of fish that the figure has room for


def bogue_picarel_lab() -> Explorer:
    """The lab of the bogue and picarel part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    caption = (
        "Grey is what the life history and the priors say alone, and blue is what they say once they have seen the "
        "catches. Bands hold 95%. None of this is a basis for advice."
    )
    return Explorer(CONTROLS, lab.frame, _draw, caption=caption, refit=lab.refit, lab="bogue-picarel")


class _Lab:
    def __init__(self) -> None:
        self.posteriors = functools.cache(_posteriors)

    def refit(self, progress: Callable[[Progress], None], species: str, **settings: float) -> None:
        self.posteriors(species).refit_model(lab_model(species, **settings), progress)

    def frame(self, species: str, **settings: float) -> Frame:
        about, posteriors = datasets.about(species), self.posteriors(species)
        heading = f"{display.badge(about.kind)}<b>{about.title}.</b> "
        try:
            model = lab_model(species, **settings)
        except InputError as error:
            words = f'<p class="fishlab-refusal">This life history will not do. {html.escape(str(error))}</p>'
            return _BLANK | {"status": heading + words, "table": ""}

        posterior, most = posteriors.of(model), 1.2 * recruit_points(posteriors.stored.posterior)["x"].max()
        shown = {
            "prior": model.prior_predictive(
                _PRIOR_DRAWS, seed=0, names=list(map(str, posteriors.stored.posterior))
            )
        }
        frame: dict[str, Any] = _BLANK | {"status": heading + refusal(posterior.how)}
        if posterior.fit:
            shown["posterior"] = posterior.fit.posterior
            frame |= {
                "status": heading + html.escape(posterior.how),
                "points": recruit_points(shown["posterior"]),
            }
            most = 1.1 * frame["points"]["x"].max()
        for when, draws in shown.items():
            frame[f"{when} stock"] = band(draws["year"], pooled(draws["stock"]).clip(_FEWEST / 10))
            frame[f"{when} F"] = band(draws["year"], pooled(draws["F"]))
            frame[f"{when} curve"] = recruit_band(draws, most)
        return frame | {"table": _table(shown)}


def _posteriors(species: str) -> Posteriors:
    others = (lab_model(species, **moved) for moved in LAB_RUNS.values())
    return Posteriors(lab_model(species), *others, refit_ess=MIN_ESS)  # its fits are slow enough as it is


def _table(shown: Mapping[str, xr.Dataset]) -> str:
    replaced = (interval(draws["replacement"]) for draws in shown.values())
    rows = [["", *shown], ["Recruits that one leaves, unfished", *replaced]]
    if "posterior" in shown:
        last = shown["posterior"].isel(year=-1)
        rows.append([f"Millions of fish in {last['year'].item()}", "", interval(last["stock"])])
    return table(rows)


def _draw(parts: Mapping[str, Any]) -> Any:
    plots = {
        "stock": figure("Year", "Stock (millions)", height=260, y_axis_type="log", y_range=(_FEWEST, _MOST)),
        "F": figure("Year", "Fishing mortality F", height=260, y_range=DataRange1d(start=0)),
    }
    for name, plot in plots.items():
        draw_band(plot, parts[f"prior {name}"], GREY)
        draw_band(plot, parts[f"posterior {name}"], BLUE)
    curve = draw_stock_recruit(parts["prior curve"], parts["posterior curve"], parts["points"], height=260)
    figures = panels([*plots.values(), curve])
    return Column(children=[parts["status"], figures, parts["table"]], sizing_mode="stretch_width")
