"""The numbers that are typed under the results: the catches to project, and the runs' weights."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from fishlab.errors import InputError, horizon

# These keep one visitor from filling a shared server's memory.
MOST_CATCHES, MOST_CATCH_YEARS, LONGEST_TEXT = 30, 600, 600
BY_YEAR = "10 15; stepped: 20 18 16"
_USUAL_CATCHES, _USUAL_YEARS, _LONGEST_NAME = 6, 10, 40
# A comma between digits could be either kind of comma, or part two numbers, so it is refused.
_NUMBER = re.compile(r"(?!0\d)\d{0,15}\.?\d{1,15}", re.ASCII)


def weight(run: str, text: str) -> float:
    if not _NUMBER.fullmatch(text):
        given = f"not '{text[:20]}'" if text else "but its box is empty"
        raise InputError(f"The weight of '{run}' must be a number, 0 or more, such as 1 or 2.5, {given}.")
    return float(text)


def projection(boxes: Mapping[str, str]) -> dict[str, Any]:
    """The arguments of `advice.projections`, from the texts of the boxes with their names."""
    texts = [boxes.get(name, "") for name in ("catch", "years", "interim_catch")]
    if max(map(len, texts)) > LONGEST_TEXT:
        raise InputError(f"A box can hold at most {LONGEST_TEXT} characters.")
    catch, years, interim = _catches(texts[0]), _numbers(texts[1]), _numbers(texts[2])
    if len(years) > 1:
        raise InputError(f"The number of years is one number, not '{texts[1]}'.")
    if len(catch) > MOST_CATCHES:
        raise InputError(f"The lab projects at most {MOST_CATCHES} catches at once, not {len(catch)}.")
    rows, ahead = len(catch) or _USUAL_CATCHES, (horizon(years[0]) if years else _USUAL_YEARS) + len(interim)
    if rows * ahead > MOST_CATCH_YEARS:
        raise InputError(
            f"The lab projects {rows} catch{'es' * (rows > 1)} for at most {MOST_CATCH_YEARS // rows} years, counting "
            f"any that are settled, and not for {ahead}: ask for fewer catches or fewer years."
        )
    return {"catch": catch or None, "years": years[0] if years else None, "interim_catch": interim or None}


def _catches(text: str) -> list[float] | dict[str, list[float]]:
    """Plain numbers, each of which holds throughout, and then any names with their catches by year."""
    if ":" not in text:
        return _numbers(text)
    pieces = [piece.strip() for piece in text.split(";") if piece.strip()]
    first_named = next(place for place, piece in enumerate(pieces) if ":" in piece)
    found = {str(level): [level] for level in _numbers(" ".join(pieces[:first_named]))}
    for piece in pieces[first_named:]:
        name, _, by_year = (part.strip() for part in piece.partition(":"))
        # Such a name is likely to be a year, or catches that lack their semicolon.
        if not (name and by_year) or ":" in by_year or _NUMBER.fullmatch(name.split()[0].rstrip(",")):
            raise InputError(
                f"Cannot read '{piece}': put any plain catches first, and then for each plan a semicolon, a name "
                f"that starts with a word, a colon and its catches, as in '{BY_YEAR}'."
            )
        if name in found or len(name) > _LONGEST_NAME:
            raise InputError(
                f"Each plan needs a name of its own, of at most {_LONGEST_NAME} characters, so change '{name}'."
            )
        found[name] = _numbers(by_year)
    return found


def _numbers(text: str) -> list[float]:
    words = [word for word in re.split(r"[,;]?\s+|;", text.strip()) if word]
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(
                f"Cannot read '{word}': write numbers such as 1500 or 12.5, with spaces between them."
            )
    return [float(word) if "." in word else int(word) for word in words]
