"""The report: its sections, in one page that needs nothing else."""

from __future__ import annotations

import html
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from bokeh.models import UIElement
from bokeh.resources import Resources

from fishlab.checks import Jackknife, Retrospective, Verdict
from fishlab.checks.arguments import need, need_fit
from fishlab.errors import InputError
from fishlab.files import check_target, write_file, write_folder
from fishlab.inference.fit import Fit
from fishlab.io.export import csv_bytes, workbook_bytes
from fishlab.models.abilities import HasOperatingModel
from fishlab.paths import SAVING_SCRIPT
from fishlab.plots import display
from fishlab.plots.production import has_kobe
from fishlab.reports import advice, parts, repeat, rules, sections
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


class Report:
    """A fit's data, priors, checks, status and projections, with the command that repeats it. It never samples.

    Give it any of the slower checks that you have run. `title` names the stock, and `unit` is that of its catch.
    `catch`, `years` and `interim_catch` set the projections.
    A fit that has not converged gets no status and no projections.
    """

    def __init__(
        self,
        fit: Fit,
        *,
        title: str = "Stock assessment",
        retrospective: Retrospective | None = None,
        jackknife: Jackknife | None = None,
        calibration: Results | None = None,
        catch: Sequence[float] | None = None,
        years: int | None = None,
        interim_catch: float | None = None,
        unit: str = "",
    ) -> None:
        need_fit(fit)
        need(retrospective, Retrospective | None, "the result of fl.checks.retrospective(fit)")
        need(jackknife, Jackknife | None, "the result of fl.checks.jackknife(fit)")
        need(calibration, Results | None, "the results of a study that has been run")
        if any(refits and refits.full is not fit for refits in (retrospective, jackknife)):
            raise InputError("The retrospective and the jackknife must be those of the fit that is reported.")
        self._fit, self._title, self._unit = fit, title, unit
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

        found = self.verdict.checks
        failed = sum(not check.passed for check in found)
        status = [*sections.steps_in_the_data(fit.model), *sections.status(fit)]
        if failed:
            caution = (
                f'{failed} of the {len(found)} <a href="#checks">checks</a> gave a warning. Read them first.'
            )
            status.insert(0, Part(f'<p class="fishlab-refusal">{caution}</p>'))
        self._sections = {"Status": status}
        if fit.converged:
            status += [
                sections.headline(fit, unit),
                *(parts.figure(*each) for each in advice.status_figures(fit, unit)),
            ]
            self._sections["Projections"] = advice.projections(fit, catch, years, interim_catch, unit)
            if isinstance(fit.model, HasOperatingModel) and has_kobe(fit):
                self._sections["Control rules"] = rules.tried(fit, interim_catch, unit)
        self._sections |= {
            "Checks": [sections.verdict(found), *sections.quick_checks(fit), *slower],
            "Data": sections.data(fit.model, unit),
            "Model": [*_if_edited(fit), *sections.equations(fit.model)],
            "Priors": sections.priors(fit.model),
            "Fit": sections.fitted(fit, unit),
            "Repeat it": _repeating(fit),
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
        model, today = self._fit.model, date.today()
        unit = f" The catch is in {self._unit}." if self._unit else ""
        source = f" The data are from {model.description.source}." if model.description.source else ""
        state = "" if self._fit.converged else " The fit has not converged."
        return (
            f"A stock assessment with the {model.name} model ({model.description.about}), "
            f"written on {today.day} {today:%B %Y}.{source}{unit}{state}"
        )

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
        files = {f"{name.replace(' ', '-')}.csv": csv_bytes(table) for name, table in self.tables.items()}
        write_folder(target, files, overwrite)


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


def _if_edited(fit: Fit) -> list[Part]:
    if not fit.sampling.edits:
        return []
    return [
        parts.words("The model's code had been edited, so these equations may not be those that were fitted.")
    ]


def _repeating(fit: Fit) -> list[Part]:
    links = " and ".join(parts.download(*file) for file in repeat.input_files(fit.model).items())
    versions = ", ".join(f"{name} {number}" for name, number in fit.sampling.versions.items())
    notes = []
    if fit.reweighting:
        notes.append("This fit was reweighted from other priors, and the command samples these directly.")
    if fit.sampling.edits:
        notes.append(
            f"The {fit.model.name} model's code had been edited, so the same edit is needed to repeat it."
        )
    if fit.description.code is None:
        how, code = "run this in the same folder", repeat.command(fit)
    else:
        how, code = "run this in Python, after the imports that your function needs", repeat.script(fit)
    return [
        Part(f"<p>Save {links}, and {how}.</p>"),
        parts.code(code),
        parts.words(" ".join([*notes, f"{fit!r}. It was made with {versions}."])),
    ]
