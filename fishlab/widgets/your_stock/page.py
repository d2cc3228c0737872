"""The live lab: six steps down one page."""

from __future__ import annotations

import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.inference.sampling import sample
from fishlab.inference.stored import stored_fit
from fishlab.io.templates import template_workbook
from fishlab.models import MODELS
from fishlab.models.catch_only.species import BUNDLED
from fishlab.reports import parts, sections
from fishlab.widgets import controls
from fishlab.widgets.jobs import Jobs, finished
from fishlab.widgets.panel import Panel, Words, prefix
from fishlab.widgets.your_stock import address, forms, runs, showing
from fishlab.widgets.your_stock.forms import button, heading, row
from fishlab.widgets.your_stock.results import Results
from fishlab.widgets.your_stock.runs import Run
from fishlab.widgets.your_stock.uploads import Files, check_sizes, is_saved_run
from fishlab.widgets.your_stock.workbench import Settings, Table, Workbench, needs_species

SEED = 1
BUDGET = 30  # minutes, since a life cycle may need most of that
_STYLESHEET = Path(__file__).with_name("page.css")
_ON_DATA = (
    "Choose a model, and upload a CSV file or a workbook. If your data are in several files, select them all at "
    "once. A menu then appears for each column, and you should check that it says what the column holds. "
    "To go on with earlier work, upload the zip file or the fit that you downloaded then."
)
_ON_OPTIONS = "Say what you know of the stock. The defaults assume that you know little."
_ON_PRIORS = (
    "To change a prior, write one such as <code>LogNormal(median=0.3, cv=0.5)</code>, <code>Uniform(0, 1)</code> or "
    "<code>Fixed(0.2)</code> in its box, and press Enter. Empty the box to have the default back. Under each is its "
    "shape, with its median and its central 95%."
)
_ON_FIT = (
    "Fit samples the posterior and checks it. Each fit is kept as a <i>run</i>, so you can change a setting, "
    "fit again, and see the two side by side, or pool them into one answer."
)


class Page:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self.jobs = bench, Jobs(self._worked, BUDGET)
        self.panel = Panel(controls.form_html(prefix=prefix()), self._opened, kept=["*"])
        self.options = forms.Options(bench, self._update, 230)
        self.priors = forms.Priors(bench, self._update, 300)
        self.known = forms.KnownStatus(bench, self._update)
        self.columns = forms.Columns(bench, self.show, 230)
        self.upload = widgets.FileUpload(description="Upload", multiple=True, button_style="primary")
        self.upload.observe(self._receive, "value")
        self.kind = widgets.Dropdown(
            options=[(f"{m.name}: {m.words.needs}", m.name) for m in MODELS if m.examples]
        )
        self.encoding = widgets.Text(placeholder="cp1251", continuous_update=False)
        self._watcher = forms.Watcher(self.show)
        self._watcher.watch(self.kind, bench.set_kind)
        self._watcher.watch(self.encoding, bench.set_encoding)
        self.fit = button("Fit", self._start_fit, "primary")
        self.species = button("Download a life history to edit", self._download_species)
        self.back = button("Go back", lambda: self._after(bench.go_back))
        self.take = button("Use them here too", lambda: self._after(bench.take_set_aside))
        self.problem, self.table, self.carried, self.unready = (forms.piece() for _ in range(4))
        self.data_figure = widgets.VBox()
        self._data: Any = None  # what tells the data that are shown from any others
        self._fitting: Any = None  # the data and the settings of the fit that is running

        assert bench.model
        example = Run("Stored fit", stored_fit(bench.model), Table(), Settings())
        self.results = Results(bench, self.jobs, example, self.show, self.panel.download)
        self.view = widgets.VBox(
            [
                widgets.HTML(f"<style>{_STYLESHEET.read_text(encoding='utf-8')}</style>"),
                *(self.panel, self.jobs.view),
                *self._data_step(),
                *(heading("2. The options", _ON_OPTIONS), self.options.view),
                forms.folded("More options, and the settings of publications", self.options.rarer),
                *(heading("3. The priors", _ON_PRIORS), self.priors.view, self.known.view),
                row(button("Reset the settings", self._reset)),
                *(heading("4. The fit", _ON_FIT), row(self.fit), self.unready),
                *(heading("5. The results", ""), self.results.view),
            ],
            _dom_classes=["fishlab-workbench"],
        )
        self.show()

    def _data_step(self) -> list[Any]:
        encoding = forms.labelled(
            "The file's text encoding", self.encoding, "encoding", "For example, cp1251 is for Cyrillic."
        )
        return [
            heading("1. The data", _ON_DATA),
            forms.grid([forms.labelled("The model, which depends on your data", self.kind, "model")], 380),
            row(
                self.upload,
                button("Download a template", self._download_template),
                self.species,
                button("Use the example", lambda: self._after(lambda: self.bench.use(Table()))),
            ),
            *(self.problem, row(self.back), self.carried, row(self.take), self.columns.view, self.table),
            forms.folded("If the letters in your headers look wrong", forms.grid([encoding], 230)),
            self.data_figure,
        ]

    def _after(self, change: Any) -> None:
        change()
        self.show()

    def _reset(self) -> None:
        self._after(lambda: self.bench.adopt(Settings()))
        if not self.jobs.message:
            self.jobs.say(
                "The options and the priors are the defaults again, as are the boxes under the results."
            )

    def _update(self) -> None:
        self._after(self.bench.update)

    def _opened(self, press: str, chosen: Words, remembered: Words) -> None:
        if press == "open":
            self.panel.send({"note": address.follow(self.bench, remembered)})
            self.show()

    def _download_template(self) -> None:
        name = f"{self.bench.kind}-template.xlsx"
        try:
            self.panel.download(name, template_workbook(self.bench.kind))
        except InputError as error:
            self.jobs.say(str(error))
            return
        self.jobs.say(
            f"{name} has gone to your browser's downloads. Put your own rows in place of its made-up ones."
        )

    def _download_species(self) -> None:
        self.panel.download("my-species.toml", (BUNDLED / "bogue.toml").read_bytes())
        self.jobs.say(
            "my-species.toml has gone to your browser's downloads. It has the bogue's life history: change that in "
            "a text editor such as Notepad, and upload it together with your catches."
        )

    def _receive(self, change: Any) -> None:
        if files := change.new:
            self.upload.value = ()  # so that the same file may be sent again
            self.receive({f.name: bytes(f.content) for f in files}, {f.name: f.size for f in files})

    def receive(self, files: Files, sizes: dict[str, int] | None = None) -> None:
        self.panel.send({"note": ""})
        if not any(map(is_saved_run, files)):
            self._after(lambda: self.bench.upload(files, sizes))
            return
        try:
            check_sizes(files, sizes)
            reopened = runs.reopened(files)
            self.results.check_room(len(reopened))
        except InputError as error:
            self.bench.use(Table(", ".join(files), refusal=str(error)))
            self.show()
            return
        words = (
            "Your work is open again, with the data and the settings of its last run. Its results are below."
        )
        if has_weights := runs.is_pooled(reopened):
            words = "Your work is open again, with its weights. The pooled results are below."
            if self.results.runs:
                words += " The runs that were here before now have a weight of 0."
            for run in (*self.results.runs, *self.results.removed):
                run.weight, run.catches_differ = None, False
        else:  # a run that was saved alone must not join the pool unasked
            reopened = [replace(run, weight=None, catches_differ=False) for run in reopened]
        for run in reopened:
            self.results.add(run, is_saved=True)
            species = run.settings.options.get("species")
            if species and species not in self.bench.species.values():
                self.bench.species[f"{species.name}, of {run.name}"] = species
            self.bench.use(run.table, run.fit.model.name)
            self.bench.adopt(run.settings)
        self.results.shows_pool = has_weights
        self.show()
        self.jobs.say(words)

    def show(self) -> None:
        """Bring every part of the page into line with the bench."""
        with self.jobs.lock:
            self._show()

    def _show(self) -> None:
        bench, model = self.bench, self.bench.model
        state = (bench.table.key(bench.kind), model.data.to_csv() if model else None)
        if state != self._data:
            self._data = state
            self.results.follow_the_table()
        if self.jobs.running and self._fitting and self._fitting != (state, bench.own.of_the_fit()):
            self.jobs.stop("The fit was stopped, since the settings changed.")
        elif not self.jobs.running:
            self.jobs.say("")

        with self._watcher.filling():
            self.kind.value, self.encoding.value = bench.kind, bench.table.encoding
        self._show_the_data()
        for form in (self.columns, self.options, self.priors, self.known):
            form.show()
        self.fit.disabled = not bench.ready
        self.unready.value = (
            "" if bench.ready else parts.words("Mend what is marked above, and then press Fit.").html
        )
        self.results.show()
        self.panel.tell(remembered=address.entries(bench))

    def _show_the_data(self) -> None:
        bench, model = self.bench, self.bench.model
        self.problem.value = forms.refusal(bench.problems.get("data")) + showing.first_rows(bench)
        kind, table = bench.last_read
        self.back.description = f"Go back to {table.source(kind)}"
        self.back.layout.display = "none" if model else None
        self.species.layout.display = None if needs_species(bench.kind) else "none"
        self.take.layout.display = None if bench.set_aside else "none"
        self.carried.value = showing.carried(bench)
        self.table.value = showing.understood(bench)
        unit = runs.unit_for(bench.kind, bench.table, bench.own)
        drawn = (self._data, unit, model.description.indices if model else None)
        showing.replace_figures(
            self.data_figure,
            drawn,
            lambda: [part for part in sections.data(model, unit) if part.plot is not None] if model else [],
        )

    def _start_fit(self) -> None:
        bench, model = self.bench, self.bench.model
        if self.jobs.running or not (model and bench.ready):
            return
        try:
            self.results.check_room(1)
        except InputError as error:
            self.jobs.say(str(error))
            return
        table, settings = bench.table, copy.deepcopy(bench.own)

        def keep(fit: Fit) -> str:
            self.results.add(Run(self.results.next_name(), fit, table, settings))
            if fit.converged and runs.is_pooled(self.results.runs):
                return f"{finished(fit)} It stays out of the pooled answer until you give it a weight."
            return finished(fit)

        self._fitting = (self._data, settings.of_the_fit())
        self.jobs.start("The fit", lambda report: sample(model, seed=SEED, progress=report), keep)

    def _worked(self) -> None:
        waiting = "The lab does one thing at a time, so these buttons wait for it to finish, or for Stop."
        self.results.busy.value = parts.words(waiting).html if self.jobs.running else ""
        if not self.jobs.running:
            self._fitting = None
            self.results.show()
            self.panel.send({"announce": self.jobs.message})
