"""Putting figures, tables and numbers on a page: in the book, in a lab or in a notebook."""

from __future__ import annotations

import base64
import dataclasses
import functools
import html
import io
import json
import math
import os
import re
import sys
import tempfile
import uuid
import webbrowser
from pathlib import Path
from typing import Any

import pandas as pd
from bokeh.embed import file_html, json_item
from bokeh.models import Div, Plot

from fishlab.errors import unknown
from fishlab.models import description
from fishlab.models.base import shared_quantities
from fishlab.models.description import Quantity
from fishlab.models.printing import named_html
from fishlab.paths import PAGE_VARIABLE, SAVING_SCRIPT, STYLESHEET
from fishlab.plots.notebook import bokeh_loader, resources
from fishlab.text import QUADRANTS, chance, in_full, listed, readable, three_digits

LABELS = {
    "reproduced": "A published result that we computed from the publication's own inputs, and got",
    "not reproduced": "A published result that we computed from the publication's own inputs, and did not get",
    "as printed": "Restated from a publication, so it proves nothing",
    "real": "From published data",
    "twin": "From data that we simulated",
}
ACROSS = 17  # years in a row of a matrix, which is as many as fit on paper
_HEADINGS = {colour: f"{meaning} ({colour})" for colour, meaning in QUADRANTS.items()} | {
    "collapse": "Collapse",
    "B_over_Bmsy": "B / Bmsy",
    "F_over_Fmsy": "F / Fmsy",
    "harvest_rate": "Harvest rate",
    "ess": "ESS",
    "r_hat": "R-hat",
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
    from fishlab.plots.diagram import Diagram  # which imports this module, by way of the theme

    caption_html(label, caption)  # a wrong label is refused anywhere
    is_figure = type(item).__module__.startswith("bokeh")
    if not _in_kernel():
        if is_figure:
            _open(item)
        else:
            print(item)
    elif is_figure:
        show_figure(figure_html(item), label, caption, notebook_html())
    elif hasattr(item, "savefig"):
        show_figure(_picture_html(item, caption) + _tools("png"), label, caption, _styles_html())
    elif isinstance(item, Diagram):
        body = item._repr_html_() + _tools("png", "svg")
        show_figure(body, label, caption, _styles_html(), diagram=dataclasses.asdict(item))
    else:
        body = table_html(item) if isinstance(item, pd.DataFrame | pd.Series) else item._repr_html_()
        display_html(
            f'{_styles_html()}<figure class="fishlab">{scrolling(body)}{caption_html(label, caption)}</figure>'
        )


def show_figure(body: str, label: str | None, caption: str, assets: str, **more: Any) -> None:
    """The output's metadata are for `fishlab figures`."""
    about = {"caption": f"({label}) {caption}" if label else caption} | more
    display_html(
        f'{assets}<figure class="fishlab">{body}{caption_html(label, caption)}</figure>', fishlab_figure=about
    )


def scrolling(body: str, csv: str | None = None) -> str:
    """A table in a box that scrolls sideways, with its button. That gives `csv`, or else the table as it is shown."""
    return f'<div class="fishlab-scroll" tabindex="0">{body}</div>' + (
        _tools("csv", csv=csv) if "<table" in body else ""
    )


def _tools(*kinds: str, csv: str | None = None) -> str:
    """Buttons for `saving.js`, which finds their figure or table in the nearest element of the class `fishlab`."""
    words = {"png": "Save the figure as PNG", "svg": "as SVG", "csv": "Save the table as CSV"}
    extra = {
        "svg": ' aria-label="Save the figure as SVG"',
        "csv": f' data-csv="{html.escape(csv)}"' if csv else "",
    }
    buttons = "".join(
        f'<button type="button" data-save="{kind}"{extra.get(kind, "")}>{words[kind]}</button>'
        for kind in kinds
    )
    return f'<div class="fishlab-tools">{buttons}<span role="status"></span></div>'


def tools_html(layout: Any) -> str:
    """The buttons of a Bokeh figure."""
    kinds = ["png", "svg"] if list(layout.select({"type": Plot})) else []
    if any("<table" in words.text for words in layout.select({"type": Div})):
        kinds.append("csv")
    return _tools(*kinds)


def described(layout: Any) -> Any:
    """Give each plot a description for screen readers, from its title, its axes and its legend."""
    for plot in layout.select({"type": Plot}):
        up, across = (
            " ".join((axes[0].axis_label or "").split()) if axes else "" for axes in (plot.yaxis, plot.xaxis)
        )
        words = f"A plot of {up} against {across}" if up and across else f"A plot of {up or across}"
        if rows := getattr(plot.y_range, "factors", None):
            words += f", for {listed(map(str, rows[::-1]))}"
        if shown := [
            str(getattr(item.label, "value", item.label)) for key in plot.legend for item in key.items
        ]:
            words += f", showing {listed(shown)}"
        if title := getattr(plot.title, "text", ""):
            words = f"{title}. {words}"
        plot.html_attributes = {"role": "img", "aria-label": f"{words}."}
    return layout


def displayable(layout: Any) -> Any:
    """Let a figure show itself when it ends a notebook's cell."""
    layout._ipython_display_ = functools.partial(show, layout)
    return layout


def display_html(markup: str, **metadata: Any) -> None:
    from IPython.display import HTML, display

    display(HTML(markup), metadata=metadata)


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
    target = f"figure-{uuid.uuid4().hex}"
    item = json.dumps(json_item(described(layout), target), separators=(",", ":")).replace("<", r"\u003c")
    draw = f"(function draw() {{ window.Bokeh?.{needs} ? Bokeh.embed.embed_item({item}) : setTimeout(draw, 50) }})()"
    return f'<div id="{target}"></div><script>{draw}</script>{tools_html(layout)}'


def _picture_html(drawing: Any, words: str) -> str:
    """A Matplotlib figure, such as ArviZ draws. It is closed, or a notebook would show it again."""
    from matplotlib import pyplot

    picture = io.BytesIO()
    drawing.savefig(picture, format="png", dpi=100, bbox_inches="tight")
    pyplot.close(drawing)
    address = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<img src="{address}" alt="{html.escape(words)}" style="max-width:100%">'


def _styles_html() -> str:
    """The styles, and the script of the buttons, for a reader's notebook. Our own pages have them already."""
    if page() is not None:
        return ""
    return f"<style>{stylesheet()}</style><script>{SAVING_SCRIPT.read_text(encoding='utf-8')}</script>"


def notebook_html() -> str:
    """All that a Bokeh figure needs in a reader's notebook."""
    if page() is not None:
        return ""
    return _styles_html() + bokeh_loader()


def _open(layout: Any) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".html", delete=False, encoding="utf-8") as file:
        file.write(file_html(layout, resources("inline"), "fishlab"))
    webbrowser.open(Path(file.name).as_uri())


def _in_kernel() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@dataclasses.dataclass(frozen=True, repr=False)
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


# A table as HTML, with words in place of the names that programs use


def quantities_of(table: pd.DataFrame) -> dict[str, Quantity]:
    """The words and units that `Fit.summary` leaves with its table."""
    found = {}
    for name, meaning in table.attrs.get("meanings", {}).items():
        words, _, unit = meaning.partition(" (")
        found[name] = Quantity(words, unit=unit.removesuffix(")"))
    return found


def table_html(table: pd.DataFrame | pd.Series) -> str:
    frame = table.to_frame() if isinstance(table, pd.Series) else table
    if frame.attrs.get("is_matrix") and frame.map(lambda x: isinstance(x, float) and 0 <= x <= 1).all(
        axis=None
    ):
        return _matrix_html(frame)
    # A plain name such as `E` could mean anything in a table that does not say where it came from.
    quantities = {name: each for name, each in shared_quantities().items() if "_" in name}
    quantities |= quantities_of(frame)
    text = readable(frame).map(html.escape).rename(columns=_heading)
    text = text.rename(index=lambda row: _row_heading(three_digits(row), quantities))
    text.columns = text.columns.set_names([name and _heading(name) for name in text.columns.names])
    if any(frame.index.names):  # named rows become columns, which saves a line of header
        names = [_heading(name or " ") for name in frame.index.names]
        text = text.rename_axis(names).reset_index(allow_duplicates=True)
    has_headings = not (any(frame.index.names) or isinstance(frame.index, pd.RangeIndex))
    return text.to_html(border=0, index=has_headings, escape=False, justify="left")


def _matrix_html(chances: pd.DataFrame) -> str:
    """In per cent, with a darker shade for each tenth from a half up. A long one is cut into blocks of years."""

    def cell(share: float) -> str:
        tenths = min(round(100 * share) // 10, 9)
        return f'<td class="fishlab-tenths-{tenths}">{html.escape(chance(share))}</td>'

    blocks, years = [], len(chances.columns)
    across = math.ceil(years / math.ceil(years / ACROSS))
    for start in range(0, years, across):
        block = chances.iloc[:, start : start + across]
        headings = "".join(
            f"<th>{_heading(str(name))}</th>" for name in [chances.index.name or "", *block.columns]
        )
        rows = "".join(
            f'<tr><th scope="row">{html.escape(in_full(name))}</th>{"".join(map(cell, row))}</tr>'
            for name, row in block.iterrows()
        )
        blocks.append(
            f'<table class="fishlab-matrix"><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table>'
        )
    return "".join(blocks)


def _heading(name: Any) -> Any:
    return html.escape(_HEADINGS.get(name, name)) if isinstance(name, str) else name


def _row_heading(name: str, quantities: dict[str, Quantity]) -> str:
    """A quantity keeps its name beside its words, for a reader who wants it in code."""
    if re.sub(r"\[.*\]$", "", name) not in quantities:
        return html.escape(name)
    return named_html(description.label(name, quantities), name)
