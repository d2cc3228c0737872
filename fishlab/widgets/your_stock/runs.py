"""A named fit with what it was made from, the files that it gives, and the way back from those files."""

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
from typing import Any

import h5py
import pandas as pd

from fishlab import checks
from fishlab.checks.main_results import main_results
from fishlab.errors import InputError
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import fit_bytes
from fishlab.inference.progress import Progress
from fishlab.inference.saving import load_one_fit
from fishlab.io import datasets
from fishlab.io.export import csv_bytes, workbook_bytes
from fishlab.io.source import SETTLED, Described
from fishlab.models import Model
from fishlab.models.options import option_text
from fishlab.plots.saving import figure_files
from fishlab.plots.theme import unit_of
from fishlab.reports import Report
from fishlab.text import chance, three_digits
from fishlab.widgets.your_stock.uploads import Files, on_disk
from fishlab.widgets.your_stock.workbench import Settings, Table, example_of, prior_boxes

MOST_RUNS, PEELS = 8, 5
FORMAT_VERSION, CONTENTS = 1, "fishlab-runs.json"  # `book/reference/fits.md` gives the format
_MOST_UNPACKED = 300_000_000  # bytes


@dataclass(eq=False)
class Run:
    """`settings` are those that it was fitted under. `refits` has the slower checks, once they have been run."""

    name: str
    fit: Fit
    table: Table
    settings: Settings
    refits: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> tuple[str, str, str]:
        return self.table.key(self.fit.model.name)

    @property
    def source(self) -> str:
        return self.table.source(self.fit.model.name)

    @property
    def title(self) -> str:
        return self.settings.report.get("title") or self.table.stock(self.fit.model.name)

    @property
    def unit(self) -> str:
        return unit_for(self.fit.model.name, self.table, self.settings)

    @property
    def stem(self) -> str:
        """For the names of its files."""
        return for_a_file(f"{self.title} {self.name}")

    def report(self) -> Report:
        return Report(
            self.fit,
            title=f"{self.title}: {self.name}",
            unit=self.unit,
            **self.settings.projection(),
            **self.refits,
        )

    def slower_checks(self, progress: Callable[[Progress], None]) -> dict[str, Any]:
        peels = max(1, min(PEELS, len(self.fit.description.timeline.periods) // 3))
        refits: dict[str, Any] = {"retrospective": checks.retrospective(self.fit, peels, progress=progress)}
        if len(self.fit.description.indices) > 1:
            refits["jackknife"] = checks.jackknife(self.fit, progress=progress)
        return refits


def unit_for(kind: str, table: Table, settings: Settings) -> str:
    return settings.report.get("unit") or ("" if table.name else datasets.about(example_of(kind)).catch_unit)


def for_a_file(words: str) -> str:
    return re.sub(r"\W+", "-", words)[:60].strip("-") or "stock"


def side_by_side(runs: Sequence[Run]) -> pd.DataFrame:
    """A column of text for each run. One that has not converged gives no numbers."""
    columns = []
    for run in runs:
        fit, about = run.fit, run.fit.description
        versions = list(dict.fromkeys(csv_bytes(each.fit.model.data) for each in runs if each.key == run.key))
        version = f", version {versions.index(csv_bytes(fit.model.data)) + 1}" if len(versions) > 1 else ""
        rows = {
            "The data": f"{run.source}{version}: {about.about}",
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


def everything(runs: Sequence[Run], progress: Callable[[Progress], None]) -> bytes:
    """A zip file with a folder for each run, which `reopened` can read."""
    file, listed = io.BytesIO(), []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, run in enumerate(runs, 1):
            progress(Progress(f"Writing the report and the figures of {run.name}", (number - 1) / len(runs)))
            folder, report = f"{number}-{for_a_file(run.name)}", _report_anyway(run)
            files = {
                "fit.nc": fit_bytes(run.fit),
                "report.html": report.html().encode(),
                "tables.xlsx": workbook_bytes(report.tables),
                "data.csv": csv_bytes(run.fit.model.data),
            }
            for name, content in figure_files(report.figures, "png").items():
                files[f"figures/{name}"] = content
            for name, content in files.items():
                archive.writestr(f"{folder}/{name}", content)
            source = run.source if run.table.name else ""
            listed.append(
                {"name": run.name, "fit": f"{folder}/fit.nc", "source": source, "report": run.settings.report}
            )
        archive.writestr("runs.csv", csv_bytes(side_by_side(runs)))
        archive.writestr(CONTENTS, json.dumps({"format": FORMAT_VERSION, "runs": listed}, indent=1))
    return file.getvalue()


def _report_anyway(run: Run) -> Report:
    """A slip in the catches to project must not keep the fits from being saved."""
    try:
        return run.report()
    except InputError:
        return replace(run, settings=Settings(report={"title": run.title, "unit": run.unit})).report()


def reopened(files: Files) -> list[Run]:
    """From what `everything` wrote, or from saved fits."""
    runs = []
    for name, content in files.items():
        if name.lower().endswith(".zip"):
            runs += _unpacked(name, content)
        elif name.lower().endswith(".nc"):
            fit = _opened(name, content)
            runs.append(_as_run(name[:-3], fit, fit.description.source or name, {}))
        else:
            raise InputError(f"{name} is not a saved run: upload saved runs and new data separately.")
    return runs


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
                report = {str(key): str(text) for key, text in run["report"].items()}
                runs.append(_as_run(str(run["name"]), fit, str(run["source"]), report))
            return runs
    except InputError:
        raise
    except StopIteration:
        raise InputError(
            f"{name} is not what 'Download everything' gives: if it holds data, unpack it and upload those files."
        ) from None
    except (zipfile.BadZipFile, zlib.error, RuntimeError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{name} is damaged, or is not what 'Download everything' gives.") from None


def _opened(name: str, content: bytes) -> Fit:
    with on_disk({name: content}) as (path,):
        if h5py.is_hdf5(path):
            _check_self_contained(name, content)
        fit = load_one_fit(path)
    if not fit.model.examples:
        raise InputError(f"{name} holds a model of your own, which only Python can open: use fl.load_fit.")
    return fit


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
