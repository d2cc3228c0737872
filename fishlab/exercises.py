"""Checking your answer to one of the book's exercises. No answer is stored: each comes from its chapter's code."""

from __future__ import annotations

import ast
import functools
import html
import math
import warnings
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from fishlab import paths
from fishlab.errors import InputError, unknown
from fishlab.inference.replay import replaying
from fishlab.plots.display import display_html

__all__ = ["check", "self_check"]

_RIGHT, _HIGH, _LOW = "Right.", "Too high.", "Too low."
# The book's page has no Python, so this does there what `_Question.verdict` does. It reads a number as the book
# writes one: with commas between thousands, and a unit after it.
_JUDGE = (
    r"const d = this.dataset, found = this.answer.value.replace('\u2212', '-').trim()"
    r".match(/^([-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d+)?(?:e[-+]?\d+)?)\s*(%|[a-z][a-z .]*)?$/i);"
    "const x = parseFloat(found?.[1].replaceAll(',', ''));"
    "this.verdict.value = isNaN(x) ? 'Write one number, such as 0.25 or 1,200.'"
    f" : x > d.high ? '{_HIGH} ' + d.hint : x < d.low ? '{_LOW} ' + d.hint : '{_RIGHT}'; return false"
)


@dataclass(frozen=True)
class _Question:
    low: float
    high: float
    hint: str

    @classmethod
    def of(cls, answer: Any, hint: str, within: float | None = None) -> _Question:
        slack = 0.03 * abs(float(answer)) if within is None else within
        return cls(float(answer) - slack, float(answer) + slack, hint)

    def verdict(self, value: float) -> str:
        if self.low <= value <= self.high:
            return _RIGHT
        return f"{_HIGH if value > self.high else _LOW} {self.hint}"


def self_check(label: str, question: str, answer: Any, hint: str, within: float | None = None) -> None:
    """In a chapter, show a box that checks an answer. One within 3%, or `within` of it, is right."""
    known = _Question.of(answer, hint, within)
    display_html(
        f'<form class="fishlab-check" id="check-{label}" data-low="{known.low}" data-high="{known.high}" '
        f'data-hint="{html.escape(hint)}" onsubmit="{html.escape(_JUDGE)}" oninput="this.verdict.value = ``">'
        f'<label><b>Check yourself.</b> {html.escape(question)} <input name="answer" size="8" autocomplete="off">'
        '</label> <button>Check</button> <output name="verdict" aria-live="polite"></output></form>'
    )


def check(label: str, answer: Any) -> bool | None:
    """Say whether your answer to the exercise with this label is right, with a hint if it is not.

    The first call for a chapter runs that chapter's code, which takes some seconds.
    """
    if label not in _places():
        raise unknown("exercise", label, _places())
    if answer is ...:
        print("Put your answer in place of the three dots.")
        return None
    value = answer.item() if getattr(answer, "size", 0) == 1 else answer
    if not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"The answer to {label} is one number, not {' '.join(repr(answer).split())[:60]}.")
    verdict = _questions(_places()[label])[label].verdict(float(value))
    print(verdict)
    return verdict == _RIGHT


def self_check_in(source: str) -> ast.Call | None:
    """The call, if this cell of a chapter is a self-check."""
    last = ast.parse(source).body[-1] if "exercises.self_check(" in source else None
    return last.value if isinstance(last, ast.Expr) and isinstance(last.value, ast.Call) else None


def _code_of(page: Path) -> list[str]:
    import jupytext

    return [cell.source for cell in jupytext.read(page).cells if cell.cell_type == "code"]


@functools.cache
def _places() -> dict[str, Path]:
    pages = (page for page in paths.pages() if "self_check(" in page.read_text(encoding="utf-8"))
    calls = ((self_check_in(source), page) for page in pages for source in _code_of(page))
    return {ast.literal_eval(call.args[0]): page for call, page in calls if call}


class _Silent(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        shows = isinstance(node.value, ast.Call) and ast.unparse(node.value.func) in ("show", "print")
        return ast.copy_location(ast.Pass(), node) if shows else node


@functools.cache
def _questions(page: Path) -> dict[str, _Question]:
    """Run the chapter apart from the reader's own variables, and show nothing."""
    found: dict[str, _Question] = {}

    def keep(label: str, _: str, *given: Any, **named: Any) -> None:
        found[label] = _Question.of(*given, **named)

    space: dict[str, Any] = {"_keep": keep}
    with warnings.catch_warnings(action="ignore"), replaying(page.read_text(encoding="utf-8")):
        for source in _code_of(page):
            tree = _Silent().visit(ast.parse(source.replace("fl.exercises.self_check(", "_keep(")))
            exec(compile(tree, page.name, "exec"), space)
    return found
