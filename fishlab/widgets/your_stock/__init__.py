"""The lab `your-stock`: from an upload to a checked fit and its report."""

from __future__ import annotations

from fishlab.plots import display
from fishlab.widgets.your_stock.workbench import Workbench


class _Lab:
    def _ipython_display_(self) -> None:
        if display.page() == "book":
            from fishlab.widgets.your_stock.showing import show_preview

            show_preview(Workbench())
        else:
            from fishlab.widgets.canvas import show_with_figure
            from fishlab.widgets.panel import load_assets
            from fishlab.widgets.your_stock.page import Page

            load_assets()
            page = Page(Workbench())
            show_with_figure(page.view, page.data_figure.children[0].children[0])


def your_stock_lab() -> _Lab:
    """The lab for a reader's own files. Show it as the last line of a notebook's cell."""
    return _Lab()
