"""Controls as a plain HTML form, which is the same with a kernel and without. `controls.js` makes it work."""

from __future__ import annotations

import json
import uuid
from collections.abc import Collection, Mapping, Sequence
from html import escape
from pathlib import Path

from fishlab.plots import display
from fishlab.widgets.explorer import Choice, Slider

SCRIPT, STYLESHEET = (Path(__file__).with_name(f"controls.{kind}") for kind in ("js", "css"))
RESET = '<button type="button" data-press="reset" title="Put every control back">Reset</button>'
DOWNLOAD = (
    '<button type="button" data-save="html" title="One page, with the settings, the result and its Python">'
    "Download this view</button>"
)


def form_html(controls: str = "", buttons: str = "", **data: str | None) -> str:
    """`data` is for `controls.js`: the `prefix` of its names in the address, and what the lab is `made_by`."""
    if DOWNLOAD in buttons:
        data["style"] = display.stylesheet()
    attributes = "".join(
        f' data-{name.replace("_", "-")}="{escape(value)}"'
        for name, value in data.items()
        if value is not None
    )
    below = f'<div class="fishlab-buttons">{buttons}<span role="status"></span></div>' if buttons else ""
    return (
        f'<form class="fishlab-panel" autocomplete="off"{attributes}><p class="fishlab-note" role="status"></p>'
        f'{controls}{below}<p class="fishlab-announced" aria-live="polite"></p></form>'
    )


def groups_html(
    controls: Sequence[Slider],
    *,
    static: bool = False,
    folded: Collection[str] = (),
    alone: Collection[str] = (),
    disabled: Collection[str] = (),
) -> str:
    """Each group under its heading. Moving one of the controls that are `alone` puts the others back."""
    groups: dict[str, str] = {}
    for control in controls:
        flags = {"data-alone": control.name in alone, "disabled": control.name in disabled}
        groups[control.group] = groups.get(control.group, "") + _control_html(control, static, flags)
    markup = ""
    for heading, inside in groups.items():
        box = f'<div class="fishlab-group">{inside}</div>'
        if heading in folded:
            markup += f"<details><summary>{escape(heading)}</summary>{box}</details>"
        elif heading:
            markup += f"<fieldset><legend>{escape(heading)}</legend>{box}</fieldset>"
        else:
            markup += box
    return markup


def _control_html(control: Slider, static: bool, flags: Mapping[str, bool]) -> str:
    """Its value in the form is the number of its stop."""
    options, id = control.options(static), f"control-{uuid.uuid4().hex[:12]}"
    stops = [(control._in_address(value), text) for text, value in options.items()]
    usual, text = list(options.values()).index(control.default), escape(control._text(control.default))
    shared = (
        f'id="{id}" name="{escape(control.name)}" data-stops="{escape(json.dumps(stops))}" data-usual="{usual}" '
        f'data-reset-by="{escape(" ".join(control.reset_by))}"'
    )
    shared += "".join(f" {flag}" for flag, is_set in flags.items() if is_set)
    help = ""
    if control.help:
        shared += f' aria-describedby="{id}-help"'
        help = f'<small id="{id}-help">{escape(control.help)}</small>'
    if isinstance(control, Choice):
        choices = "".join(
            f'<option value="{at}"{" selected" if at == usual else ""}>{escape(words)}</option>'
            for at, words in enumerate(options)
        )
        field = f"<select {shared}>{choices}</select>"
    else:
        field = (
            f'<span class="fishlab-value" aria-hidden="true">{text}</span>'
            f'<input type="range" min="0" max="{len(stops) - 1}" value="{usual}" aria-valuetext="{text}" {shared}>'
        )
    return (
        f'<div class="fishlab-control control-{escape(control.name)}" data-text="{text}">'
        f'<label for="{id}">{escape(control.label)}</label>{field}{help}</div>'
    )


def notebook_html() -> str:
    """What the form needs in a reader's notebook. Our own pages have it already."""
    if display.page() is not None:
        return ""
    script, style = (file.read_text(encoding="utf-8") for file in (SCRIPT, STYLESHEET))
    return f"<style>{style}</style><script>{script}</script>"
