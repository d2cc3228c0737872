"""The quota game's page. It needs a kernel, so the static book shows its opening position."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
from bokeh.models import DataRange1d, LayoutDOM, Plot, Range1d

from fishlab.errors import InputError, count
from fishlab.papers.manage import UNIT, fit_of
from fishlab.papers.manage.game import PLAYER, YEARS, Game
from fishlab.plots import display
from fishlab.plots.theme import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, figure, panels, rule
from fishlab.text import readable
from fishlab.widgets import controls
from fishlab.widgets.canvas import Picture, show_with_figure
from fishlab.widgets.explorer import Choice, Slider, as_parts, stacked
from fishlab.widgets.panel import Panel, Words, load_assets, prefix
from fishlab.widgets.words import headline, table

_COLOURS = {PLAYER: INK, "recent catch": PURPLE, "hockey stick": GREEN, "index ratio": ORANGE}
_CAPTION = "The grey records are the real albacore's. The blue ones are simulated from its fit."
_QUOTA = Slider("quota", "The next quota", range(41), 20, format="{},000 t", words={0: "no fishing"})
_NUMBER = Choice("number", "Game number", range(1, 101), 1, help="Choosing another starts that game.")
_BUTTONS = (
    '<button type="button" data-press="play">Set this quota</button>'
    '<button type="button" data-press="again">Play this game again</button>'
    '<button type="button" data-press="another">Another world</button>'
)


class _Charts:
    """Each axis holds still unless a line would leave it, since it also holds two points that are not seen."""

    def __init__(self, game: Game) -> None:
        truths: dict[str, Any] = {name: {"year": [], "status": []} for name in _COLOURS}
        self.parts = parts = as_parts({"words": "", "records": {}, "results": "", **truths})
        years = game.records().index[0] - 1, game.year - len(game.quotas) + YEARS + 1

        def plot(words: str, top: float, first: int, **settings: Any) -> Plot:
            ranges = {"x_range": Range1d(first, years[1]), "y_range": DataRange1d(start=0)}
            made = figure("Year", words, **ranges, **settings)
            made.scatter([first, first], [0, top], alpha=0)
            return made

        index = plot("Index (catch rate)", 80, years[0], height=260)
        index.line("year", "index", source=parts["records"], color=GREY)
        index.scatter("year", "index", source=parts["records"], color="colour", size=7)
        catch = plot(f"Catch ({UNIT})", max(_QUOTA.values), years[0], height=260)
        catch.vbar("year", 0.8, "catch", source=parts["records"], color="colour")
        self.hidden = plot("True biomass / Bmsy", 2, years[1] - YEARS - 1, legend=True)
        self.hidden.legend.ncols = 2
        for name, colour in _COLOURS.items():
            width = 4 if name == PLAYER else 2
            self.hidden.line(
                "year", "status", source=parts[name], color=colour, line_width=width, legend_label=name
            )
        rule(self.hidden, 1)
        self.seen = panels([index, catch])
        self.update(game)
        self.layout = stacked(parts["words"], self.seen, self.hidden, parts["results"])

    def update(self, game: Game) -> None:
        records = game.records().reset_index()
        colours = [GREY] * (len(records) - len(game.quotas)) + [BLUE] * len(game.quotas)
        self.parts["records"].data = records.assign(colour=colours).to_dict("list")
        self.hidden.visible = game.is_over
        if game.is_over:
            truth, results = game.truth()["B_over_Bmsy"], readable(game.results())
            for name in _COLOURS:
                status = truth.sel(rule=name).values.tolist()
                self.parts[name].data = {"year": truth["year"].values.tolist(), "status": status}
            self.parts["results"].text = table([["Manager", *results.columns], *results.itertuples()])
            words = "Here is what really happened, and how three rules did with the same luck."
        else:
            for name in (name for name in _COLOURS if self.parts[name].data["year"]):
                self.parts[name].data = {"year": [], "status": []}
            self.parts["results"].text = ""
            words = f"Choose the quota for {game.year}. This is year {len(game.quotas) + 1} of {YEARS}."
        if game.quotas:
            quotas = ", ".join(f"{quota:g}" for quota in game.quotas)
            words += f" Your quotas, in thousands of tonnes: {quotas}."
        self.parts["words"].text = headline(f"<b>Game {game.number}.</b> {html.escape(words)}")


def _played(number: int, quotas: str | Sequence[float]) -> Game:
    game = Game(fit_of("albacore"), count("number", number, 1))
    texts = quotas.split() if isinstance(quotas, str) else [f"{quota:g}" for quota in quotas]
    chosen = [_QUOTA._from_address(text, None) for text in texts[: YEARS + 1]]
    if None in chosen or len(chosen) > YEARS:
        raise InputError(
            f"A game has at most {YEARS} quotas, each a whole number from 0 to {max(_QUOTA.values)}."
        )
    for quota in chosen:
        game.set_quota(quota)
    return game


class GamePage:
    def __init__(self) -> None:
        self.game = _played(_NUMBER.default, [])
        self.charts = _Charts(self.game)
        groups, buttons = controls.groups_html([_QUOTA, _NUMBER]), _BUTTONS + controls.DOWNLOAD
        markup = controls.form_html(groups, buttons, prefix=prefix("game."), made_by="quota_game")
        self.panel = Panel(markup, self.heard, kept=["quotas"])
        self.figure = Picture(display.described(self.charts.layout))
        self._below = widgets.HTML()
        self.view = widgets.VBox(
            [self.panel, self.figure, self._below], _dom_classes=["fishlab", "fishlab-explorer"]
        )
        self._tell()

    def heard(self, press: str, chosen: Words, remembered: Words) -> None:
        number = _NUMBER._from_address(chosen.get("number"), _NUMBER.default)
        if press == "another":
            number = number % len(_NUMBER.values) + 1
            self.panel.send({"set": {"number": str(number)}})
        if press in ("open", "again") or number != self.game.number:
            try:
                self.game = _played(number, remembered.get("quotas", ""))
            except InputError as error:
                self.game = _played(number, [])
                self.panel.send({"note": f"The address's quotas are not used. {error}"})
        elif press == "play" and not self.game.is_over:
            self.game.set_quota(_QUOTA._from_address(chosen.get("quota"), _QUOTA.default))
        else:
            return
        self.charts.update(self.game)
        self._tell()

    def _tell(self) -> None:
        quotas = " ".join(f"{quota:g}" for quota in self.game.quotas)
        disabled = ["quota", "play"] if self.game.is_over else []
        self.panel.tell(disabled=disabled, remembered={"quotas": quotas} if quotas else {})
        self._below.value = display.tools_html(self.charts.layout) + display.caption_html("real", _CAPTION)


class _Shown:
    def view(
        self, *, number: int = 1, quotas: str | float | Sequence[float] = (), quota: float = 20
    ) -> LayoutDOM:
        """That game after these quotas, to show or to save. The `quota` that is yet to be set changes nothing."""
        game = _played(number, [quotas] if isinstance(quotas, int | float) else quotas)
        return display.displayable(_Charts(game).layout)

    def _ipython_display_(self) -> None:
        if display.page() == "book":
            opening = _Charts(_played(_NUMBER.default, [])).seen
            display.show(opening, "real", "The albacore's records, from which the game starts.")
            display.display_html(
                '<p><a class="fishlab-live" href="../../labs/manage">Open the live lab</a> to play.</p>'
            )
        else:
            load_assets()
            page = GamePage()
            show_with_figure(page.view, page.figure)


def quota_game() -> Any:
    """Set the albacore's quota year by year, seeing only its index. Show it as the last line of a notebook's cell."""
    return _Shown()
