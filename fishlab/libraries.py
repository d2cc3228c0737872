"""The parts of other libraries that fishlab uses although they are not public.

A new version may rename such a part without notice. Replacing it would then do nothing, in silence. So every use
goes through this module, and `pyproject.toml` gives each of those libraries an upper bound.
"""

from __future__ import annotations

import pkgutil
from importlib.metadata import version
from typing import Any

from fishlab.errors import LibraryChanged


def private(name: str) -> Any:
    """The part with this name, which is written as `library.module:Class._member`."""
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        raise _changed(name.replace(":", ".").partition(".")[0]) from None


def expect(library: str, is_as_expected: bool) -> None:
    if not is_as_expected:
        raise _changed(library)


def _changed(library: str) -> LibraryChanged:
    return LibraryChanged(
        f"fishlab cannot work with version {version(library)} of {library}: install the versions that it was "
        "tested with, by running pip install -r requirements.txt in fishlab's folder."
    )
