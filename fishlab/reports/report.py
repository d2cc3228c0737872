"""The report: its sections, in one page that needs nothing else."""

from __future__ import annotations

import html
from collections.abc import Mapping
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from bokeh.models import UIElement
from bokeh.resources import Resources

from fishlab.checks import Jackknife, Retrospective, Verdict
from fishlab.checks.arguments import need, need_fit_or_ensemble
from fishlab.checks.verdict import of_runs
from fishlab.errors import InputError, unknown
from fishlab.files import check_target, write_file, write_folder
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.io.export import csv_bytes, workbook_bytes
from fishlab.models.abilities import HasOperatingModel
from fishlab.models.production.curve import has_kobe_ratios
from fishlab.models.scenarios import Interim, Levels
from fishlab.paths import SAVING_SCRIPT
from fishlab.plots import display
from fishlab.reports import advice, ensembles, parts, repeat, rules, sections
from fishlab.reports.parts import Part
from fishlab.studies import Results, calibrated

# The page may fetch nothing, whatever it holds.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data:"
)
_NO_PEELS = (
    "No retrospective was run, which would refit the model without its last years. To add one, press "
    "'Run the slower checks' in the lab, or give the command fishlab report the flag --peels 5."
)
_NO_PEELS_OF_RUNS = (
    "No retrospective was run, which would refit each run without its last years. To add one, put peels = 5 "
    "under [diagnostics] in the file that repeats this assessment."
)
_Refits = TypeVar("_Refits", Retrospective, Jackknife)


class Report:
    """A fit's data, priors, checks, status and projections, with the means to repeat it. It never samples.

    Give it any of the slower checks that you have run. For an ensemble, give them by the names of their runs.
    `title` names the stock, and `unit` is that of its catch. `catch`, `years` and `interim_catch` set the projections.
    `control_rules=False` leaves out the trial of control rules, which an ensemble never gets.
    A fit that has not converged gets no status and no projections.
    """

    def __init__(
        self,
        fit: Fit | Ensemble,
        *,
        title: str = "Stock assessment",
        retrospective: Retrospective | Mapping[str, Retrospective] | None = None,
        jackknife: Jackknife | Mapping[str, Jackknife] | None = None,
        calibration: Results | None = None,
        catch: Levels = None,
        years: int | None = None,
        interim_catch: Interim = None,
        unit: str = "",
        control_rules: bool = True,
    ) -> None:
        need_fit_or_ensemble(fit)
        need(calibration, Results | None, "the results of a study that has been run")
        self._fit, self._title, self._unit = fit, title, unit
        self._ahead: dict[str, Any] = {"catch": catch, "years": years, "interim_catch": interim_catch}
        if isinstance(fit, Ensemble):
            if calibration:
                raise InputError("A calibration is of one model, so it belongs in the report of one run.")
            peels, left_out = _by_run(fit, retrospective, Retrospective), _by_run(fit, jackknife, Jackknife)
            self._sections = self._of_an_ensemble(fit, peels, left_out)
        else:
            peels = {"": _checked(fit, retrospective, Retrospective)} if retrospective is not None else {}
            left_out = {"": _checked(fit, jackknife, Jackknife)} if jackknife is not None else {}
            self._sections = self._of_a_fit(fit, peels.get(""), left_out.get(""), calibration, control_rules)

        if failed := sum(not check.passed for check in self.verdict):
            every = len(self.verdict.checks)
            caution = f'{failed} of the {every} <a href="#checks">checks</a> gave a warning. Read them first.'
            self._sections["Status"].insert(0, Part(f'<p class="fishlab-refusal">{caution}</p>'))
        asked = repeat.Asked(
            title, unit, **self._ahead, control_rules=control_rules, retrospectives=peels, jackknives=left_out
        )
        self._sections["Repeat it"] = repeat.section(fit, asked)

    def _of_a_fit(
        self,
        fit: Fit,
        retrospective: Retrospective | None,
        jackknife: Jackknife | None,
        calibration: Results | None,
        control_rules: bool,
    ) -> dict[str, list[Part]]:
        unit = self._unit
        verdicts = [refits.check() for refits in (retrospective, jackknife) if refits]
        if calibration:
            verdicts.append(calibrated(calibration))
        self.verdict = Verdict.of(fit.check(), *verdicts)
        no_peels = [parts.words(_NO_PEELS)] if fit.description.tracked else []
        slower = [
            *(sections.retrospective(retrospective, unit) if retrospective else no_peels),
            *(sections.jackknife(jackknife) if jackknife else []),
            *(sections.calibration(calibration) if calibration else []),
        ]

        found = {"Status": [*sections.steps_in_the_data(fit.model), *sections.status(fit)]}
        if fit.converged:
            found["Status"] += [
                sections.headline(fit, unit),
                *(parts.figure(*each) for each in advice.status_figures(fit, unit)),
            ]
            found["Projections"] = advice.projections(fit, **self._ahead, unit=unit)
            if control_rules and isinstance(fit.model, HasOperatingModel) and has_kobe_ratios(fit.posterior):
                found["Control rules"] = rules.tried(fit, self._ahead["interim_catch"], unit)
        return found | {
            "Checks": [sections.verdict(self.verdict), *sections.quick_checks(fit), *slower],
            "Data": sections.data(fit.model, unit),
            "Model": [*sections.if_edited(fit), *sections.equations(fit.model)],
            "Priors": sections.priors(fit.model),
            "Fit": sections.fitted(fit, unit),
        }

    def _of_an_ensemble(
        self, ensemble: Ensemble, retrospectives: dict[str, Retrospective], jackknives: dict[str, Jackknife]
    ) -> dict[str, list[Part]]:
        unit, verdicts = self._unit, {}
        projections = advice.projections(
            ensemble, **self._ahead, unit=unit
        )  # first, as it may refuse its settings
        for name, fit in ensemble.fits.items():
            slower = [refits[name].check() for refits in (retrospectives, jackknives) if name in refits]
            verdicts[name] = Verdict.of(fit.check(), *slower)
        self.verdict = of_runs(verdicts)
        no_peels = (
            [parts.words(_NO_PEELS_OF_RUNS)] if ensemble.description.tracked and not retrospectives else []
        )
        return {
            "Status": ensembles.status(ensemble, unit),
            "Runs": ensembles.runs(ensemble, unit),
            "Projections": projections,
            "Checks": [*ensembles.checks(verdicts, retrospectives, jackknives, unit), *no_peels],
            "Data": ensembles.data(ensemble, unit),
            "Model": ensembles.equations(ensemble),
            "Priors": ensembles.priors(ensemble),
            "Fit": ensembles.fitted(ensemble, unit),
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name, unrounded."""
        found = (part for section in self._sections.values() for part in section)
        return {part.name: part.table for part in found if part.table is not None}

    @property
    def figures(self) -> list[tuple[UIElement, str]]:
        """Every figure with its caption, in the order of the page."""
        found = (part for section in self._sections.values() for part in section)
        return [(part.plot, part.caption) for part in found if part.plot is not None]

    def html(self) -> str:
        """The whole page. It holds its own scripts, styles and data."""
        title, body, links = html.escape(self._title), [], []
        for heading, section in self._sections.items():
            anchor = heading.split()[0].lower()
            links.append(f'<a href="#{anchor}">{heading}</a>')
            body += [f'<h2 id="{anchor}">{heading}</h2>', *(part.html for part in section)]
        links.append(parts.download("tables.xlsx", workbook_bytes(self.tables), "All tables, as a workbook"))
        style = display.stylesheet() + Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>{title}</title><style>{style}</style>
{Resources(mode="inline", components=["bokeh"], log_level="warn").render_js()}
<script>{SAVING_SCRIPT.read_text(encoding="utf-8")}</script></head>
<body><h1>{title}</h1><p>{html.escape(self._heading())}</p><nav>{" ".join(links)}</nav>
<main>{"".join(body)}</main><footer>Written by fishlab {version("fishlab")}.</footer></body></html>
"""

    def _heading(self) -> str:
        fit, about, today = self._fit, self._fit.description, date.today()
        unit = f" The catch is in {self._unit}." if self._unit else ""
        source = f" The data are from {about.source}." if about.source else ""
        state = "" if fit.converged else " The fit has not converged."
        how = "an ensemble" if isinstance(fit, Ensemble) else f"the {fit.model.name} model"
        opening = f"A stock assessment with {how} ({about.about}), written on {today.day} {today:%B %Y}."
        return f"{opening}{source}{unit}{state}"

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the page."""
        write_file(Path(path).expanduser(), self.html().encode(), overwrite)

    def export(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write the tables: to a workbook if `path` ends in .xlsx, or else to a folder of CSV files."""
        target = Path(path).expanduser()
        check_export(target, overwrite)
        if target.suffix.lower() == ".xlsx":
            write_file(target, workbook_bytes(self.tables), overwrite)
            return
        write_folder(target, csv_files(self.tables), overwrite)


def csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name.replace(' ', '-')}.csv": csv_bytes(table) for name, table in tables.items()}


def check_export(target: Path, overwrite: bool) -> None:
    """Refuse a place for the tables before any work is done."""
    if target.suffix.lower() == ".xlsx":
        check_target(target, overwrite)
    elif target.suffix.lower() in (".csv", ".xls", ".html") or target.is_file():
        raise InputError(
            f"Cannot save the tables to '{target}': name a .xlsx workbook, or a folder for CSV files."
        )
    elif not target.is_dir():
        check_target(target, overwrite)
    elif any(target.glob("*.csv")) and not overwrite:
        raise InputError(
            f"'{target}' already holds CSV files: choose another folder, or ask to overwrite them."
        )
    else:
        check_target(target / "summary.csv", overwrite)


def _checked(fit: Fit, refits: Any, kind: type[_Refits]) -> _Refits:
    need(refits, kind, f"the result of fl.checks.{kind.__name__.lower()}(fit)")
    if refits.full is not fit:
        raise InputError("The retrospective and the jackknife must be those of the fit that is reported.")
    return refits


def _by_run(ensemble: Ensemble, given: Any, kind: type[_Refits]) -> dict[str, _Refits]:
    if given is None:
        return {}
    need(given, Mapping, f"each {kind.__name__.lower()} under the name of its run")
    if strangers := [name for name in given if name not in ensemble.fits]:
        raise unknown("run", strangers[0], ensemble.fits)
    return {name: _checked(fit, given[name], kind) for name, fit in ensemble.fits.items() if name in given}
