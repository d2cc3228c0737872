"""The `fishlab` command. Results go to standard output; progress and warnings to standard error."""

from __future__ import annotations

import io
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import typer

from fishlab.cli import assess, diagnose, papers, site, studies
from fishlab.errors import BuildError, FishlabWarning, InputError, LibraryChanged, explained

UsageError: Any = typer.BadParameter.__base__  # Typer does not export it by name

app = typer.Typer(
    help="Bayesian fish stock assessment: a book, its labs and its models.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    site.serve,
    site.book,
    site.notebooks,
    site.figures,
    assess.template,
    assess.read,
    assess.fit,
    assess.assess,
    diagnose.check,
    diagnose.report,
    diagnose.manage,
    studies.study,
    papers.reproduce,
    site.compile,
    papers.rebuild,
):
    app.command()(command)


def main() -> None:
    """Exit with 0 for a result, and with 2 and one sentence for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # names may be in any script, whatever the locale
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", FishlabWarning)
    try:
        sys.exit(
            app([*map(_with_home, sys.argv[1:])] or ["--help"], prog_name="fishlab", standalone_mode=False)
        )
    except typer.Abort:
        sys.exit(130)
    except UsageError as error:
        print(" ".join(error.format_message().split()), file=sys.stderr)
        sys.exit(2)
    except (InputError, BuildError, LibraryChanged) as error:
        print(" ".join(str(error).splitlines()), *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except (MemoryError, OSError) as error:
        print(explained(error), file=sys.stderr)
        sys.exit(1)


def _with_home(argument: str) -> str:
    """Windows' shells leave a path's `~` as it is, and so do the others after an equals sign."""
    return re.sub(r"^(--[\w-]+=)?~(?=[/\\])", lambda found: f"{found[1] or ''}{Path.home()}", argument)


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)
