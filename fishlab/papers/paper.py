"""What the book and the command line need to know of any paper."""

from __future__ import annotations

import importlib
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishlab import paths
from fishlab.errors import InputError, unknown
from fishlab.inference import stored
from fishlab.inference.fit import Fit
from fishlab.inference.outlines import Outline
from fishlab.io import datasets
from fishlab.models import Model
from fishlab.models.arrays import Array
from fishlab.models.draws import pooled
from fishlab.models.edits import edits_of_kind
from fishlab.studies import Results, Study, load_study

SEED = 1  # of every stored run, and the default of `stored_fit`
STUDIES = paths.DATA / "studies"
INTERVAL = ["lower", "median", "upper"]


@dataclass(frozen=True)
class Comparison:
    """Published numbers beside ours. `label` is the kind of result, as `fl.plots.show` takes it."""

    title: str
    label: str
    table: pd.DataFrame


@dataclass(frozen=True)
class Runner:
    """Where a comparison gets its fits and studies: from the store, or with `fresh` by running them now."""

    fresh: bool = False
    progress: bool = False

    def fit(self, model: Model) -> Fit:
        run = stored.run if self.fresh else stored.stored_fit
        return run(model, seed=SEED, progress=self.progress)

    def study(self, study: Study) -> Results:
        if not self.fresh:
            _refuse_if_edited(study)
            return load_study(STUDIES / study.name)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return study.run(folder, progress=self.progress)


def _refuse_if_edited(study: Study) -> None:
    """A study takes too long to be run again unasked."""
    first = study.scenarios[0]
    model = first.model(study.simulation(first.name, 1).data)
    if edits_of_kind(type(model)):
        raise InputError(
            f"The {model.name} model has been edited since the study {study.name} was stored: undo the edit, "
            f"or run it again with fishlab study {study.name} --out FOLDER."
        )


@dataclass(frozen=True)
class Paper:
    """`twins` simulates each twin by its bundled name, and `runs` gives every model that the book fits.

    Fits that are too large to store are left out of `runs`, and `digests(fresh)` rebuilds what is kept of them.
    `outlines` gives the runs of which only what a widget draws is kept.
    """

    name: str
    citation: str
    twins: Callable[[], dict[str, pd.DataFrame]]
    runs: Callable[[], dict[str, Model]]
    comparisons: Callable[[Runner], list[Comparison]]
    studies: Sequence[Study] = ()
    # The draws to store of a run, if not the usual number.
    kept: Mapping[str, int] = field(default_factory=dict)
    digests: Callable[[bool], Iterable[Path]] = lambda fresh: ()
    outlines: Callable[[], dict[str, Outline]] = lambda: {}

    def table(self, name: str) -> pd.DataFrame:
        """A table from the paper's folder under `data/papers/`, such as `printed` or `ledger`."""
        return paper_table(self.name, name)

    def results(self, study: str | None = None) -> Results:
        """The stored run of one of the paper's studies, by default its first."""
        known = {each.name: each for each in self.studies}
        if not known:
            raise InputError(f"The {self.name} paper has no study.")
        name = study or self.studies[0].name
        if name not in known:
            raise unknown("study", study, known)
        return Runner().study(known[name])

    def ledger(self) -> str:
        """A MyST table of the paper's tables and figures, each linked to its place in the book."""
        lines = ["| In the paper | Shows | Kind | Note |", "| --- | --- | --- | --- |"]
        supplied = self.name in datasets.names() and datasets.about(self.name).kind != "twin"
        for _, row in self.table("ledger").fillna("").iterrows():
            item = f"[{row['item']}](#{row['place']})" if row["place"] else row["item"]
            replaced = supplied and row["label"] == "twin" and not row.get("always_twin")
            label = "reproduced" if replaced else row["label"]
            lines.append(f"| {item} | {row['shows']} | {label} | {row['note']} |")
        return "\n".join(lines)


def paper_table(paper: str, name: str, index: str | None = None) -> pd.DataFrame:
    table = pd.read_csv(paths.DATA / "papers" / paper / f"{name}.csv")
    return table.set_index(index).rename_axis(None) if index else table


def beside(published: pd.DataFrame, fit: Fit, source: str = "paper") -> pd.DataFrame:
    """Published medians and 95% limits beside those of a converged fit."""
    return pd.concat(
        {source: published[INTERVAL], "ours": converged(fit).summary()[INTERVAL]}, axis=1, join="inner"
    )


def converged(fit: Fit) -> Fit:
    if not fit.converged:
        raise InputError(f"There is nothing to set beside the published numbers. {fit.warnings[0]}")
    return fit


def limits(draws: xr.DataArray) -> Array:
    """The lower 95% limit, the median and the upper limit in each year or season, as three rows."""
    return np.quantile(pooled(draws), [0.025, 0.5, 0.975], axis=0)


def quantiles(draws: xr.DataArray | Array, count: int = 100) -> Array:
    """Evenly spaced quantiles, which stand in for the draws."""
    return np.quantile(draws, (np.arange(count) + 0.5) / count)


def paper_names() -> list[str]:
    return sorted(ledger.parent.name for ledger in paths.DATA.glob("papers/*/ledger.csv"))


def find_paper(name: str) -> Paper:
    if name not in paper_names():
        raise unknown("paper", name, paper_names())
    return importlib.import_module(f"fishlab.papers.{name.replace('-', '_')}").PAPER


def fetch(address: str, checksums: Mapping[str, str], home: Path) -> Path:
    """Fetch the inputs that are not ours to ship into `home`, unless it has them, and check each one's SHA-256."""
    import pooch

    for name, checksum in checksums.items():
        if (home / name).is_file() and pooch.file_hash(home / name) != checksum:
            raise InputError(f"'{home / name}' is not the published file: move it, or choose another folder.")
        try:
            pooch.retrieve(address + name, f"sha256:{checksum}", name, home)
        except OSError as error:
            raise InputError(
                f"Cannot fetch {address}{name} into '{home}' ({type(error).__name__})."
            ) from None
        except ValueError:
            raise InputError(f"{address}{name} has the wrong checksum, so it has not been kept.") from None
    return home
