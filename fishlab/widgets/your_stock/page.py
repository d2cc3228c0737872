"""The live lab: four steps down one page."""

from __future__ import annotations

import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from fishlab import plots
from fishlab.inference.netcdf import describe
from fishlab.inference.sampling import sample
from fishlab.inference.stored import stored_fit
from fishlab.io import datasets
from fishlab.models import MODELS
from fishlab.plots import display
from fishlab.widgets.canvas import Picture
from fishlab.widgets.your_stock import forms, outcome
from fishlab.widgets.your_stock.jobs import Jobs
from fishlab.widgets.your_stock.outcome import Outcome
from fishlab.widgets.your_stock.workbench import Settings, Workbench

SEED = 1
_STYLESHEET = Path(__file__).with_name("page.css")
_DATA_FOR = {
    "production": "yearly catch and an index",
    "depletion": "catch and effort within a season",
    "two-stage": "each season's catch and surveys",
    "catch-only": "yearly catch and a life history",
    "life-cycle": "catch at age and surveys",
    "tagging": "tags released and returned",
}
_ON_DATA = (
    "Choose a model, and upload a CSV file or a workbook. If your data are in several files, select them all at "
    "once. A menu then appears for each column, and you should check that it says what the column holds."
)
_ON_PRIORS = (
    "To change a prior, write one such as <code>LogNormal(median=0.3, cv=0.5)</code>, <code>Uniform(0, 1)</code> or "
    "<code>Fixed(0.2)</code> in its box, and press Enter. Empty the box to have the default back. Under each is its "
    "shape, with its median and its central 95%."
)
_ON_FIT = (
    "Fit samples the posterior, checks it and writes a report. The slower checks then fit the model again without "
    "its last years, and without each index in turn, and add what they find to the report."
)


class Page:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self.jobs = bench, Jobs(self._enable)
        self.options, self.priors = (
            forms.Options(bench, self._update, 230),
            forms.Priors(bench, self._update, 300),
        )
        self.known = forms.KnownStatus(bench, self._update)
        self.title, self.unit = (
            widgets.Text(placeholder=hint, layout={"width": "auto"}) for hint in ("The file's name", "t")
        )
        self.upload = widgets.FileUpload(description="Upload", multiple=True, button_style="primary")
        self.upload.observe(self._receive, "value")
        self.kind = self._setting(
            "kind",
            widgets.Dropdown(
                options=[(f"{model.name}: {_DATA_FOR[model.name]}", model.name) for model in MODELS]
            ),
        )
        self.columns = forms.Columns(bench, self._update, 230)
        self.encoding = self._setting("encoding", widgets.Text(placeholder="cp1251"))
        self.fit = _button("Fit", self._start_fit, "primary")
        self.slower = _button("Run the slower checks", self._start_slower)
        self.problem, self.table, self.stale, self.verdict, self.caption = (widgets.HTML() for _ in range(5))
        self.downloads, self.data_figure, self.figure = widgets.HTML(), widgets.VBox(), widgets.VBox()
        self._drawn = ""

        self.beliefs, self.beliefs_caption = widgets.VBox(), widgets.HTML()
        self.result = widgets.VBox(
            [self.downloads, self.verdict, self.figure, self.caption, self.beliefs, self.beliefs_caption]
        )
        self.view = widgets.VBox(
            [
                widgets.HTML(f"<style>{_STYLESHEET.read_text(encoding='utf-8')}</style>"),
                *self._data_step(),
                _heading(
                    "2. The options",
                    "Say what you know of the stock. The defaults assume that you know little.",
                ),
                self.options.view,
                _folded("More options, and the settings of publications", self.options.rarer),
                _heading("3. The priors", _ON_PRIORS),
                *(self.priors.view, self.known.view, _row(_button("Reset the settings", self._reset))),
                *self._fit_step(),
            ]
        ).add_class("fishlab-workbench")
        assert bench.model
        example = stored_fit(bench.model)
        self._show_outcome(
            Outcome(example, bench.name, outcome.verdict(example, example.check(), self._unit())),
            self._table(),
        )
        self._show()

    def _data_step(self) -> list[Any]:
        encoding = forms.labelled(
            "The file's text encoding", self.encoding, "encoding", "For example, cp1251 is for Cyrillic."
        )
        return [
            _heading("1. The data", _ON_DATA),
            forms.grid([forms.labelled("The model, which depends on your data", self.kind, "model")], 380),
            _row(self.upload, _button("Use the example", self._use_example)),
            *(self.problem, self.columns.view, self.table),
            _folded("If the letters in your headers look wrong", forms.grid([encoding], 230)),
            self.data_figure,
        ]

    def _fit_step(self) -> list[Any]:
        for_report = [
            forms.labelled("The stock's name, for the report", self.title, "title"),
            forms.labelled("The unit of its catch", self.unit, "unit"),
        ]
        return [
            _heading("4. The fit", _ON_FIT),
            forms.grid(for_report, 230),
            _row(self.fit, self.slower, self.jobs.cancel, self.jobs.bar, self.jobs.message),
            *(self.stale, self.result),
        ]

    def _setting(self, name: str, control: Any) -> Any:
        def heard(change: Any) -> None:
            setattr(self.bench, name, change.new)
            self.bench.roles, self.bench.choices = {}, {}  # which were for the table as it was read before
            self._update()

        control.layout.width, control.continuous_update = "auto", False
        control.observe(heard, "value")
        return control

    def _receive(self, change: Any) -> None:
        if files := change.new:
            self.upload.value = ()  # so that the same file may be sent again
            self.bench.upload({f.name: bytes(f.content) for f in files}, {f.name: f.size for f in files})
            self._show()

    def _use_example(self) -> None:
        self.bench.use_example()
        self._show()

    def _reset(self) -> None:
        vars(self.bench.own).update(vars(Settings()))
        self._update()

    def _update(self) -> None:
        self.bench.update()
        self._show()

    def _show(self) -> None:
        bench, model = self.bench, self.bench.model
        self.jobs.forget()
        self.problem.value = forms.refusal(bench.problems.get("data"))
        self.table.value = outcome.understood(bench)
        self.columns.show()
        self.options.show()
        self.priors.show()
        self.known.show()
        if (observed := f"{model.data.to_csv()}{model.description.indices}" if model else "") != self._drawn:
            self._drawn = observed
            _replace(self.data_figure, model and plots.data(model, self._unit()))
        self._enable()

    def _table(self) -> tuple[str, ...]:
        """What tells one model's data from another's."""
        bench = self.bench
        return (bench.kind, bench.source, bench.model.data.to_csv() if bench.model else "")

    def _enable(self) -> None:
        """A fit of other data is put away, and one under other settings is greyed."""
        model, shown, busy = self.bench.model, self.outcome, self.jobs.running is not None
        same_data = self._table() == self._fitted
        same_settings = same_data and model is not None and describe(model) == describe(shown.fit.model)
        self.fit.disabled = busy or not self.bench.ready
        self.slower.disabled = busy or not (
            same_settings and shown.fit.converged and shown.fit.description.tracked
        )
        self.result.layout.display = None if same_data else "none"
        if busy or not same_settings:
            self.result.add_class("fishlab-outdated")
        else:
            self.result.remove_class("fishlab-outdated")

        if busy:
            note = "fishlab is working. The first fit of each kind of model takes longest, since it is compiled then."
        elif not self.bench.ready:
            note = "Mend what is marked above, and then press Fit."
        elif not same_data:
            note = "These data have not been fitted yet. Press Fit when the options and priors are as you want them."
        elif not same_settings:
            note = (
                f"Below is the last fit of {shown.name}. The settings have changed since, so press Fit again."
            )
        elif not shown.downloads:
            note = "Below is the example's stored fit. Press Fit to sample it and to get its report."
        else:
            note = ""
        self.stale.value = f"<p><i>{html.escape(note)}</i></p>" if note else ""

    def _start_fit(self) -> None:
        model, name, table = self.bench.model, self.title.value.strip() or self.bench.name, self._table()
        unit = self._unit()
        if model and self.bench.ready:
            self.jobs.start(
                "The fit",
                lambda report: outcome.reported(
                    sample(model, seed=SEED, progress=report), name, report, unit=unit
                ),
                lambda new: self._show_outcome(new, table),
            )

    def _unit(self) -> str:
        example = self.bench.example
        return str(self.unit.value).strip() or (datasets.about(example).catch_unit if example else "")

    def _start_slower(self) -> None:
        last, table, unit = self.outcome, self._fitted, self._unit()
        self.jobs.start(
            "The checks",
            lambda report: outcome.reported(last.fit, last.name, report, True, unit),
            lambda new: self._show_outcome(new, table),
        )

    def _show_outcome(self, new: Outcome, table: tuple[str, ...]) -> None:
        self.outcome, self._fitted = new, table
        self.verdict.value, self.downloads.value = new.verdict, new.downloads
        self.result.layout.display = None  # a figure cannot find its size while it is hidden
        for box, below, (plot, caption) in (
            (self.figure, self.caption, outcome.status_figure(new.fit)),
            (self.beliefs, self.beliefs_caption, outcome.priors_figure(new.fit)),
        ):
            _replace(box, plot)
            below.value = display.caption_html(None, caption)


def _replace(box: Any, plot: Any) -> None:
    old, box.children = box.children, [Picture(plot)] if plot else []
    for widget in old:
        widget.close()


def _button(label: str, pressed: Callable[[], None], style: str = "") -> Any:
    button = widgets.Button(
        description=label, button_style=style, layout={"width": "auto", "min_width": "110px"}
    )
    button.on_click(lambda _: pressed())
    return button


def _row(*items: Any) -> Any:
    return widgets.Box(items, layout={"flex_flow": "row wrap"})


def _folded(title: str, content: Any) -> Any:
    return widgets.Accordion([content], titles=[title])


def _heading(title: str, hint: str) -> Any:
    return widgets.HTML(f"<h2>{title}</h2><p>{hint}</p>")
