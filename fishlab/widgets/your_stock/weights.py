"""The lab's boxes for the runs' weights, and the pool that they give."""

from __future__ import annotations

import functools
import html
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from fishlab.errors import InputError
from fishlab.text import chance
from fishlab.widgets.your_stock import forms, runs
from fishlab.widgets.your_stock.runs import Pool, Run

_ON_WEIGHTS = (
    "Pooling mixes the runs' draws into one answer, called an <i>ensemble</i>. A run's <i>weight</i> says how much it "
    "counts: one with 2 counts twice as much as one with 1, and 0 leaves it out. Choose the weights by how plausible "
    "each run is, and not by the answer that it gives. Press Enter after you change one."
)
_ANSWERS = [("No, or I am not sure", False), ("Yes, in the same unit", True)]


class Weights:
    """After `show`, `pool` is that of the weights in the boxes, or None if the page says why there is none."""

    def __init__(self, watcher: forms.Watcher) -> None:
        self.pool: Pool | None = None
        self.boxes: dict[Run, Any] = {}
        self._watcher = watcher
        self._pooled: Any = None
        self._counted: list[Run] = []
        self._grid, self.problem = forms.grid([], 230), forms.piece()
        self.one_stock = watcher.watch(widgets.Dropdown(options=_ANSWERS), self._keep_answer)
        self._question = forms.grid(
            [
                forms.labelled(
                    "Their catches differ. Are these runs of one stock?", self.one_stock, "one-stock"
                )
            ],
            380,
        )
        self.view = widgets.VBox(
            [forms.piece(f"<p>{_ON_WEIGHTS}</p>"), self._grid, self._question, self.problem]
        )

    def _keep_weight(self, run: Run, text: str) -> None:
        run.weight = text.strip()

    def _keep_answer(self, is_one_stock: bool) -> None:
        """It is said of these runs only, so the question comes again when another joins them."""
        for run in self.boxes:
            run.catches_differ = is_one_stock and run in self._counted

    def show(self, every: Sequence[Run]) -> None:
        """Call it while the watcher is filling."""
        state = [(run, run.name, run.weight, run.catches_differ, bool(run.refits)) for run in every]
        if state != self._pooled:
            self._pooled, self.pool, self._counted = state, None, []
            try:
                self._counted = list(runs.weighted(every))
                self.pool, self.problem.value = runs.pool_of(every), ""
            except InputError as error:
                self.problem.value = forms.refusal(str(error))

        counted = self._counted
        is_open = counted and runs.stock_problem(counted, False) and not runs.stock_problem(counted, True)
        self._question.layout.display = None if is_open else "none"
        self.one_stock.value = all(run.catches_differ for run in counted)
        self.boxes = {run: self.boxes.get(run) or self._make(run) for run in every}
        self._grid.children = tuple(self.boxes.values())
        for run, row in self.boxes.items():
            title, box, hint = row.children
            box.description = f"The weight of '{run.name}'"
            box.value, box.disabled = run.typed_weight, not run.fit.converged
            title.value = html.escape(box.description)
            hint.value = html.escape(f"It was fitted to {runs.data_of(run, every)}. {self._share(run)}")

    def _share(self, run: Run) -> str:
        if not run.fit.converged:
            return "It has not converged, so it cannot be pooled."
        if self.pool is None:
            return ""
        share = self.pool.fit.weights.get(run.name)
        if share is None:
            return "It is left out."
        return f"It has {'all' if share == 1 else chance(share)} of the weight."

    def _make(self, run: Run) -> Any:
        box = widgets.Text(continuous_update=False)
        self._watcher.watch(box, functools.partial(self._keep_weight, run))
        return forms.labelled("Its weight", box, "weight", "Its share")
