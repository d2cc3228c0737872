"""The plain pages around the labs: their gallery, and what stands in for a lab or a page that cannot open."""

from __future__ import annotations

import html

from fishlab.hosting.book import Page
from fishlab.hosting.labs import Lab, labs

RETRY = 10  # seconds after which a visitor who found no seat tries again
_STYLE = """
body { color: #222; font: 17px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 62em; padding: 0 1em; }
a { color: #0060a0; }
ul { display: grid; gap: 1.5em; grid-template-columns: repeat(auto-fill, minmax(min(17em, 100%), 1fr)); padding: 0; }
li { border: 1px solid #ddd; border-radius: 6px; display: flex; flex-direction: column; padding: 0.8em 1em; }
img { aspect-ratio: 5 / 2; object-fit: contain; width: 100%; }
h2 { font-size: 1.15em; margin: 0.4em 0 0; }
pre { overflow-wrap: anywhere; white-space: pre-wrap; }
li p { flex: 1; font-size: 0.92em; margin: 0.4em 0; }
"""


def _page(title: str, body: str, head: str = "") -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<link rel="icon" href="data:,">{head}<title>{title}</title><style>{_STYLE}</style>'
        f"<main><h1>{title}</h1>{body}</main></html>\n"
    )


def gallery() -> str:
    """At `labs/`, beside the labs' pictures."""
    cards = (
        f'<li><a href="{lab.name}">{_picture(lab)}<h2>{html.escape(lab.title)}</h2></a>'
        f'<p>{html.escape(lab.line)}</p><small><a href="../{lab.in_book}">The version in the book</a></small></li>'
        for lab in labs().values()
    )
    words = 'Move a slider, and watch the advice change. <a href="../book/index.html">The book</a> explains each one.'
    return _page("The labs", f"<p>{words}</p><ul>{''.join(cards)}</ul>")


def _picture(lab: Lab) -> str:
    return f'<img src="{lab.name}.png" alt="">' if lab.picture.is_file() else ""


def no_kernel(name: str) -> str:
    """At `labs/NAME/`, on a plain web host."""
    return _page(
        "The live lab needs Python",
        "<p>This copy of the book is on a plain web host. Install fishlab and run <code>fishlab serve</code> for the "
        f'live lab, or go to <a href="../../{labs()[name].in_book}">the version in the book</a>, which works anywhere.',
    )


def full_house(name: str) -> str:
    return _page(
        "The labs are full just now",
        f"<p>Every seat is taken. This page tries again every {RETRY} seconds, and opens the lab once one is free.</p>"
        f'<p>Meanwhile, <a href="../{labs()[name].in_book}">the version in the book</a> needs no seat.</p>',
        f'<meta http-equiv="refresh" content="{RETRY}">',
    )


def not_started(name: str, is_disk_full: bool) -> str:
    cause = "The server's disk is full." if is_disk_full else "Something went wrong on the server."
    return _page(
        "The lab could not start",
        f'<p>{cause} <a href="">Try again</a>, or tell whoever runs the server.</p>'
        f'<p>Meanwhile, <a href="../{labs()[name].in_book}">the version in the book</a> still works.</p>',
    )


def not_ready(page: Page, done: int, pages: int) -> str:
    """In place of a page that the server is still building."""
    return _page(
        html.escape(page.title),
        "<p>This page is still being built. It has been moved to the front of the queue, and will appear here by "
        f'itself.</p><p><progress value="{done}" max="{pages}"></progress> {done} of the book\'s {pages} pages are '
        "ready. They are kept, so next time there will be no wait.</p>"
        f'<p>Meanwhile, <a href="{_top(page)}labs/index.html">the labs</a> are open.</p>',
        '<meta http-equiv="refresh" content="2">',
    )


def failed(page: Page, why: str) -> str:
    cause, _, details = why.partition("\n\n")
    folded = (
        f"<details><summary>Details</summary><pre>{html.escape(details)}</pre></details>" if details else ""
    )
    return _page(
        html.escape(page.title),
        f"<p>This page could not be built. fishlab will try again the next time that it starts.</p>"
        f"<pre>{html.escape(cause)}</pre>{folded}"
        f'<p>You can still read <a href="{_top(page)}book/index.html">the rest of the book</a>, and use '
        f'<a href="{_top(page)}labs/index.html">the labs</a>.</p>',
    )


def _top(page: Page) -> str:
    return "../" * page.name.count("/")
