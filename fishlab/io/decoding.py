"""From a file's bytes to its text."""

from __future__ import annotations

import re

from charset_normalizer import CharsetMatch, from_bytes

from fishlab.errors import InputError, warn
from fishlab.io.account import account
from fishlab.io.spelling import shown

# Latin-1 stands for any code page that uses one of the five bytes which Windows-1252 lacks.
_ENCODINGS = {
    "utf_8": "UTF-8",
    "utf_16": "UTF-16",
    "utf_16_le": "UTF-16",
    "utf_16_be": "UTF-16",
    "utf_32": "UTF-32",
    "cp1252": "Windows-1252",
    "latin_1": "Latin-1",
}


def best_reading(content: bytes) -> CharsetMatch | None:
    """The library expects prose. So that a table's symbols pass, it judges short pieces, and mildly.

    It would still rank Windows-1252 above UTF-8 for some small tables, so UTF-8 comes first if it is among them.
    """
    readings = from_bytes(content, steps=10, chunk_size=12, threshold=3, cp_isolation=list(_ENCODINGS))
    return min(readings, key=lambda reading: reading.encoding != "utf_8", default=None)


def decode(content: bytes, name: str, encoding: str | None, remedy: str = "") -> str:
    """A byte-order mark comes before the `encoding` given. `remedy` is the advice for a file that is not a table."""
    example = "such as cp1251" if account().menus else "as in --encoding cp1251 (encoding= in fl.read)"
    remedy = remedy or f"save it as CSV (UTF-8), or name its code page, {example}"
    reading = best_reading(content)
    if encoding and not (reading and reading.bom):
        text = _as_named(content, name, encoding)
    elif reading and "\0" not in str(reading):
        text = str(reading)
        if reading.encoding != "utf_8" and not reading.bom:
            _say_encoding(text, name, _ENCODINGS[reading.encoding], remedy)
    else:
        raise InputError(f"{name} is not text in any encoding that fishlab knows: {remedy}.")
    return text.removeprefix("\ufeff").rstrip("\x1a")


def _as_named(content: bytes, name: str, encoding: str) -> str:
    invalid = InputError(f"{name} is not valid {encoding}: save it again as CSV (UTF-8) or .xlsx.")
    try:
        text = content.decode(encoding)
    except UnicodeError:
        raise invalid from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"Unknown encoding '{encoding}': give one such as cp1250 or cp1251.") from None
    if "\0" in text:
        raise invalid
    return text


def _say_encoding(text: str, name: str, encoding: str, remedy: str) -> None:
    """Encodings agree on digits and plain letters, so the warning shows the first word that has any others."""
    words = (found[0] for found in re.finditer(r'[^ \t\r\n,;|"]+', text))
    if example := next((word for word in words if not word.isascii()), None):
        warn(
            f"{name} is not UTF-8, and code pages cannot be told apart, so it was read as {encoding}: "
            f"if '{shown(example)}' is wrong, {remedy}."
        )
