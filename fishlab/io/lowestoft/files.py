"""Which file of a Lowestoft set holds what.

The set's own list of its files comes first. A file is then known by the code on its second line, and by its name
where the code cannot tell: SAM's files give one code to the weights of the catch, the landings and the discards.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fishlab.errors import InputError, warn
from fishlab.io.account import chosen_stock
from fishlab.io.decoding import best_reading
from fishlab.io.lowestoft.formats import Lines
from fishlab.text import listed


@dataclass(frozen=True)
class Kind:
    meaning: str
    code: int | None
    names: str


KINDS = {
    "catch": Kind("numbers caught", 25, "cn.dat canum.txt"),
    "landings": Kind("numbers landed", 2, "lanum.txt ln.dat"),
    "discards": Kind("numbers discarded", 22, "dinum.txt disnum.txt dn.dat"),
    "landed": Kind("share of the catch that is landed", None, "lf.dat lf.txt"),
    "catch_weight": Kind("weights in the catch", 26, "cw.dat weca.txt"),
    "landings_weight": Kind("weights in the landings", 3, "lw.dat wela.txt weland.txt"),
    "discards_weight": Kind("weights in the discards", 23, "dw.dat wedi.txt wedis.txt"),
    "weight": Kind("weights in the stock", 4, "sw.dat west.txt"),
    "M": Kind("natural mortality", 5, "nm.dat natmor.txt"),
    "mature": Kind("maturity", 6, "mo.dat matprop.txt"),
    "F_before": Kind("share of F before spawning", 7, "pf.dat fprop.txt"),
    "M_before": Kind("share of M before spawning", 8, "pm.dat mprop.txt"),
    "index": Kind("surveys", 100, "survey.dat fleet.txt"),
}
_BY_CODE = {kind.code: name for name, kind in KINDS.items() if kind.code}
_BY_WORD = {file.partition(".")[0]: name for name, kind in KINDS.items() for file in kind.names.split()}
_SURE_CODES = (22, 23, 25, 26)  # no tool writes these by habit
_TOTALS = (1, 21, 24)  # in tonnes
_LIST = 0


def is_set(paths: Sequence[Path]) -> bool:
    usual = {name for kind in KINDS.values() for name in kind.names.split()}
    return any(path.name.lower() in usual or may_hold_landings(path) for path in paths)


def find_files(
    paths: Sequence[Path], origin: str, encoding: str | None, stock: str | None
) -> dict[str, list[Path]]:
    """The likeliest files of each kind. More than one is a fault only if that kind is needed."""
    on_list, absent = _listed(paths, origin, encoding, stock)
    kinds = {path: _kind(path) for path in paths}
    if absent:
        warn(f"In {origin}, the set's own list names {listed(absent)}, which is not there.")
        kinds = {path: kind for path, kind in kinds.items() if path in on_list or kind == "index"}
    for family in (("catch", "landings"), ("catch_weight", "landings_weight")):
        # An older file of the same name may lie beside those on the list.
        if any(kinds.get(path) in family for path in on_list):
            kinds = {path: kind for path, kind in kinds.items() if path in on_list or kind not in family}

    def rank(path: Path, kind: Kind) -> tuple[bool, ...]:
        return (
            path in on_list,
            has_sure_code(path),
            path.name.lower() in kind.names.split(),
            _code(path) == kind.code,
        )

    files = {}
    for name, kind in KINDS.items():
        if ranks := {path: rank(path, kind) for path in kinds if kinds[path] == name}:
            files[name] = [path for path in ranks if ranks[path] == max(ranks.values())]
            passed_over = [path.name for path in ranks if path not in files[name]]
            _remark_choice(name, files[name][0], passed_over, origin)
    return files


def _remark_choice(kind: str, path: Path, passed_over: Sequence[str], origin: str) -> None:
    taken = f"In {origin}, {path.name} is taken as the {KINDS[kind].meaning}"
    if passed_over:
        warn(f"{taken}, and not {listed(passed_over)}.")
    by_code = _BY_CODE.get(_code(path) or -1, kind)
    if by_code != kind and {by_code, kind} <= {"weight", "M", "mature"}:
        warn(f"{taken}, by its name, though its second line has the code of the {KINDS[by_code].meaning}.")


def may_hold_landings(path: Path) -> bool:
    return _kind(path) in ("catch", "landings")


def has_sure_code(path: Path) -> bool:
    return _code(path) in _SURE_CODES


def why_left_out(path: Path) -> str:
    if _code(path) == _LIST:
        return "a list of the set's files"
    if kind := _kind(path):
        return f"left out, since other files give the {KINDS[kind].meaning}"
    return "left out, since totals in tonnes are not needed" if _code(path) in _TOTALS else "left out"


def _top(path: Path) -> str:
    with path.open("rb") as file:
        return str(best_reading(file.read(4000)) or "")


def _code(path: Path) -> int | None:
    """What a file says that it holds: a table's code, 100 for surveys, or 0 for a list of files."""
    top = _top(path)
    _, codes, *rest = [
        line.partition("#")[0].replace(",", " ").split() for line in [*top.splitlines(), "", ""]
    ]
    rest = [words for words in rest if words]
    if len(rest) < 3:
        return None
    if all(len(words) == 1 and re.search(r"[A-Za-z].*\.\w+$|[A-Za-z]{3}", words[0]) for words in rest[:3]):
        return _LIST if len(codes) == 1 and codes[0].isdigit() else None
    if re.search("[A-Za-z]", "".join(rest[0])):
        return 100 if len(rest[1]) == 2 and all(map(str.isdecimal, rest[1])) and len(rest[2]) >= 4 else None
    is_table = (
        len(codes) >= 2 and all(re.fullmatch(r"[0-9]{1,3}", word) for word in codes[:2]) and len(rest[0]) == 2
    )
    return (int(codes[1]) or None) if is_table else None


def _kind(path: Path) -> str:
    code, words = _code(path), re.findall(r"[a-z]+", path.stem.lower())
    if code in (*_SURE_CODES, 100):
        return _BY_CODE[code]
    if code == _LIST or path.suffix.lower() in (".csv", ".xlsx", ".r", ".rdata"):
        return ""
    named = [_BY_WORD[word] for word in words if word in _BY_WORD]
    if (
        not named
        and code in (2, 3)
        and "discard" in f"{path.stem} {_top(path).partition(chr(10))[0]}".lower()
    ):
        return "discards" if code == 2 else "discards_weight"
    if named and (len(words) == 1 or code is None or named[0] == "landed" or _agree(named[0], code)):
        return named[0]
    return _BY_CODE.get(code or -1, "")


def _agree(kind: str, code: int) -> bool:
    """Whether a file with this code could be what a word in its name says."""
    by_code = _BY_CODE.get(code, "")
    families = ("catch", "landings", "discards"), ("catch_weight", "landings_weight", "discards_weight")
    return by_code in ("", kind) or any(kind in family and by_code in family for family in families)


def _listed(
    paths: Sequence[Path], origin: str, encoding: str | None, stock: str | None
) -> tuple[set[Path], list[str]]:
    """The files that the set's own list names, and the names on it that are not there."""
    lists = {path.name: path for path in paths if _code(path) == _LIST}
    if not lists:
        if stock is not None:
            raise InputError(f"In {origin}, nothing names several stocks, so '{stock}' cannot be chosen.")
        return set(), []
    problem = f"In {origin}, there are several lists of a set's files, namely"
    name = chosen_stock(stock, list(lists), problem)
    by_name = {path.name.lower(): path for path in paths}
    names = [re.split(r"[/\\]", line)[-1] for _, line in Lines.of(lists[name], encoding).left[::-1]]
    absent = [each for each in names if each.lower() not in by_name and re.fullmatch(r"\S+\.\w+", each)]
    return {by_name[each.lower()] for each in names if each.lower() in by_name}, absent
