"""The parts of other libraries that fishlab uses although they are not public.

A new version may rename such a part without notice. Replacing it would then do nothing, in silence. So every use
goes through this module, and `pyproject.toml` gives each of those libraries an upper bound.
"""

from __future__ import annotations

import itertools
import pkgutil
import secrets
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


def name_functions_uniquely() -> None:
    """Numba tells functions of one name apart by a number, which starts from 1 in every process.

    Two models that were compiled apart could so give one name to different functions. A process that loaded both
    would then run the first one's code for the second, with no error (Numba's issue 10486).
    """
    identity, first = private("numba.core.bytecode:FunctionIdentity"), secrets.randbits(63)
    identity._unique_ids = itertools.count(first)
    expect("numba", getattr(identity.from_function(expect), "unique_id", 0) >= first)


def _changed(library: str) -> LibraryChanged:
    return LibraryChanged(f"version {version(library)} of {library}")
