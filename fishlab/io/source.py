"""Where data come from, with what the user has said of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fishlab.text import listed

SETTLED = "fishlab_roles"  # in the `attrs` of a table that has been read, so that its indices stay so when read again


@dataclass(frozen=True)
class Described:
    """Data, with the user's answers to whatever a file may leave open.

    `columns` pairs roles with headers or numbers, either way round. `roles` comes from a lab's menus, and gives a
    role to each column's label. A table that is `understood` is a model's own, so its columns are what they say.
    """

    source: Source
    columns: Mapping[str, str | int] | None = None
    encoding: str | None = None
    stock: str | None = None
    fleet: str | None = None
    sheet: str | int | None = None
    header: int | str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    understood: bool = False
    name: str = ""  # what the user knows the files by, if not by their own names


Source: TypeAlias = str | Path | pd.DataFrame | Sequence[str | Path] | Described


def described(source: Source) -> Described:
    return source if isinstance(source, Described) else Described(source)


def name_of(source: Source) -> str:
    """The names of its files, without their folders. A table that was made in Python has none."""
    if isinstance(source, Described):
        stock = f" (the stock {source.stock})" if source.stock not in (None, "all") else ""
        sheet = "" if source.sheet is None else f" (the sheet {source.sheet})"
        inner = name_of(source.source)
        return source.name or (inner and inner + sheet + stock)
    if isinstance(source, str | Path):
        return Path(source).name
    return listed(map(name_of, source)) if isinstance(source, list | tuple) and source else ""
