"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import re

from fishlab.errors import InputError, warn
from fishlab.io.account import how_to_decode
from fishlab.io.spelling import shown

_MARKS = {  # UTF-32 comes first, since its mark starts like that of UTF-16
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "UTF-8": (codecs.BOM_UTF8,),
}


def decode(content: bytes, name: str, encoding: str | None) -> str:
    """A byte-order mark comes first, then the `encoding` given, then what the bytes suggest."""
    marked = next((kind for kind, marks in _MARKS.items() if content.startswith(marks)), None)
    known = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError:
        if known:
            raise InputError(f"{name} is not valid {known}: save it again as CSV (UTF-8) or .xlsx.") from None
        text = _code_page(content, name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"Unknown encoding '{encoding}': give one such as cp1250 or cp1251.") from None
    if "\0" in text:
        raise InputError(f"{name} is neither text nor a workbook: save it as CSV (UTF-8) or .xlsx.")
    return text.removeprefix("\ufeff").rstrip("\x1a")


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16, every other byte of a digit, a separator or a Latin letter is zero."""
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) <= max(len(content) / 8, 10 * min(even, odd)):
        return None
    return "UTF-16-BE" if even > odd else "UTF-16-LE"


def _code_page(content: bytes, name: str) -> str:
    """Nothing in a file says which code page it is in. They agree on digits and on plain letters."""
    text = content.decode("cp1252", errors="backslashreplace")
    if "\0" not in text:
        words = (found[0] for found in re.finditer(rb'[^\s,;|"]+', content))
        example = next(word for word in words if not word.isascii()).decode("cp1252", "backslashreplace")
        warn(
            f"{name} is not UTF-8, and code pages cannot be told apart, so it was read as Windows-1252: "
            f"if '{shown(example)}' is wrong, save it as CSV (UTF-8), "
            f"or {how_to_decode()}."
        )
    return text
