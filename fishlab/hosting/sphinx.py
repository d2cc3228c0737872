"""The book's Sphinx extension, which `_config.yml` names: scripts and styles that need no network."""

from __future__ import annotations

import ast
import os
from pathlib import Path
from typing import Any

from docutils import nodes

from fishlab import paths
from fishlab.hosting import assets, glossary, moved, notebooks
from fishlab.hosting.book import put
from fishlab.hosting.repository import repository
from fishlab.paths import PAGE_VARIABLE


def setup(app: Any) -> dict[str, bool]:
    os.environ[PAGE_VARIABLE] = "book"  # under `jupyter-book build`, the chapters' kernels inherit it
    for name in (*assets.BOKEH, assets.QUICK_BOKEH.name, "saving.js", "controls.js", "book.js"):
        app.add_js_file(name)
    app.add_js_file(None, body=moved.FOLLOW_ANCHOR)
    for name in ("fishlab.css", "controls.css", "book.css"):
        app.add_css_file(name)
    app.connect("config-inited", lambda _, config: setattr(config, "mathjax_path", assets.MATHJAX))
    app.connect("builder-inited", lambda _: assets.write(Path(app.outdir)))
    app.connect("source-read", _replay_sampling)
    app.connect("doctree-read", _hide_captions)
    app.connect("doctree-read", glossary.tie_in)
    app.connect("doctree-resolved", _offer_notebook)
    app.connect("html-page-context", glossary.help_the_search)
    app.connect("html-page-context", _drop_thebe)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _offer_notebook(app: Any, doctree: Any, name: str) -> None:
    """Write the page's notebook into the site, and link to it from under the title, if the page has code to run."""
    page = paths.ROOT / f"{name}.md"
    file, title = notebooks.notebook_names().get(page), doctree.next_node(nodes.title)
    if not file or not title or "```{code-cell}" not in page.read_text(encoding="utf-8"):
        return
    put(Path(app.outdir, "notebooks", file), notebooks.as_notebook(page))
    top = "../" * name.count("/")
    links = (
        f'<p class="fishlab-notebook"><a href="{top}notebooks/{file}" download>Download this page as a notebook</a>'
        f' (<a href="{top}book/start/install.html#run-a-chapter-as-a-notebook">how to run it</a>).'
        f' Terms are in <a href="{top}{glossary.PAGE}.html">the glossary</a>.'
        f"{_buttons(file, is_lab=page.name.startswith('lab-'))}</p>"
    )
    title.parent.insert(title.parent.index(title) + 1, nodes.raw("", links, format="html"))


def _buttons(notebook: str, is_lab: bool) -> str:
    """A lab needs live widgets, which Colab does not give it."""
    if not (public := repository()):
        return ""
    places = {"Binder": public.binder(notebook), "Colab": None if is_lab else public.colab(notebook)}
    return "".join(
        f' <a class="fishlab-launch" href="{address}">Run it on {name}</a>'
        for name, address in places.items()
        if address
    )


def _replay_sampling(app: Any, name: str, source: list[str]) -> None:
    """Under `jupyter-book build`, the page's kernel starts next, and runs the file that this variable names."""
    uses_pymc = "import pymc" in source[0]
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("startup.py")) if uses_pymc else ""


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
