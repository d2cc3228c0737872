"""Ties the glossary to the rest of the book: its index, the links to it, and its terms in the search."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from docutils import nodes
from sphinx import addnodes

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
    for entry in (entry for entry in entries if entry.chapter == name):
        _make_findable(doctree, entry, entry.section if entry.section in doctree.ids else "")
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
        _make_findable(doctree, entry, entry.anchor)
    links = " ".join(f'<a href="#{anchor}">{letter}</a>' for letter, anchor in firsts.items())
    title = doctree.next_node(nodes.title)
    title.parent.insert(
        1, nodes.raw("", f'<nav class="fishlab-letters" aria-label="Index">{links}</nav>', format="html")
    )


def _make_findable(doctree: Any, entry: _Entry, anchor: str) -> None:
    """The search matches an entry only if half of it is typed, so a name's first word is entered too."""
    words = {word for name in entry.names for word in (name, name.split()[0])}
    doctree += addnodes.index(entries=[("single", word, anchor, "main", None) for word in sorted(words)])
