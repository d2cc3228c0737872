"""An explorer is defined once, and has two homes: a page with a kernel, and one without."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bokeh.models import Column, ColumnDataSource, Div, LayoutDOM

from fishlab.errors import InputError, unknown
from fishlab.inference.progress import reporter
from fishlab.plots import display
from fishlab.plots.notebook import in_colab
from fishlab.text import listed

Frame = Mapping[str, Mapping[str, Any] | str]


class Unfinished(dict[str, Any]):
    """A frame that needs a real fit, holding only the parts that can be drawn without one.

    A live lab then refits by itself, and keeps the rest of its last picture, greyed, until the fit is done.
    """


@dataclass(frozen=True)
class Slider:
    """A choice among numbers. The static book stores every frame, so there it offers only `static`, if given.

    `group` is the heading under which a lab shows it, and `help` is a sentence that explains it.
    `words` gives the text for any value that `format` would not explain.
    `applies(values)` says whether it has any effect under those settings. While it has none, it is disabled.
    `reset_by` names the controls whose every move puts this one back to its default.
    """

    name: str
    label: str
    values: Sequence[Any]
    default: Any
    static: Sequence[Any] | None = None
    format: str = "{:g}"
    group: str = ""
    help: str = ""
    words: Mapping[Any, str] = field(default_factory=dict, hash=False)
    applies: Callable[[Mapping[str, Any]], bool] | None = None
    reset_by: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.default not in self.values or self.default not in (self.static or self.values):
            raise InputError(f"The default of '{self.name}', {self.default}, is not among its values.")

    def _text(self, value: Any) -> str:
        return self.words.get(value) or self.format.format(value)

    def options(self, static: bool) -> dict[str, Any]:
        """Each value under the text that stands for it."""
        offered = self.static if static and self.static else self.values
        return {self._text(value): value for value in offered}

    def _in_address(self, value: Any) -> str:
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    def _from_address(self, text: str | None, otherwise: Any) -> Any:
        return next((value for value in self.values if self._in_address(value) == text), otherwise)

    def _is_in_force(self, values: Mapping[str, Any]) -> bool:
        return self.applies is None or self.applies(values)


@dataclass(frozen=True)
class Choice(Slider):
    """A choice among names, from a menu."""

    format: str = "{}"


@dataclass(frozen=True, eq=False, repr=False)
class Explorer:
    """Controls, a function from their values to a frame, and a figure that shows a frame.

    `frame(**values)` returns parts by name: a dict of columns, or a string of HTML.
    `draw(parts)` gets each as a `ColumnDataSource` or a `Div`, and returns the Bokeh layout. It is called once.
    `refit(progress, **values)`, if given, is slow work after which the frame is drawn again. It runs when Fit is
    pressed, and in fishlab's own labs also by itself, whenever the settings need it. If it returns the `Fit`, the
    lab says whether that converged.
    `lab` names the live lab to which the static page links. A lab's controls stand beside its plots.
    `folded` names the groups of controls that start closed.
    `one_at_a_time` names controls of which, in the static book, moving one puts the others back.
    `made_by` is the function of `fl.widgets` that makes a lab. Reset calls it to forget the visitor's fits.
    """

    controls: Sequence[Slider]
    frame: Callable[..., Frame]
    draw: Callable[[Mapping[str, Any]], Any]
    label: str | None = None
    caption: str = ""
    refit: Callable[..., Any] | None = None
    lab: str | None = None
    folded: Sequence[str] = ()
    one_at_a_time: Sequence[str] = ()
    made_by: Callable[[], Explorer] | None = None

    def __post_init__(self) -> None:
        self._check_names([*self.one_at_a_time, *(name for c in self.controls for name in c.reset_by)])

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._defaults():
                raise unknown("control", name, self._defaults())

    def view(self, *, fitted: bool = False, **settings: Any) -> LayoutDOM:
        """The figure, sentences and tables under these settings, to show or to save. The others keep their defaults.

        It runs the sampler if the settings need that, or if `fitted` asks for it, as the Fit button does.
        """
        self._check_names(settings)
        values = self._defaults()
        for control in (control for control in self.controls if control.name in settings):
            text = control._in_address(settings[control.name])
            stops = [control._in_address(value) for value in control.values]
            if text not in stops:
                raise InputError(f"'{control.name}' cannot be {text}: its stops are {listed(stops, 50)}.")
            values[control.name] = control._from_address(text, None)
        values = self._in_force(values)
        if self.refit and (fitted or isinstance(self.frame(**values), Unfinished)):
            with reporter(True) as report:
                self.refit(report, **values)
        frame = self.frame(**values)
        if isinstance(frame, Unfinished):
            raise InputError("No fit has converged under these settings, so there is nothing to show.")
        return display.displayable(self.draw(as_parts(frame)))

    def _defaults(self) -> dict[str, Any]:
        return {control.name: control.default for control in self.controls}

    def _in_force(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The same settings, but with its default for each control that does not apply."""
        return {c.name: values[c.name] if c._is_in_force(values) else c.default for c in self.controls}

    def _disabled(self, values: Mapping[str, Any]) -> list[str]:
        return [control.name for control in self.controls if not control._is_in_force(values)]

    def _first_parts(self) -> dict[str, Any]:
        return as_parts(self.frame(**self._defaults()))

    def _ipython_display_(self) -> None:
        if display.page() == "book" or in_colab():  # where a widget's frame could not reach BokehJS
            from fishlab.widgets.static import show_static

            show_static(self)
        else:
            from fishlab.widgets.live import show_live

            show_live(self)


def as_parts(frame: Frame) -> dict[str, Any]:
    """Bokeh's text lives in a shadow root, which the page's styles do not reach. So each piece brings its own."""
    sheet = display.stylesheet() + ".bk-clearfix { display: block !important; }"
    styles = {"font-size": "14px", "line-height": "1.45", "color": "#222", "min-width": "0"}
    return {
        name: Div(text=part, sizing_mode="stretch_width", styles=styles, stylesheets=[sheet])
        if isinstance(part, str)
        else ColumnDataSource(dict(part))
        for name, part in frame.items()
    }


def stacked(*rows: Any) -> LayoutDOM:
    """A lab's words and figures, one under another, as wide as the page."""
    return Column(*rows, sizing_mode="stretch_width")
