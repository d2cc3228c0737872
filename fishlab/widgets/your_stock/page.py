"""The live lab: four steps down one page."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from jupyter_bokeh import BokehModel

from fishlab import plots
from fishlab.inference.netcdf import describe
from fishlab.inference.sampling import sample
from fishlab.inference.stored import stored_fit
from fishlab.io import datasets
from fishlab.models import MODELS
from fishlab.plots import display
from fishlab.reports.advice import status_figures
from fishlab.widgets.your_stock import forms, outcome
from fishlab.widgets.your_stock.jobs import Jobs
from fishlab.widgets.your_stock.outcome import Outcome
from fishlab.widgets.your_stock.workbench import Settings, Workbench

SEED = 1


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
        self.kind = self._setting("kind", widgets.Dropdown(options=[model.name for model in MODELS]))
        self.columns = forms.Columns(bench, self._update, 230)
        self.encoding = self._setting("encoding", widgets.Text(placeholder="cp1251"))
        self.fit = _button("Fit", self._start_fit, "primary")
        self.slower = _button("Run the slower checks", self._start_slower)
        self.problem, self.table, self.stale, self.verdict, self.caption = (widgets.HTML() for _ in range(5))
        self.downloads, self.data_figure, self.figure = widgets.HTML(), widgets.VBox(), widgets.VBox()
        self._drawn = ""

        reading = [
            forms.labelled("Model", self.kind, "model"),
            forms.labelled("Code page, if letters look wrong", self.encoding, "encoding"),
        ]
        self.view = widgets.VBox(
            [
                _heading(
                    "1. The data",
                    "Upload a table or a workbook, several files at once such as JABBA's or a Lowestoft set, "
                    "or a species as TOML. Then check in the menus what each column was taken to be.",
                ),
                _row(self.upload, _button("Use the example", self._use_example)),
                *(forms.grid(reading, 230), self.problem, self.columns.view, self.table, self.data_figure),
                _heading(
                    "2. The options", "A preset sets a publication's options and priors. Yours come first."
                ),
                self.options.view,
                _heading("3. The priors", "Edit one and press Enter. Empty it to have the default back."),
                *(self.priors.view, self.known.view, _row(_button("Reset the settings", self._reset))),
                _heading(
                    "4. The fit", "The slower checks refit it without its last years, and without each index."
                ),
                forms.grid(
                    [
                        forms.labelled("The stock's name, for the report", self.title, "title"),
                        forms.labelled("The unit of its catch", self.unit, "unit"),
                    ],
                    230,
                ),
                _row(self.fit, self.slower, self.jobs.cancel, self.jobs.bar, self.jobs.message),
                *(self.stale, self.downloads, self.verdict, self.figure, self.caption),
            ]
        ).add_class("fishlab-workbench")
        assert bench.model
        example = stored_fit(bench.model)
        self._show_outcome(Outcome(example, bench.name, outcome.verdict(example, example.check())))
        self._show()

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
        self.problem.value = forms.refusal(bench.problems.get("data"))
        self.table.value = outcome.understood(bench)
        self.columns.show()
        self.options.show()
        self.priors.show()
        self.known.show()
        if (observed := f"{model.data.to_csv()}{model.description.indices}" if model else "") != self._drawn:
            self._drawn = observed
            _replace(self.data_figure, model and plots.data(model))
        self._enable()

    def _enable(self) -> None:
        model, shown, busy = self.bench.model, self.outcome, self.jobs.running is not None
        self.fit.disabled = busy or not self.bench.ready
        self.slower.disabled = busy or not (shown.fit.converged and shown.fit.description.tracked)
        notes = [] if self.bench.ready else ["Fit waits until what is marked above is mended."]
        if model is None or describe(model) != describe(shown.fit.model):
            notes.append(
                f"Below is the last fit, of {shown.name}. The data or the settings have changed since."
            )
        elif not shown.downloads:
            notes.append("Below is the example's stored fit. Press Fit to sample it and to get its report.")
        self.stale.value = f"<p><i>{html.escape(' '.join(notes))}</i></p>" * bool(notes)

    def _start_fit(self) -> None:
        model, name = self.bench.model, self.title.value.strip() or self.bench.name
        if model and self.bench.ready:
            self.jobs.start(
                "The fit",
                lambda report: outcome.reported(
                    sample(model, seed=SEED, progress=report), name, report, unit=self._unit()
                ),
                self._show_outcome,
            )

    def _unit(self) -> str:
        example = self.bench.example
        return str(self.unit.value).strip() or (datasets.about(example).catch_unit if example else "")

    def _start_slower(self) -> None:
        last = self.outcome
        self.jobs.start(
            "The checks",
            lambda report: outcome.reported(last.fit, last.name, report, True, self._unit()),
            self._show_outcome,
        )

    def _show_outcome(self, new: Outcome) -> None:
        self.outcome, self.verdict.value, self.downloads.value = new, new.verdict, new.downloads
        plot, caption = status_figures(new.fit)[0] if new.fit.converged else (None, "")
        _replace(self.figure, plot)
        self.caption.value = display.caption_html(None, caption)


class _Figure(BokehModel):
    def close(self) -> None:
        if self.comm is not None:  # BokehModel raises if it is closed again, as it is when it is deleted
            super().close()


def _replace(box: Any, plot: Any) -> None:
    old, box.children = box.children, [_Figure(plot)] if plot else []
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


def _heading(title: str, hint: str) -> Any:
    return widgets.HTML(f"<h2>{title}</h2><p>{hint}</p>")
