"""The chapters as plain Jupyter notebooks, which run anywhere that fishlab is installed."""

from __future__ import annotations

import ast
import base64
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fishlab import paths
from fishlab.exercises import self_check_in
from fishlab.files import write_folder
from fishlab.hosting.repository import repository

_DIRECTIVE = re.compile(r"^```\{([\w-]+)\} ?(.*?)\n((?::[\w-]+:.*?\n)*)(.*?)^```$", re.MULTILINE | re.DOTALL)
_FOLDED = {"jupyter": {"source_hidden": True}}
_KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
_NOT_CHAPTERS = ("index", "install", "errata", "teaching")


def notebook_names() -> dict[Path, str]:
    """For each chapter, lab and paper's page, the name of its notebook. They are numbered in the book's order."""
    pages = [
        page for page in paths.pages() if page.parent.name != "reference" and page.stem not in _NOT_CHAPTERS
    ]
    return {page: f"{i:02}-{page.parent.name}-{page.stem}.ipynb" for i, page in enumerate(pages, 1)}


def as_notebook(page: Path, solutions: bool = False) -> bytes:
    cells = list(_cells(page, notebook_names(), solutions))
    if public := repository():
        cells.insert(0, new_code_cell(public.installing_cell()))
    notebook = new_notebook(cells=cells, metadata=_KERNEL)
    for i, cell in enumerate(notebook.cells):
        cell.id = f"cell-{i}"  # or each run would give other files
    return nbformat.writes(notebook).encode()


def write_notebooks(folder: Path, solutions: bool, overwrite: bool) -> list[str]:
    """Returns their names."""
    files = {name: as_notebook(page, solutions) for page, name in notebook_names().items()}
    write_folder(folder, files, overwrite)
    return list(files)


def _cells(page: Path, names: dict[Path, str], solutions: bool) -> Iterator[Any]:
    in_solution = False
    for kind, text, folded in _pieces(page):
        if kind in ("solution-start", "solution"):
            in_solution = True
            yield new_markdown_cell("**Solution**") if solutions else new_code_cell("# Your answer")
        if solutions or not in_solution:
            if kind == "code":
                if source := _without_asserts(text) if folded and not self_check_in(text) else text:
                    yield _code(source, folded)
            elif text.strip():
                yield from _prose(_plain(text, page, names))
        in_solution &= kind not in ("solution-end", "solution")


def _pieces(page: Path) -> Iterator[tuple[str, str, bool]]:
    """Each stretch's kind, its text, and whether the book hides it."""
    for cell in jupytext.read(page, fmt="md:myst").cells:
        if cell.cell_type == "code":
            yield "code", cell.source, bool(cell.metadata.get("tags"))
            continue
        parts = _DIRECTIVE.split(cell.source)
        yield "text", parts[0], False
        for name, title, options, body, after in zip(*(parts[i::5] for i in range(1, 6)), strict=True):
            if name == "exercise":
                body = f"### {title}\n{body}"
            elif name == "literalinclude":
                source = (paths.PACKAGE / title.partition("fishlab/")[2]).read_text(encoding="utf-8")
                body = f"```python\n{_quoted(source, options)}\n```"
            elif not name.startswith("solution"):  # a note of some kind
                body = textwrap.indent(body.strip(), "> ", lambda _: True)
            yield name, body, False
            yield "text", after, False


def _quoted(source: str, options: str) -> str:
    """The function that `:pyobject:` names, or all from the text that `:start-at:` gives."""
    option, value = re.findall(r":(pyobject|start-at): (.+)", options)[0]
    if option == "start-at":
        return source[source.index(value) :].rstrip()
    node = next(child for child in ast.parse(source).body if getattr(child, "name", "") == value)
    return str(ast.get_source_segment(source, node))


def _without_asserts(source: str) -> str:
    """A hidden assert holds the book's words to the book's numbers. A reader who changes a prior has other numbers."""
    lines = source.splitlines()
    for node in reversed(ast.parse(source).body):
        if isinstance(node, ast.Assert):
            del lines[node.lineno - 1 : node.end_lineno]
    return "\n".join(lines).strip()


def _code(source: str, folded: bool) -> Any:
    if call := self_check_in(source):
        label, question = (ast.literal_eval(argument) for argument in call.args[:2])
        return new_code_cell(f'# {question}\nfl.exercises.check("{label}", ...)')
    return new_code_cell(source, metadata=_FOLDED if folded else {})


def _plain(text: str, page: Path, names: dict[Path, str]) -> str:
    """MyST as plain Markdown. A link to a page that has no notebook keeps only its words."""

    def link(match: re.Match[str]) -> str:
        target = next(
            (name for path, name in names.items() if path.resolve() == (page.parent / match[2]).resolve()), ""
        )
        return f"[{match[1]}]({target})" if target else match[1]

    def picture(match: re.Match[str]) -> str:
        """Inside the notebook, so that it needs no other file."""
        drawing = base64.b64encode((page.parent / match[1]).read_bytes()).decode()
        return f"](data:image/svg+xml;base64,{drawing})"

    text = re.sub(r"\]\(([\w./-]+\.svg)\)", picture, text)
    text = re.sub(r"\[([^\[\]]+)\]\(([\w./-]+\.md)(?:#[\w-]+)?\)", link, text)
    text = re.sub(r"^\([\w-]+\)=$", "", text, flags=re.MULTILINE)
    return re.sub(r"^(.+)\n: ", r"**\1**: ", text, flags=re.MULTILINE)


def _prose(text: str) -> Iterator[Any]:
    """A paragraph that quotes the code's numbers becomes a folded cell, so that it stays true to them."""
    waiting: list[str] = []
    for paragraph in [*text.split("\n\n"), None]:
        if paragraph is not None and "{eval}" not in paragraph:
            waiting.append(paragraph)
            continue
        if before := "\n\n".join(waiting).strip():
            yield new_markdown_cell(before)
        waiting = []
        if paragraph:
            parts = re.split(r"\{eval\}`(.+?)`", paragraph.strip(), flags=re.DOTALL)
            terms = "".join(f"    {part if i % 2 else repr(part)},\n" for i, part in enumerate(parts) if part)
            preview = textwrap.shorten(parts[0], 70, placeholder="")
            yield new_code_cell(
                f"# {preview} ... (run to read on)\nfl.plots.say(\n{terms})", metadata=_FOLDED
            )
