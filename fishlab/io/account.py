"""What each column and file was taken as, and how a message tells the user to change that."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from fishlab.errors import InputError, unknown
from fishlab.text import listed

_MENUS = "the menus below"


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
    """

    menus: bool = False
    taken: list[Taken] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)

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


def how_to_name(role: str, header: str = "HEADER") -> str:
    return _MENUS if account().menus else f"{_flag('column', f'{role}={header}')} (columns= in fl.read)"


def how_to_answer(header: str, answers: Sequence[tuple[str, str]]) -> str:
    """Each answer is a role for the column with this header, and what would then be true, such as `it is a CV`."""
    if account().menus:
        return f"say in {_MENUS} whether {', or '.join(words for _, words in answers)}"
    flags = (f"{_flag('column', f'{role}={header}')} if {words}" for role, words in answers)
    return f"give {', or '.join(flags)} (columns= in fl.read)"


def how_to_decode() -> str:
    if account().menus:
        return "name its code page, such as cp1251"
    return "name its code page, as in --encoding cp1251 (encoding= in fl.read)"


def chosen(kind: str, answer: str | None, names: Sequence[str], problem: str, otherwise: str = "") -> str:
    """The `stock` or the `fleet` that the user chose among these. `problem` opens the sentence that asks for it.

    If the names may be fleets of one stock, `otherwise` says so, and the answer may be `all`.
    """
    choices = [*names, "all"] if otherwise else list(names)
    account().choices[kind] = choices
    if answer is not None:
        for form in (str, str.casefold):
            if found := [name for name in choices if form(name) == form(str(answer).strip())]:
                return found[0]
        raise unknown(kind, answer, choices)
    if account().menus:
        how = f"choose one in the menu '{kind.title()}'" + (
            f", or choose all {otherwise}" if otherwise else ""
        )
    else:
        how = f"choose one, as in {_flag(kind, names[0])}"
        how += f", or give {_flag(kind, 'all')} {otherwise}" if otherwise else ""
        how += f" ({kind}= in fl.read)"
    raise InputError(f"{problem} {listed(names, 12)}: {how}.")


def _flag(name: str, value: str) -> str:
    """With the quotation marks that every shell takes, where they are needed."""
    return f"--{name} {value}" if re.fullmatch(r"[\w=.+-]+", value) else f'--{name} "{value}"'
