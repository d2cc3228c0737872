"""`fishlab study`."""

from __future__ import annotations

import json
import runpy
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from fishlab.errors import InputError, unknown
from fishlab.inference.saving import load_one_fit
from fishlab.text import readable

if TYPE_CHECKING:
    from fishlab.studies import Results, Study

_KEY = """Each score is followed by its Monte Carlo standard error. All but coverage are fractions of the true value.
mre: mean error. msd: mean posterior SD. sde: SD of the estimates. coverage: of the 95% intervals."""
Workers = Annotated[int | None, Option(help="Local processes. By default, one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


@contextmanager
def stoppable(message: str) -> Iterator[None]:
    """For work that resumes: on Ctrl-C, end the workers and say so."""
    for stop in (signal.SIGINT, signal.SIGTERM):  # a shell's background job starts out deaf to the first
        signal.signal(stop, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        print(message, file=sys.stderr)
        raise Exit(130) from None


def study(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="Such as octopus, a Python file that defines `study`, or FIT.nc to calibrate.",
        ),
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="Where replicates are saved, and a cut run resumes from.")
    ],
    scenario: Annotated[
        list[str] | None, Option(metavar="S", help="Only this one. Repeat it for more.")
    ] = None,
    replicates: Annotated[
        int | None, Option(help="Of each scenario, in place of the study's own number.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Annotated[bool, Option("--json", help="Print the scores as JSON.")] = False,
) -> None:
    """Simulate, fit and score each scenario of a study, many times over."""
    found = _find(name)
    with stoppable(f"Stopped. The finished replicates are in {out}, and the same command resumes."):
        results = found.run(
            out, scenarios=scenario, replicates=replicates, workers=workers, scheduler=scheduler
        )
    if as_json:
        print(json.dumps(json.loads(results.scores().reset_index().to_json(orient="records"))))
    else:
        print(_as_text(results))
    if name.endswith(".nc"):
        from fishlab.studies import calibrated

        even = calibrated(results)
        print(f"\n{readable(even.table).to_string()}\n\n{even}", file=sys.stderr if as_json else sys.stdout)


def _find(name: str) -> Study:
    from fishlab.papers import find_paper, paper_names
    from fishlab.studies import Study, calibration

    if name.endswith(".nc"):
        return calibration(load_one_fit(name).model)
    if not name.endswith(".py"):
        known = {study.name: study for paper in paper_names() for study in find_paper(paper).studies}
        if name not in known:
            raise unknown(
                "study", name, [*known, "a saved fit that ends in .nc", "or a file that ends in .py"]
            )
        return known[name]
    if not Path(name).is_file():
        raise InputError(f"There is no file '{name}'.")
    defined = runpy.run_path(name).get("study")
    if not isinstance(defined, Study):
        raise InputError(f"'{name}' must define a fishlab.studies.Study, in a variable named study.")
    return defined


def _as_text(results: Results) -> str:
    scores = results.scores()
    table = scores[["replicates", "failed"]].copy()
    for name in ("mre", "msd", "sde", "coverage"):
        pairs = zip(scores[name], scores[f"{name}_se"], strict=True)
        table[name] = [f"{value:.3f} ({se:.3f})".replace("nan", "-") for value, se in pairs]
    blocks = [repr(results), table.to_string(), _KEY]
    if len(failures := results.failures()):
        blocks.append(f"Left out of the scores:\n{failures.to_string(index=False)}")
    return "\n\n".join(blocks)
