"""The book's figures as files, from the outputs that its build has kept."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bokeh.document import Document

from fishlab import paths
from fishlab.errors import BuildError
from fishlab.files import write_folder
from fishlab.hosting.book import Page
from fishlab.hosting.building import complete, prepare
from fishlab.inference.progress import Progress, reporter
from fishlab.plots.diagram import Diagram
from fishlab.plots.saving import File, check_figures, figure_files
from fishlab.text import listed

# A drawing with its caption, which follows in italics, or else the start of a cell of code.
_DRAWING_OR_CELL = re.compile(
    r"^!\[(?P<alt>.*?)\]\((?P<file>[\w./-]+)\)(\n\n\*(?P<caption>[^*]+)\*)?|^[`~]{3,}\{code-cell\}",
    re.MULTILINE,
)


def write_figures(folder: Path, kind: str, overwrite: bool) -> int:
    """A folder for each page that has any, numbered in the book's order. Returns how many there are."""
    check_figures(folder, kind, overwrite)
    build = prepare()
    complete(build)
    if build.failures:
        raise BuildError(f"No figures were written, since {listed(build.failures)} could not be built.")
    chapters = [(page, found) for page in build.book.pages.values() if (found := list(figures_of(page)))]
    with reporter(True) as report:
        for number, (page, found) in enumerate(chapters, 1):
            report(Progress("Drawing the figures", number / len(chapters)))
            name = "-".join(Path(page.name).with_suffix("").parts[1:])
            write_folder(folder / f"{number:02}-{name}", figure_files(found, kind), overwrite)
    return sum(len(found) for _, found in chapters)


def figures_of(page: Page) -> Iterator[tuple[Any, str]]:
    """Each with its caption, in the order of the page. A widget is at its opening settings."""
    cells = iter(json.loads(page.result.read_text(encoding="utf-8"))["cells"] if page.result else [])
    for found in _DRAWING_OR_CELL.finditer(page.text):
        if found["file"]:
            file = (paths.ROOT / page.name).parent / found["file"]
            yield File(file.suffix, file.read_bytes()), " ".join((found["caption"] or found["alt"]).split())
            continue
        for output in next(cells, []):
            if about := output.get("metadata", {}).get("fishlab_figure"):
                figure = _figure_in(output["data"]["text/html"], about)
                if figure is not None:
                    yield figure, about["caption"]


def _figure_in(markup: str, about: dict[str, Any]) -> Any:
    """The reverse of `display.show`. A widget that has only words gives None."""
    if "diagram" in about:
        return Diagram(**about["diagram"])
    if picture := re.search(r'<img src="data:image/png;base64,([^"]+)"', markup):
        return File(".png", base64.b64decode(picture[1]))
    if 'data-save="png"' not in markup:
        return None
    item, _ = json.JSONDecoder().raw_decode(markup.partition("embed_item(")[2])
    return Document.from_json(item["doc"]).roots[0]
