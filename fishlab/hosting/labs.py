"""A lab is a page of the book named `lab-NAME.md`. Voila serves the same file, as a notebook."""

from __future__ import annotations

import re
from pathlib import Path

from fishlab import paths


def lab_pages() -> dict[str, Path]:
    return {page.stem.removeprefix("lab-"): page for page in sorted(paths.BOOK.glob("*/lab-*.md"))}


def write_notebooks(folder: Path) -> None:
    """Each lab as `NAME.ipynb`, with its links to other pages pointing into the built book."""
    import jupytext

    for name, page in lab_pages().items():
        notebook = jupytext.read(page)
        notebook.metadata["title"] = f"The {name} lab"
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = re.sub(
                    r"\]\(([\w./-]+)\.md\)", rf"](../book/{page.parent.name}/\1.html)", cell.source
                )
        jupytext.write(notebook, folder / f"{name}.ipynb")
