"""The widget that joins a form of controls, and the page's address, to the kernel."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import anywidget
import traitlets

from fishlab import paths
from fishlab.plots import display
from fishlab.widgets import controls

Words = Mapping[str, str]
_SCRIPTS = (paths.SAVING_SCRIPT, controls.SCRIPT, controls.SCRIPT.with_name("panel.js"))


class Panel(anywidget.AnyWidget):
    """`heard(press, chosen, remembered)` is called at each move or press. All three are the visitor's own text.

    `press` is a button's name, `move`, or `open` when the address has settings. `chosen` has each control's stop.
    `remembered` has the entries of the address that `kept` names, and only at `open`.
    """

    _esm = ";\n".join(file.read_text(encoding="utf-8") for file in _SCRIPTS)
    markup = traitlets.Unicode().tag(sync=True)
    kept = traitlets.List().tag(sync=True)  # type: ignore[var-annotated]
    state = traitlets.Dict().tag(sync=True)

    def __init__(
        self, markup: str, heard: Callable[[str, Words, Words], None], kept: Sequence[str] = ()
    ) -> None:
        super().__init__(markup=markup, kept=list(kept), _dom_classes=["fishlab-controls"])
        self._heard = heard
        self.on_msg(self._receive)

    def _receive(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        chosen, remembered = (_as_words(message.get(name)) for name in ("chosen", "remembered"))
        with self.hold_sync():
            try:
                self._heard(str(message.get("press")), chosen, remembered)
            finally:
                self.tell(answered=message.get("number"), chosen=chosen)

    def tell(self, **state: Any) -> None:
        """What is `disabled`, what else is `remembered` in the address, and any `news` for a screen reader."""
        self.state = self.state | state

    def download(self, name: str, content: bytes) -> None:
        self.send({"download": name}, [content])


def _as_words(given: Any) -> dict[str, str]:
    return {str(name): str(value) for name, value in given.items()} if isinstance(given, dict) else {}


def prefix(in_lab: str = "") -> str | None:
    """That of a form's names in the address. A notebook's address is not ours to change."""
    return in_lab if display.page() == "lab" else None


def load_assets() -> None:
    """Call this before showing a widget that holds a figure or a panel."""
    if markup := display.notebook_html() + controls.notebook_html():
        display.display_html(markup)
