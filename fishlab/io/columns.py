"""Which row is the header, and which of a model's columns each of its cells names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import islice

from fishlab.errors import InputError, warn
from fishlab.io.spelling import cell_text, column_name, is_number, shown
from fishlab.text import listed

HEADER_WITHIN = 100  # rows that are not blank
OTHER_NAMES = {  # as `_plain` leaves them
    "year": "yr yrs years fishing_year annee ano anio jahr",
    "season": "seasons fishing_season saison temporada",
    "catch": "catches total_catch landing landings total_landings yield removals harvest "
    "capture captures captura capturas",
    "index": "abundance_index biomass_index survey_index relative_abundance catch_rate lpue indice",
    "se": "cv log_se",
    "effort": "fishing_effort esfuerzo",
    "step": "time_step timestep wk semaine semana mois mes fecha",
    "catch0": "catch_0",
    "lpue0": "lpue_0",
}
_UNIT = re.compile(r"(_in)?_(t|mt|kt|kg|lbs?|tons|tonnes|numbers|days|hours)$")


def how_to_name(name: str) -> str:
    return f"--column {name}=HEADER (columns= in fl.read)"


@dataclass(frozen=True)
class Naming:
    """The columns that a reader `uses`, and the header that the user has `given` for any of them.

    A use is a name, or several that serve as well as each other: `index|cpue|cpue_*`, where * is anything.
    """

    uses: Sequence[str]
    given: Mapping[str, str] = field(default_factory=dict)
    other_names: bool = True
    renames: bool = True

    def find_header(self, rows: Iterable[tuple[int, Sequence[object]]]) -> tuple[int, int]:
        """How many names are known in the likeliest header, and that row's number."""
        known = {_plain(text) for pair in self.given.items() for text in pair}
        known |= {name for use in self.uses for name in self._others(use)}
        most, header = 0, 0
        for number, row in islice(rows, HEADER_WITHIN):
            if most > 1 and any(map(is_number, row)):
                break
            names = [cell for cell in row if cell_text(cell)]
            count = sum(self._is_used(column_name(cell)) or _plain(cell) in known for cell in names)
            if count > most:
                most, header = count, number
        return most, header

    def names(self, header: Sequence[object], origin: str) -> list[str]:
        """The name of each column: the one that the user gave it, its own, or the one that it stands for."""
        chosen = self._chosen(header, origin)
        names = [column_name(cell) for cell in header]
        names = [f"the other {name}" if name in chosen.values() else name for name in names]
        names = [chosen.get(position, name) for position, name in enumerate(names)]
        understood = []
        for use in self.uses:
            if any(_fits(name, use) for name in names):
                continue
            wanted, others = use.split("|")[0], self._others(use)
            found = [i for i, name in enumerate(names) if _plain(name) in others and not self._is_used(name)]
            if len(found) > 1:
                raise InputError(
                    f"In {origin}, {_quoted(header, found)} could each be the column '{wanted}': "
                    f"choose one with {how_to_name(wanted)}."
                )
            for position in found:
                names[position] = wanted
                understood.append(f"'{shown(header[position])}' as {wanted}")
        if understood:
            warn(f"In {origin}, fishlab read {listed(understood)}.")
        return names

    def _chosen(self, header: Sequence[object], origin: str) -> dict[int, str]:
        """The user's names by position. A pair is turned round if it makes sense only that way."""
        chosen: dict[int, str] = {}
        for name, text in self.given.items():
            readings = [(column_name(a), b) for a, b in ((name, text), (text, name))]
            readings = [(wanted, heading) for wanted, heading in readings if self._is_used(wanted)]
            if not readings:
                choices = ", ".join(self.uses).replace("|", ", ").replace("*", "NAME")
                raise InputError(f"Neither '{name}' nor '{text}' is a column to read: choose from {choices}.")
            wanted, heading = next((pair for pair in readings if _headed(header, pair[1])), readings[0])
            found = _headed(header, heading)
            if not found:
                headings = ", ".join(filter(None, map(shown, header)))
                raise InputError(f"In {origin}, no column is headed '{heading}': found {headings}.")
            if len(found) > 1:
                raise InputError(
                    f"In {origin}, '{heading}' could be {_quoted(header, found)}: give a header that only one has."
                )
            if found[0] in chosen or wanted in chosen.values():
                raise InputError(f"In {origin}, '{wanted}' or '{heading}' is paired with two columns.")
            chosen[found[0]] = wanted
        return chosen

    def _is_used(self, name: str) -> bool:
        return any(_fits(name, use) for use in self.uses)

    def _others(self, use: str) -> set[str]:
        """The other names of a use, as `_plain` leaves them. `catch_t` is one, since it becomes `catch`."""
        own = [name for name in use.split("|") if "*" not in name and self.other_names]
        return {other for name in own for other in (name, *OTHER_NAMES.get(name, "").split())}


def _fits(name: str, use: str) -> bool:
    return any(name == own or (own.endswith("*") and fnmatchcase(name, own)) for own in use.split("|"))


def _plain(cell: object) -> str:
    """A name without its case, accents, punctuation or unit: `Année` is `annee`, and `Catch.kg` is `catch`."""
    letters = unicodedata.normalize("NFD", column_name(cell).casefold())
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return _UNIT.sub("", "_".join(words))


def _headed(header: Sequence[object], heading: str) -> list[int]:
    """The positions with this very heading, or failing that with one like it."""
    for form in (cell_text, lambda cell: cell_text(cell).casefold(), _plain):
        if found := [i for i, cell in enumerate(header) if form(cell) and form(cell) == form(heading)]:
            return found
    return []


def _quoted(header: Sequence[object], positions: list[int]) -> str:
    return listed(f"'{shown(header[position])}'" for position in positions)
