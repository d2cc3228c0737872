"""Making a paper's twins, stored results and stored studies again."""

from __future__ import annotations

import math
import shutil
from collections.abc import Iterator
from pathlib import Path

from fishlab.errors import unknown
from fishlab.inference import stored
from fishlab.inference.fit import Fit
from fishlab.inference.outlines import Outline
from fishlab.io import datasets
from fishlab.models import Model
from fishlab.papers import closing, your_stock
from fishlab.papers.paper import SEED, STUDIES, Paper, find_paper, paper_names
from fishlab.studies import Study, folder


def parts(name: str | None = None) -> list[Paper]:
    """The named part of the book, or else all that have stored results."""
    every = {part.name: part for part in (*map(find_paper, paper_names()), your_stock.PART, closing.PART)}
    if name and name not in every:
        raise unknown("paper", name, every)
    return [every[name]] if name else list(every.values())


def result_files(paper: Paper) -> dict[Path, Model]:
    """Where each of a paper's runs is stored."""
    home = stored.RESULTS / paper.name
    return {home / f"{name}-{stored.file_name(model, SEED)}": model for name, model in paper.runs().items()}


def rebuild_results(paper: Paper, fresh: bool) -> Iterator[tuple[Path, Fit]]:
    """Write the twins, run each result that is missing or stale, and delete those that nothing asks for."""
    for name, table in paper.twins().items():
        table.to_csv(datasets.about(name).path, index=False, lineterminator="\n")
    wanted = result_files(paper)
    for path, model in wanted.items():
        if fresh or not path.exists() or not stored.is_current(model, path):
            kept = paper.kept.get(path.stem.rpartition("-")[0])
            stored.store(stored.run(model, SEED, kept=kept), path, kept)
        yield path, stored.open_result(model, path)
    for path in set((stored.RESULTS / paper.name).glob("*.nc")) - set(wanted):
        path.unlink()


def outline_files(paper: Paper) -> dict[Path, Outline]:
    home = stored.RESULTS / paper.name
    return {home / f"{name}-{outline.file_name}": outline for name, outline in paper.outlines().items()}


def rebuild_outlines(paper: Paper, fresh: bool) -> Iterator[Path]:
    """Run each outline that is missing or stale, and delete those that nothing asks for."""
    wanted = outline_files(paper)
    for path, outline in wanted.items():
        if fresh or not path.exists() or not outline.is_current(path):
            outline.store(path, fresh)
        yield path
    for path in set((stored.RESULTS / paper.name).glob("*.json")) - set(wanted):
        path.unlink()


def rebuild_study(study: Study, fresh: bool) -> Path:
    """Finish the stored run of a study, or start it again if it is stale."""
    home = STUDIES / study.name
    if home.exists() and (fresh or not study_is_current(study)):
        shutil.rmtree(home)
    study.run(home)
    folder.pack(home)
    return home


def study_is_current(study: Study) -> bool:
    """Whether each stored scenario has a replicate with today's data and priors, and today's log density."""
    records = folder.read_records(STUDIES / study.name).values()
    begun = {record["scenario"] for record in records}
    probed = {record["scenario"]: record for record in records if record.get("probe") is not None}
    if not probed or probed.keys() != begun or not begun <= {each.name for each in study.scenarios}:
        return False
    for name, record in probed.items():
        today = study._replicate(name, record["replicate"])
        if today.fingerprint != record["fingerprint"]:
            return False
        if not math.isclose(today.probe(), record["probe"], abs_tol=1e-5):
            return False
    return True
