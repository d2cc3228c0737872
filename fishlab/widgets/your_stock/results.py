"""The lab's last step: the runs side by side, one of them or their pool in full, and their downloads."""

from __future__ import annotations

import functools
import html
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from fishlab.errors import InputError
from fishlab.inference.netcdf import describe, ensemble_bytes, fit_bytes
from fishlab.inference.progress import Progress
from fishlab.io import datasets, limits
from fishlab.io.export import csv_text, workbook_bytes
from fishlab.models.abilities import Projects
from fishlab.plots import display
from fishlab.reports import advice, ensembles, parts
from fishlab.text import listed
from fishlab.widgets.jobs import Jobs
from fishlab.widgets.your_stock import forms, runs, showing, typed
from fishlab.widgets.your_stock.runs import MOST_RUNS, Pool, Run
from fishlab.widgets.your_stock.weights import Weights
from fishlab.widgets.your_stock.workbench import Workbench, example_of, keep_text

_FOR_THE_REPORT = {
    "title": ("The stock's name", "By default, it is the file's."),
    "unit": ("The unit of its catch", "For example, t or 1,000 t."),
    "catch": (
        "Catches to project",
        f"Up to {typed.MOST_CATCHES}, with spaces between them. For a plan whose catch changes by year, add a "
        f"semicolon, a name, a colon and its catches, as in '{typed.BY_YEAR}'. A plan's last catch goes on. "
        "By default, shares of the recent catch.",
    ),
    "years": ("Years to project", "By default, the production model looks ten years ahead."),
    "interim_catch": (
        "Catches that are already settled",
        "One for each of the first years, with spaces between them. Your catches start after those years.",
    ),
}
_POOL = -1  # its value in the menu of runs
_PROJECTED = ("catch", "years", "interim_catch")


class Results:
    """`shown` is the run that is shown in full, unless `shows_pool`. At first it is the example's stored fit."""

    def __init__(
        self,
        bench: Workbench,
        jobs: Jobs,
        example: Run,
        changed: Callable[[], None],
        download: Callable[[str, bytes], None],
    ) -> None:
        self.bench, self.jobs, self.example = bench, jobs, example
        self._changed, self._download = changed, download
        self.runs: list[Run] = []
        self.removed: list[Run] = []  # the latest few, which can be put back
        self.shown: Run | None = example
        self.shows_pool = False
        self._drawn: Any = None
        self._tabled: Any = None

        self.menu, self.name = widgets.Dropdown(), widgets.Text(continuous_update=False)
        self.texts = {name: widgets.Text(continuous_update=False) for name in _FOR_THE_REPORT}
        self._watcher = forms.Watcher(changed, jobs.lock)
        self._watcher.watch(self.menu, self._choose)
        self._watcher.watch(self.name, self._rename)
        for name, box in self.texts.items():
            self._watcher.watch(box, functools.partial(self._keep_text, name))
        self.weights = Weights(self._watcher)
        self.pool = forms.button("Pool the runs into one answer", self._pool)
        self.slower = forms.button("Run the slower checks", self._start_slower)
        self.table, self.note, self.verdict, self.problem = (forms.piece() for _ in range(4))
        self.paths, self.figures, self.future = (widgets.VBox() for _ in range(3))
        self._boxes = {
            name: forms.labelled(words, self.texts[name], name, hint)
            for name, (words, hint) in _FOR_THE_REPORT.items()
        }
        menu = forms.labelled("The run to show in full", self.menu, "run")
        self._naming = forms.labelled("Its name", self.name, "name")
        self._choosing = forms.grid([menu, self._naming], 230)
        self._keeping = forms.row(
            forms.button("Go back to its data and settings", self._restore),
            forms.button("Remove it", self._remove),
        )
        self._undo = forms.button("Put it back", self._put_back)
        self._of_one_run = [
            forms.button("Download the report", lambda: self._download_one("-report.html")),
            forms.button("Download its tables", lambda: self._download_one("-tables.xlsx")),
            forms.button("Download the fit", lambda: self._download_one(".nc")),
            self.slower,
        ]
        everything = forms.button("Download everything", self._download_everything, "primary")
        self.busy = forms.piece()
        boxes = forms.grid(list(self._boxes.values()), 230)
        self.in_full = widgets.VBox(
            [self._keeping, self.verdict, self.figures, boxes, self.problem, self.future]
        )
        self._taking = widgets.VBox(
            [
                forms.heading("6. Take it away", showing.ON_DOWNLOADS),
                forms.row(everything, *self._of_one_run),
                self.busy,
            ]
        )
        self.view = widgets.VBox(
            [
                self.table,
                self.paths,
                forms.row(self.pool),
                self._choosing,
                forms.row(self._undo),
                self.weights.view,
                self.note,
                self.in_full,
                self._taking,
            ]
        )

    @property
    def result(self) -> Run | Pool | None:
        """What is shown in full, and what the downloads of one result give."""
        return self.weights.pool if self.shows_pool else self.shown

    def check_room(self, more: int) -> None:
        if len(self.runs) + more > MOST_RUNS:
            raise InputError(f"The lab keeps {MOST_RUNS} runs at most: download them, and then remove some.")

    def add(self, run: Run, is_saved: bool = False) -> None:
        run.name = self._unused(run.name, run)
        self.runs.append(run)
        self.shown, self.shows_pool = run, False
        if not is_saved:
            self.view.add_class("fishlab-unsaved")  # see `connection.js`

    def next_name(self) -> str:
        names = {run.name for run in self.runs}
        return next(
            name for n in range(len(names) + 1, 2 * MOST_RUNS + 2) if (name := f"Run {n}") not in names
        )

    def _unused(self, name: str, run: Run) -> str:
        while any(other is not run and other.name == name for other in self.runs):
            name += " again"
        return name

    def follow_the_table(self) -> None:
        """After a change of data, show the latest run of these data, if there is one."""
        self.shows_pool &= any(map(self._is_of_the_table, self.runs))
        if not (self.shown and self._is_of_the_table(self.shown)):
            self.shown = next(filter(self._is_of_the_table, [*reversed(self.runs), self.example]), None)

    def _is_of_the_table(self, run: Run) -> bool:
        model = self.bench.model
        if model is None or run.key != self.bench.table.key(self.bench.kind):
            return False
        return csv_text(run.fit.model.data) == csv_text(model.data)

    def _choose(self, number: int | None) -> None:
        self.shows_pool = number == _POOL
        if not self.shows_pool:
            self.shown = None if number is None else self.runs[number]

    def _pool(self) -> None:
        with self.jobs.lock:
            if not runs.is_pooled(self.runs):
                for run in self.runs:
                    run.weight = "1"
            self.shows_pool = True
            self._changed()

    def _rename(self, name: str) -> None:
        if self.shown and self.shown in self.runs and name.strip():
            self.shown.name = self._unused(name.strip()[:40], self.shown)

    def _keep_text(self, name: str, text: str) -> None:
        """These belong to the stock, and so to all of its runs."""
        if result := self.result:
            for run in result.runs if isinstance(result, Pool) else [result]:
                keep_text(self.bench.settings[run.key].report, name, text.strip())

    def _restore(self) -> None:
        if run := self.shown:
            self.bench.use(run.table, run.fit.model.name)
            self.bench.adopt(run.settings)
            self._changed()

    def _put_back(self) -> None:
        if self.removed and len(self.runs) < MOST_RUNS:
            self.add(self.removed.pop())
            self._changed()

    def _remove(self) -> None:
        self.removed = [*self.removed[-2:], *(run for run in self.runs if run is self.shown)]
        self.runs = [run for run in self.runs if run is not self.shown]
        self.shown = self.runs[-1] if self.runs else None
        if not self.runs:
            self.view.remove_class("fishlab-unsaved")
            self.follow_the_table()
        self._changed()

    def _start_slower(self) -> None:
        if result := self.result:
            chosen = result.runs if isinstance(result, Pool) else [result]
            chosen = [run for run in chosen if not run.refits] or chosen

            def work(progress: Callable[[Progress], None]) -> dict[Run, dict[str, Any]]:
                return {run: run.slower_checks(progress) for run in chosen}

            def keep(found: dict[Run, dict[str, Any]]) -> str:
                for run, refits in found.items():
                    run.refits = refits
                names = listed(run.name for run in chosen)
                return f"The slower checks finished. What they found is with the other checks of {names}."

            self.jobs.start("The checks", work, keep)

    def _download_one(self, ending: str) -> None:
        if run := self.result:
            makers = {
                "-report.html": lambda: run.report().html().encode(),
                "-tables.xlsx": lambda: workbook_bytes(run.report().tables),
                ".nc": lambda: ensemble_bytes(run.fit) if isinstance(run, Pool) else fit_bytes(run.fit),
            }
            name = run.stem + ending
            self.jobs.start(
                "The download", lambda _: makers[ending](), lambda content: self._send(name, content)
            )

    def _download_everything(self) -> None:
        if every := [replace(run) for run in self.runs or filter(None, [self.shown])]:
            titles = {run.title for run in every}
            name = runs.for_a_file(titles.pop()) if len(titles) == 1 else "fishlab"
            notes: list[str] = []

            def send(content: bytes) -> str:
                self.view.remove_class("fishlab-unsaved")
                if len(content) > limits.UPLOAD:
                    notes.append(
                        "It is too large to upload again whole, so unpack it and upload each fit.nc."
                    )
                return " ".join([self._send(f"{name}-runs.zip", content), *dict.fromkeys(notes)])

            self.jobs.start(
                "The download", lambda progress: runs.everything(every, progress, notes.append), send
            )

    def _send(self, name: str, content: bytes) -> str:
        self._download(name, content)
        return f"{name} has gone to your browser's downloads."

    def show(self) -> None:
        """Pooling takes a moment, in which the last answer is greyed."""
        for each in (*self.runs, self.example):
            each.settings.report = dict(self.bench.settings[each.key].report)
        self.shows_pool &= runs.is_pooled(self.runs)
        if self.shows_pool:
            self.in_full.add_class("fishlab-redrawing")
        try:
            self._show_controls()
            self.note.value = self._note_on_pool() if self.shows_pool else self._note()
            self._show_side_by_side()
            if result := self.result:
                self._show_in_full(result)
        finally:
            self.in_full.remove_class("fishlab-redrawing")

    def _show_controls(self) -> None:
        own = self.shown if self.shown in self.runs and not self.shows_pool else None
        with self._watcher.filling():
            if self.shows_pool:
                self.weights.show(self.runs)
            pooled = [("The runs, pooled", _POOL)] if runs.is_pooled(self.runs) else []
            self.menu.options = [*((each.name, number) for number, each in enumerate(self.runs)), *pooled]
            self.menu.value = _POOL if self.shows_pool else self.runs.index(own) if own else None
            self.name.value, self.name.disabled = own.name if own else "", not own
            for name, box in self.texts.items():
                box.value = self.result.settings.report.get(name, "") if self.result else ""
        self._undo.description = f"Put '{self.removed[-1].name}' back" if self.removed else ""
        self._undo.disabled = len(self.runs) == MOST_RUNS
        for part, is_shown in (
            (self.pool, runs.can_pool(self.runs)),
            (self._choosing, self.runs),
            (self._naming, not self.shows_pool),
            (self.weights.view, self.shows_pool),
            (self._keeping, own),
            (self._undo, self.removed),
            (self._taking, self.result or self.runs),
            *((part, self.result) for part in (self.in_full, *self._of_one_run)),
        ):
            part.layout.display = None if is_shown else "none"

    def _note_on_pool(self) -> str:
        if (pool := self.weights.pool) is None:
            return ""
        names = listed((f"'{run.name}'" for run in pool.runs), MOST_RUNS)
        tables = listed(dict.fromkeys(runs.data_of(run, self.runs) for run in pool.runs), MOST_RUNS)
        words = f"Below are {names}, pooled. They were fitted to {tables}."
        if len(pool.runs) == 1:
            words = f"Below is {names} alone, since no other run has a weight. It was fitted to {tables}."
        if not any(map(self._is_of_the_table, pool.runs)):
            return parts.caution(f"{words} Those are not the data above.").html
        return f'<p role="status">{_badge(pool)}<b>{html.escape(words)}</b></p>'

    def _note(self) -> str:
        """It says which data the result is of, and whether the settings above are its own."""
        run, model = self.shown, self.bench.model
        if run is None:
            return parts.words(f"There is no fit of {self.bench.source} yet.").html
        words = f"Below is '{run.name}', which was fitted to {run.source}."
        if run is self.example:
            words = f"Below is the stored fit of {run.source}."
        if not self._is_of_the_table(run):
            return parts.caution(f"{words} Those are not the data above.").html
        if model and describe(model) | {"data": ""} != describe(run.fit.model) | {"data": ""}:
            if run in self.runs[:-1]:
                return parts.caution(f"{words} Its settings are not those above.").html
            return parts.caution(f"{words} The settings have changed since, so press Fit again.").html
        return f"<p>{_badge(run)}<b>{html.escape(words)}</b></p>"

    def _show_side_by_side(self) -> None:
        if (tabled := [(run, run.name, run.unit) for run in self.runs]) != self._tabled:
            self._tabled = tabled
            self.table.value = showing.side_by_side(self.runs) if len(self.runs) > 1 else ""
        chosen = self.result or self.shown
        alike = [run for run in self.runs if chosen and run.key == chosen.key and run.fit.converged]
        showing.replace_figures(
            self.paths, [(run, run.name, run.unit) for run in alike], lambda: showing.paths_figure(alike)
        )

    def _show_in_full(self, run: Run | Pool) -> None:
        self.slower.disabled = not (run.fit.converged and run.fit.description.tracked)
        if (drawn := (run, run.unit, bool(run.refits))) != self._drawn:
            self._drawn = drawn
            self.verdict.value = (
                showing.verdict(run.fit, run.check(), run.unit) if isinstance(run, Run) else ""
            )
        showing.replace_figures(self.figures, (run, run.unit), lambda: _figures(run))

        self._show_projections(run)

    def _show_projections(self, run: Run | Pool) -> None:
        texts = [run.settings.report.get(name) for name in _PROJECTED]
        projects = all(fit.converged and isinstance(fit.model, Projects) for fit in runs.fits_of(run.fit))
        for name, text in zip(_PROJECTED, texts, strict=True):
            self._boxes[name].layout.display = None if projects or text else "none"
        showing.replace_figures(self.future, (run, run.unit, texts), lambda: self._projections(run))

    def _projections(self, run: Run | Pool) -> list[parts.Part]:
        self.problem.value = ""
        if not run.fit.converged:
            return []
        try:
            found = advice.projections(run.fit, unit=run.unit, **typed.projection(run.settings.report))
        except InputError as error:
            self.problem.value = forms.refusal(str(error))
            return []
        # The page opens sooner without the example's figures.
        return [part for part in found if part.plot is None or run is not self.example]


def _figures(result: Run | Pool) -> list[parts.Part]:
    if isinstance(result, Run):
        return showing.figures(result.fit, result.unit)
    verdicts = {run.name: run.check() for run in result.runs}
    status = ensembles.status(result.fit, result.unit)
    most_telling = [part for part in status if part.plot is not None][:1]
    words = [part for part in status if part.plot is None]
    return [*words, *most_telling, *ensembles.checks(verdicts, {}, {}, result.unit)]


def _badge(result: Run | Pool) -> str:
    """The label of a result that comes from an example."""
    return "" if result.table.name else display.badge(datasets.about(example_of(result.kind)).kind)
