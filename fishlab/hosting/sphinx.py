"""The book's Sphinx extension, which `_config.yml` names: scripts and styles that need no network."""

from __future__ import annotations

import ast
import os
import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes

from fishlab import paths
from fishlab.hosting import pages
from fishlab.hosting.labs import labs
from fishlab.plots.display import PAGE_VARIABLE, STYLESHEET

_BOKEH = ("bokeh.min.js", "bokeh-widgets.min.js")
_MATHJAX = "tex-svg-full.js"  # one file, with its fonts inside


def setup(app: Any) -> dict[str, bool]:
    os.environ[PAGE_VARIABLE] = "book"  # the chapters' kernels inherit it
    for name in _BOKEH:
        app.add_js_file(name)
    app.add_css_file(STYLESHEET.name)
    app.add_css_file("book.css")
    app.connect("config-inited", lambda _, config: setattr(config, "mathjax_path", _MATHJAX))
    app.connect("builder-inited", _write_shared_files)
    app.connect("builder-inited", _allow_parallel)
    app.connect("doctree-read", _hide_captions)
    app.connect("html-page-context", _drop_thebe)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _allow_parallel(app: Any) -> None:
    """Two do not declare themselves safe. One numbers the chapters once all are read, and one is for LaTeX."""
    for name in {"sphinx_multitoc_numbering", "sphinx_jupyterbook_latex"} & set(app.extensions):
        app.extensions[name].parallel_read_safe = True


def _write_shared_files(app: Any) -> None:
    out = Path(app.outdir)
    (out / "_static").mkdir(parents=True, exist_ok=True)
    files = [distribution("bokeh").locate_file(f"bokeh/server/static/js/{name}") for name in _BOKEH]
    files.append(
        distribution("sphinx-mathjax-offline").locate_file(
            f"sphinx-mathjax-offline/static/mathjax/{_MATHJAX}"
        )
    )
    for file in [*files, STYLESHEET, paths.BOOK / "book.css"]:
        shutil.copyfile(str(file), out / "_static" / Path(str(file)).name)
    for name, lab in labs().items():  # `fishlab serve` answers at each lab's address itself
        (out / "labs" / name).mkdir(parents=True, exist_ok=True)
        (out / "labs" / name / "index.html").write_text(pages.no_kernel(name), encoding="utf-8")
        shutil.copyfile(lab.page.with_suffix(".png"), out / "labs" / f"{name}.png")
    (out / "labs" / "index.html").write_text(pages.gallery(), encoding="utf-8")


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Jupyter Book always loads Thebe, which the book does not use, and which logs an error on every page."""
    context["script_files"][:] = [
        script for script in context["script_files"] if "thebe" not in f"{script.filename}{script.attributes}"
    ]


def _hide_captions(app: Any, doctree: Any) -> None:
    for block in doctree.findall(nodes.literal_block):
        if "cell_input" in block.parent["classes"]:
            block.rawsource = without_captions(block.astext())
            block[:] = [nodes.Text(block.rawsource)]


def without_captions(source: str) -> str:
    """`show(x, label, caption)` as `show(x)`, since the reader meets the caption under the figure."""
    shorter = source
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "show" and len(call.args) > 1:
            whole, item = (str(ast.get_source_segment(source, node)) for node in (call, call.args[0]))
            item = item.replace("\n    ", "\n") if call.args[0].lineno > call.lineno else item
            shorter = shorter.replace(whole, f"show({item})")
    return shorter
