"""What the lab shows of a table, of a fit, and of several runs."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
from bokeh.models import ColumnDataSource

from fishlab import checks, plots
from fishlab.inference.fit import Fit
from fishlab.inference.stored import stored_fit
from fishlab.io import datasets
from fishlab.io.export import csv_text
from fishlab.models.draws import pooled
from fishlab.plots import display
from fishlab.plots.theme import COLOURS, INK, band, draw_band, from_zero, unit_of
from fishlab.reports import parts, sections
from fishlab.reports.advice import status_figures
from fishlab.reports.parts import Part
from fishlab.widgets.canvas import Picture
from fishlab.widgets.your_stock import runs
from fishlab.widgets.your_stock.runs import Run
from fishlab.widgets.your_stock.workbench import Workbench

MOST_ROWS, MOST_PRIORS = 500, 6
ON_DOWNLOADS = (
    "The server keeps nothing once you leave. <b>Download everything</b> gives one zip file with each run's report, "
    "figures, tables, data and fit, and the weights and the report of any runs that you have pooled. Upload it another "
    "day to go on. The other buttons are for what is shown in full above. The slower checks fit the model again "
    "without its last years, and without each index in turn, and add what they find to the report."
)


def understood(bench: Workbench) -> str:
    """What was read, with the reader's remarks on it."""
    if (model := bench.model) is None:
        return ""
    about = datasets.about(bench.example) if bench.example else None
    heading = f"{display.badge(about.kind)}{about.title}. " if about else ""
    lines = [f"Read {bench.source}: {model.description.about}.", *model.description.notes]
    if without_menu := [each for each in bench.account.taken if each.role is None and not about]:
        lines.append(
            f"Each part was read as follows. {'; '.join(f'{each.label}: {each.words}' for each in without_menu[:60])}."
        )
    table = display.scrolling(sections.data_table(model.data[:MOST_ROWS]), csv_text(model.data))
    more = f"<p>The first {MOST_ROWS} of {len(model.data):,} rows.</p>" if len(model.data) > MOST_ROWS else ""
    return (
        f'<p role="status">{heading}{html.escape(" ".join(lines))}</p>'
        + "".join(parts.caution(remark).html for remark in bench.remarks)
        + f'<div class="fishlab fishlab-read">{table}</div>{more}'
    )


def first_rows(bench: Workbench) -> str:
    """Those of a table that was refused."""
    title, _, rows = bench.account.first_rows(bench.problems.get("data", "")).partition("\n")
    return (
        rows
        and f'<p>{html.escape(title)}</p><pre class="fishlab-rows" tabindex="0">{html.escape(rows)}</pre>'
    )


def carried(bench: Workbench) -> str:
    """What has become of the settings from before this upload."""
    words = []
    if bench.is_kept:
        kept = "; ".join(filter(None, [bench.own.in_words(), bench.table.in_words()]))
        words.append(
            f"Your settings for {bench.source} are kept: {kept}. If this is another stock under the "
            "same name, check the menus and press 'Reset the settings'."
        )
    if bench.set_aside:
        source, theirs = bench.set_aside
        words.append(f"Your settings for {source} are not used for these data: {theirs.in_words()}.")
    return "".join(parts.caution(each).html for each in words)


def verdict(fit: Fit, found: checks.Verdict, unit: str = "") -> str:
    results = sections.headline(fit, unit).html if fit.converged else ""
    status = f"<p><b>{html.escape(fit.status())}</b></p>"
    if fit.doubt:
        status = "".join(part.html for part in sections.status(fit))
    return f"{status}{sections.verdict(found).html}{results}"


def figures(fit: Fit, unit: str) -> list[Part]:
    """The most telling figure, and some priors beside their posteriors, the user's own first."""
    if not fit.converged:
        return []
    found = [parts.figure(*each) for each in status_figures(fit, unit)[:1]]
    origins = fit.description.origins
    if names := sorted(sections.drawable_priors(fit.model), key=lambda name: origins[name] != "yours"):
        found.append(
            parts.figure(plots.prior_posterior(fit, names[:MOST_PRIORS], unit=unit), sections.PRIORS_CAPTION)
        )
    return found


def side_by_side(every: Sequence[Run]) -> str:
    table = runs.side_by_side(every)
    shown = table.reset_index(allow_duplicates=True).to_html(border=0, index=False, classes="fishlab-words")
    return parts.table(
        "runs", table, "Your runs. Each number is a median, with its central 95%.", shown=shown
    ).html


def paths_figure(alike: Sequence[Run]) -> list[Part]:
    """The history of one stock under each of its runs."""
    alike = [run for run in alike if run.fit.description.period == run.fit.description.time]
    if len(alike) < 2:
        return []
    first, panels = alike[0], []
    about = first.fit.description
    for name in about.tracked[:2]:
        words = about.label(name, unit_of(first.fit, name, first.unit))
        plot = plots.figure(
            about.timeline.words, words, legend=True, y_range=from_zero(first.fit.posterior[name])
        )
        for run, colour in zip(alike, (*COLOURS[:6], INK, COLOURS[6]), strict=False):
            if name in run.fit.description.tracked:
                columns = band(run.fit.description.timeline.x, pooled(run.fit.posterior[name]))
                draw_band(plot, ColumnDataSource(columns), colour, run.name)
        panels.append(plot)
    caption = f"The runs of {first.source} that converged. Lines are medians, and bands hold 95%."
    return [parts.figure(plots.panels(panels), caption)] if panels else []


def replace_figures(box: Any, key: Any, make: Callable[[], Sequence[Part]]) -> None:
    """Fill the box with some parts of a report, unless it was last filled under this same `key`."""
    if getattr(box, "filled_for", None) == key:
        return
    old, box.children, box.filled_for = box.children, [_as_widget(part) for part in make()], key
    for widget in old:
        for inner in (*getattr(widget, "children", ()), widget):
            inner.close()


def _as_widget(part: Part) -> Any:
    if part.plot is None:
        return widgets.HTML(part.html)
    below = widgets.HTML(display.tools_html(part.plot) + display.caption_html(None, part.caption))
    return widgets.VBox([Picture(display.described(part.plot)), below], _dom_classes=["fishlab"])


def show_preview(bench: Workbench) -> None:
    """The lab in the static book, where nothing can be uploaded: its example, as the live lab first shows it."""
    assert bench.model
    fit = stored_fit(bench.model)
    link = '<a class="fishlab-live" href="../../labs/your-stock">Open the live lab</a>'
    display.display_html(
        f"<p>{link} to upload a file. It needs <code>fishlab serve</code>. Here is the example that it opens on.</p>"
        f'{understood(bench)}<div class="fishlab">{display.scrolling(sections.prior_table(bench.model))}</div>'
        + verdict(fit, fit.check(), datasets.about(bench.example).catch_unit)
    )
    plot, caption = status_figures(fit)[0]
    display.show(plot, "real", caption)
