"""An explorer with a kernel: a form drives it, and one figure is updated in place."""

from __future__ import annotations

import html
from typing import Any

import ipywidgets as widgets

from fishlab.errors import explained
from fishlab.plots import display
from fishlab.widgets import controls
from fishlab.widgets.canvas import Canvas, Opening, show_with_figure
from fishlab.widgets.explorer import Explorer, Frame, Unfinished
from fishlab.widgets.jobs import Jobs, finished
from fishlab.widgets.panel import Panel, Words, load_assets, prefix

PAUSE = 0.8  # seconds before a lab refits by itself, since the visitor may still be moving the controls
BUDGET = 3  # minutes
_FIT = (
    '<button type="button" data-press="fit" title="Run the sampler with exactly these settings">Fit</button>'
)
_OLD = "The greyed picture is of the earlier settings."

# By lab. A server fills this in the process of which its kernels are copies.
prepared: dict[str | None, Opening] = {}


class LiveExplorer:
    def __init__(self, explorer: Explorer) -> None:
        opening = prepared.pop(explorer.lab, None) or Opening.of(explorer)
        explorer = self.explorer = opening.explorer
        self.chosen = explorer._defaults()
        self._unfitted: Explorer | None = None  # once there has been a fit: the same explorer, without it
        self._is_unfinished = False

        buttons = (_FIT if explorer.refit else "") + controls.RESET
        markup = controls.form_html(
            controls.groups_html(explorer.controls, folded=explorer.folded),
            buttons + (controls.DOWNLOAD if explorer.made_by else ""),
            prefix=prefix(),
            made_by=explorer.made_by.__name__ if explorer.made_by else None,
        )
        self.panel = Panel(markup, self.heard, kept=["fitted"] if explorer.refit else [])
        self.panel.tell(disabled=explorer._disabled(self.chosen))
        self.jobs = Jobs(self._announce, BUDGET)
        self.caution = widgets.HTML(_dom_classes=["fishlab-progress"])
        self.jobs.view.children += (self.caution,)
        self.canvas = Canvas(opening, _dom_classes=["fishlab-canvas"])
        below = display.tools_html(opening.layout) + display.caption_html(explorer.label, explorer.caption)
        stage = widgets.VBox(
            [self.jobs.view, self.canvas, widgets.HTML(below)], _dom_classes=["fishlab-stage"]
        )
        kind = "fishlab-lab" if explorer.lab else "fishlab-explorer"
        self.view = widgets.Box([self.panel, stage], _dom_classes=["fishlab", kind])

    def heard(self, press: str, chosen: Words, remembered: Words) -> None:
        """New settings and Reset stop a fit. A press of Fit during one does nothing."""
        values = {c.name: c._from_address(chosen.get(c.name), c.default) for c in self.explorer.controls}
        if press == "reset" or values != self.chosen:
            self.jobs.say("")
            self.jobs.stop("The fit was stopped, since the settings changed.")
            if press == "reset" and self._unfitted:
                self.explorer, self._unfitted = self._unfitted, None
            self.chosen = values
            self.redraw()
        if remembered.get("fitted", "True") != "True":
            self.panel.send({"note": "In the address, fitted can only be True. It is left out."})
        is_asked = press == "fit" or remembered.get("fitted") == "True"
        if self.explorer.refit and (is_asked or self._is_unfinished):
            self._start_fit(pause=0 if is_asked else PAUSE)

    def redraw(self) -> None:
        values, caution, remembered = self.explorer._in_force(self.chosen), "", {}
        try:
            frame = self.explorer.frame(**values)
            self.canvas.show(frame)
            self._is_unfinished = isinstance(frame, Unfinished)
            if self._is_unfinished:
                caution = f"These settings need a new fit. {_OLD}"
            elif self._unfitted and _words(frame) != _words(self._unfitted.frame(**values)):
                remembered = {"fitted": "True"}  # so that a link to this view runs the fit too
        except Exception as error:  # ipywidgets would hide it, and leave the old picture as if it were new
            self._is_unfinished, caution = False, f"These settings cannot be shown. {explained(error)} {_OLD}"
        self.caution.value = html.escape(caution)
        if caution:
            self.canvas.add_class("fishlab-old")
        else:
            self.canvas.remove_class("fishlab-old")
        self.panel.tell(disabled=self.explorer._disabled(self.chosen), remembered=remembered, news=caution)

    def _start_fit(self, pause: float) -> None:
        refit, values = self.explorer.refit, self.explorer._in_force(self.chosen)
        assert refit
        if self.explorer.made_by and not self._unfitted:
            self._unfitted = self.explorer.made_by()
        self.jobs.start("The fit", lambda report: refit(report, **values), self._fitted, pause)

    def _fitted(self, fit: Any) -> str:
        self.redraw()
        return finished(fit)

    def _announce(self) -> None:
        if not self.jobs.running:
            self.panel.send({"announce": self.jobs.message})


def _words(frame: Frame) -> list[str]:
    return [part for part in frame.values() if isinstance(part, str)]


def show_live(explorer: Explorer) -> None:
    load_assets()
    live = LiveExplorer(explorer)
    show_with_figure(live.view, live.canvas, beside_controls=bool(explorer.lab))
