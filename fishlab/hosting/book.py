"""The built book in the user's cache: which pages are up to date, and what is kept of each.

A page's code is run again only when it, what it can reach of the package, the data or the libraries have changed.
Each page is put in the site as soon as it is ready, so a build that is cut short goes on from where it stopped.
"""

from __future__ import annotations

import json
import re
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from fishlab import paths, reach
from fishlab.files import replacing
from fishlab.hosting.moved import forwarding_pages

# A page's cells without their options, and the expressions in its prose.
_CODE = re.compile(
    r"^([`~]{3,})\{code-cell\}[^\n]*\n(?::[^\n]*\n)*(?P<cell>.*?)(^\1\s*$|\Z)|\{eval\}`(?P<expression>.+?)`",
    re.MULTILINE | re.DOTALL,
)
_RUNNER = "from fishlab.hosting.running import run_page; run_page"
_RENDERER = "from fishlab.hosting import rendering, sphinx; rendering.render_pages, sphinx.setup"


@dataclass(frozen=True)
class Page:
    """`name` is like `book/start/why.md`. `result` is the file for its code's outputs, if it has code."""

    name: str
    title: str
    text: str
    result: Path | None
    key: str  # changes with anything that its HTML depends on

    @property
    def address(self) -> str:
        return self.name.removesuffix(".md") + ".html"


class Book:
    """The sources as they stand now, and the folders in which they are built."""

    def __init__(self) -> None:
        self.home = paths.cache("book") / paths.digest(str(paths.PACKAGE), str(paths.user_data()))
        self.site, self.results = self.home / "html", self.home / "results"
        texts = {path.relative_to(paths.ROOT).as_posix(): path.read_text("utf-8") for path in paths.pages()}
        titles = {name: _title(text) for name, text in texts.items()}
        libraries = _libraries_digest()
        shared, self.layout = paths.digest(_inputs_digest(), libraries), _layout_digest(titles, libraries)
        code = self._code_digests(texts)
        self.pages: dict[str, Page] = {}
        for name, text in texts.items():
            ran = paths.digest(name, code[name], shared)
            result = self.results / f"{ran}.json" if "```{code-cell}" in text else None
            key = paths.digest(ran, text, _quoted_digest(name, text), self.layout)
            self.pages[name] = Page(name, titles[name], text, result, key)
        reach.read_again()  # what it has read takes 100 MB, which a server would hold for ever

    def _code_digests(self, texts: dict[str, str]) -> dict[str, str]:
        """These take some seconds to work out, so they are kept until any file of the package changes."""
        file, package = self.home / "code.json", _package_digest()
        known, digests = _read_json(file), {}
        keys = {name: paths.digest(package, sys.version, *code_of(text)) for name, text in texts.items()}
        for name, key in keys.items():
            digests[key] = known.get(key) or _code_digest(texts[name])
        with suppress(OSError):
            put(file, json.dumps(digests).encode())
        return {name: digests[key] for name, key in keys.items()}

    def built(self) -> dict[str, list[str]]:
        """The pages that are in the site and up to date, each with the warnings that it drew."""
        found = {}
        for name, entry in self._record().items():
            page = self.pages.get(name)
            if page and entry["key"] == page.key and (self.site / page.address).exists():
                found[name] = entry["warnings"]
        return found

    def record(self, page: Page, warnings: list[str] | None) -> None:
        """Note that a page is built, or with None that it is not."""
        entries = self._record()
        entries[page.name] = {"key": None if warnings is None else page.key, "warnings": warnings}
        with replacing(self.home / "built.json") as temporary:
            temporary.write_text(json.dumps(entries), encoding="utf-8")

    def _record(self) -> dict[str, dict]:
        return _read_json(self.home / "built.json")

    def lay_out(self) -> Path:
        """The folder in which Jupyter Book runs, with what a checkout has: chapters quote the code too."""
        work = self.home / f"work-{self.layout}"
        self._tidy(work)
        self.results.mkdir(exist_ok=True)
        for source in [paths.ROOT / "_config.yml", paths.ROOT / "_toc.yml", *_files(paths.BOOK)]:
            name = source.relative_to(paths.ROOT).as_posix()
            put(work / name, self.pages[name].text.encode() if name in self.pages else source.read_bytes())
        for source in _files(paths.PACKAGE):
            put(work / "fishlab" / source.relative_to(paths.PACKAGE), source.read_bytes())
        return work

    def _tidy(self, work: Path) -> None:
        """Remove what no page needs any more. A file that is open, on Windows, stays until next time."""
        for folder in set(self.home.glob("work-*")) - {work}:
            shutil.rmtree(folder, ignore_errors=True)
        wanted = {file for page in self.pages.values() for file in (page.result, self.site / page.address)}
        wanted |= {self.site / address for address in forwarding_pages()}
        for file in {*self.results.glob("*"), *self.site.glob("book/**/*.html")} - wanted:
            with suppress(OSError):
                file.unlink()


def put(file: Path, content: bytes) -> None:
    """Write the file unless it is already so. Whoever is reading it gets the old one or the new one, whole."""
    if not file.is_file() or file.stat().st_size != len(content) or file.read_bytes() != content:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as temporary:
            temporary.write_bytes(content)


def _read_json(file: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return json.loads(file.read_text(encoding="utf-8"))
    return {}


def _title(text: str) -> str:
    heading = re.search(r"^# (.+)", text, re.MULTILINE)
    return heading[1] if heading else "A page with no title"


def _files(folder: Path) -> list[Path]:
    inside = (file for file in sorted(folder.rglob("*")) if file.is_file())
    return [file for file in inside if not {"__pycache__", "_shipped"} & set(file.relative_to(folder).parts)]


def _package_digest() -> str:
    return paths.digest_files(_files(paths.PACKAGE))


def code_of(text: str) -> list[str]:
    """Each cell and expression of a page, in order."""
    return [found["cell"] or f"({found['expression']})" for found in _CODE.finditer(text)]


def _code_digest(text: str) -> str:
    """Of a page's code, word for word, and of all that it can reach."""
    code = code_of(text)
    try:
        return paths.digest(*code, reach.digest("\n".join(code), _RUNNER))
    except SyntaxError:  # such as one of IPython's own commands, which might do anything
        return paths.digest(*code, _package_digest())


def _quoted_digest(name: str, text: str) -> str:
    """Of the source that a page shows, in which comments and docstrings do count."""
    if "```{eval-rst}" in text:  # the API's entries
        return _package_digest()
    quoted = re.findall(r"\{literalinclude\} *(\S+)", text)
    ours = [paths.PACKAGE / file.partition("fishlab/")[2] for file in quoted if "fishlab/" in file]
    return paths.digest_files([*ours, *((paths.ROOT / name).parent / file for file in quoted)])


def _inputs_digest() -> str:
    """Of the files that a page's code may read: the data, and the styles and script that figures and reports carry."""
    inputs = [*sorted(paths.PACKAGE.glob("[!_]*/**/*.css")), paths.SAVING_SCRIPT, paths.DATA]
    inputs += sorted(paths.PACKAGE.glob("models/*/words.py"))  # any table may take its words from these
    if folder := paths.user_data():
        inputs += [folder / twin.name for twin in sorted((paths.DATA / "twins").iterdir())]
    return paths.digest_files(inputs)


def _libraries_digest() -> str:
    """Of all that are installed, since a library may work otherwise when it finds another."""
    folders = [folder for folder in sys.path if "_vendor" not in folder]  # which setuptools may have added
    installed = {f"{each.name} {each.version}" for each in distributions(path=folders)}
    return paths.digest(sys.version, *sorted(installed))


def _layout_digest(titles: dict[str, str], libraries: str) -> str:
    """Of what every page's HTML depends on, such as the titles in the contents."""
    inputs = [paths.ROOT / "_config.yml", paths.ROOT / "_toc.yml"]
    inputs += [file for file in _files(paths.BOOK) if file.suffix != ".md" or file.name == "glossary.md"]
    return paths.digest(paths.digest_files(inputs), reach.digest(_RENDERER), *titles.values(), libraries)
