"""The lab in the static book, where nothing can be uploaded: its example, as the live lab first shows it."""

from __future__ import annotations

from fishlab.inference.stored import stored_fit
from fishlab.io import datasets
from fishlab.plots import display
from fishlab.reports import sections
from fishlab.reports.advice import status_figures
from fishlab.widgets.your_stock import showing
from fishlab.widgets.your_stock.workbench import Workbench


def show_preview(bench: Workbench) -> None:
    assert bench.model
    fit = stored_fit(bench.model)
    link = '<a class="fishlab-live" href="../../labs/your-stock">Open the live lab</a>'
    display.display_html(
        f"<p>{link} to upload a file. It needs <code>fishlab serve</code>. Here is the example that it opens on.</p>"
        f'{showing.understood(bench)}<div class="fishlab">{display.scrolling(sections.prior_table(bench.model))}</div>'
        + showing.verdict(fit, fit.check(), datasets.about(bench.example).catch_unit)
    )
    plot, caption = status_figures(fit)[0]
    display.show(plot, "real", caption)
