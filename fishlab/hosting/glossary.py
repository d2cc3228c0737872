"""Ties the glossary to the rest of the book: its index, the links to it, and its terms in the search."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

from docutils import nodes

from fishlab import paths

PAGE = "book/closing/glossary"


@dataclass(frozen=True)
class _Entry:
    """`chapter` and `section` are where its first link leads, which is where the book explains it."""

    heading: str
    chapter: str
    section: str

    @property
    def anchor(self) -> str:
        return nodes.make_id(f"term {self.heading}")

    @property
    def names(self) -> list[str]:
        return self.heading.lower().split(", ")


def _entries() -> list[_Entry]:
    file, found = paths.ROOT / f"{PAGE}.md", []
    text = file.read_text(encoding="utf-8") if file.is_file() else ""
    for heading, meaning in re.findall(r"^(.+)\n: (.+)", text, re.MULTILINE):
        link = re.search(r"\]\(\.\./([\w/-]+)\.md#?([\w-]*)\)", meaning)
        found.append(_Entry(heading, f"book/{link[1]}" if link else "", link[2] if link else ""))
    return found


def tie_in(app: Any, doctree: Any) -> None:
    name, entries = app.env.docname, _entries()
    if name == PAGE:
        _add_index(doctree, entries)
        return
    address = "../" * name.count("/") + f"{PAGE}.html"
    anchors = {each: entry.anchor for entry in entries for each in entry.names}
    for bold in list(doctree.findall(nodes.strong)):  # which is how a chapter introduces a term
        word = bold.astext().lower()
        anchor = anchors.get(word) or anchors.get(word.removesuffix("s"))
        if anchor and isinstance(bold.parent, nodes.paragraph):
            link = nodes.reference("", "", bold.deepcopy(), refuri=f"{address}#{anchor}", internal=True)
            link["classes"].append("fishlab-term")
            bold.replace_self(link)


def _add_index(doctree: Any, entries: list[_Entry]) -> None:
    firsts: dict[str, str] = {}
    for term, entry in zip(doctree.findall(nodes.term), entries, strict=True):
        term["ids"].append(entry.anchor)
        firsts.setdefault(entry.heading[0].upper(), entry.anchor)
    links = " ".join(f'<a href="#{anchor}">{letter}</a>' for letter, anchor in firsts.items())
    title = doctree.next_node(nodes.title)
    title.parent.insert(
        1, nodes.raw("", f'<nav class="fishlab-letters" aria-label="Index">{links}</nav>', format="html")
    )


def help_the_search(app: Any, page: str, *_: Any) -> None:
    """Tell `book.js` where each term is explained. A term is also found by its first word."""
    if page != "search":
        return
    places: dict[str, dict[str, str]] = {}
    for entry in _entries():
        found = {PAGE: entry.anchor} | ({entry.chapter: entry.section} if entry.chapter else {})
        places |= dict.fromkeys(entry.names, found)
        places = dict.fromkeys((name.split()[0] for name in entry.names), found) | places
    app.add_js_file(None, body=f"window.fishlabTerms = {json.dumps(places)}")
