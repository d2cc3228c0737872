"""`fishlab reproduce` and `fishlab rebuild`."""

from __future__ import annotations

import itertools
import sys
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fishlab import paths
from fishlab.errors import InputError
from fishlab.text import readable

_TWIN = (
    "Tables marked [twin] are fits to data that we simulated from the paper's own estimates, since its data are "
    "not public. They show its steps: agreement is not a reproduction, and disagreement is not a refutation. "
    "If you have the original data, put them in the folder that FISHLAB_DATA names."
)


def reproduce(
    paper: Annotated[str, Argument(metavar="PAPER", help="Such as squid.")],
    fresh: Annotated[bool, Option("--fresh", help="Run the fits now, and ignore stored results.")] = False,
) -> None:
    """Print a paper's figures beside ours."""
    from fishlab.papers.paper import Runner, find_paper

    found = find_paper(paper)
    comparisons = found.comparisons(Runner(fresh, progress=True))
    print(f"{found.citation}\nWhere a table has lower and upper, they bound the central 95%.")
    for comparison in comparisons:
        print(f"\n{comparison.title} [{comparison.label}]\n{readable(comparison.table).to_string()}")
    if any(comparison.label == "twin" for comparison in comparisons):
        print("\n" + textwrap.fill(_TWIN, 100))


def rebuild(
    paper: Annotated[
        str | None,
        Argument(metavar="[PAPER]", help="A paper, your-stock, closing or chapters. All, if left out."),
    ] = None,
    fresh: Annotated[bool, Option("--fresh", help="Also rerun the results that are up to date.")] = False,
    stocks: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="Rebuild only the track record, from the real stocks' series in this folder."
        ),
    ] = None,
) -> None:
    """In a checkout, write the twins and the stored results again. It resumes where it stopped."""
    from fishlab.hosting.running import rebuild_chapters
    from fishlab.papers import rebuilding, track_record

    if not paths.IN_CHECKOUT:
        raise InputError("rebuild changes the project's own files, so it runs only in a checkout.")
    if paths.user_data():
        raise InputError("rebuild would write over the files in FISHLAB_DATA: unset it first.")
    if stocks:
        for name in track_record.rebuild(stocks):
            print(name, flush=True)
        return
    parts = [] if paper == "chapters" else rebuilding.parts(paper)
    for part in parts:
        for path, result in rebuilding.rebuild_results(part, fresh):
            print(path.relative_to(paths.ROOT), flush=True)
            if not result.converged:
                print(f"Warning: {result.warnings[0]}", file=sys.stderr)
        for path in itertools.chain(rebuilding.rebuild_outlines(part, fresh), part.digests(fresh)):
            print(path.relative_to(paths.ROOT), flush=True)
        for study in part.studies:
            print(rebuilding.rebuild_study(study, fresh).relative_to(paths.ROOT), flush=True)
    if paper in (None, "chapters"):
        for page in rebuild_chapters(fresh):
            print(page.relative_to(paths.ROOT), flush=True)
