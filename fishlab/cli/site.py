"""`fishlab serve`, `fishlab book`, `fishlab notebooks`, `fishlab figures` and `fishlab compile`."""

from __future__ import annotations

import functools
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fishlab.cli.assess import Overwrite
from fishlab.cli.diagnose import FigureFormat
from fishlab.inference.acceleration import usable_accelerator
from fishlab.models import MODELS


def serve(
    host: Annotated[str, Option(help="0.0.0.0 lets other machines in, with no password.")] = "127.0.0.1",
    port: Annotated[int, Option(help="0 takes any free port.")] = 8866,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    public_url: Annotated[
        str | None,
        Option(metavar="URL", help="Behind a proxy, the address that visitors use, with its path."),
    ] = None,
    max_visitors: Annotated[int, Option(metavar="N", help="How many labs may be open at once.")] = 40,
    idle_minutes: Annotated[
        float, Option(metavar="N", help="End a lab that nobody has touched for so long.")
    ] = 30,
    no_compile: Annotated[
        bool, Option("--no-compile", help="Compile a model only when a visitor first fits it.")
    ] = False,
) -> None:
    """Serve the book at / and the labs at /labs/, and build the book meanwhile if need be."""
    from fishlab.hosting import server

    server.serve(
        server.Settings(host, port, not no_browser, public_url, max_visitors, idle_minutes, not no_compile)
    )


def book(
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")] = Path("_build/html"),
    strict: Annotated[bool, Option("--strict", help="Fail if any page draws a warning.")] = False,
) -> None:
    """Write the book as a static site, for any web host."""
    from fishlab.hosting.building import write_book

    write_book(out, strict)
    print(out / "index.html")


def notebooks(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write.")],
    solutions: Annotated[bool, Option(help="Whether to include the exercises' solutions.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write the chapters and labs as Jupyter notebooks."""
    from fishlab.hosting.notebooks import write_notebooks

    written = write_notebooks(folder, solutions, overwrite)
    print(f"Wrote {len(written)} notebooks to {folder}, {'with' if solutions else 'without'} solutions.")


def figures(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write.")],
    figure_format: FigureFormat = "png",
    overwrite: Overwrite = False,
) -> None:
    """Write the book's figures and their captions, in a folder for each chapter."""
    from fishlab.hosting.figures import write_figures

    print(f"Wrote {write_figures(folder, figure_format, overwrite)} figures to {folder}.")


def compile() -> None:
    """Compile every model now, so that no later fit has to wait."""
    forms = [(rank, model, example) for model in MODELS for rank, example in enumerate(model.examples)]
    forms.sort(key=lambda form: form[0])  # the labs need each model's first form, so those come first
    for rank, model, (data, options) in forms:
        tell = functools.partial(print, f"Compiling a form of the {model.name} model", file=sys.stderr)
        accelerator = usable_accelerator(model(data, **options))
        if accelerator:
            accelerator.density(tell)
        if rank == len(model.examples) - 1:
            print(f"{model.name}: {'ready' if accelerator else 'each fit will compile its statement'}")
