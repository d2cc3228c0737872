"""An explorer with a kernel: ipywidgets drive it, and one figure is updated in place."""

from __future__ import annotations

import threading
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display as ipython_display
from jupyter_bokeh import BokehModel

from fishlab.errors import explained
from fishlab.inference.progress import Progress
from fishlab.plots import display
from fishlab.widgets.explorer import Choice, Explorer, Slider
from fishlab.widgets.turns import turn


class LiveExplorer:
    def __init__(self, explorer: Explorer) -> None:
        self.explorer = explorer
        self.parts = explorer._first_parts()
        self.controls = {control.name: _control(control) for control in explorer.controls}
        for control in self.controls.values():
            control.observe(self._moved, "value")
        self._resetting = False
        self._drawing, self._fitting = threading.Lock(), threading.Lock()

        self.button = widgets.Button(
            description="Fit", button_style="primary", tooltip="Sample with these priors"
        )
        self.button.on_click(lambda _: self.start_fit())
        self.bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden", "width": "140px"})
        self.message = widgets.Label().add_class("fishlab-progress")

        labelled = (
            widgets.VBox([widgets.Label(c.label), self.controls[c.name]]).add_class(f"control-{c.name}")
            for c in explorer.controls
        )
        columns = {"grid_template_columns": "repeat(auto-fit, minmax(230px, 1fr))", "grid_gap": "2px 24px"}
        rows = [widgets.GridBox(list(labelled), layout=columns)]
        reset = widgets.Button(description="Reset", tooltip="Put every control back")
        reset.on_click(lambda _: self.reset())
        buttons = [self.button, reset, self.bar, self.message] if explorer.refit else [reset]
        rows.append(widgets.Box(buttons, layout={"flex_flow": "row wrap"}))
        caption = display.caption_html(explorer.label, explorer.caption)
        self.view = widgets.VBox([*rows, BokehModel(explorer.draw(self.parts)), widgets.HTML(caption)])

    def values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _moved(self, _: Any) -> None:
        if not self._resetting:
            self.redraw()

    def reset(self) -> None:
        self._resetting = True
        for control in self.explorer.controls:
            self.controls[control.name].value = control.default
        self._resetting = False
        self.redraw()

    def redraw(self) -> None:
        with self._drawing:
            for name, part in self.explorer.frame(**self.values()).items():
                if isinstance(part, str):
                    self.parts[name].text = part
                else:  # as lists, since each array would cost two more messages to the browser
                    self.parts[name].data = {key: np.asarray(column).tolist() for key, column in part.items()}

    def start_fit(self) -> threading.Thread | None:
        """Fit in the background, so that the sliders keep working. A press during a fit does nothing."""
        if not self._fitting.acquire(blocking=False):
            return None
        self.button.disabled = True
        self._report(Progress("Starting the sampler"))
        thread = threading.Thread(target=self._fit, args=(self.values(),), daemon=True)
        thread.start()
        return thread

    def _fit(self, values: dict[str, Any]) -> None:
        assert self.explorer.refit
        try:
            with turn(self._report):
                self.explorer.refit(self._report, **values)
            self.redraw()
            self.message.value = "Fit finished."
        except Exception as error:  # a thread has nowhere else to say so
            self.message.value = f"The fit failed. {explained(error)}"
        finally:
            self.bar.layout.visibility, self.button.disabled = "hidden", False
            self._fitting.release()

    def _report(self, progress: Progress) -> None:
        self.bar.layout.visibility = "visible"
        self.bar.value, self.message.value = round(progress.fraction or 0, 2), progress.step


def _control(control: Slider) -> Any:
    options = list(control.options(static=False).items())
    settings = {
        "options": options,
        "value": control.default,
        "tooltip": control.label,
        "layout": {"width": "auto"},
    }
    if isinstance(control, Choice):
        return widgets.Dropdown(**settings)
    return widgets.SelectionSlider(**settings, continuous_update=False)


def show_live(explorer: Explorer) -> None:
    display.load_bokeh()
    ipython_display(LiveExplorer(explorer).view)
