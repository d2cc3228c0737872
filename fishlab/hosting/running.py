"""Running one page's code, and keeping what each cell and each `{eval}` in its prose shows.

Page after page runs in the same process, each with variables of its own. Starting a kernel for each page, as
Jupyter Book does, would spend more time on importing libraries than on the pages.
"""

from __future__ import annotations

import contextlib
import functools
import io
import json
import re
import shutil
import sys
import tempfile
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from fishlab import paths
from fishlab.errors import BuildError, explained
from fishlab.files import replacing
from fishlab.inference import stored
from fishlab.inference.replay import replaying

Output = dict[str, Any]  # as in a notebook's file
_shown: list[Output] = []  # by the code that is running now


def run_page(page: str, result: str) -> str | None:
    """Save the page's outputs in the file `result`. If the page fails, return why."""
    cells: list[list[Output]] = []
    evals: list[tuple[str, list[Output]]] = []
    remarks = io.StringIO()  # the libraries' warnings, which have no place on a reader's page
    _shell().reset(new_session=False)
    try:
        with (
            contextlib.chdir(Path(page).parent),
            contextlib.redirect_stdout(_Printed()),
            contextlib.redirect_stderr(remarks),
            warnings.catch_warnings(),
            replaying(Path(page).read_text(encoding="utf-8")),
        ):
            for cell in jupytext.read(page, fmt="md:myst").cells:
                if cell.cell_type == "code":
                    cells.append(_run(cell.source))
                else:
                    expressions = re.findall(r"\{eval\}`(.+?)`", cell.source, re.DOTALL)
                    evals += [(expression, _run(expression.replace("\n", " "))) for expression in expressions]
    except _Failed as failure:
        return str(failure)
    except Exception as error:  # such as a cell whose options cannot be read
        return explained(error)
    found = {"cells": cells, "evals": evals, "warnings": remarks.getvalue().strip()}
    try:
        with replacing(Path(result)) as temporary:
            temporary.write_text(json.dumps(found), encoding="utf-8")
    except OSError as error:
        return explained(error)
    return None


class _Failed(Exception):
    pass


def _run(code: str) -> list[Output]:
    _shown.clear()
    outcome = _shell().run_cell(code)
    if error := outcome.error_before_exec or outcome.error_in_exec or _shell().failure:
        _shell().failure = None
        calls = "".join(traceback.format_tb(error.__traceback__)[1:])
        raise _Failed(
            f"{' '.join(explained(error).splitlines())}\n\nIn this code:\n{code}\n\n{calls}".strip()
        )
    return list(_shown)


class _Printed(io.TextIOBase):
    def write(self, text: str) -> int:
        if not text:  # as IPython writes after each value that it shows
            return 0
        if not _shown or _shown[-1]["output_type"] != "stream":
            _shown.append({"output_type": "stream", "name": "stdout", "text": ""})
        _shown[-1]["text"] += text
        return len(text)


class _Displayed(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        _shown.append({"output_type": "display_data", "data": data, "metadata": metadata or {}})


class _LastValue(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        _shown.append({"output_type": "display_data", "data": format_dict, "metadata": md_dict or {}})


class _Shell(InteractiveShell):
    kernel = None  # by this name, libraries know that they may show HTML
    failure: BaseException | None = None

    def showtraceback(self, exc_tuple: Any = None, *_: Any, **__: Any) -> None:
        """IPython reports here, and nowhere else, an error that arises while a value is being displayed."""
        self.failure = (exc_tuple or sys.exc_info())[1]


@functools.cache
def _shell() -> Any:
    config = Config({"HistoryManager": {"enabled": False}})
    return _Shell.instance(config=config, display_pub_class=_Displayed, displayhook_class=_LastValue)


def rebuild_chapters(fresh: bool) -> Iterator[Path]:
    """Run each chapter that uses PyMC, keep what it samples, and delete the results that none asks for.

    Only running a chapter can make the stored results of the models that it writes for itself.
    """
    folder = stored.RESULTS / "chapters"
    if fresh:
        shutil.rmtree(folder, ignore_errors=True)
    with (
        stored.keeping_in(folder) as used,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        for page in paths.pages():
            if page.parent.name != "reference" and "import pymc" in page.read_text(encoding="utf-8"):
                if failure := run_page(str(page), str(Path(scratch, "outputs.json"))):
                    raise BuildError(f"{page.name} failed: {failure}")
                yield page
    for path in set(folder.glob("*.nc")) - used:
        path.unlink()
