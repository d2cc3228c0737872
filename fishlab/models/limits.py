"""How large a data set a model takes. The limits lie far above real use, and stop a fit that would never end."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from fishlab.errors import InputError

MOST_SIMULATED = 10_000_000  # draws from the priors


@dataclass(frozen=True)
class Size:
    """How many of something the data hold, such as years, and the most that the model takes."""

    what: str
    found: int
    most: int


def check_sizes(model: str, sizes: Iterable[Size]) -> None:
    for size in sizes:
        if size.found > size.most:
            raise InputError(
                f"The data hold {size.found:,} {size.what}, and the {model} model takes at most {size.most:,}: "
                "check that this is the right table, or fit a part of it."
            )
