"""Reading an assessment's file into its runs. `book/reference/assessments.md` gives the format."""

from __future__ import annotations

import contextlib
import itertools
import json
import math
import re
import tomllib
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

from fishlab import paths
from fishlab.checks.refits import peeled
from fishlab.errors import FishlabWarning, InputError, amount, count, horizon, unknown
from fishlab.files import refusing
from fishlab.inference.ensemble import MOST_RUNS, check_one_stock, checked_weights
from fishlab.inference.netcdf import identify
from fishlab.inference.sampling import MOST_CHAINS
from fishlab.io.decoding import decode
from fishlab.io.source import Described, name_of
from fishlab.models import Model, find_model
from fishlab.models.options import read_options
from fishlab.models.scenarios import fishing_by_year, interim_catches
from fishlab.reports.repeat import FORMAT_VERSION

MOST_BYTES = 1_000_000
_NUMBER = int | float

# The keys that each table of the file may have, with what each holds.
_TOP = {
    "format": int,
    "title": str,
    "unit": str,
    "catches_differ": bool,
    "base": dict,
    "scenarios": dict,
    "grid": dict,
    "diagnostics": dict,
    "projections": dict,
}
_RUN = {
    "model": str,
    "data": str | list | dict,
    "preset": str,
    "options": dict,
    "priors": dict,
    "weight": _NUMBER,
    "seed": int,
    "draws": int,
    "chains": int,
    "plain": bool,
}
_DATA = {
    "file": str | list,
    "columns": dict,
    "encoding": str,
    "stock": str,
    "fleet": str,
    "sheet": str | int,
    "header": str | int,
}
_DIAGNOSTICS = {"peels": int, "jackknife": bool, "runs": list}
_PROJECTIONS = {
    "catch": _NUMBER | list | dict,
    "years": int,
    "interim_catch": _NUMBER | list,
    "control_rules": bool,
}
_IN_WORDS = {
    int: "a whole number",
    float: "a number",
    str: "a text in quotes",
    bool: "true or false",
    list: "a list in square brackets",
    dict: "a table of keys",
}

Settings = dict[str, Any]
# What builds each model of a slower check: by run, and then by peel or by the index left out.
Refits = dict[str, dict[Any, Callable[[], Model]]]
# It is entered around the first reading of each table, with that table's name.
Accounting = Callable[[str], AbstractContextManager[object]]


@dataclass(frozen=True)
class Run:
    """`sampling` has the arguments of the model's fit."""

    model: Model
    weight: float
    sampling: Settings


@dataclass(frozen=True)
class Assessment:
    """`name` and `text` are the file's, and `report` has the report's arguments."""

    name: str
    text: str
    runs: dict[str, Run]
    catches_differ: bool
    retrospectives: Refits
    jackknives: Refits
    report: Settings


def template_text(kind: type[Model]) -> str:
    """It runs as it is, on a table that comes with fishlab."""
    own, general = (paths.DATA / "templates" / f"{name}.toml" for name in (kind.name, "assessment"))
    if own.is_file():
        return own.read_text(encoding="utf-8")
    data, options = kind.examples[0] if kind.examples else ("your-data.csv", {})
    lines = [f'model = "{kind.name}"', f'data = "{data}"']
    lines += [f"options.{name} = {json.dumps(value)}" for name, value in options.items()]
    return general.read_text(encoding="utf-8").replace("MODEL AND DATA", "\n".join(lines))


def read_assessment(path: Path, accounting: Accounting = contextlib.nullcontext) -> Assessment:
    """Every model is built, so that a mistake shows before anything is fitted."""
    text = _text_of(path)
    with within(path.name):
        top = _parsed(text)
        if isinstance(top.get("format"), int) and top["format"] > FORMAT_VERSION:
            raise InputError(f"the format is {top['format']}, from a newer fishlab: upgrade to run it.")
        _checked(top, _TOP, "at the top")
        diagnostics = _checked(top.get("diagnostics", {}), _DIAGNOSTICS, "under [diagnostics]")
        projections = _projections(top.get("projections", {}))
        settings = _settings_by_run(top)
        checked = diagnostics.get("runs", list(settings))
        if strangers := [name for name in checked if not isinstance(name, str) or name not in settings]:
            raise unknown("run under [diagnostics]", strangers[0], settings)
        peels = count("peels", diagnostics.get("peels", 0), 0)

    runs, tables = {}, []
    with contextlib.chdir(path.parent):  # the files that it names lie beside it
        for name, each in settings.items():
            with within(f"{path.name}, the run '{name}'"):
                is_new = each.get("data") not in tables
                tables.append(each.get("data"))
                runs[name] = _run(each, accounting if is_new else _quietly)
    catches_differ = top.get("catches_differ", False)
    with within(path.name):
        checked_weights([run.weight for run in runs.values()], list(runs))
        check_one_stock({name: run.model.description for name, run in runs.items()}, catches_differ)
        _refuse_repeats(runs)
        models = {name: runs[name].model for name in checked}
        retrospectives = {name: peeled(model, peels) for name, model in models.items() if peels}
        jackknives = _jackknives(models) if diagnostics.get("jackknife") else {}
    report = {"title": top.get("title", path.stem), "unit": top.get("unit", "")} | projections
    return Assessment(path.name, text, runs, catches_differ, retrospectives, jackknives, report)


def _jackknives(models: Mapping[str, Model]) -> Refits:
    """A run that has one index gets none."""
    found = {
        name: {index: partial(model.without_index, index) for index in model.description.indices}
        for name, model in models.items()
        if len(model.description.indices) > 1
    }
    if not found:
        raise InputError("jackknife leaves out one index of two or more, and no run has so many.")
    return cast(Refits, found)


def _text_of(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"There is no file '{path}'.")
    with refusing(f"Cannot read '{path}'"):
        if path.suffix.lower() in (".csv", ".xlsx", ".xls", ".nc") or path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"'{path}' is not an assessment's file, which is a short text that names the data: write one with "
                "fishlab template production --out stock.toml."
            )
        return decode(path.read_bytes(), path.name, None, "save it as plain text, in UTF-8")


def _parsed(text: str) -> Settings:
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"\(at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        line, reason = lines[number - 1].strip(), str(error).partition(" (at ")[0].lower()
        raise InputError(f"line {number} cannot be read ({reason}){_remedy(line)}: {line[:80]}") from None


def _remedy(line: str) -> str:
    """For the usual slips."""
    key, _, value = line.partition("=")
    if "\\" in value:
        return ", so write a path with / and not \\"
    if "\N{NO-BREAK SPACE}" in line:  # which comes with text that is copied from a page
        return ", so type its spaces again, since one is a no-break space"
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return ', so use straight quotes (") and not curly ones'
    if re.search(r"\w\[|\w \w", key) and '"' not in key:
        return ', so put a name that has brackets or spaces in quotes, as in priors."q[cpue]" or [scenarios."low M"]'
    if value.count("{") > value.count("}"):
        return ", so keep all that is between { and } on one line"
    if re.search(r"\d,\d", value):
        return ", so write numbers with no comma in them, as in 15000 or 0.5"
    if re.match(r"\s*(?!true|false)[A-Za-z]", value):
        return ", so put a text in quotes, and write true and false in small letters"
    return ""


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """A refusal says where in the file its cause lies."""
    try:
        yield
    except InputError as error:
        message = re.sub(r"^[A-Z](?=[a-z ])", lambda first: first[0].lower(), str(error))
        error.args = (f"In {place}: {message}",)
        raise


def _quietly(_: str) -> AbstractContextManager[object]:
    """A table that has been read once has given its warnings."""
    return warnings.catch_warnings(action="ignore", category=FishlabWarning)


def _checked(table: Any, kinds: Mapping[str, Any], place: str) -> Settings:
    if not isinstance(table, dict):
        raise InputError(f"{place.removeprefix('under ')} must be a table of keys, not {table!r}.")
    for key, value in table.items():
        if key not in kinds:
            raise _misplaced(key, kinds, place)
        if not isinstance(value, kinds[key]) or isinstance(value, bool) != (kinds[key] is bool):
            allowed = [
                each
                for each in _IN_WORDS
                if each is not bool or kinds[key] is bool
                if issubclass(each, kinds[key])
            ]
            words = [_IN_WORDS[each] for each in allowed if each is not int or float not in allowed]
            raise InputError(f"{key} {place} must be {' or '.join(words)}, not {value!r}.")
    return table


def _misplaced(key: str, kinds: Mapping[str, Any], place: str) -> InputError:
    """A key belongs to the last heading above it, so a right one is easily put in the wrong place."""
    homes: dict[str, Mapping[str, Any]] = {
        "at the top": _TOP,
        "under [base]": _RUN,
        "under [diagnostics]": _DIAGNOSTICS,
        "under [projections]": _PROJECTIONS,
    }
    for home, keys in homes.items():
        if key in keys:
            return InputError(f"the key '{key}' belongs {home}, and not {place}.")
    if key[:1].isdigit():
        return InputError(f"the dot before '{key}' {place} splits a name in two, so put that name in quotes.")
    error = unknown("key", key, kinds)
    message = str(error).replace(f"'{key}'", f"'{key}' {place}", 1).removesuffix(".")
    if "options" in kinds and "did you mean" not in message:
        message += f", and write an option as options.{key} and a prior as priors.{key}"
    return InputError(f"{message}.")


def _projections(table: Settings) -> Settings:
    given = _checked(table, _PROJECTIONS, "under [projections]")
    years = horizon(given.get("years", 10))
    if isinstance(given.get("catch"), dict):
        for name, values in given["catch"].items():
            if isinstance(values, dict) and name[-1:].isdigit():
                raise InputError(
                    f"the dot after the catch '{name}' splits its name in two, so put that name in quotes."
                )
    if "catch" in given:
        fishing_by_year(given["catch"], None, years)
    interim_catches(given.get("interim_catch"))
    return given


def _settings_by_run(top: Settings) -> dict[str, Settings]:
    """The base case, or else every cell of the grid, and then the scenarios. Each is the base case with its changes."""
    base = dict(_checked(top.get("base", {}), _RUN | {"name": str}, "under [base]"))
    name, shared = base.pop("name", "base"), {key: value for key, value in base.items() if key != "weight"}
    if top.get("grid") and top.get("base", {}).keys() & {"name", "weight"}:
        raise InputError("with a grid the base case is not itself a run, so [base] takes no name or weight.")
    runs = list(_grid(top["grid"], shared)) if top.get("grid") else [(name, base)]
    for name, changes in top.get("scenarios", {}).items():
        runs.append((name, _changed(shared, _checked(changes, _RUN, f"under [scenarios.{name}]"))))
    names = [name for name, _ in runs]
    if len(names) > MOST_RUNS:
        raise InputError(f"there can be at most {MOST_RUNS} runs, not {len(names):,}.")
    if repeated := [name for name in names if names.count(name) > 1 or not name.strip()]:
        raise InputError(f"each run needs a name of its own, which '{repeated[0]}' is not.")
    return dict(runs)


def _grid(axes: Settings, base: Settings) -> Iterator[tuple[str, Settings]]:
    """Every combination of one level from each axis. Its weight is the product of theirs."""
    setters: dict[str, str] = {}
    for axis, levels in axes.items():
        if not isinstance(levels, dict) or not levels:
            raise InputError(
                f"each axis of the grid needs levels by name, as in [grid.{axis}] and then "
                'Fox = { options.shape = "fox" }.'
            )
        for level, changes in levels.items():
            for key in _keys_set(_checked(changes, _RUN, f"under [grid.{axis}.{level}]")):
                if setters.setdefault(key, axis) != axis:
                    raise InputError(
                        f"the axes '{setters[key]}' and '{axis}' both set {key}, so one would undo the other."
                    )
    if (cells := math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise InputError(f"there can be at most {MOST_RUNS} runs, and the grid has {cells:,}.")
    for cell in itertools.product(*(levels.items() for levels in axes.values())):
        settings = base
        for _, changes in cell:
            settings = _changed(settings, changes)
        weight = math.prod(
            amount(f"the weight of '{level}'", changes.get("weight", 1)) for level, changes in cell
        )
        yield ", ".join(level for level, _ in cell), settings | {"weight": weight}


def _keys_set(changes: Settings) -> list[str]:
    nested = [f"{table}.{key}" for table in ("options", "priors") for key in changes.get(table, {})]
    return [*nested, *(key for key in changes if key not in ("options", "priors", "weight"))]


def _changed(base: Settings, changes: Settings) -> Settings:
    """Options and priors are changed one by one. A prior on all of a parameter replaces those on its parts."""
    priors = changes.get("priors", {})
    kept = {
        name: prior for name, prior in base.get("priors", {}).items() if name.partition("[")[0] not in priors
    }
    return (
        base
        | changes
        | {"options": base.get("options", {}) | changes.get("options", {}), "priors": kept | priors}
    )


def _run(settings: Settings, accounting: Accounting) -> Run:
    for key, example in (("model", "production"), ("data", "stock.csv")):
        if key not in settings:
            raise InputError(f'there is no {key}: put a line such as {key} = "{example}" under [base].')
    kind, source = find_model(settings["model"]), _source(settings["data"])
    options, priors = read_options(kind.Options, settings.get("options", {})), settings.get("priors", {})
    if odd := [name for name, prior in priors.items() if not isinstance(prior, str)]:
        raise InputError(
            f'the prior on {odd[0]} must be a text, such as "Fixed(2)" or "LogNormal(median=0.3, cv=0.5)".'
        )
    with accounting(name_of(source.source)):
        model = kind(source, preset=settings.get("preset"), priors=priors, **options)
    sampling = {
        "seed": count("seed", settings.get("seed", 1), 0),
        "draws": count("draws", settings["draws"], 10) if "draws" in settings else None,
        "chains": count("chains", settings.get("chains", 4), 1, most=MOST_CHAINS),
        "plain": settings.get("plain", False),
    }
    return Run(model, amount("weight", settings.get("weight", 1)), sampling)


def _source(data: str | list[str] | Settings) -> Described:
    how = dict(_checked(data, _DATA, "under data")) if isinstance(data, dict) else {"file": data}
    files = how.pop("file", None)
    names: list[Any] = files if isinstance(files, list) else [files]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError('data needs the name of a file, as in data.file = "stock.csv".')
    if any(re.search(r"[\x00-\x1f]", name) for name in names):  # in TOML, `data\new.csv` holds a new line
        raise InputError(
            "a backslash in quotes changes the letter after it, so write the data's path with / and not \\."
        )
    return Described(files, **how)


def _refuse_repeats(runs: Mapping[str, Run]) -> None:
    counted = [(name, identify(run.model), run.sampling) for name, run in runs.items()]
    for (first, *one), (second, *other) in itertools.combinations(counted, 2):
        if one == other:
            raise InputError(
                f"the runs '{first}' and '{second}' are the same, so that model would count twice: take one out "
                "(with no grid, the base case is a run too)."
            )
