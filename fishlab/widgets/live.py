"""An explorer with a kernel: ipywidgets drive it, and one figure is updated in place."""

from __future__ import annotations

import threading
import time
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np

from fishlab.errors import explained
from fishlab.inference.progress import Progress
from fishlab.plots import display
from fishlab.widgets.canvas import Canvas, Opening, show_with_figure
from fishlab.widgets.explorer import Explorer, Frame, Unfinished
from fishlab.widgets.live_controls import control_widget, grouped, plain
from fishlab.widgets.turns import turn

STYLESHEET = Path(__file__).with_name("live.css")
PAUSE = 0.8  # seconds before a lab refits by itself, since the visitor may still be moving the controls
_OLD = "The greyed picture is of the earlier settings."

# By lab. A server fills this in the process of which its kernels are copies.
prepared: dict[str | None, Opening] = {}


class LiveExplorer:
    def __init__(self, explorer: Explorer) -> None:
        opening = prepared.pop(explorer.lab, None) or Opening.of(explorer)
        explorer = self.explorer = opening.explorer
        self.parts = opening.parts
        self.controls = {control.name: control_widget(control) for control in explorer.controls}
        for control in self.controls.values():
            control.observe(self._moved, "value")
        self.fitter: threading.Thread | None = None
        self._resetting = self._is_unfinished = False
        self._drawing, self._fitting = threading.Lock(), threading.Lock()
        self._shown = {name: _as_sent(_held_by(part)) for name, part in self.parts.items()}
        self._enable()

        hint = "Run the sampler with exactly these settings"
        self.button = plain(widgets.Button, "", description="Fit", button_style="primary", tooltip=hint)
        self.button.on_click(lambda _: self.start_fit())
        reset = plain(widgets.Button, "", description="Reset", tooltip="Put every control back")
        reset.on_click(lambda _: self.reset())
        buttons = plain(widgets.Box, "fishlab-buttons", [self.button, reset] if explorer.refit else [reset])
        panel = plain(widgets.VBox, "fishlab-panel", [*grouped(explorer, self.controls), buttons])

        self.bar = widgets.FloatProgress(max=1, layout={"display": "none"})
        self.message = plain(widgets.Label, "fishlab-progress")
        self.canvas = plain(Canvas, "fishlab-canvas", opening)
        news = plain(widgets.Box, "fishlab-news", [self.bar, self.message])
        caption = plain(widgets.HTML, "", display.caption_html(explorer.label, explorer.caption))
        stage = plain(widgets.VBox, "fishlab-stage", [news, self.canvas, caption])
        self.view = plain(widgets.Box, "fishlab-lab" if explorer.lab else "fishlab-explorer", [panel, stage])

    def values(self) -> dict[str, Any]:
        return self.explorer._in_force({name: control.value for name, control in self.controls.items()})

    def _enable(self) -> None:
        chosen = {name: control.value for name, control in self.controls.items()}
        for control in self.explorer.controls:
            self.controls[control.name].disabled = not control._is_in_force(chosen)

    def _moved(self, _: Any = None) -> None:
        if self._resetting:
            return
        self._enable()
        if not self._fitting.locked():
            self.message.value = ""
        try:
            self.redraw()
        except Exception as error:  # ipywidgets would hide it, and leave the old picture as if it were new
            self.canvas.add_class("fishlab-old")
            self.message.value = f"These settings cannot be shown. {explained(error)} {_OLD}"
            return
        if self._is_unfinished and self.explorer.refit:
            self.start_fit(asked=False)

    def reset(self) -> None:
        self._resetting = True
        for control in self.explorer.controls:
            self.controls[control.name].value = control.default
        self._resetting = False
        self._moved()

    def redraw(self) -> None:
        with self._drawing:
            self.canvas.add_class("fishlab-busy")  # which shows only if it lasts
            try:
                frame = self.explorer.frame(**self.values())
                self._show(frame)
            finally:
                self.canvas.remove_class("fishlab-busy")
            self._is_unfinished = isinstance(frame, Unfinished)
            if self._is_unfinished:
                self.canvas.add_class("fishlab-old")
            else:
                self.canvas.remove_class("fishlab-old")

    def _show(self, frame: Frame) -> None:
        """Send the parts that have changed."""
        with self.canvas.holding():
            for name, part in frame.items():
                sent = _as_sent(part)
                if repr(sent) == repr(self._shown[name]):  # as text, since a NaN does not equal itself
                    continue
                self._shown[name] = sent
                if isinstance(sent, str):
                    self.parts[name].text = sent
                else:
                    self.parts[name].data = sent

    def start_fit(self, asked: bool = True) -> threading.Thread | None:
        """Fit in the background, so that the sliders keep working. A press during a fit does nothing."""
        if not self._fitting.acquire(blocking=False):
            return None
        self.button.disabled = True
        self._report(Progress("Starting the sampler"))
        self.fitter = threading.Thread(target=self._fit, args=(asked,), daemon=True)
        self.fitter.start()
        return self.fitter

    def _fit(self, asked: bool) -> None:
        """Fit the settings as they are when its turn comes."""
        assert self.explorer.refit
        values, outcome = None, ""
        try:
            if not asked:
                time.sleep(PAUSE)
            with turn(self._report):
                if asked or self._is_unfinished:
                    values = self.values()
                    self.explorer.refit(self._report, **values)
            self.redraw()
            if values == self.values():
                outcome = "Fit finished."
        except Exception as error:  # a thread has nowhere else to say so
            values = values or self.values()  # so that these very settings are not tried again, for ever
            outcome = f"The fit failed. {explained(error)}"
        finally:
            self.bar.layout.display, self.button.disabled, self.message.value = "none", False, outcome
            self._fitting.release()
        if self._is_unfinished and values != self.values():  # the controls have moved on meanwhile
            self.start_fit(asked=False)

    def _report(self, progress: Progress) -> None:
        self.bar.layout.display = "flex"
        self.bar.value = round(progress.fraction or 0, 2)
        if self._is_unfinished:
            self.message.value = f"These settings need a new fit. {_OLD} {progress.step}"
        else:
            self.message.value = progress.step


def _held_by(part: Any) -> Any:
    return part.text if hasattr(part, "text") else part.data


def _as_sent(part: Any) -> Any:
    """Columns as lists, since each array would cost two more messages to the browser."""
    if isinstance(part, str):
        return part
    return {key: np.asarray(column).tolist() for key, column in part.items()}


def show_live(explorer: Explorer) -> None:
    display.load_bokeh()
    if display.page() is None:  # a lab's own page has it already
        display.display_html(f"<style>{STYLESHEET.read_text(encoding='utf-8')}</style>")
    live = LiveExplorer(explorer)
    show_with_figure(live.view, live.canvas, beside_controls=bool(explorer.lab))
