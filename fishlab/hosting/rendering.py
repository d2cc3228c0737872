"""Turning some of the book's pages into HTML with Jupyter Book, from outputs that `running.py` has kept.

Sphinx must have read every page before it can write any, for the contents and the links between pages. So a page
that has not run yet is read without its outputs, and is read again when it is asked for.
"""

from __future__ import annotations

import gc
import io
import json
import os
import re
import warnings
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

import myst_nb.sphinx_
import nbformat
from jupyter_book.config import get_final_config
from myst_nb.core.execute import NotebookClientBase
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from fishlab import libraries
from fishlab.errors import explained


def render_pages(folder: str, results: dict[str, str | None]) -> dict[str, Any]:
    """Write the pages that `results` names, each with the file of its outputs, into `folder/_build/html`.

    Returns Sphinx's `warnings`, and if it gave up, the `error` and the page that it was `reading`.
    """
    work, log = Path(folder).resolve(), io.StringIO()
    outputs = {work / name: result for name, result in results.items()}
    reading: list[str] = []

    def replay(notebook: Any, source: str, config: Any, logger: Any, _: Any = None) -> _Replay:
        client = _Replay(notebook, Path(source), config, logger)
        client.result = outputs.get(Path(source))
        return client

    def begin_reading(app: Sphinx, name: str, text: list[str]) -> None:
        reading.append(f"{name}.md")
        # The API's entries import the whole package, so they wait for their page's turn.
        if f"{name}.md" not in results:
            text[0] = re.sub(r"^```\{eval-rst\}$.*?^```$", "", text[0], flags=re.MULTILINE | re.DOTALL)

    try:
        libraries.private("myst_nb.sphinx_:create_client")
        myst_nb.sphinx_.create_client = replay  # type: ignore[assignment]
        with patch_docutils(), docutils_namespace(), warnings.catch_warnings(action="ignore"):
            app = _sphinx(work, log)
            app.connect("env-get-outdated", lambda *_: [name.removesuffix(".md") for name in results])
            app.connect("source-read", begin_reading)
            app.connect("doctree-read", lambda *_: reading.clear(), priority=999)
            app.build(filenames=[str(page) for page in outputs])
    except Exception as error:
        return {"warnings": [], "error": explained(error), "reading": reading[-1] if reading else None}
    text = re.sub(r"\x1b\[[\d;]*m", "", log.getvalue()).replace(f"{work}{os.sep}", "")
    found = re.split(r"^(?=.*\b(?:WARNING|ERROR|CRITICAL)\b)", text, flags=re.MULTILINE)[1:]
    # The first pages to be written find no search index, which is no fault.
    found = [warning.strip() for warning in found if "search index couldn't be loaded" not in warning]
    return {"warnings": found, "error": None, "reading": None}


def _sphinx(work: Path, log: io.StringIO) -> Sphinx:
    """Set up as `jupyter-book build` sets it up."""
    given = {"external_toc_path": (work / "_toc.yml").as_posix(), "latex_individualpages": False}
    settings, _ = get_final_config(user_yaml=work / "_config.yml", cli_config=given, sourcedir=work)
    out = work / "_build"
    # As it starts, sphinx-external-toc looks at every object in the process, and fails on a dead weak reference such
    # as importing PyMC leaves. Frozen objects are hidden from it.
    gc.freeze()
    try:
        app = Sphinx(work, None, out / "html", out / "doctrees", "html", settings, status=None, warning=log)
    finally:
        gc.unfreeze()
    app.setup_extension("sphinx_multitoc_numbering")  # the chapters' numbers run on from part to part
    return app


class _Replay(NotebookClientBase):
    """Stands in for the kernel that MyST-NB would start. With no `result`, every cell is silent."""

    result: str | None = None  # the file of the page's outputs

    def start_client(self) -> None:
        self.notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        self._evals: dict[str, deque[Any]] = defaultdict(deque)
        if not self.result:
            return
        result = nbformat.from_dict(json.loads(Path(self.result).read_text(encoding="utf-8")))
        code = (cell for cell in self.notebook.cells if cell.cell_type == "code")
        for cell, outputs in zip(code, result["cells"], strict=True):
            cell.outputs = outputs
        for expression, outputs in result["evals"]:
            self._evals["".join(expression.split())].append(outputs)

    def eval_variable(self, name: str) -> list[Any]:
        """An expression's values come in the order of the page."""
        if not self.result:
            return [nbformat.v4.new_output("display_data", {"text/plain": "..."})]
        return self._evals["".join(name.split())].popleft()
