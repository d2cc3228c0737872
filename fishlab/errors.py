"""What fishlab raises and warns with, and the checks that many arguments share."""

from __future__ import annotations

import difflib
import errno
import math
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause and the place."""


class NeedsFunction(InputError):
    """A model of the user's own was opened from a file, and is asked for something that takes its function."""


class ReweightError(RuntimeError):
    """The draws of a fit cannot stand in for the posterior under the new priors."""


class BuildError(RuntimeError):
    """A page of the book failed, or in a strict build drew a warning."""


class LibraryChanged(RuntimeError):
    """A part of another library that is not public is not as fishlab expects it."""

    def __init__(self, library: str) -> None:
        """`library` is in words, such as "version 0.65 of numba"."""
        super().__init__(library)
        self.library = library

    def __str__(self) -> str:
        return (
            f"fishlab cannot work with {self.library}: install the versions that it was tested with, "
            "by running pip install -r requirements.txt in fishlab's folder."
        )


class NotCompiled(RuntimeError):
    """An accelerator could not be compiled. The message is all that the compiler wrote."""


class OutOfMemory(MemoryError):
    """The message is one sentence that says what could not be done, and what to try."""


class FishlabWarning(UserWarning):
    """Something that the user should know about their data or their fit."""


def warn(message: str) -> None:
    warnings.warn(message, FishlabWarning, stacklevel=3)


def explained(error: BaseException) -> str:
    """What went wrong, for a user who is not shown a traceback."""
    if isinstance(error, InputError | OutOfMemory | LibraryChanged):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this: close other programs, or try a smaller task."
    if is_disk_full(error):
        return "The disk is full: make some room, and try again."
    return f"{type(error).__name__}: {error}"


def is_disk_full(error: BaseException) -> bool:
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of `known`."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.75)
    hint = f" (did you mean '{by_lower[close[0]]}'?)" if close else ""
    return InputError(f"Unknown {kind} '{name}'{hint}: choose from {', '.join(choices)}.")


def amount(name: str, value: Any) -> float:
    """A finite number that is not negative."""
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a number, zero or more, not {value}.")
    return float(value)


def count(name: str, value: Any, least: int, most: int | None = None) -> int:
    """A whole number that is at least `least`. `most` lies far above real use, and stops work that would never end."""
    if not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value}.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} can be at most {most:,}, not {value}.")
    return int(value)


def horizon(value: Any) -> int:
    """How long a projection is. A year of the calendar is an easy thing to give in its place."""
    if isinstance(value, Integral) and 1900 <= int(value) <= 2200:
        raise InputError(
            f"years is how many years to look ahead, such as 10, and not a year such as {value}."
        )
    return count("years", value, 1, most=1000)
