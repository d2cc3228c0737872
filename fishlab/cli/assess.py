"""`fishlab template`, `fishlab read`, `fishlab fit` and `fishlab assess`."""

from __future__ import annotations

import json
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fishlab.checks.main_results import main_rows
from fishlab.cli.studies import Scheduler, Workers, stoppable
from fishlab.errors import FishlabWarning, InputError, count, warn
from fishlab.files import check_target, write_file
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.sampling import MOST_CHAINS
from fishlab.io.account import keeping_account
from fishlab.io.export import csv_text
from fishlab.io.source import Described
from fishlab.io.templates import is_folder, write_template
from fishlab.models import find_model
from fishlab.models.abilities import MayWithholdStatus
from fishlab.models.draws import flatten
from fishlab.models.options import read_options
from fishlab.text import pairs, readable

ModelName = Annotated[str, Argument(metavar="MODEL", help="The kind of model, such as production.")]
Data = Annotated[
    str,
    Argument(
        metavar="DATA",
        help="A text table, a workbook, an ASPIC file, a bundled name such as albacore, "
        "or a folder of files such as JABBA's or a Lowestoft set.",
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME=HEADER",
        help="A column by its header or its number, such as catch=Weight or catch=2.",
    ),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The code page of a file that is not Unicode, such as cp1251.")
]
Stock = Annotated[str | None, Option(metavar="NAME", help="The stock to read, where the data hold several.")]
Fleet = Annotated[
    str | None, Option(metavar="NAME", help="The fleet whose index to use. All catches still count.")
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")]
Header = Annotated[str | None, Option(metavar="ROW", help="The number of the header's row, or none.")]
FigureFormat = Annotated[
    str, Option("--format", metavar="png|svg|pdf", help="The kind of file for a figure.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the file if it exists.")]


def template(
    model: ModelName,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A .csv or .xlsx for the data, by default MODEL.csv, or a folder for life-cycle and tagging. "
            "A .toml is a file for fishlab assess.",
        ),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a file to fill in: a table with the model's columns, or the file of a whole assessment."""
    name = find_model(model).name
    path = out or Path(name if is_folder(name) else f"{name}.csv")
    if path.suffix.lower() == ".toml":
        from fishlab.assessments.file import template_text

        write_file(path, template_text(find_model(model)).encode(), overwrite)
        print(f"Wrote {path}. Name your own data in it, and run it with: fishlab assess {path} --out results")
        return
    write_template(name, path, overwrite)
    print(f"Wrote {path}. Put your own rows in place of its made-up ones, and check them with fishlab read.")


def read(
    model: ModelName,
    data: Data,
    columns: Columns = None,
    encoding: Encoding = None,
    stock: Stock = None,
    fleet: Fleet = None,
    sheet: Sheet = None,
    header: Header = None,
) -> None:
    """Say what each column was taken as, and print the table as the model understands it, as CSV."""
    kind = find_model(model)
    source = Described(data, _columns(columns), encoding, stock, fleet, sheet, header)
    with _accounted(data):
        table = kind.read(source)
    print(csv_text(table), end="")


def fit(
    model: ModelName,
    data: Data,
    columns: Columns = None,
    encoding: Encoding = None,
    stock: Stock = None,
    fleet: Fleet = None,
    sheet: Sheet = None,
    header: Header = None,
    preset: Annotated[str | None, Option(help="A publication's priors and options.")] = None,
    options: Annotated[
        list[str] | None, Option("--set", metavar="OPTION=VALUE", help="Such as shape=fox.")
    ] = None,
    priors: Annotated[
        list[str] | None,
        Option("--prior", metavar="NAME=PRIOR", help='Such as "r=LogNormal(median=0.3, cv=0.5)".'),
    ] = None,
    draws: Annotated[
        int | None, Option(min=10, help="Draws in each chain. Without it, as many as convergence takes.")
    ] = None,
    chains: Annotated[int, Option(min=1, help="The number of chains.")] = 4,
    seed: Annotated[int | None, Option(min=0, help="Makes the fit repeatable.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE.nc", help="Save the fit here.")] = None,
    overwrite: Overwrite = False,
    as_json: Annotated[bool, Option("--json", help="Print every quantity, as JSON.")] = False,
    plain: Annotated[
        bool, Option("--plain", help="Sample the model's statement as it is written, and not its fast form.")
    ] = False,
) -> None:
    """Fit a model, check it, and give the state of the stock."""
    kind = find_model(model)
    count("chains", chains, 1, most=MOST_CHAINS)
    if out:
        check_target(out, overwrite)
    settings = read_options(kind.Options, pairs("--set", options, "shape=fox"))
    source = Described(data, _columns(columns), encoding, stock, fleet, sheet, header)
    with _accounted(data) as about_data:
        built = kind(source, preset=preset, priors=pairs("--prior", priors, "r=Uniform(0, 1)"), **settings)

    result = built.fit(seed=seed, draws=draws, chains=chains, plain=plain)
    if as_json:
        print(built, file=sys.stderr)
        print(json.dumps(_as_json(result, about_data), allow_nan=False))
    else:
        print(_as_text(result))
    if out:
        result.save(out, overwrite=overwrite)


def assess(
    file: Annotated[
        Path,
        Argument(
            metavar="FILE.toml", help="The assessment. `fishlab template MODEL --out stock.toml` writes one."
        ),
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the results go, and where a cut run resumes from.")
    ],
    workers: Workers = None,
    scheduler: Scheduler = None,
    figure_format: FigureFormat = "png",
) -> None:
    """Run a whole assessment from one file, and write its report, figures and tables."""
    from fishlab.assessments.file import read_assessment
    from fishlab.assessments.running import run_assessment

    with stoppable(f"Stopped. The finished fits are in {out}, and the same command resumes."):
        assessment = read_assessment(file, _accounted)
        result, verdict = run_assessment(assessment, out, workers, scheduler, figure_format)
    if isinstance(result, Ensemble):
        table = result.by_run()
        print(f"{readable(table.fillna('cannot tell')).rename_axis(None).to_string()}\n")
    print(textwrap.fill(result.status(), 100), end="\n\n")
    if failed := sum(not check.passed for check in verdict):
        warn(f"{failed} of the {len(verdict.checks)} checks gave a warning. Read them in the report.")
    print(f"Wrote {out / 'report.html'}, with its tables and figures beside it.")


def _columns(flags: list[str] | None) -> dict[str, str]:
    """A pair means the same either way round, so a second `ignore=` is turned."""
    found: dict[str, str] = {}
    for text in flags or []:
        ((name, header),) = pairs("--column", [text], "catch=Weight").items()
        if name in found and name != "ignore":
            raise InputError(f"--column gives '{name}' twice.")
        found |= {header: name} if name in found else {name: header}
    return found


@contextmanager
def _accounted(data: str) -> Iterator[list[str]]:
    """Once the data are read, say what each part was taken as, and then give the warnings, which the list holds."""
    messages: list[str] = []
    with keeping_account() as account, warnings.catch_warnings(record=True) as caught:
        yield messages
    print(f"Read {data} as follows:\n{account}", file=sys.stderr)
    messages += [str(warning.message) for warning in caught if warning.category is FishlabWarning]
    for message in messages:
        warn(message)


def _as_json(result: Fit, about_data: list[str]) -> dict[str, Any]:
    found = {
        "model": result.model.name,
        "converged": result.converged,
        "divergences": result.sampling.divergences,
        "warnings": [*about_data, *result.warnings],
        "seconds": {step: round(seconds, 3) for step, seconds in result.sampling.seconds.items()},
        "seed": result.sampling.seed,
        "status": result.status(),
        "priors": {name: str(prior) for name, prior in result.model.priors.items()},
        "summary": result.summary().to_dict("index"),
    }
    if isinstance(result.model, MayWithholdStatus):
        found["overfished"] = result.overfished
        found["assumptions"] = result.doubt.answers.to_dict("index") if result.doubt else None
    return found


def _as_text(result: Fit) -> str:
    """Of each yearly series, only the last year."""
    draws = result.posterior.drop_vars(result.description.minor, errors="ignore")
    draws = draws.isel({result.description.time: [-1]}, missing_dims="ignore")
    if draws.sizes.get("area") == 1:
        draws = draws[[name for name in draws if not str(name).endswith("_area")]]
    names = list(dict.fromkeys([*flatten(draws), *main_rows(result.description, result.posterior).values()]))
    table = result.summary(names).query("sd > 0")[["median", "lower", "upper", "ess", "r_hat"]]
    table = table.rename(columns={"lower": "2.5%", "upper": "97.5%"})
    blocks = [
        result.model,
        result,
        readable(table).to_string(),
        result.check(),
        textwrap.fill(result.status(), 100),
    ]
    return "\n\n".join(map(str, blocks))
