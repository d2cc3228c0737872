"""A Bokeh layout as a widget, which sends a whole frame's changes to the browser at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.core.json_encoder import serialize_json
from bokeh.protocol import Protocol
from IPython.display import display as ipython_display
from jupyter_bokeh import BokehModel

from fishlab import libraries
from fishlab.plots import display
from fishlab.widgets.explorer import Explorer, Frame

libraries.private("jupyter_bokeh:BokehModel._model_to_traits")
libraries.private("jupyter_bokeh:BokehModel._document_patched")


@dataclass(frozen=True)
class Opening:
    """An explorer's first picture, ready to be sent. Making it needs no kernel, and it can be shown only once."""

    explorer: Explorer
    parts: dict[str, Any]
    layout: Any
    bundle: Any

    @classmethod
    def of(cls, explorer: Explorer) -> Opening:
        parts = explorer._first_parts()
        layout = display.described(explorer.draw(parts))
        for model in layout.references():
            model.syncable = False  # or the page would send every change back
        return cls(explorer, parts, layout, BokehModel._model_to_traits(layout))


class Picture(BokehModel):
    """A figure that takes no messages from the page.

    `BokehModel` would let a visitor set any property of it, and Bokeh takes some of those as paths on the host.
    """

    _has_changed = False

    def on_msg(self, *_: Any, **__: Any) -> None:
        pass

    def _document_patched(self, event: Any) -> None:
        self._has_changed = True
        super()._document_patched(event)

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict[str, Any]:
        """A notebook that is reloaded asks for this. It would get the first picture, beside the latest settings."""
        state: dict[str, Any] = super().get_state(key, drop_defaults)
        if self._has_changed and "render_bundle" in state:
            state["render_bundle"] = serialize_json(BokehModel._model_to_traits(self._model))
        return state

    def close(self) -> None:
        if self.comm is not None:  # BokehModel raises if it is closed again, as it is when it is deleted
            super().close()


class Canvas(Picture):
    """`BokehModel` sends three messages for each change, and the browser paints after every one."""

    _held: list[Any] | None = None

    def __init__(self, opening: Opening, **settings: Any) -> None:
        self._opening = opening
        self._shown = {name: _as_sent(_held_by(part)) for name, part in opening.parts.items()}
        super().__init__(opening.layout, **settings)

    def _model_to_traits(self, _: Any) -> Any:  # type: ignore[override]
        return self._opening.bundle

    def show(self, frame: Frame) -> None:
        """Send the parts that have changed."""
        with self._holding():
            for name, part in frame.items():
                sent = _as_sent(part)
                if repr(sent) == repr(self._shown[name]):  # as text, since a NaN does not equal itself
                    continue
                self._shown[name] = sent
                if isinstance(sent, str):
                    self._opening.parts[name].text = sent
                else:
                    self._opening.parts[name].data = sent

    @contextmanager
    def _holding(self) -> Iterator[None]:
        """The changes that are made meanwhile go as one patch. They must hold lists, and not arrays."""
        self._held = []
        try:
            yield
        finally:
            events, self._held = self._held, None
            if events:
                patch = Protocol().create("PATCH-DOC", events)
                for payload in (patch.header_json, patch.metadata_json, patch.content_json):
                    self.send({"msg": "patch", "payload": payload})

    def _document_patched(self, event: Any) -> None:
        if self._held is None or event.setter is self:
            super()._document_patched(event)
        else:
            self._has_changed = True
            self._held.append(event)


def _held_by(part: Any) -> Any:
    return part.text if hasattr(part, "text") else part.data


def _as_sent(part: Any) -> Any:
    """Columns as lists, since each array would cost two more messages to the browser."""
    if isinstance(part, str):
        return part
    return {key: np.asarray(column).tolist() for key, column in part.items()}


def show_with_figure(view: Any, figure: Picture, beside_controls: bool = False) -> None:
    """Display widgets. A lab's own page also gets their first `figure`, which it draws while they are starting."""
    if display.page() != "lab":
        ipython_display(view)
        return
    (document,) = figure.render_bundle["docs_json"].values()
    early = {"figure": serialize_json(document), "beside_controls": beside_controls}
    ipython_display(view, metadata={"fishlab_early": early})
