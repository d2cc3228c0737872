"""An explorer with no kernel: every frame is computed now, and Bokeh's own controls switch between them."""

from __future__ import annotations

import html
import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import Button, CategoricalSlider, Column, CustomJS, Div, Row, Select

from fishlab.errors import InputError, warn
from fishlab.plots import display, panels
from fishlab.plots.theme import FONT
from fishlab.widgets.explorer import Choice, Explorer, Slider, Unfinished

# A frame is the number of each part's piece, and then of the piece that says which controls are disabled.
_SWITCH = """
if (alone.includes(cb_obj) && cb_obj.value !== usual[controls.indexOf(cb_obj)])
    for (const other of alone) if (other !== cb_obj) other.value = usual[controls.indexOf(other)]
const stored = (controls[0].fishlab_frames ??= JSON.parse(frames))
const at = controls.reduce((at, control, i) => at * options[i].length + options[i].indexOf(control.value), 0)
if (!stored.frames[at]) return
const pieces = stored.frames[at].map((piece) => stored.pieces[piece])
pieces.pop().forEach((disabled, i) => controls[i].disabled = disabled)
pieces.forEach((value, i) => {
    if (typeof value === "string") parts[i].text = value
    else parts[i].data = Object.fromEntries(Object.entries(value).map(([k, v]) => [k, v.map((x) => x ?? NaN)]))
})
"""
_RESET = "controls.forEach((control, i) => control.value = usual[i])"
_UNFOLD = "box.visible = !box.visible; cb_obj.origin.label = (box.visible ? '▾ ' : '▸ ') + heading"

# As in the live labs, the controls stand beside the plots, or on a phone stay at the foot of the screen.
_LAB = "@media (max-width: 759px) { :host { flex-direction: column-reverse !important; } }"
_STAGE = "@media (max-width: 759px) { :host { flex: none !important; width: 100% !important; } }"
_PANEL = """
:host {
  background: #f3f6f9; border-radius: 8px; flex: 0 0 240px !important; max-height: calc(100vh - 80px); overflow-y: auto;
  padding: 6px 0; position: sticky !important; top: 64px; z-index: 20;
}
@media (max-width: 759px) { :host {
  border-top: 2px solid #0072b2; bottom: 0; flex: none !important; max-height: 32vh; top: auto; width: 100% !important;
} }"""
_CONTROL = (
    ":host { flex-shrink: 0; font-size: 13px; } .bk-slider-title, label { white-space: normal !important; }"
)
_MARGIN = (5, 14)
_ONE_AT_A_TIME = "This page stores one change at a time, so some controls go back when you move another."


def static_layout(explorer: Explorer) -> Any:
    parts = explorer._first_parts()
    movable = [control for control in explorer.controls if len(control.options(static=True)) > 1]
    made = {control.name: _control(control, explorer._defaults()) for control in movable}
    controls = list(made.values())
    shared = {"controls": controls, "usual": [widget.value for widget in controls]}
    stored = {
        "options": [list(control.options(static=True)) for control in movable],
        "alone": [widget for name, widget in made.items() if name in explorer.one_at_a_time],
        "parts": list(parts.values()),
        "frames": _stored_frames(explorer, movable, list(parts)),
    }
    switch = CustomJS(args=shared | stored, code=_SWITCH)
    for widget in controls:
        widget.js_on_change("value", switch)

    below = []
    if len(stored["alone"]) > 1:
        below.append(_small(_ONE_AT_A_TIME))
    if len(controls) > 1:
        below.append(reset := Button(label="Reset", margin=_MARGIN))
        reset.js_on_click(CustomJS(args=shared, code=_RESET))
    if not explorer.lab:
        above = panels([_with_help(control, made[control.name]) for control in movable], min_width=200)
        return Column(children=[above, *below, explorer.draw(parts)], sizing_mode="stretch_width")
    panel = Column(children=[*_grouped(explorer, made), *below], stylesheets=[_PANEL])
    stage = Column(explorer.draw(parts), sizing_mode="stretch_width", stylesheets=[_STAGE])
    return Row(panel, stage, sizing_mode="stretch_width", spacing=12, stylesheets=[_LAB])


def static_settings(explorer: Explorer) -> Iterator[dict[str, Any] | None]:
    """Every combination of the static stops, with None for each that `one_at_a_time` rules out."""
    defaults = explorer._defaults()
    for values in itertools.product(*(c.options(static=True).values() for c in explorer.controls)):
        settings = dict(zip(defaults, values, strict=True))
        moved = [name for name in explorer.one_at_a_time if settings[name] != defaults[name]]
        yield settings if len(moved) <= 1 else None


def _stored_frames(explorer: Explorer, movable: Sequence[Slider], names: Sequence[str]) -> str:
    """As JSON. Each distinct piece is stored once, however many frames share it."""
    pieces: dict[str, int] = {}
    drawn: dict[str, list[str]] = {}  # by the settings that are in force
    frames: list[list[int] | None] = []
    for settings in static_settings(explorer):
        if settings is None:
            frames.append(None)
            continue
        in_force = explorer._in_force(settings)
        if repr(in_force) not in drawn:
            frame = _finished(explorer, in_force)
            drawn[repr(in_force)] = [_as_json(frame[name]) for name in names]
        disabled = json.dumps([not control._is_in_force(settings) for control in movable])
        frames.append([pieces.setdefault(piece, len(pieces)) for piece in (*drawn[repr(in_force)], disabled)])
    return f'{{"frames":{json.dumps(frames, separators=(",", ":"))},"pieces":[{",".join(pieces)}]}}'


def _finished(explorer: Explorer, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """The book has no kernel to refit with, so that is done now. Only a reader's own data should need it."""
    frame = explorer.frame(**settings)
    if isinstance(frame, Unfinished) and explorer.refit:
        warn(f"No stored fit reaches the settings {dict(settings)}, so they are being fitted now.")
        explorer.refit(lambda _: None, **settings)
        frame = explorer.frame(**settings)
    if isinstance(frame, Unfinished):
        raise InputError(
            f"The book has nothing to show for the settings {dict(settings)}: leave them out of `static`."
        )
    return frame


def _control(control: Slider, defaults: Mapping[str, Any]) -> Any:
    options = list(control.options(static=True))
    settings = {
        "title": control.label,
        "value": control._text(control.default),
        "name": control.name,
        "disabled": not control._is_in_force(defaults),
        "sizing_mode": "stretch_width",
        "margin": _MARGIN,
        "stylesheets": [_CONTROL],
    }
    if isinstance(control, Choice):
        return Select(options=options, **settings)
    return CategoricalSlider(categories=options, **settings)


def _small(words: str) -> Any:
    styles = {"color": "#555", "font-family": FONT, "font-size": "12px", "flex-shrink": "0"}
    return Div(text=html.escape(words), styles=styles, margin=(0, 14, 6, 14), sizing_mode="stretch_width")


def _with_help(control: Slider, widget: Any) -> Any:
    if not control.help:
        return widget
    return Column(widget, _small(control.help), sizing_mode="stretch_width", styles={"flex-shrink": "0"})


def _grouped(explorer: Explorer, made: Mapping[str, Any]) -> Iterator[Any]:
    """Each group under its heading. One that is folded opens when its heading is pressed."""
    for heading, controls in explorer._groups().items():
        shown = [_with_help(control, made[control.name]) for control in controls if control.name in made]
        if not shown:
            continue
        box = Column(children=shown, sizing_mode="stretch_width", styles={"flex-shrink": "0"})
        if heading in explorer.folded:
            box.visible = False
            button = Button(label=f"▸ {heading}", margin=_MARGIN, sizing_mode="stretch_width")
            button.js_on_click(CustomJS(args={"box": box, "heading": heading}, code=_UNFOLD))
            yield button
        elif heading:
            styles = {"color": "#005a8c", "font-family": FONT, "font-weight": "700", "flex-shrink": "0"}
            yield Div(text=html.escape(heading), styles=styles, margin=(8, 14, 0, 14))
        yield box


def show_static(explorer: Explorer) -> None:
    display.show(static_layout(explorer), explorer.label, explorer.caption)
    if explorer.lab and display.page() == "book":
        link = f'<a class="fishlab-live" href="../../labs/{explorer.lab}">Open the live lab</a>'
        refits = ", and for real refits" if explorer.refit else ""
        display.display_html(f"<p>{link} for every setting in any combination{refits}.</p>")


def _as_json(part: Mapping[str, Any] | str) -> str:
    if not isinstance(part, str):
        part = {
            name: [_short(value) for value in np.asarray(column).tolist()] for name, column in part.items()
        }
    return json.dumps(part, separators=(",", ":"))


def _short(value: Any) -> Any:
    """Three digits are finer than a pixel. Whole numbers, such as years, stay exact."""
    if not isinstance(value, float):
        return value
    if not np.isfinite(value):
        return None
    if abs(value) < 100:
        return float(f"{value:.3g}")
    if 1800 < value < 2200 and not value.is_integer():  # it may be a time within a year
        return round(value, 2)
    return round(value)
