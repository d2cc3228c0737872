"""What fishlab raises and warns with."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause and the place."""


class ReweightError(RuntimeError):
    """The draws of a fit cannot stand in for the posterior under the new priors."""


class BuildError(RuntimeError):
    """A page of the book failed, or Sphinx warned."""


class FishlabWarning(UserWarning):
    """Something that the user should know about their data or their fit."""


def warn(message: str) -> None:
    warnings.warn(message, FishlabWarning, stacklevel=3)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of `known`."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.75)
    hint = f" (did you mean '{by_lower[close[0]]}'?)" if close else ""
    return InputError(f"Unknown {kind} '{name}'{hint}: choose from {', '.join(choices)}.")
