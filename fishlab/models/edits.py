"""Whether a model's equations are still those that its accelerator and its stored results were checked against.

Each built-in model keeps, as `_checked`, a digest of its statement, its `equations.py` and the arranging of its table
into arrays, with all that those use in `models/`. Comments do not count. Nor do the default priors, which reach an
accelerator as numbers and are part of a stored result's name. `make checked` tests the accelerators against the
statements, and then records the digests anew.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from fishlab import paths, reach
from fishlab.errors import InputError

if TYPE_CHECKING:
    from fishlab.models.base import Model

# Python runs the files as they were when it imported them, and the digest is of the files as they are when it is taken.
_WRITTEN_AT = {file: file.stat().st_mtime_ns for file in (paths.PACKAGE / "models").rglob("*.py")}


def edits(model: Model) -> str:
    """Nothing for a built-in model that is as it was checked. Otherwise a name that changes with its equations."""
    kind = type(model)
    if not (kind._checked and all(_counts(each.__module__) for each in (kind._statement, kind._set_up))):
        return statement_fingerprint(model)
    return edits_of_kind(kind)


def statement_fingerprint(model: Model) -> str:
    """A name for the statement's log density. It takes seconds, since it needs PyMC."""
    graph = model.to_pymc(plain=True)
    from fishlab.models.custom.evaluating import fingerprint

    return fingerprint(graph)


def edits_of_kind(kind: type[Model]) -> str:
    """The same for a built-in model, without the wait for its data."""
    digest, files = definition(kind)
    check_unchanged(kind, files)
    return "" if digest == kind._checked else digest


@functools.cache
def definition(kind: type[Model]) -> tuple[str, set[Path]]:
    """The digest of a built-in model, and the files that it is taken from."""
    folder = kind._statement.__module__.rpartition(".")[0]
    equations = f"from {folder} import equations; equations"
    statements = reach.reached(kind._statement, kind._set_up, equations, within=_counts)
    return reach.digest_of(statements), {reach.file_of(each.module) for each in statements if each.module}


def check_unchanged(kind: type[Model], shared: Iterable[Path] = ()) -> None:
    """Refuse to go on with a model whose folder, or any of these other files, has changed since it was imported."""
    folder = Path(inspect.getfile(kind._statement)).parent
    own = [file for file in _WRITTEN_AT if file.parent == folder]
    if any(not file.exists() or file.stat().st_mtime_ns != _WRITTEN_AT.get(file) for file in (*own, *shared)):
        raise needs_restart(kind)


def needs_restart(kind: type[Model]) -> InputError:
    return InputError(f"The {kind.name} model's code has been edited since Python started: restart Python.")


def _counts(module: str) -> bool:
    parts = module.split(".")
    return parts[:2] == ["fishlab", "models"] and parts[-1] != "defaults"
