"""The quota game's page. It needs a kernel, so the static book shows its opening position."""

from __future__ import annotations

import html
from typing import Any

import ipywidgets as widgets
from bokeh.models import ColumnDataSource, Range1d

from fishlab.plots import display
from fishlab.plots.theme import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, figure, panels, rule
from fishlab.text import readable
from fishlab.widgets.canvas import Picture, show_with_figure
from fishlab.widgets.manage.game import PLAYER, YEARS, Game
from fishlab.widgets.manage.stocks import UNIT, fit_of
from fishlab.widgets.words import table

_COLOURS = {PLAYER: INK, "recent catch": PURPLE, "hockey stick": GREEN, "index ratio": ORANGE}
_CAPTION = "The grey records are the real albacore's. The blue ones are simulated from its fit."
_MOST, _FIRST = 40, 20


class _Charts:
    def __init__(self, game: Game) -> None:
        self.records = ColumnDataSource()
        self.truths = {name: ColumnDataSource({"year": [], "status": []}) for name in _COLOURS}
        years = game.records().index[0] - 1, game.year + YEARS + 1
        index = figure(
            "Year", "Index (catch rate)", height=260, x_range=Range1d(*years), y_range=Range1d(0, 85)
        )
        index.line("year", "index", source=self.records, color=GREY)
        index.scatter("year", "index", source=self.records, color="colour", size=7)
        catch = figure(
            "Year", f"Catch ({UNIT})", height=260, x_range=Range1d(*years), y_range=Range1d(0, _MOST + 2)
        )
        catch.vbar("year", 0.8, "catch", source=self.records, color="colour")
        self.seen = panels([index, catch])
        self.hidden = figure("Year", "True biomass / Bmsy", legend=True, y_range=Range1d(0, 2.2))
        self.hidden.x_range, self.hidden.legend.ncols = Range1d(game.year, years[1] - 1), 2
        for name, colour in _COLOURS.items():
            width = 4 if name == PLAYER else 2
            self.hidden.line(
                "year", "status", source=self.truths[name], color=colour, line_width=width, legend_label=name
            )
        rule(self.hidden, 1)
        self.update(game)

    def update(self, game: Game) -> None:
        records = game.records().reset_index()
        colours = [GREY] * (len(records) - len(game.quotas)) + [BLUE] * len(game.quotas)
        self.records.data = records.assign(colour=colours).to_dict("list")
        truth = game.truth()["B_over_Bmsy"] if game.is_over else None
        for name, source in self.truths.items():
            if truth is None:
                source.data = {"year": [], "status": []}
            else:
                source.data = {
                    "year": truth["year"].values.tolist(),
                    "status": truth.sel(rule=name).values.tolist(),
                }


class GamePage:
    def __init__(self) -> None:
        self.game = Game(fit_of("albacore"))
        self.charts = _Charts(self.game)
        self.quota = widgets.IntSlider(_FIRST, max=_MOST, tooltip="The quota", layout={"width": "280px"})
        self.play = widgets.Button(description="Set this quota", button_style="primary")
        again, another = (
            widgets.Button(description="Play this game again"),
            widgets.Button(description="Another world"),
        )
        again.layout.width = "170px"
        self.play.on_click(lambda _: self.set_quota())
        again.on_click(lambda _: self.start(self.game.number))
        another.on_click(lambda _: self.start(self.game.number + 1))
        self.words, self.table = widgets.HTML(), widgets.HTML()
        self.ending = widgets.VBox([Picture(self.charts.hidden), self.table])
        controls = widgets.Box([self.quota, self.play, again, another], layout={"flex_flow": "row wrap"})
        caption = widgets.HTML(display.caption_html("real", _CAPTION))
        self.figure = Picture(self.charts.seen)
        self.view = widgets.VBox([self.words, controls, self.figure, self.ending, caption])
        self._refresh()

    def set_quota(self) -> None:
        if not self.game.is_over:  # a second click may come before the button is disabled
            self.game.set_quota(self.quota.value)
            self._refresh()

    def start(self, number: int) -> None:
        self.game, self.quota.value = Game(self.game.fit, number), _FIRST
        self._refresh()

    def _refresh(self) -> None:
        game = self.game
        self.charts.update(game)
        self.play.disabled = self.quota.disabled = game.is_over
        self.ending.layout.display = "flex" if game.is_over else "none"
        if game.is_over:
            words = "Here is what really happened, and how three rules did with the same luck."
            results = readable(game.results())
            self.table.value = table([["", *results.columns], *results.itertuples()])
        else:
            words = f"Choose the quota for {game.year}, in thousands of tonnes."
            words += f" This is year {len(game.quotas) + 1} of {YEARS}."
        self.words.value = f"<p><b>Game {game.number}.</b> {html.escape(words)}</p>"


class _Shown:
    def _ipython_display_(self) -> None:
        if display.page() == "book":
            display.show(
                _Charts(Game(fit_of("albacore"))).seen,
                "real",
                "The albacore's records, from which the game starts.",
            )
            display.display_html(
                '<p><a class="fishlab-live" href="../../labs/manage">Open the live lab</a> to play.</p>'
            )
        else:
            display.load_bokeh()
            page = GamePage()
            show_with_figure(page.view, page.figure)


def quota_game() -> Any:
    """Set the albacore's quota year by year, seeing only its index. Show it as the last line of a notebook's cell."""
    return _Shown()
