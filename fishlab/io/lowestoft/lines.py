"""A Lowestoft file, line by line."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

from fishlab.errors import InputError
from fishlab.io import limits
from fishlab.io.decoding import decode
from fishlab.io.spelling import shown

_NUMBER = re.compile(r"NA|NaN|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?0?\d\d?)?")
_MOST_YEARS = 500


@dataclass
class Lines:
    """The lines after the title and the line of codes, without comments and blanks, each with its number.

    They are kept last first. `comments` has the lines that hold only a comment.
    """

    name: str
    codes: str
    left: list[tuple[int, str]]
    comments: dict[int, str]
    number: int = 2

    @classmethod
    def of(cls, path: Path, encoding: str | None) -> Lines:
        limits.STOCK.check_size(path.name, path.stat().st_size)
        lines = decode(path.read_bytes(), path.name, encoding).splitlines()[1:]
        limits.STOCK.check_shape(path.name, len(lines), 1)
        parts = {number: line.partition("#") for number, line in enumerate(lines, 2)}
        kept = [(number, bare) for number, (text, _, _) in parts.items() if (bare := text.strip(" \t,"))]
        comments = {
            number: note.strip() for number, (text, _, note) in parts.items() if note and not text.strip()
        }
        # The second line may hold anything, or nothing. If it is blank, the codes may be on the next.
        has_codes = kept and (kept[0][0] == 2 or re.fullmatch(r"\d{1,3}([\s,]+\d{1,2})?", kept[0][1]))
        codes = kept.pop(0)[1] if has_codes else ""
        return cls(path.name, codes, kept[::-1], comments)

    @property
    def place(self) -> str:
        return f"{self.name}, line {self.number}"

    @property
    def at_numbers(self) -> bool:
        """Whether the next line starts with a number."""
        return bool(self.left and _NUMBER.fullmatch(_words(self.left[-1][1])[0]))

    def count_ahead(self) -> int:
        """How many numbers the next line holds, or 0 if it has anything else."""
        words = _words(self.left[-1][1]) if self.left else []
        return len(words) if all(map(_NUMBER.fullmatch, words)) else 0

    def error(self, problem: str) -> InputError:
        return InputError(f"In {self.place}: {problem}.")

    def text(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends here, before {what}")
        self.number, line = self.left.pop()
        return line

    def numbers(self, what: str, least: int = 1) -> list[float]:
        """Any negative value is missing."""
        line = self.text(what)
        if re.search(r"\d,\d", line) and re.search(r"\d\s+[\d-]", line):
            raise self.error(
                "a comma stands within a number, so write a decimal point, and nothing between thousands"
            )
        words = _words(line)
        limits.STOCK.check_shape(self.name, 0, len(words))
        for position, word in enumerate(words):
            if not _NUMBER.fullmatch(word):
                if position >= least:  # a remark after the values
                    words = words[:position]
                    break
                raise self.error(f"'{shown(word)}' is not a number, and this line should hold {what}")
        if len(words) < least:
            raise self.error(f"this line should hold {what}, which takes {least} numbers, not {len(words)}")
        return [math.nan if word == "NA" or float(word) < 0 else float(word) for word in words]

    def span(self, what: str) -> range:
        """Empty for a negative first age, which marks an index of biomass."""
        first, last, *_ = self.numbers(f"the first and last {what}", 2)
        if what == "age" and math.isnan(first):
            return range(0)
        if not (first % 1 == 0 == last % 1 and first <= last < first + _MOST_YEARS):
            raise self.error(f"{first:g} to {last:g} is no range of {what}s")
        return range(int(first), int(last) + 1)


def span_text(span: range) -> str:
    return f"{span[0]}-{span[-1]}" if span else "none"


def _words(line: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", line)
