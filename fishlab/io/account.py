"""What each column and file was taken as, and how a message tells the user to change that."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import zip_longest

import pandas as pd

from fishlab.errors import InputError, unknown
from fishlab.io.spelling import shown
from fishlab.text import listed

_MENUS = "the menus below"
_MOST_ROWS, _MOST_COLUMNS = 8, 24  # that a refusal shows


@dataclass(frozen=True)
class Taken:
    """One column or file. `role` is what a menu shows for it, and is None for one that has no menu."""

    label: str
    words: str
    role: str | None = None


@dataclass
class Account:
    """It is filled in as far as reading got, even if that ended in a refusal.

    `roles` has the words for each role that a column may be given, and `choices` the stocks and the fleets.
    `sheets` are those of the one workbook, and `headers` the rows of its sheet that could be a header.
    `seen` has the first rows of each table, under its name.
    """

    menus: bool = False
    taken: list[Taken] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)
    headers: dict[int, str] = field(default_factory=dict)
    seen: dict[str, dict[int, Sequence[object]]] = field(default_factory=dict)

    def first_rows(self, refusal: str) -> str:
        """Those of the table that a refusal names, with the numbers by which its rows and columns can be named."""
        named = [origin for origin, rows in self.seen.items() if rows and origin in refusal]
        if not named:
            return ""
        origin = min(named, key=refusal.find)
        rows = dict(list(self.seen[origin].items())[-_MOST_ROWS:])
        texts = [[shown(cell, 16) for cell in row[:_MOST_COLUMNS]] for row in rows.values()]
        cells = pd.DataFrame(dict(enumerate(zip_longest(*texts, fillvalue=""), 1)), index=list(rows))
        sheets = f", whose sheets are {listed(map(repr, self.sheets), 12)}" if self.sheets else ""
        return f"The first rows of {origin}{sheets}, as fishlab saw them:\n{cells.to_string(line_width=110)}"

    def __str__(self) -> str:
        width = max((len(each.label) for each in self.taken), default=0)
        return "\n".join(f"  {each.label:<{width}}  {each.words}" for each in self.taken)


_kept: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def keeping_account(menus: bool = False) -> Iterator[Account]:
    """The account of whatever is read meanwhile. With `menus`, hints speak of a lab's menus and not of flags."""
    token = _kept.set(account := Account(menus))
    try:
        yield account
    finally:
        _kept.reset(token)


def is_kept() -> bool:
    return _kept.get() is not None


def account() -> Account:
    """The one that is being kept, or else one that nobody will read."""
    return _kept.get() or Account()


def how_to(*answers: tuple[str, str]) -> str:
    """Each answer is some flags, and what would be true if they were right, such as `it is a CV`."""
    if account().menus:
        return f"say in {_MENUS} whether {', or '.join(words for _, words in answers)}"
    choices = ", or ".join(f"{flags} if {words}" for flags, words in answers)
    return f"give {choices} {_in_python(choices)}"


def how_to_choose(flags: Sequence[str]) -> str:
    choices = " or ".join(flags[:6])
    return f"choose one with {_MENUS if account().menus else f'{choices} {_in_python(choices)}'}"


def _in_python(flags: str) -> str:
    arguments = {"--sheet": "sheet=", "--header": "header=", "--column": "columns="}
    return f"({listed(name for each, name in arguments.items() if each in flags)} in fl.read)"


def chosen(kind: str, answer: str | None, names: Sequence[str], problem: str, otherwise: str = "") -> str:
    """The `stock` or the `fleet` that the user chose among these. `problem` opens the sentence that asks for it.

    If the names may be fleets of one stock, `otherwise` says so, and the answer may be `all`.
    """
    choices = [*names, "all"] if otherwise else list(names)
    account().choices[kind] = choices
    if answer is not None:
        for form in (str, lambda name: name.casefold().replace("_", " ")):
            if found := [name for name in choices if form(name) == form(str(answer).strip())]:
                return found[0]
        raise unknown(kind, answer, choices)
    if account().menus:
        how = f"choose one in the menu '{kind.title()}'"
        how += f", or choose all {otherwise}" if otherwise else ""
    else:
        how = f"choose one, as in {flag(kind, names[0])}"
        how += f", or give {flag(kind, 'all')} {otherwise}" if otherwise else ""
        how += f" ({kind}= in fl.read)"
    raise InputError(f"{problem} {listed(names, 12)}: {how}.")


def chosen_stock(answer: str | None, names: Sequence[str], problem: str) -> str:
    """The only one needs no choosing."""
    return names[0] if len(names) == 1 and answer is None else chosen("stock", answer, names, problem)


def flag(name: str, value: str) -> str:
    """With the quotation marks that every shell takes, where they are needed."""
    return f"--{name} {value}" if re.fullmatch(r"[\w=.+-]+", value) else f'--{name} "{value}"'
