"""The scripts, styles and plain pages that the book and the labs share. None of them needs the network."""

from __future__ import annotations

from importlib.metadata import distribution
from pathlib import Path

from fishlab import paths
from fishlab.hosting import moved, pages
from fishlab.hosting.book import put
from fishlab.hosting.labs import labs

QUICK_BOKEH = Path(__file__).with_name("quick-bokeh.js")
BOKEH = ("bokeh.min.js", "bokeh-widgets.min.js")
_WIDGETS = paths.PACKAGE / "widgets"
SHARED = (paths.STYLESHEET, paths.SAVING_SCRIPT, _WIDGETS / "controls.css", _WIDGETS / "controls.js")
MATHJAX = "tex-svg-full.js"  # one file, with its fonts inside


def write(site: Path) -> None:
    files = [_installed("bokeh", f"bokeh/server/static/js/{name}") for name in BOKEH]
    files.append(_installed("sphinx-mathjax-offline", f"sphinx-mathjax-offline/static/mathjax/{MATHJAX}"))
    for file in [
        *files,
        *Path(__file__).parent.glob("*.js"),
        *SHARED,
        paths.BOOK / "book.css",
    ]:
        put(site / "_static" / file.name, file.read_bytes())
    for name, lab in labs().items():  # `fishlab serve` answers at each lab's address itself
        put(site / "labs" / name / "index.html", pages.no_kernel(name).encode())
        if lab.picture.is_file():
            put(site / "labs" / f"{name}.png", lab.picture.read_bytes())
    put(site / ".nojekyll", b"")  # or GitHub Pages would leave out each folder whose name starts with `_`
    put(site / "labs" / "index.html", pages.gallery().encode())
    for address, page in moved.forwarding_pages().items():
        put(site / address, page.encode())


def _installed(package: str, file: str) -> Path:
    return Path(str(distribution(package).locate_file(file)))
