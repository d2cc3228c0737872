"""An explorer with no kernel: every frame is computed now, and `controls.js` switches between them."""

from __future__ import annotations

import itertools
import json
import uuid
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fishlab.errors import InputError, warn
from fishlab.plots import display
from fishlab.text import rounded
from fishlab.widgets import controls
from fishlab.widgets.explorer import Explorer, Unfinished

_ONE_AT_A_TIME = "This page stores one change at a time, so some controls go back when you move another."


def show_static(explorer: Explorer) -> None:
    parts, id = explorer._first_parts(), f"explorer-{uuid.uuid4().hex}"
    layout = explorer.draw(parts)
    frames = stored_frames(explorer, parts).replace("<", r"\u003c")
    body = (
        f'<div id="{id}" class="{"fishlab-lab" if explorer.lab else "fishlab-explorer"}">'
        f'<div class="fishlab-controls">{_form_html(explorer)}</div>'
        f'<div class="fishlab-stage">{display.figure_html(layout)}</div></div>'
        f'<script type="application/json" class="fishlab-frames">{frames}</script>'
        f'<script>fishlabStatic(document.querySelector("#{id} form"))</script>'
    )
    assets = display.notebook_html() + controls.notebook_html()
    display.show_figure(body, explorer.label, explorer.caption, assets)
    if explorer.lab and display.page() == "book":
        address = f"../../labs/{explorer.lab}"
        link = f'<a class="fishlab-live" data-lab="{explorer.lab}" href="{address}">Open the live lab</a>'
        refits = ", and for real refits" if explorer.refit else ""
        display.display_html(f"<p>{link} for every setting in any combination{refits}.</p>")


def _form_html(explorer: Explorer) -> str:
    movable = [control for control in explorer.controls if len(control.options(static=True)) > 1]
    alone = [control.name for control in movable if control.name in explorer.one_at_a_time]
    disabled = explorer._disabled(explorer._defaults())
    groups = controls.groups_html(
        movable, static=True, folded=explorer.folded, alone=alone, disabled=disabled
    )
    if len(alone) > 1:
        groups += f'<p class="fishlab-hint">{_ONE_AT_A_TIME}</p>'
    buttons = (controls.RESET if len(movable) > 1 else "") + (controls.DOWNLOAD if explorer.made_by else "")
    # A lab has the same names as when it is live. A chapter's widgets are numbered, in place of the question mark.
    prefix = None if display.page() != "book" else "" if explorer.lab else "?"
    made_by = explorer.made_by.__name__ if explorer.made_by else None
    return controls.form_html(groups, buttons, prefix=prefix, lab=explorer.lab, made_by=made_by)


def static_settings(explorer: Explorer) -> Iterator[dict[str, Any] | None]:
    """Every combination of the static stops, with None for each that `one_at_a_time` rules out."""
    defaults = explorer._defaults()
    for values in itertools.product(*(c.options(static=True).values() for c in explorer.controls)):
        settings = dict(zip(defaults, values, strict=True))
        moved = [name for name in explorer.one_at_a_time if settings[name] != defaults[name]]
        yield settings if len(moved) <= 1 else None


def stored_frames(explorer: Explorer, parts: Mapping[str, Any]) -> str:
    """As JSON. Each distinct piece is stored once, however many frames share it.

    A frame is the number of each part's piece, and then of the piece that names the controls which are disabled.
    """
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
            drawn[repr(in_force)] = [_as_json(frame[name]) for name in parts]
        disabled = json.dumps(explorer._disabled(settings))
        frames.append([pieces.setdefault(piece, len(pieces)) for piece in (*drawn[repr(in_force)], disabled)])
    numbers, ids = json.dumps(frames, separators=(",", ":")), json.dumps([part.id for part in parts.values()])
    return f'{{"parts":{ids},"frames":{numbers},"pieces":[{",".join(pieces)}]}}'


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
        return rounded(value, 3)
    if 1800 < value < 2200 and not value.is_integer():  # it may be a time within a year
        return round(value, 2)
    return round(value)
