"""Named fits with what they were made from, their pool, the files that they give, and the way back from those files."""

from __future__ import annotations

import io
import json
import posixpath
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import h5py
import numpy as np
import pandas as pd

from fishlab import checks
from fishlab.checks.main_results import main_results
from fishlab.errors import InputError
from fishlab.inference.ensemble import Ensemble, check_one_stock
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import fit_bytes
from fishlab.inference.progress import Progress
from fishlab.inference.saving import load_fit
from fishlab.io import datasets
from fishlab.io.export import csv_bytes, workbook_bytes
from fishlab.io.source import SETTLED, Described
from fishlab.models import Model
from fishlab.models.options import option_text
from fishlab.plots.saving import figure_files
from fishlab.plots.theme import unit_of
from fishlab.reports import Report
from fishlab.text import chance, three_digits
from fishlab.widgets.your_stock import typed
from fishlab.widgets.your_stock.uploads import Files, on_disk
from fishlab.widgets.your_stock.workbench import Settings, Table, example_of, prior_boxes

MOST_RUNS, PEELS, POOLED = 8, 5, "pooled runs"
FORMAT_VERSION, CONTENTS = 1, "fishlab-runs.json"  # `book/reference/fits.md` gives the format
_MOST_UNPACKED = 300_000_000  # bytes
_Fitted = TypeVar("_Fitted", Fit, Ensemble)


@dataclass(eq=False)
class _Result(Generic[_Fitted]):
    """What can be shown in full, and has a report. `refits` has the slower checks, once they have been run."""

    name: str
    fit: _Fitted
    table: Table
    settings: Settings
    refits: dict[str, Any] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return fits_of(self.fit)[0].model.name

    @property
    def key(self) -> tuple[str, str, str]:
        return self.table.key(self.kind)

    @property
    def source(self) -> str:
        return self.table.source(self.kind)

    @property
    def title(self) -> str:
        return self.settings.report.get("title") or self.table.stock(self.kind)

    @property
    def unit(self) -> str:
        return unit_for(self.kind, self.table, self.settings)

    @property
    def stem(self) -> str:
        """For the names of its files."""
        return for_a_file(f"{self.title} {self.name}")

    def report(self) -> Report:
        return Report(
            self.fit,
            title=f"{self.title}: {self.name}",
            unit=self.unit,
            **typed.projection(self.settings.report),
            **self.refits,
        )


@dataclass(eq=False)
class Run(_Result[Fit]):
    """`settings` are those that it was fitted under.

    `weight` is as it was typed, or None if the run has never been pooled. `catches_differ` marks the runs of which
    the user has said that they are of one stock all the same.
    """

    weight: str | None = None
    catches_differ: bool = False

    @property
    def typed_weight(self) -> str:
        """A run that comes after the pooling stays out until it is given a weight."""
        return self.weight if self.weight is not None and self.fit.converged else "0"

    def check(self) -> checks.Verdict:
        return checks.Verdict.of(self.fit.check(), *(each.check() for each in self.refits.values()))

    def slower_checks(self, progress: Callable[[Progress], None]) -> dict[str, Any]:
        peels = max(1, min(PEELS, len(self.fit.description.timeline.periods) // 3))
        refits: dict[str, Any] = {"retrospective": checks.retrospective(self.fit, peels, progress=progress)}
        if len(self.fit.description.indices) > 1:
            refits["jackknife"] = checks.jackknife(self.fit, progress=progress)
        return refits


@dataclass(eq=False)
class Pool(_Result[Ensemble]):
    """The `runs` that have a weight. The stock's name, its unit and the catches to project are the first one's."""

    runs: Sequence[Run] = ()


def fits_of(fitted: Fit | Ensemble) -> list[Fit]:
    return list(fitted.fits.values()) if isinstance(fitted, Ensemble) else [fitted]


def can_pool(runs: Sequence[Run]) -> bool:
    return sum(run.fit.converged for run in runs) > 1


def is_pooled(runs: Sequence[Run]) -> bool:
    return can_pool(runs) and any(run.weight is not None for run in runs)


def weighted(runs: Sequence[Run]) -> dict[Run, float]:
    """The runs that count, with their weights."""
    weights = {run: typed.weight(run.name, run.typed_weight) for run in runs}
    return {run: weight for run, weight in weights.items() if weight}


def stock_problem(runs: Sequence[Run], catches_differ: bool) -> str:
    """Why these runs cannot be pooled, if they cannot."""
    try:
        check_one_stock(
            {run.name: run.fit.description for run in runs}, catches_differ, "in the menu under the weights"
        )
    except InputError as error:
        return f"{error} To leave a run out, give it a weight of 0."
    return ""


def pool_of(runs: Sequence[Run]) -> Pool:
    if not (weights := weighted(runs)):
        raise InputError(
            "Every weight is 0, so there is nothing to pool: give some runs a weight, such as 1."
        )
    counted = list(weights)
    catches_differ = bool(stock_problem(counted, False)) and all(run.catches_differ for run in counted)
    if problem := stock_problem(counted, catches_differ):
        raise InputError(problem)
    fits = {run.name: run.fit for run in counted}
    ensemble = Ensemble(fits, list(weights.values()), catches_differ=catches_differ)
    refits = {
        kind: {run.name: run.refits[kind] for run in counted if kind in run.refits}
        for kind in ("retrospective", "jackknife")
    }
    return Pool(POOLED, ensemble, counted[0].table, counted[0].settings, refits, counted)


def unit_for(kind: str, table: Table, settings: Settings) -> str:
    return settings.report.get("unit") or ("" if table.name else datasets.about(example_of(kind)).catch_unit)


def for_a_file(words: str) -> str:
    return re.sub(r"\W+", "-", words)[:60].strip("-") or "stock"


def data_of(run: Run, runs: Sequence[Run]) -> str:
    """Such as `cod.csv, version 2`, if the runs have more than one table of that name."""
    versions = list(dict.fromkeys(csv_bytes(each.fit.model.data) for each in runs if each.key == run.key))
    version = f", version {versions.index(csv_bytes(run.fit.model.data)) + 1}" if len(versions) > 1 else ""
    return run.source + version


def side_by_side(runs: Sequence[Run]) -> pd.DataFrame:
    """A column of text for each run. One that has not converged gives no numbers."""
    columns = []
    for run in runs:
        fit, about = run.fit, run.fit.description
        rows = {
            "The data": f"{data_of(run, runs)}: {about.about}",
            "The model": fit.model.name,
            "What you set": "; ".join(run.settings.of_the_fit()) or "nothing",
            "Converged": "yes" if fit.converged else "NO",
        }
        if fit.doubt or fit.overfished is not None:
            rows["Chance that it is overfished"] = (
                "the data cannot tell" if fit.doubt else chance(fit.overfished)
            )
        if fit.converged:
            for name, row in main_results(fit).iterrows():
                median, lower, upper = map(three_digits, row[["median", "lower", "upper"]].astype(float))
                label = about.label(str(name), unit_of(fit, str(name), run.unit))
                rows[label] = f"{median} ({lower} to {upper})"
        columns.append(pd.Series(rows, name=run.name))
    return pd.concat(columns, axis=1).fillna("").rename_axis("Run")


def everything(
    runs: Sequence[Run], progress: Callable[[Progress], None], note: Callable[[str], None] = lambda _: None
) -> bytes:
    """A zip file with a folder for each run and one for their pool, which `reopened` can read.

    No slip keeps the fits from being saved: `note` is told of whatever had to be changed or left out.
    """
    file, listed, steps = io.BytesIO(), [], len(runs) + is_pooled(runs)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:

        def write(folder: str, result: Run | Pool, files: dict[str, bytes]) -> None:
            report = _report_anyway(result, note)
            files |= {"report.html": report.html().encode(), "tables.xlsx": workbook_bytes(report.tables)}
            files |= {f"figures/{name}": png for name, png in figure_files(report.figures, "png").items()}
            for name, content in files.items():
                archive.writestr(f"{folder}/{name}", content)

        for number, run in enumerate(runs, 1):
            progress(Progress(f"Writing the report and the figures of {run.name}", (number - 1) / steps))
            folder = f"{number}-{for_a_file(run.name)}"
            write(folder, run, {"fit.nc": fit_bytes(run.fit), "data.csv": csv_bytes(run.fit.model.data)})
            source = run.source if run.table.name else ""
            listed.append(
                {"name": run.name, "fit": f"{folder}/fit.nc", "source": source, "report": run.settings.report}
                | {"weight": run.weight, "catches_differ": run.catches_differ}
            )
        if is_pooled(runs):
            progress(Progress(f"Writing the report and the figures of the {POOLED}", len(runs) / steps))
            try:
                pool = pool_of(runs)
                write("pooled", pool, {"weights.csv": csv_bytes(pool.fit.by_run())})
            except InputError as error:
                note(f"It has your weights, but no pooled report. {error}")
        archive.writestr("runs.csv", csv_bytes(side_by_side(runs)))
        archive.writestr(CONTENTS, json.dumps({"format": FORMAT_VERSION, "runs": listed}, indent=1))
    return file.getvalue()


def _report_anyway(result: Run | Pool, note: Callable[[str], None]) -> Report:
    try:
        return result.report()
    except InputError:
        report = replace(
            result, settings=Settings(report={"title": result.title, "unit": result.unit})
        ).report()
        note("Its reports project the default catches where yours could not be used.")
        return report


def reopened(files: Files) -> list[Run]:
    """From what `everything` wrote, or from saved fits and ensembles."""
    runs: list[Run] = []
    for name, content in files.items():
        if name.lower().endswith(".zip"):
            found = _unpacked(name, content)
        elif not name.lower().endswith(".nc"):
            raise InputError(f"{name} is not a saved run: upload saved runs and new data separately.")
        elif isinstance(saved := _opened(name, content), Ensemble):
            found = _runs_of(saved, name)
        else:
            found = [_as_run(name[:-3], saved, saved.description.source or name, {})]
        if is_pooled(runs) and is_pooled(found):
            raise InputError(f"{name} and another of these files each have weights: upload one at a time.")
        runs += found
        if len(runs) > MOST_RUNS:
            raise InputError(
                f"This upload holds more than the {MOST_RUNS} runs that the lab keeps: use fl.load_fit in Python."
            )
    return runs


def _runs_of(ensemble: Ensemble, file: str) -> list[Run]:
    """The weights are whole numbers if they can be, and otherwise shares."""
    multiples = ensemble.weights / ensemble.weights[ensemble.weights > 0].min()
    weights = multiples.round() if np.allclose(multiples, multiples.round(), rtol=0) else ensemble.weights
    return [
        replace(
            _as_run(name, fit, fit.description.source or file, {}),
            weight=np.format_float_positional(weights[name], 12, trim="-"),
            catches_differ=ensemble.catches_differ,
        )
        for name, fit in list(ensemble.fits.items())[: MOST_RUNS + 1]
    ]


def _unpacked(name: str, content: bytes) -> list[Run]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # It may have been unpacked and packed again, inside a folder.
            contents = next(each for each in archive.namelist() if posixpath.basename(each) == CONTENTS)
            if sum(each.file_size for each in archive.infolist()) > _MOST_UNPACKED:
                raise InputError(
                    f"{name} is too large to open here: unpack it, and upload one fit.nc at a time."
                )
            about, runs = json.loads(archive.read(contents)), []
            if about["format"] > FORMAT_VERSION:
                raise InputError(
                    f"{name} is in format {about['format']}, from a newer fishlab: upgrade to open it."
                )
            for run in about["runs"][: MOST_RUNS + 1]:
                fit = _opened(name, archive.read(posixpath.join(posixpath.dirname(contents), run["fit"])))
                if isinstance(fit, Ensemble):
                    raise TypeError("each run is one fit")
                report = {str(key): str(text) for key, text in run["report"].items()}
                opened = _as_run(str(run["name"]), fit, str(run["source"]), report)
                opened.weight = None if run.get("weight") is None else str(run["weight"])
                opened.catches_differ = run.get("catches_differ") is True
                runs.append(opened)
            return runs
    except InputError:
        raise
    except StopIteration:
        raise InputError(
            f"{name} is not what 'Download everything' gives: if it holds data, unpack it and upload those files."
        ) from None
    except (zipfile.BadZipFile, zlib.error, RuntimeError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{name} is damaged, or is not what 'Download everything' gives.") from None


def _opened(name: str, content: bytes) -> Fit | Ensemble:
    with on_disk({name: content}) as (path,):
        if h5py.is_hdf5(path):
            _check_self_contained(name, content)
        saved = load_fit(path)
    if not all(fit.model.examples for fit in fits_of(saved)):
        raise InputError(f"{name} holds a model of your own, which only Python can open: use fl.load_fit.")
    return saved


def _check_self_contained(name: str, content: bytes) -> None:
    """HDF5 can point to other files, which here would be the host's, and can unpack to any size."""
    sizes, is_foreign = [], []
    try:
        with h5py.File(io.BytesIO(content)) as file:
            links: dict[str, Any] = {}
            file.visititems_links(links.__setitem__)
            for path, link in links.items():
                if not isinstance(link, h5py.HardLink):
                    is_foreign.append(True)
                elif isinstance(item := file[path], h5py.Dataset):
                    is_foreign.append(item.external or item.is_virtual)
                    sizes.append(item.nbytes)
                else:  # a group with several names would be read once for each, and measured only once
                    is_foreign.append(h5py.h5o.get_info(item.id).rc > 1)
    except (OSError, KeyError, RuntimeError):
        is_foreign.append(True)
    if any(is_foreign):
        raise InputError(f"'{name}' is not a fit saved by fishlab, or it is damaged.")
    if sum(sizes) > _MOST_UNPACKED:
        raise InputError(f"{name} is too large to open here: use fl.load_fit in Python.")


def _as_run(name: str, fit: Fit, source: str, report: Mapping[str, str]) -> Run:
    data = fit.model.data
    table = Table(source, {"data.csv": csv_bytes(data)}, data.attrs.get(SETTLED, {})) if source else Table()
    return Run(name[:40], fit, table, replace(_settings_of(fit.model), report=dict(report)))


def _settings_of(model: Model) -> Settings:
    """What a user would type to get this model."""
    options = {
        name: value if name == "species" else option_text(value)
        for name, value in vars(model.options).items()
    }
    try:
        needed: dict[str, Any] = (
            {"species": options["species"]} if "species" in options and not model.preset else {}
        )
        with warnings.catch_warnings(action="ignore"):
            usual = type(model)(Described(model.data, understood=True), preset=model.preset, **needed).options
        options = needed | {
            name: options[name]
            for name, value in vars(model.options).items()
            if value != getattr(usual, name)
        }
    except InputError:  # these data cannot be read without some of the options, so all are kept
        pass
    priors = {
        name: str(prior) for name, prior in model.priors.items() if model.description.origins[name] == "yours"
    }
    for box, (_, labels) in prior_boxes(model).items():
        if labels[0] in priors and len({priors.get(label) for label in labels}) == 1:
            others = {name: text for name, text in priors.items() if name not in labels}
            priors = others | {box: priors[labels[0]]}
    return Settings(model.preset, options, priors)
