"""`fishlab check`, `fishlab report` and `fishlab manage`, which start from a saved fit."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import pandas as pd
from typer import Argument, Option

from fishlab import checks
from fishlab.cli.assess import FigureFormat, Overwrite
from fishlab.errors import InputError, warn
from fishlab.files import check_target, write_folder
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.saving import load_fit, load_one_fit
from fishlab.management import evaluate
from fishlab.management.rules import parse_rule
from fishlab.management.trial import LIMIT
from fishlab.models.scenarios import Levels
from fishlab.text import readable

if TYPE_CHECKING:
    from fishlab.studies import Results

Saved = Annotated[Path, Argument(metavar="FIT.nc", help="A fit that `fishlab fit --out` saved.")]
Peels = Annotated[
    int | None, Option(metavar="N", help="Refit without the last 1 to N years, for rho and MASE.")
]
Jackknife = Annotated[bool, Option("--jackknife", help="Refit without each index in turn.")]
_WITH_TABLES = ("prior influence", "runs test", "retrospective", "hindcast", "jackknife")


def check(
    saved: Saved,
    peels: Peels = None,
    jackknife: Jackknife = False,
    as_json: Annotated[bool, Option("--json", help="Print every check with its table, as JSON.")] = False,
) -> None:
    """Print a saved fit's checks with their tables, and run the slower ones."""
    fit = load_one_fit(saved)
    refits = _refits(fit, peels, jackknife)
    verdict = checks.Verdict.of(fit.check(), *(each.check() for each in refits.values()))
    ratios = checks.prior_ratios(fit)
    if as_json:
        found = {
            c.name: {"passed": c.passed, "message": c.message, "table": _json_rows(c.table)} for c in verdict
        }
        print(json.dumps({"passed": verdict.passed, "checks": found, "prior_ratios": _json_rows(ratios)}))
        return
    tables = {"prior ratios": ratios}
    tables |= {check.name: check.table for check in verdict if check.name in _WITH_TABLES}
    for name, table in tables.items():
        shown = table.map("{:+.2f}".format) if name in ("prior influence", "jackknife") else readable(table)
        if not table.empty:
            print(f"{name.capitalize()}\n{shown.to_string()}\n")
    print(verdict)


def report(
    saved: Saved,
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="By default, the fit's name with .html.")
    ] = None,
    title: Annotated[str | None, Option(help="The stock's name. By default, the fit's.")] = None,
    unit: Annotated[str, Option(help="The unit of the catch, such as t, for the labels.")] = "",
    peels: Peels = None,
    jackknife: Jackknife = False,
    calibration: Annotated[
        Path | None, Option(metavar="DIR", help="The folder of `fishlab study FIT.nc`, to include.")
    ] = None,
    catch: Annotated[
        list[str] | None,
        Option(
            metavar="X",
            help='A catch to project, or catches by year as in "stepped=65 62 60". Repeat it for more.',
        ),
    ] = None,
    years: Annotated[int | None, Option(metavar="N", help="How far to project. By default, 10.")] = None,
    interim_catch: Annotated[
        list[float] | None,
        Option(
            metavar="X",
            help="The catch of the year before the projected ones begin. Repeat it for more years.",
        ),
    ] = None,
    tables: Annotated[
        Path | None,
        Option(metavar="FILE.xlsx|DIR", help="Also write the tables, as a workbook or as CSV files."),
    ] = None,
    overwrite: Overwrite = False,
    figures: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the figures there, with their captions.")
    ] = None,
    figure_format: FigureFormat = "png",
    no_control_rules: Annotated[
        bool, Option("--no-control-rules", help="Leave out the trial of control rules.")
    ] = False,
) -> None:
    """Write the assessment of a saved fit or ensemble as one HTML page that needs nothing else."""
    from fishlab.plots.saving import check_figures, figure_files
    from fishlab.reports.report import Report, check_export

    fit, page = load_fit(saved), out or saved.with_suffix(".html")
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot save the report to '{page}': end its name in .html.")
    check_target(page, overwrite)
    if tables:
        check_export(tables, overwrite)
    if figures:
        check_figures(figures, figure_format, overwrite)
    settings: dict[str, Any] = {"title": title or saved.stem, "catch": _catches(catch), "years": years}
    settings |= {"interim_catch": interim_catch, "unit": unit, "control_rules": not no_control_rules}
    settings["calibration"] = _calibration_of(fit, calibration) if calibration else None
    written = Report(fit, **settings)  # a mistake in the settings shows here, before any refit
    if refits := _refits(fit, peels, jackknife):
        written = Report(fit, **settings, **refits)
    for failed in (each for each in written.verdict if not each.passed):
        warn(failed.message)
    written.save(page, overwrite=overwrite)
    print(f"Wrote {page}.")
    if tables:
        written.export(tables, overwrite=overwrite)
        print(f"Wrote {tables}.")
    if figures:
        write_folder(figures, figure_files(written.figures, figure_format), overwrite)
        print(f"Wrote {len(written.figures)} figures to {figures}.")


def _catches(texts: list[str] | None) -> Levels:
    """Each is a number, or else a name with its catches by year."""
    scenarios = {}
    for text in texts or []:
        name, _, values = text.rpartition("=")
        try:
            scenarios[name.strip() or text] = [float(word) for word in (values.split() if name else [values])]
        except ValueError:
            raise InputError(
                f"Cannot read --catch '{text}': give a number such as 1500, or a name and its catches by year, with "
                'spaces between them, as in "stepped=65 62 60".'
            ) from None
    if any("=" in text for text in texts or []):
        if len(scenarios) < len(texts or []):
            raise InputError("--catch gives two scenarios the same name.")
        return scenarios
    return list(scenarios.values()) or None


def _calibration_of(fit: Fit | Ensemble, folder: Path) -> Results:
    from fishlab.studies import calibration, load_study

    if isinstance(fit, Ensemble):
        raise InputError("A calibration is of one model, so it belongs in the report of one run.")
    study, results = calibration(fit.model), load_study(folder)
    done = [record for record in results._records if "fingerprint" in record]
    if not done:
        raise InputError(f"'{folder}' holds no finished replicate.")
    if study._replicate(study.scenarios[0].name, done[0]["replicate"]).fingerprint != done[0]["fingerprint"]:
        raise InputError(f"'{folder}' is not the calibration of this fit: run fishlab study on it first.")
    return results


def _refits(fit: Fit | Ensemble, peels: int | None, jackknife: bool) -> dict[str, Any]:
    if isinstance(fit, Ensemble):
        by_run = {name: _refits(run, peels, jackknife) for name, run in fit.fits.items()}
        kinds = next(iter(by_run.values()))
        return {kind: {name: refits[kind] for name, refits in by_run.items()} for kind in kinds}
    found: dict[str, Any] = {"jackknife": checks.jackknife(fit)} if jackknife else {}
    return ({"retrospective": checks.retrospective(fit, peels)} if peels else {}) | found


def _json_rows(table: pd.DataFrame) -> dict[str, Any]:
    return json.loads(table.to_json(orient="index", double_precision=15))


def manage(
    saved: Saved,
    rule: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT", help='A rule, as in "HockeyStick(F=0.8)". Repeat it for more. By default, five.'
        ),
    ] = None,
    world: Annotated[
        str, Option(metavar="NAME", help='How the truth differs from the fit, as in "unreported catch".')
    ] = "as fitted",
    years: Annotated[int, Option(metavar="N", help="How long the rules are followed.")] = 20,
    limit: Annotated[
        float, Option(metavar="X", help="The biomass to stay above, as a multiple of Bmsy.")
    ] = LIMIT,
    interim_catch: Annotated[
        float | None, Option(metavar="X", help="The catch of the year before the rules begin.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Another seed gives other random errors.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print the scores unrounded, as JSON.")] = False,
) -> None:
    """Try control rules in a closed loop on a saved production fit, and print their scores."""
    rules = {text: parse_rule(text) for text in rule} if rule else None
    trial = evaluate(
        load_one_fit(saved),
        rules,
        years=years,
        world=world.replace("-", " "),
        interim_catch=interim_catch,
        seed=seed,
    )
    span = [trial.first_year, trial.first_year + years - 1]
    if as_json:
        scores = _json_rows(trial.scores(limit))
        asked = {"years": span, "world": world, "limit": limit}
        print(json.dumps(asked | {"scores": scores, "warnings": trial.warnings}))
        return
    table = trial.readable(limit, errors=True)
    print(
        f"The rules set the catch from {span[0]} to {span[1]}, in {trial.draws.sizes['draw']:,} worlds ({world})."
    )
    print(
        f"The risk is that of a biomass under {limit:g} times Bmsy. After each score is its Monte Carlo error.\n"
    )
    print(table.T.rename_axis(columns=None).to_string())
