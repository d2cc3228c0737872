"""Building the book, from a checkout or from an installed package."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import filelock

from fishlab import paths
from fishlab.errors import BuildError, InputError

_SOURCES = ("_config.yml", "_toc.yml", "book")
_MARK = ".fishlab-book"
# Jupyter Book's own command, but running several pages at once, for which it has no flag.
_JUPYTER_BOOK = """
import functools, os, sys, jupyter_book.sphinx as builder
jobs = min(os.cpu_count() or 1, 4) if sys.platform == "linux" else 1
builder.build_sphinx = functools.partial(builder.build_sphinx, jobs=jobs)
from jupyter_book.cli.main import main
main()
"""


def built_book() -> Path:
    """The folder of the built site. It is built if the book, the code or the data have changed."""
    home = paths.cache("book") / paths.digest(str(paths.PACKAGE), str(paths.user_data()))
    home.mkdir(parents=True, exist_ok=True)
    site, fingerprint = home / "html", _fingerprint()
    with filelock.FileLock(home / "lock"):
        if not (site / _MARK).exists() or (site / _MARK).read_text() != fingerprint:
            print("Building the book. This takes a few minutes, once.", file=sys.stderr, flush=True)
            with tempfile.TemporaryDirectory(dir=home) as work:
                built = _build(Path(work))
                (built / _MARK).write_text(fingerprint)
                shutil.rmtree(site, ignore_errors=True)
                built.rename(site)
    return site


def write_book(out: Path) -> None:
    """Copy the built site into `out`, which must be new, empty, or an earlier copy."""
    if out.is_file() or (out.is_dir() and any(out.iterdir()) and not _is_book(out)):
        raise InputError(f"'{out}' holds other files: name a new or empty folder for the book.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder '{out}': {error.strerror}.") from None
    shutil.copytree(built_book(), out, dirs_exist_ok=True)


def _is_book(folder: Path) -> bool:
    return (folder / "_static" / "fishlab.css").exists()


def _fingerprint() -> str:
    inputs = [*(paths.ROOT / name for name in _SOURCES), paths.DATA, paths.PACKAGE]
    if folder := paths.user_data():
        inputs += [folder / twin.name for twin in sorted((paths.DATA / "twins").iterdir())]
    return paths.digest(paths.digest_files(inputs), version("bokeh"), version("jupyter-book"))


def _build(work: Path) -> Path:
    """Lay out what a checkout has, the code included since chapters quote it, and run Jupyter Book there."""
    for name in _SOURCES:
        (shutil.copytree if (paths.ROOT / name).is_dir() else shutil.copy)(paths.ROOT / name, work / name)
    shutil.copytree(paths.PACKAGE, work / "fishlab", ignore=shutil.ignore_patterns("_shipped", "__pycache__"))
    command = [sys.executable, "-P", "-c", _JUPYTER_BOOK, "build", str(work)]
    environment = os.environ | paths.environment()
    flags = ["--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run(
        [*command, *flags], env=environment, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        lines = (line for line in done.stderr.splitlines() if not line.startswith("[IPKernelApp]"))
        print("\n".join(lines).replace(f"{work}{os.sep}", ""), file=sys.stderr)
        raise BuildError("The book did not build: the messages above name the page.")
    return work / "_build" / "html"
