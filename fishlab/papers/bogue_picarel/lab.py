"""The bogue and picarel lab: three priors and a growth curve in; the stock that the landings then imply out."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from bokeh.models import DataRange1d, LayoutDOM

from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.inference.progress import Progress
from fishlab.inference.summary import MIN_ESS
from fishlab.models import CatchOnly
from fishlab.models.arrays import Array
from fishlab.papers.bogue_picarel.lab_runs import LAB_RUNS, SPECIES, STOPS, USUAL, lab_model, lab_outline
from fishlab.papers.bogue_picarel.plots import interval_columns
from fishlab.papers.bogue_picarel.tables import two_digits
from fishlab.plots import display
from fishlab.plots.posterior import density_columns, draw_densities
from fishlab.plots.theme import BAND, BLUE, GREY, INK, draw_band, figure, panels
from fishlab.widgets.explorer import Choice, Explorer, Frame, Slider, Unfinished, stacked
from fishlab.widgets.posteriors import NeedsFit, NotConverged, Posteriors
from fishlab.widgets.words import caution, empty, table

Drawn = Mapping[str, Array]  # what `lab_runs.drawn` keeps of a fit


def _multiple(name: str, label: str, group: str, help: str) -> Slider:
    words = {1: "the paper's"}
    return Slider(name, label, STOPS[name], 1, format="{:g} times", group=group, help=help, words=words)


CONTROLS = (
    Slider(
        "F",
        "Highest F allowed",
        STOPS["F"],
        USUAL["F"],
        group="The fishery",
        help="Each year's fishing mortality has a uniform prior from zero to this. The paper's is 1.2.",
    ),
    Choice("species", "Species", SPECIES[::-1], "picarel", group="The fishery"),
    _multiple(
        "alpha",
        "Prior on egg survival",
        "Recruitment",
        "The share of eggs that reach age 1 while eggs are few. The paper borrows it from other species.",
    ),
    _multiple(
        "K",
        "Prior on the ceiling K",
        "Recruitment",
        "K is the ceiling on the mean number of fish that reach age 1 in a year.",
    ),
    _multiple(
        "k",
        "Growth rate",
        "Growth",
        "How fast a fish nears its largest length. A longer fish weighs more, lays more eggs and is eaten less.",
    ),
    _multiple("L_inf", "Largest length", "Growth", "The length that a very old fish approaches."),
)
_MILLION = 1e6
_ALPHA_SPAN = {"bogue": (1.5e-6, 2e-4), "picarel": (7e-5, 5e-3)}
_K_SPAN = (20, 200_000)


def bogue_picarel_lab() -> Explorer:
    """The lab of the bogue and picarel part. Show it as the last line of a notebook's cell."""
    lab = _Lab()
    return Explorer(
        CONTROLS,
        lab.frame,
        _draw,
        caption="Blue is the posterior, with its 95% band, and grey is the prior. Dashed lines show the same "
        "quantity under the paper's settings. None of this is a basis for advice.",
        refit=lab.refit,
        lab="bogue-picarel",
        folded=("Growth",),
        one_at_a_time=tuple(USUAL),
        made_by=bogue_picarel_lab,
    )


class _Lab:
    def __init__(self) -> None:
        self.posteriors = functools.cache(_posteriors)

    def refit(self, progress: Callable[[Progress], None], species: str, **settings: float) -> Fit | None:
        outline = lab_outline(species, **settings)
        if outline.find() is not None:
            return None
        return self.posteriors(species).refit(outline.model, progress)

    def frame(self, species: str, **settings: float) -> Frame:
        try:
            outline = lab_outline(species, **settings)
        except InputError:
            why = (
                "A fish this small would die faster than the model allows. Make it longer, or faster growing."
            )
            return _without_a_result(lab_model(species), why)

        model = outline.model
        assert isinstance(model, CatchOnly)
        drawn, how = outline.find(), ""
        if drawn is None:
            try:
                posterior = self.posteriors(species).of(model)
            except NeedsFit:
                return Unfinished(_assumed(model) | _densities(model, None))
            except NotConverged as failure:
                return _without_a_result(model, str(failure))
            drawn, how = outline.of(posterior.fit.posterior), posterior.how
        return _assumed(model) | _densities(model, drawn) | _result(model, drawn, how)


def _posteriors(species: str) -> Posteriors:
    others = (lab_model(species, **moved) for moved in LAB_RUNS.values())
    return Posteriors(lab_model(species), *others, refit_ess=MIN_ESS)  # its fits are slow enough as it is


@functools.cache
def _usual(species: str) -> tuple[Drawn, Array]:
    """The result, and the lengths at age, under the paper's settings."""
    outline = lab_outline(species)
    return outline.arrays(), outline.model.options.species.at_age()["length"].to_numpy()


def _assumed(model: CatchOnly) -> dict[str, Any]:
    """The parts that need no fit."""
    species, years = model.options.species, model.data["year"].to_numpy()
    usual, usual_lengths = _usual(species.name)
    top = model.priors[f"F[{years[0]}]"].support[1]
    return {
        "landings": {"year": years, "catch": model.data["catch"].to_numpy()},
        "usual": {"year": years, "stock": usual["stock"][1], "F": usual["F"][1]},
        "allowed": {"year": years[[0, -1]], "top": np.full(2, top)},
        "growth": {
            "age": species.ages,
            "length": species.at_age()["length"].to_numpy(),
            "usual": usual_lengths,
        },
    }


def _densities(model: CatchOnly, drawn: Drawn | None) -> dict[str, Any]:
    spans = {"alpha": _ALPHA_SPAN[model.options.species.name], "K": _K_SPAN}
    parts = {
        name: density_columns(model.priors[name], drawn[name] if drawn else None, span, log=True)
        for name, span in spans.items()
    }
    parts["alpha"]["x"] = _MILLION * parts["alpha"]["x"]
    return parts


def _result(model: CatchOnly, drawn: Drawn, how: str) -> dict[str, Any]:
    species, years = model.options.species.name, model.data["year"].to_numpy()
    lower, median, upper = drawn["stock"][:, -1]
    headline = (
        f"{display.badge('real')}Under these assumptions the Aegean held about "
        f"<b>{two_digits(median)} million</b> {species} in {years[-1]} (95%: {two_digits(lower)} to "
        f"{two_digits(upper)}). That is <b>{drawn['last over mean']:.0%}</b> of the average since {years[0]}."
    )
    now, usual = _medians(drawn, years[-1]), _medians(_usual(species)[0], years[-1])
    rows = [["Posterior medians", "Your settings", "Paper's settings"]]
    rows += [[words, two_digits(now[words]), two_digits(usual[words])] for words in now]
    return {
        "status": headline,
        "stock": interval_columns(years, drawn["stock"]),
        "F": interval_columns(years, drawn["F"]),
        "table": table(rows) + html.escape(how),
    }


def _without_a_result(model: CatchOnly, why: str) -> Frame:
    blank: dict[str, Any] = {"status": caution(why), "table": "", "stock": empty(BAND), "F": empty(BAND)}
    return _assumed(model) | _densities(model, None) | blank


def _medians(drawn: Drawn, last_year: int) -> dict[str, Any]:
    return {
        "Average stock (millions)": drawn["mean stock"],
        f"Stock in {last_year} (millions)": drawn["stock"][1, -1],
        "Average fishing mortality": drawn["mean F"],
        "Recruits that each recruit leaves with no fishing (it takes 1 to persist)": drawn["replacement"],
    }


def _draw(parts: Mapping[str, Any]) -> LayoutDOM:
    dashed = {"color": INK, "line_dash": "dashed", "line_width": 1.5}
    stock = figure("Year", "Stock (millions of fish)", height=270, legend=True, y_range=DataRange1d(start=0))
    fishing = figure("Year", "Fishing mortality F", height=270, legend=True, y_range=DataRange1d(start=0))
    fishing.varea("year", 0, "top", source=parts["allowed"], color=GREY, alpha=0.2, legend_label="prior")
    draw_band(stock, parts["stock"], BLUE, "posterior")
    draw_band(fishing, parts["F"], BLUE, "posterior")
    stock.line("year", "stock", source=parts["usual"], legend_label="paper's settings", **dashed)
    fishing.line("year", "F", source=parts["usual"], **dashed)

    survival = draw_densities(parts["alpha"], "Survivors of a million eggs", log=True, height=170)
    ceiling = draw_densities(parts["K"], "Ceiling K (million recruits)", log=True, height=170)

    landings = figure("Year", "Landings (t)", height=170, y_range=DataRange1d(start=0))
    landings.vbar("year", top="catch", width=0.8, source=parts["landings"], color=GREY)
    growth = figure("Age", "Length (cm)", height=170, y_range=DataRange1d(start=0))
    growth.line("age", "length", source=parts["growth"], color=GREY, line_width=2.5)
    growth.line("age", "usual", source=parts["growth"], **dashed)

    rows = [panels([stock, fishing]), panels([survival, ceiling], 230), panels([landings, growth], 230)]
    return stacked(parts["status"], *rows, parts["table"])
