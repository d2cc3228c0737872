"""A lab is a page of the book named `lab-NAME.md`. Voila serves the same file, as a notebook."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from pathlib import Path

from fishlab import paths


@dataclass(frozen=True)
class Lab:
    """Its `title` is the page's heading, and its `line` the first line of text."""

    name: str
    page: Path
    title: str
    line: str

    @property
    def picture(self) -> Path:
        """For the gallery. A new lab has none until `make pictures` has taken it."""
        return self.page.with_suffix(".png")

    @property
    def in_book(self) -> str:
        return self.page.relative_to(paths.ROOT).with_suffix(".html").as_posix()


@functools.cache
def labs() -> dict[str, Lab]:
    """In the book's order."""
    found = {}
    for page in (page for page in paths.pages() if page.name.startswith("lab-")):
        title, line = re.findall(r"^# (.+)\n\n(.+)", page.read_text(encoding="utf-8"), re.MULTILINE)[0]
        name = page.stem.removeprefix("lab-")
        found[name] = Lab(name, page, title, line)
    return found


def write_labs(folder: Path) -> None:
    """Each lab as `NAME.ipynb`, with its links to other pages pointing into the built book."""
    import jupytext

    for name, lab in labs().items():
        notebook = jupytext.read(lab.page)
        notebook.metadata["title"] = lab.title
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                into_book = rf"](../book/{lab.page.parent.name}/\1.html\2)"
                cell.source = re.sub(r"\]\(([\w./-]+)\.md(#[\w-]+)?\)", into_book, cell.source)
        jupytext.write(notebook, folder / f"{name}.ipynb")
