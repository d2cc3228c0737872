"""Options, given in Python or as command-line text, checked against a model's dataclass."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args, get_origin, get_type_hints

from fishlab.errors import InputError, amount, unknown
from fishlab.io.spelling import column_name

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


@dataclass(frozen=True)
class Option:
    """An option for a reader: its title, a sentence of help, and words for its values if it has a list of them.

    A shown model leaves out an option that stands at its default, unless it is `always` worth saying.
    """

    title: str
    help: str
    values: Mapping[str, str] = field(default_factory=dict)
    always: bool = False

    def in_words(self, value: Any) -> str:
        text = option_text(value)
        if isinstance(value, tuple):
            return ", ".join(value) or "none"
        return ({"True": "yes", "False": "no"} | dict(self.values)).get(text, text.removesuffix(".0"))


EXCLUDE = Option("Data left out", "Name any indices that should not be fitted, with commas between them.")


@dataclass(frozen=True)
class NoOptions:
    pass


def later(default: Any) -> Any:
    """An option that is newer than its model. The default must mean what the model did without it."""
    return field(default=default, metadata={"later": True})


def unused_later(options: Any) -> set[str]:
    """The `later` options that stand at their defaults. They do not change what identifies a model."""
    return {f.name for f in fields(options) if f.metadata and getattr(options, f.name) == f.default}


def read_options(kind: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given options, each as the type that the dataclass `kind` declares."""
    hints = get_type_hints(kind)
    for name in given:
        if name not in hints:
            raise unknown("option", name, hints)
    return {name: _convert(name, value, hints[name]) for name, value in given.items()}


def option_text(value: Any) -> str:
    """An option's value as it is written on the command line."""
    return ",".join(value) if isinstance(value, tuple) else str(value)


def _convert(name: str, value: Any, hint: Any) -> Any:
    text = str(value).strip().lower()
    if get_origin(hint) is Literal:
        if text not in get_args(hint):
            raise unknown(name, value, get_args(hint))
        return text
    if get_origin(hint) is tuple:
        if isinstance(value, Mapping):
            value = [f"{key}:{item}" for key, item in value.items()]
        items = value if isinstance(value, list | tuple) else str(value).split(",")
        return tuple(str(item).strip() for item in items if str(item).strip())
    if hasattr(hint, "load"):  # a record that reads itself, such as a species
        return hint.load(value)
    if hint is str:  # the name of a column
        return column_name(value)
    if hint is bool:
        if text not in _YES + _NO:
            raise InputError(f"The option {name} must be true or false, not '{value}'.")
        return text in _YES
    if hint is int:
        if not (text.isascii() and text.isdigit() and len(text) < 9):
            raise InputError(f"The option {name} must be a whole number, zero or more, not '{value}'.")
        return int(text)
    try:
        return amount(name, float(text))
    except ValueError:
        raise InputError(f"The option {name} must be a number, zero or more, not '{value}'.") from None
