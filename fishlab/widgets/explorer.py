"""An explorer is defined once, and has two homes: a page with a kernel, and one without."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bokeh.models import ColumnDataSource, Div

from fishlab.errors import InputError
from fishlab.plots import display

Frame = Mapping[str, Mapping[str, Any] | str]


@dataclass(frozen=True)
class Slider:
    """A choice among numbers. The static book stores every frame, so there it offers only `static`, if given."""

    name: str
    label: str
    values: Sequence[Any]
    default: Any
    static: Sequence[Any] | None = None
    format: str = "{:g}"

    def __post_init__(self) -> None:
        if self.default not in self.values or self.default not in (self.static or self.values):
            raise InputError(f"The default of '{self.name}', {self.default}, is not among its values.")

    def options(self, static: bool) -> dict[str, Any]:
        """Each value under the text that stands for it."""
        return {self.format.format(value): value for value in (static and self.static) or self.values}


@dataclass(frozen=True)
class Choice(Slider):
    """A choice among names, from a menu."""

    format: str = "{}"


@dataclass(frozen=True, eq=False, repr=False)
class Explorer:
    """Controls, a function from their values to a frame, and a figure that shows a frame.

    `frame(**values)` returns parts by name: a dict of columns, or a string of HTML.
    `draw(parts)` gets each as a `ColumnDataSource` or a `Div`, and returns the Bokeh layout. It is called once.
    `refit(progress, **values)`, if given, is slow work behind a Fit button, after which the frame is drawn again.
    `lab` names the live lab to which the static page links.
    """

    controls: Sequence[Slider]
    frame: Callable[..., Frame]
    draw: Callable[[Mapping[str, Any]], Any]
    label: str | None = None
    caption: str = ""
    refit: Callable[..., None] | None = None
    lab: str | None = None

    def _first_parts(self) -> dict[str, Any]:
        frame = self.frame(**{control.name: control.default for control in self.controls})
        return {
            name: Div(text=part, sizing_mode="stretch_width", styles=_TEXT, stylesheets=[_stylesheet()])
            if isinstance(part, str)
            else ColumnDataSource(dict(part))
            for name, part in frame.items()
        }

    def _ipython_display_(self) -> None:
        if display.page() == "book":
            from fishlab.widgets.static import show_static

            show_static(self)
        else:
            from fishlab.widgets.live import show_live

            show_live(self)


_TEXT = {"font-size": "14px", "line-height": "1.45", "color": "#222"}


def _stylesheet() -> str:
    """Bokeh's text lives in a shadow root, which the page's styles do not reach."""
    return display.stylesheet() + ".bk-clearfix { display: block !important; }"
