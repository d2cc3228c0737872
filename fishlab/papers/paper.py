"""What the book and the command line need to know of any paper."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fishlab import paths
from fishlab.errors import unknown
from fishlab.inference import stored
from fishlab.inference.fit import Fit
from fishlab.io import datasets
from fishlab.models import Model

SEED = 1  # of every stored run, and the default of `stored_fit`


@dataclass(frozen=True)
class Comparison:
    """Published numbers beside ours. `label` is `reproduced`, `real` or `twin`."""

    title: str
    label: str
    table: pd.DataFrame


@dataclass(frozen=True)
class Paper:
    """`twins` simulates each twin by its bundled name, and `runs` gives every model that the book fits."""

    name: str
    citation: str
    twins: Callable[[], dict[str, pd.DataFrame]]
    runs: Callable[[], dict[str, Model]]
    comparisons: Callable[[Callable[[Model], Fit]], list[Comparison]]

    def table(self, name: str) -> pd.DataFrame:
        """A table from the paper's folder under `data/papers/`, such as `printed` or `ledger`."""
        return pd.read_csv(paths.DATA / "papers" / self.name / f"{name}.csv")

    def ledger(self) -> str:
        """A MyST table of the paper's tables and figures, each linked to its place in the book."""
        lines = ["| In the paper | Shows | Kind | Note |", "| --- | --- | --- | --- |"]
        supplied = all(datasets.about(name).kind != "twin" for name in self.twins())
        for _, row in self.table("ledger").fillna("").iterrows():
            item = f"{{ref}}`{row['item']} <{row['place']}>`" if row["place"] else row["item"]
            label = "reproduced" if supplied and row["label"] == "twin" else row["label"]
            lines.append(f"| {item} | {row['shows']} | {label} | {row['note']} |")
        return "\n".join(lines)


def paper_names() -> list[str]:
    return sorted(ledger.parent.name for ledger in paths.DATA.glob("papers/*/ledger.csv"))


def find_paper(name: str) -> Paper:
    if name not in paper_names():
        raise unknown("paper", name, paper_names())
    return importlib.import_module(f"fishlab.papers.{name.replace('-', '_')}").PAPER


def result_files(paper: Paper) -> dict[Path, Model]:
    """Where each of a paper's runs is stored."""
    folder = stored.RESULTS / paper.name
    return {folder / f"{name}-{stored.file_name(model, SEED)}": model for name, model in paper.runs().items()}


def rebuild(paper: Paper, fresh: bool) -> Iterator[tuple[Path, Fit]]:
    """Write the twins, run each result that is missing or stale, and delete those that nothing asks for."""
    for name, table in paper.twins().items():
        table.to_csv(datasets.about(name).path, index=False, lineterminator="\n")
    wanted = result_files(paper)
    for path, model in wanted.items():
        if fresh or not path.exists() or not stored.is_current(model, path):
            stored.store(stored.run(model, SEED), path)
        yield path, stored.open_result(model, path)
    for path in set((stored.RESULTS / paper.name).glob("*.nc")) - set(wanted):
        path.unlink()
