"""The series of an input file of ASPIC (Prager 1994), in its formats 5 and 7. Its settings are not read."""

from __future__ import annotations

import re

import pandas as pd

from fishlab.errors import InputError, warn
from fishlab.io.limits import Limits
from fishlab.io.spelling import shown

# When in the year each type of series is taken. CC and CE have a catch too, beside a catch rate or an effort.
TIMING = {"CC": 0.5, "CE": 0.5, "I0": 0.0, "I1": 0.5, "I2": 1.0, "B0": 0.0, "B1": 0.5, "B2": 1.0}
_OPENING = re.compile(r"""(\s*#.*\n)*\s*['"]?(ASPIC-V7|FIT|BOT|IRF)['"]?\s*(#.*)?\n""")


def is_aspic(text: str) -> bool:
    return bool(_OPENING.match(text[:2000].replace("\r", "\n")))


def read(text: str, origin: str, limits: Limits) -> pd.DataFrame:
    """The year, the catch of all the series together, and each series as an index. A negative value is missing."""
    series = _series(text, origin, limits)
    if not any(kind in ("CC", "CE") for kind, _ in series.values()):
        raise InputError(
            f"{origin} is an input file of ASPIC, but has no series of the type CC or CE to give a catch."
        )
    catches = []
    columns: dict[str, pd.Series] = {}
    for name, (kind, rows) in series.items():
        values = pd.DataFrame(rows.values(), list(rows)).where(lambda x: x >= 0)
        index = values[0]
        if kind in ("CC", "CE"):
            catches.append(values[1])
            index = values[1] / index if kind == "CE" else index
        if (index := index.where((index > 0) & (index < float("inf")))).notna().any():
            suffix = f"_{name}" if len(series) > 1 else ""
            columns |= {f"cpue{suffix}": index, f"timing{suffix}": index * 0 + TIMING[kind]}
    warn(
        f"{origin} is an input file of ASPIC. Its catches and indices were read, but not its settings or its "
        "weights, and any estimate of biomass serves only as an index."
    )
    catch = pd.concat(catches, axis=1).sum(axis=1, skipna=False)
    return pd.DataFrame({"catch": catch} | columns).rename_axis("year").sort_index()


def _series(text: str, origin: str, limits: Limits) -> dict[str, tuple[str, dict[float, list[float]]]]:
    """By name, each series' type and its values in each year. The line before a type is the series' title."""
    found: dict[str, tuple[str, dict[float, list[float]]]] = {}
    title, kind, rows = "", "", dict[float, list[float]]()
    for number, raw in enumerate(text.splitlines(), 1):
        limits.check_shape(origin, number - 1, len(found))
        line = raw.partition("#")[0].strip()
        if line.strip("'\"").upper() in TIMING:
            kind, rows = line.strip("'\"").upper(), {}
            name = "_".join(re.findall(r"[^\W_]+", title)) or "series"
            found[name if name not in found else f"{name}_{len(found) + 1}"] = kind, rows
        elif kind and re.match(r"\d+[\s,]+[-+.\d]", line):
            count = 3 if kind in ("CC", "CE") else 2
            try:
                year, *values = (
                    float(word.upper().replace("D", "E")) for word in re.split(r"[\s,]+", line)[:count]
                )
            except ValueError:
                year, values = 0, []
            if len(values) < count - 1 or year in rows:
                raise InputError(
                    f"In {origin}, an input file of ASPIC, line {number} should hold a new year and "
                    f"{count - 1} number(s), not '{shown(line)}'."
                )
            rows[year] = values
        elif line:
            title = line
    return {name: each for name, each in found.items() if each[1]}
