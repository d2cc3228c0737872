"""Fitting an assessment's runs on the studies' workers, and writing its folder."""

from __future__ import annotations

import itertools
import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock

from fishlab import paths
from fishlab.assessments.file import Assessment, Refits, within
from fishlab.checks import Jackknife, Retrospective, Verdict
from fishlab.checks.refits import gathered
from fishlab.errors import FishlabWarning, InputError, explained, unknown, warn
from fishlab.files import check_target, refusing, write_file
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.netcdf import ensemble_bytes, fit_bytes, identify
from fishlab.inference.progress import Progress, reporter
from fishlab.inference.sampling import sample
from fishlab.inference.saving import load_one_fit
from fishlab.io.export import workbook_bytes
from fishlab.models import Model
from fishlab.plots.saving import KINDS, figure_files
from fishlab.reports import Report, parts
from fishlab.reports.report import csv_files
from fishlab.studies import workers as pools

FOLDER_VERSION, CONTENTS, FITS = 1, "assessment.json", "fits"


@dataclass(frozen=True)
class Job:
    """One fit, of a run or for one of its checks."""

    name: str
    model: Model
    sampling: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """It ends the name of the fit's file, so a run is fitted again only when it has changed."""
        about = [identify(self.model), self.model.description.origins, self.sampling, version("fishlab")]
        return paths.digest(json.dumps(about, sort_keys=True))

    def run(self) -> Outcome:
        with warnings.catch_warnings(record=True, action="always", category=FishlabWarning) as caught:
            try:
                fit = sample(self.model, **self.sampling)
            except Exception as error:  # the other fits go on
                return self.failed(error)
        return Outcome(
            self.key, fit, [str(each.message) for each in caught if each.category is FishlabWarning]
        )

    def failed(self, error: BaseException) -> Outcome:
        return Outcome(self.key, None, [explained(error)])


@dataclass(frozen=True)
class Outcome:
    """A job's fit with its warnings, or else no fit and the reason. A Dask worker could not write its file."""

    key: str
    fit: Fit | None
    messages: list[str]


class Fits:
    """The fits in an assessment's folder."""

    def __init__(self, folder: Path, run: pools.Runner, report: Callable[[Progress], None]) -> None:
        self._folder, self._run, self._report = folder, run, report
        self._failures: dict[str, str] = {}
        self._said: set[str] = set()
        self._opened: dict[str, Fit] = {}

    def _path(self, job: Job) -> Path:
        words = re.sub(r"\W+", "-", job.name)[:50].strip("-")
        return self._folder / f"{words or 'run'}-{job.key}.nc"

    def _is_done(self, job: Job) -> bool:
        """A file that has been damaged is as good as none."""
        for path in self._folder.glob(f"*-{job.key}.nc"):
            with suppress(InputError):
                # The job's own model is the same, but knows what its data's file is called today.
                self._opened[job.key] = replace(load_one_fit(path), model=job.model)
                return True
        return False

    def complete(self, jobs: list[Job], what: str) -> None:
        """Fit those that the folder lacks, and save each as it ends."""
        distinct = {job.key: job for job in reversed(jobs)}
        missing = [job for job in reversed(distinct.values()) if not self._is_done(job)]
        if not missing:
            return
        done = len(distinct) - len(missing)
        step = f"Fitting {len(missing)} {what}{'s' if len(missing) > 1 else ''}"
        if done:
            step += f", with {done} already done"
        self._report(Progress(step, done / len(distinct)))
        with closing(self._run(missing)) as outcomes:
            for ended, outcome in enumerate(outcomes, done + 1):
                self._keep(distinct[outcome.key], outcome)
                self._report(Progress(step, ended / len(distinct)))

    def _keep(self, job: Job, outcome: Outcome) -> None:
        if outcome.fit is None:
            self._failures[job.key] = outcome.messages[0]
            return
        write_file(self._path(job), fit_bytes(outcome.fit), overwrite=True)
        self._opened[job.key] = outcome.fit
        for message in outcome.messages:
            if message not in self._said:
                self._said.add(message)
                warn(message)

    def of(self, job: Job) -> Fit:
        if job.key not in self._opened:
            raise InputError(f"The fit of '{job.name}' failed. {self._failures[job.key]}")
        return self._opened[job.key]


class _Report(Report):
    """Its last section opens with the file that it was made from."""

    def __init__(self, result: Fit | Ensemble, assessment: Assessment, **refits: Any) -> None:
        super().__init__(result, **assessment.report, **refits)
        link = parts.download(assessment.name, assessment.text.encode())
        how = f"<p>This report was written by <code>fishlab assess</code> from the file {link}, which follows.</p>"
        # The file that needs only the data as they were read is still offered, but is not printed too.
        offered = [
            part
            for part in self._sections["Repeat it"]
            if isinstance(result, Fit) or not part.html.startswith("<pre>")
        ]
        self._sections["Repeat it"] = [parts.Part(how), parts.code(assessment.text), *offered]


def run_assessment(
    assessment: Assessment, out: Path, workers: int | None, scheduler: str | None, figure_format: str
) -> tuple[Fit | Ensemble, Verdict]:
    """The one fit or the ensemble, and all its checks."""
    if figure_format not in KINDS:
        raise unknown("format", figure_format, KINDS)
    jobs = {name: Job(name, run.model, run.sampling) for name, run in assessment.runs.items()}
    with reporter(True) as report, ExitStack() as stack:
        run = stack.enter_context(pools.pool(workers, scheduler, lambda words: report(Progress(words))))
        earlier = stack.enter_context(_taking(out))
        fits = Fits(out / FITS, run, report)
        fits.complete(list(jobs.values()), "run")
        runs = {name: fits.of(job) for name, job in jobs.items()}
        result = _pooled(assessment, runs, jobs, out)

        refits: dict[str, Any] = {}
        if result.converged:
            refits["retrospective"] = _refitted(Retrospective, assessment.retrospectives, "peel", runs, fits)
            refits["jackknife"] = _refitted(Jackknife, assessment.jackknives, "without", runs, fits)
        if isinstance(result, Fit):
            refits = {kind: next(iter(by_run.values()), None) for kind, by_run in refits.items()}

        report(Progress("Writing the report"))
        with within(f"{assessment.name}, under [projections]"):  # which only the fitted model can judge
            written = _Report(result, assessment, **refits)
        files = {"report.html": written.html().encode(), "tables.xlsx": workbook_bytes(written.tables)}
        files |= {f"tables/{name}": content for name, content in csv_files(written.tables).items()}
        files |= (
            {"ensemble.nc": ensemble_bytes(result)}
            if isinstance(result, Ensemble)
            else {"fit.nc": fit_bytes(result)}
        )
        report(Progress("Drawing the figures"))
        files |= {
            f"figures/{name}": content
            for name, content in figure_files(written.figures, figure_format).items()
        }
        _replace_results(out, earlier, files)
    return result, written.verdict


def _pooled(
    assessment: Assessment, runs: dict[str, Fit], jobs: Mapping[str, Job], out: Path
) -> Fit | Ensemble:
    if len(runs) == 1:
        return next(iter(runs.values()))
    if stuck := [name for name, fit in runs.items() if not fit.converged]:
        saved = next((out / FITS).glob(f"*-{jobs[stuck[0]].key}.nc"))
        error = InputError(
            f"No report was written, since the run '{stuck[0]}' has not converged and so cannot be pooled: change it "
            "or take it out, and the other runs will not be fitted again."
        )
        error.add_note(f'To see what went wrong, run: fishlab check "{saved}"')
        raise error
    for (first, one), (second, other) in itertools.combinations(runs.items(), 2):
        if one.posterior.equals(other.posterior):
            raise InputError(
                f"In {assessment.name}: the runs '{first}' and '{second}' gave the very same draws, so what sets them "
                "apart does nothing, as when a prior that you give takes the place of an option's."
            )
    weights = [run.weight for run in assessment.runs.values()]
    return Ensemble(runs, weights, catches_differ=assessment.catches_differ)


def _refitted(
    kind: type[Any], models: Refits, word: str, runs: Mapping[str, Fit], fits: Fits
) -> dict[str, Any]:
    """As `fl.checks.retrospective` and `jackknife` make them, but with all the refits side by side."""

    def job(run: str, key: Any) -> Job:
        return Job(f"{run} {word} {key}", models[run][key](), {"seed": runs[run].sampling.seed})

    def refit(run: str, key: Any) -> Fit:
        return fits.of(job(run, key))

    jobs = []
    for run, keys in models.items():
        for key in keys:
            with suppress(InputError):  # `gathered` meets the same refusal, and keeps it for the report
                jobs.append(job(run, key))
    fits.complete(jobs, f"{kind.__name__.lower()} refit")
    return {run: gathered(kind, runs[run], keys, partial(refit, run)) for run, keys in models.items()}


# The folder


@contextmanager
def _taking(out: Path) -> Iterator[list[str]]:
    """Take a new folder, or an assessment's. Yields the names of the results that it holds."""
    with ExitStack() as stack:
        with refusing(f"Cannot write to the folder '{out}'"):
            out.mkdir(parents=True, exist_ok=True)
            if not (out / CONTENTS).exists() and any(each.name[0] != "." for each in out.iterdir()):
                raise InputError(f"'{out}' holds other files: name a new or empty folder for the assessment.")
            try:
                stack.enter_context(filelock.FileLock(out / ".lock", timeout=0))
            except filelock.Timeout:
                raise InputError(
                    f"Another assessment is being written to '{out}': let it end first."
                ) from None
            earlier = _listed_results(out) if (out / CONTENTS).exists() else []
            _list_results(out, earlier)
            (out / FITS).mkdir(exist_ok=True)
        yield earlier


def _listed_results(out: Path) -> list[str]:
    try:
        about = json.loads((out / CONTENTS).read_text(encoding="utf-8"))
        is_newer = about["fishlab_assessment"] > FOLDER_VERSION
        # They may be deleted, so only names that fishlab could have given are believed.
        names = [name for name in about["results"] if re.fullmatch(r"(tables/|figures/)?[\w-]+\.\w+", name)]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"'{out / CONTENTS}' is damaged: name another folder for the assessment.") from None
    if is_newer:
        raise InputError(f"'{out}' was written by a newer fishlab: upgrade to use it.")
    return names


def _list_results(out: Path, names: list[str]) -> None:
    text = json.dumps({"fishlab_assessment": FOLDER_VERSION, "results": names}, indent=1)
    write_file(out / CONTENTS, text.encode(), overwrite=True)


def _replace_results(out: Path, earlier: list[str], files: Mapping[str, bytes]) -> None:
    """No table or figure of an earlier run is left to be handed in. Any file of the user's own stays."""
    with refusing(f"Cannot write to the folder '{out}'"):
        for name in files:
            (out / name).parent.mkdir(exist_ok=True)
            check_target(out / name, overwrite=name in earlier)
    _list_results(out, list(dict.fromkeys([*earlier, *files])))
    # The report goes first and comes last, so that it is never found beside another run's tables.
    for name in earlier:
        with refusing(f"Cannot replace '{out / name}', which may be open in another program"):
            (out / name).unlink(missing_ok=True)
    for name in reversed(list(files)):
        write_file(out / name, files[name], overwrite=True)
    _list_results(out, list(files))
