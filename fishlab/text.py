"""Numbers and tables as a reader wants them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fishlab.errors import InputError

# What each quadrant of a Kobe plot means, under the colour by which it is known.
QUADRANTS = {
    "green": "Healthy",
    "orange": "Overfishing only",
    "yellow": "Overfished only",
    "red": "Overfished and overfishing",
}


def three_digits(value: object) -> str:
    """0.0123, 1.20, 104,452 or 83,400,000. What is not a float is left as it is, and a gap stays blank."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    if 99.95 <= abs(value) < 1e12:
        return f"{value if abs(value) < 1e6 else rounded(value, 3):,.0f}"
    short = f"{value:.3g}"
    return short if float(short) == value else f"{value:#.3g}"  # a printed 0.02 gains no zeros


def in_full(value: object) -> str:
    """A number that the user gave, such as 77,769 or 12.25, with all its digits. Text is left as it is."""
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits. Four suit a default that is to be printed and read back."""
    return float(f"{value:.{digits}g}")


def shortened(text: str) -> str:
    """The text with its long decimals cut to three digits, as in `InverseGamma(1.71, 0.00861)`."""
    decimal = r"\d+\.\d+(e[-+]\d+)?"
    return re.sub(decimal, lambda found: repr(rounded(float(found[0]), 3)).removesuffix(".0"), text)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text. R-hat keeps the three decimals by which it is judged."""
    text = table.astype(object).map(three_digits)
    if "r_hat" in table.columns:
        text["r_hat"] = table["r_hat"].map("{:.3f}".format)
    return text


def chance(share: Any) -> str:
    """A probability in per cent. Draws cannot show that anything is certain, so neither does this."""
    return "<1%" if share <= 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """`K, r and MSY`, or `K, r and 12 more`."""
    words = list(names)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def span_and_indices(times: Sequence[object] | NDArray[np.generic], indices: Sequence[str]) -> str:
    """Such as `1967-1989, index cpue`."""
    span = f"{times[0]}-{times[-1]}"
    if not indices:
        return span
    return f"{span}, {'index' if len(indices) == 1 else 'indices'} {', '.join(indices)}"


def interval(draws: ArrayLike) -> str:
    """The median of some draws, with their central 95%."""
    lower, median, upper = map(three_digits, np.quantile(np.asarray(draws), [0.025, 0.5, 0.975]))
    return f"{median} (95%: {lower} to {upper})"


def pairs(flag: str, given: Iterable[str] | None, example: str) -> dict[str, str]:
    """Read texts such as `shape=fox`. A message calls one by its `flag`."""
    found: dict[str, str] = {}
    for text in given or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name or name.count("(") > name.count(")"):
            raise InputError(f"Cannot read {flag} '{text}': give a name and a value, as in '{example}'.")
        if name in found:
            raise InputError(f"{flag} gives '{name}' twice.")
        found[name] = value
    return found
