"""Putting figures, tables and numbers on a page: in the book, in a lab or in a notebook."""

from __future__ import annotations

import base64
import functools
import html
import io
import json
import os
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fishlab.errors import unknown
from fishlab.paths import PAGE_VARIABLE, STYLESHEET
from fishlab.plots.tables import table_html
from fishlab.text import three_digits

LABELS = {
    "reproduced": "A published result that we computed from the publication's own inputs, and got",
    "not reproduced": "A published result that we computed from the publication's own inputs, and did not get",
    "as printed": "Restated from a publication, so it proves nothing",
    "real": "From published data",
    "twin": "From data that we simulated",
}


def page() -> str | None:
    return os.environ.get(PAGE_VARIABLE)


def stylesheet() -> str:
    return STYLESHEET.read_text(encoding="utf-8")


def show(item: Any, label: str | None = None, caption: str = "") -> None:
    """Display a figure, a table, a model or a check, with a caption and a label for the kind of result.

    `label` is `reproduced`, `not reproduced`, `as printed`, `real` or `twin`.
    Outside a notebook, a figure opens in the browser.
    """
    below = caption_html(label, caption)
    is_figure = type(item).__module__.startswith("bokeh")
    if not _in_kernel():
        if is_figure:
            _open(item)
        else:
            print(item)
        return
    styles = "" if page() or is_figure else f"<style>{stylesheet()}</style>"
    if is_figure:
        body = notebook_html() + figure_html(item)
    elif hasattr(item, "savefig"):
        body = _picture_html(item, caption)
    else:
        body = table_html(item) if isinstance(item, pd.DataFrame | pd.Series) else item._repr_html_()
        body = f'<div class="fishlab-scroll">{body}</div>'
    display_html(f'{styles}<figure class="fishlab">{body}{below}</figure>')


def displayable(layout: Any) -> Any:
    """Let a figure show itself when it ends a notebook's cell."""
    layout._ipython_display_ = functools.partial(show, layout)
    return layout


def display_html(markup: str) -> None:
    from IPython.display import HTML, display

    display(HTML(markup))


def badge(label: str) -> str:
    if label not in LABELS:
        raise unknown("label", label, LABELS)
    kind = label.replace(" ", "-")
    return f'<span class="fishlab-label fishlab-{kind}" title="{LABELS[label]}">{label}</span> '


def caption_html(label: str | None, caption: str) -> str:
    text = (badge(label) if label else "") + html.escape(caption)
    return f"<figcaption>{text}</figcaption>" if text else ""


def figure_html(layout: Any, needs: str = "Widgets") -> str:
    """It draws itself once the page has loaded the part of BokehJS that it `needs`."""
    from bokeh.embed import json_item

    target = f"figure-{uuid.uuid4().hex}"
    item = json.dumps(json_item(layout, target), separators=(",", ":")).replace("<", r"\u003c")
    draw = f"(function draw() {{ window.Bokeh?.{needs} ? Bokeh.embed.embed_item({item}) : setTimeout(draw, 50) }})()"
    return f'<div id="{target}"></div><script>{draw}</script>'


def _picture_html(drawing: Any, words: str) -> str:
    """A Matplotlib figure, such as ArviZ draws. It is closed, or a notebook would show it again."""
    from matplotlib import pyplot

    picture = io.BytesIO()
    drawing.savefig(picture, format="png", dpi=100, bbox_inches="tight")
    pyplot.close(drawing)
    address = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<img src="{address}" alt="{html.escape(words)}" style="max-width:100%">'


def notebook_html() -> str:
    """The styles and the script that a figure needs in a reader's notebook. Our own pages have them already."""
    if page() is not None:
        return ""
    from fishlab.plots.notebook import bokeh_loader

    return f"<style>{stylesheet()}</style>{bokeh_loader()}"


def load_bokeh() -> None:
    """Call this before showing a widget that holds a figure."""
    if markup := notebook_html():
        display_html(markup)


def _open(layout: Any) -> None:
    import tempfile
    import webbrowser

    from bokeh.embed import file_html

    from fishlab.plots.notebook import resources

    with tempfile.NamedTemporaryFile("w", suffix=".html", delete=False, encoding="utf-8") as file:
        file.write(file_html(layout, resources("inline"), "fishlab"))
    webbrowser.open(Path(file.name).as_uri())


def _in_kernel() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@dataclass(frozen=True, repr=False)
class _Words:
    text: str

    def __repr__(self) -> str:
        return self.text


def say(*parts: Any) -> None:
    """Show a paragraph of Markdown that is made of these texts and numbers."""
    from IPython.display import Markdown, display

    display(Markdown("".join(map(str, parts))))


def number(value: Any, spec: str | None = None) -> _Words:
    """A value for the middle of a sentence: to three digits, or in a format such as `.0%`."""
    return _Words(format(value, spec) if spec is not None else three_digits(value))
