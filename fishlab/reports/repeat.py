"""The last section of a report: the command or the assessment file that repeats it, and the data that they read."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any

from fishlab.checks import Jackknife, Retrospective
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.sampling import usual_draws
from fishlab.io.export import csv_bytes
from fishlab.models import Model, StatedModel
from fishlab.models.options import option_text
from fishlab.models.scenarios import Interim, Levels, interim_catches, named_scenarios
from fishlab.reports import parts
from fishlab.reports.parts import Part

DATA_FILE, ASSESSMENT_FILE = "data.csv", "repeat.toml"
FORMAT_VERSION = 1  # of an assessment file


@dataclass(frozen=True)
class Asked:
    """What a report was asked for, besides its fits."""

    title: str
    unit: str
    catch: Levels
    years: int | None
    interim_catch: Interim
    control_rules: bool
    retrospectives: Mapping[str, Retrospective]
    jackknives: Mapping[str, Jackknife]


def section(reported: Fit | Ensemble, asked: Asked) -> list[Part]:
    fits = list(reported.fits.values()) if isinstance(reported, Ensemble) else [reported]
    files: dict[str, bytes] = {}
    if any(fit.description.code is not None for fit in fits):
        how, code = "run this in Python, after the imports that your function needs", _script(reported, files)
        found = [Part(f"<p>Save {_links(files)}, and {how}.</p>"), parts.code(code)]
    elif isinstance(reported, Ensemble):
        text = assessment_file(reported, asked, files)
        found = [_to_assess(files | {ASSESSMENT_FILE: text.encode()}), parts.code(text)]
    else:
        text = assessment_file(reported, asked, files)
        found = [
            Part(f"<p>To repeat the fit, save {_links(files)}, and run this in the same folder.</p>"),
            parts.code(command(reported)),
            _to_assess(files | {ASSESSMENT_FILE: text.encode()}),
        ]

    notes = []
    if any(fit.reweighting for fit in fits):
        notes.append("A fit here was reweighted from other priors, and the repeat samples these directly.")
    for name in dict.fromkeys(fit.model.name for fit in fits if fit.sampling.edits):
        notes.append(f"The {name} model's code had been edited, so the same edit is needed to repeat it.")
    versions = ", ".join(
        dict.fromkeys(f"{name} {number}" for fit in fits for name, number in fit.sampling.versions.items())
    )
    return [*found, parts.words(" ".join([*notes, f"{reported!r}. It was made with {versions}."]))]


def _links(files: Mapping[str, bytes]) -> str:
    return " and ".join(parts.download(*file) for file in files.items())


def _to_assess(files: Mapping[str, bytes]) -> Part:
    return Part(
        f"<p>To repeat the whole assessment from the data as they were read, save {_links(files)} in one folder, "
        f"and there run <code>fishlab assess {ASSESSMENT_FILE} --out repeated</code>.</p>"
    )


def _kept(files: dict[str, bytes], name: str, content: bytes) -> str:
    """Add a file unless it is there already, and return its name. Another table is `data-2.csv`."""
    stem, _, ending = name.partition(".")
    names = [name, *(f"{stem}-{number}.{ending}" for number in range(2, len(files) + 2))]
    free = next(each for each in names if files.get(each, content) == content)
    files[free] = content
    return free


def input_files(model: Model) -> dict[str, bytes]:
    """The table, and a TOML file for an option that is a record, such as a species."""
    files = {DATA_FILE: csv_bytes(model.data)}
    for name, value in vars(model.options).items():
        if is_dataclass(value) and not isinstance(value, type):
            files[f"{name}.toml"] = "".join(f"{line}\n" for line in _toml_lines(asdict(value))).encode()
    return files


def _sampling(fit: Fit) -> dict[str, Any]:
    """The seed, and whatever else differs from a usual fit."""
    sampling = fit.sampling
    found: dict[str, Any] = {"seed": sampling.seed}
    if sampling.chains != 4:
        found["chains"] = sampling.chains
    ran_until_done = sampling.draws == sampling.thin * usual_draws(sampling.chains)
    if sampling.thin == 1 and not (ran_until_done and fit.converged):
        found["draws"] = sampling.draws
    if sampling.plain:
        found["plain"] = True
    return found


def command(fit: Fit) -> str:
    """It states every option, and each prior that is not a default, on one line for any shell."""
    model = fit.model
    words = ["fishlab", "fit", model.name, DATA_FILE]
    for name, value in _sampling(fit).items():
        words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    if model.preset:
        words += ["--preset", model.preset]
    for name, value in vars(model.options).items():
        words += ["--set", f"{name}={f'{name}.toml' if is_dataclass(value) else option_text(value)}"]
    for name, prior in _own_priors(model).items():
        words += ["--prior", f"{name}={prior}"]
    return " ".join(map(_quoted, [*words, "--out", "fit.nc"]))


def assessment_file(reported: Fit | Ensemble, asked: Asked, files: dict[str, bytes]) -> str:
    """The text of a file for `fishlab assess`. The files that it reads are added to `files`."""
    fits = reported.fits if isinstance(reported, Ensemble) else {"": reported}
    runs = {name: _settings(fit, files) for name, fit in fits.items()}
    first = next(iter(runs.values()))
    base = {key: value for key, value in first.items() if all(run.get(key) == value for run in runs.values())}

    top: dict[str, Any] = {"format": FORMAT_VERSION, "title": asked.title, "unit": asked.unit or None}
    tables: dict[str, Mapping[Any, Any]] = {"": top, "[base]": base}
    if isinstance(reported, Ensemble):
        top["catches_differ"] = reported.catches_differ or None
        # As multiples of the smallest, which gives back most weights as they were typed.
        weights = reported.weights / reported.weights[reported.weights > 0].min()
        for name, run in runs.items():
            own = {key: value for key, value in run.items() if key not in base}
            tables[f"[grid.run.{_toml_key(name)}]"] = {"weight": float(f"{weights[name]:.12g}")} | own
    checked = list(dict.fromkeys([*asked.retrospectives, *asked.jackknives]))
    tables["[diagnostics]"] = {
        "peels": max(
            (len(each.fits) + len(each.failed) for each in asked.retrospectives.values()), default=None
        ),
        "jackknife": bool(asked.jackknives) or None,
        "runs": checked if 0 < len(checked) < len(runs) else None,
    }
    tables["[projections]"] = _projections(asked)
    blocks = [[heading, *lines] for heading, table in tables.items() if (lines := _toml_lines(table))]
    return "\n\n".join("\n".join(block).strip() for block in blocks) + "\n"


def _settings(fit: Fit, files: dict[str, bytes]) -> dict[Any, Any]:
    """One run's, with a key such as `("options", "shape")` for what is written `options.shape`."""
    model = fit.model
    names = {name: _kept(files, name, content) for name, content in input_files(model).items()}
    found: dict[Any, Any] = {
        "model": model.name,
        "data": names[DATA_FILE],
        **_sampling(fit),
        "preset": model.preset,
    }
    for name, value in vars(model.options).items():
        found["options", name] = names[f"{name}.toml"] if is_dataclass(value) else value
    return found | {("priors", name): prior for name, prior in _own_priors(model).items()}


def _projections(asked: Asked) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    scenarios = {} if asked.catch is None else named_scenarios("catch", asked.catch)
    if any(isinstance(name, str) for name in scenarios):
        found |= {("catch", name): values for name, values in scenarios.items()}
    elif scenarios:
        found["catch"] = list(scenarios)
    found["years"] = None if asked.years is None else int(asked.years)
    found["interim_catch"] = interim_catches(asked.interim_catch) or None
    return found | {"control_rules": None if asked.control_rules else False}


def _toml_lines(table: Mapping[Any, Any]) -> list[str]:
    """TOML writes texts, numbers and lists as JSON does. It has no word for None, so such a key is left out."""
    return [
        f"{'.'.join(map(_toml_key, [key] if isinstance(key, str) else key))} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in table.items()
        if value is not None
    ]


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


def _script(reported: Fit | Ensemble, files: dict[str, bytes]) -> str:
    """Where there is a model of the user's own, which no command or file can name."""
    if isinstance(reported, Fit):
        return "\n".join(filter(None, _python(reported, "fit", files)))
    lines = [_python(fit, f"fits[{name!r}]", files) for name, fit in reported.fits.items()]
    weights = [float(f"{weight:.12g}") for weight in reported.weights]
    differ = ", catches_differ=True" if reported.catches_differ else ""
    blocks = [
        "fits = {}",
        *("\n".join(filter(None, each)) for each in lines),
        f"ensemble = fl.Ensemble(fits, {weights}{differ})",
    ]
    return "\n\n".join(blocks)


def _python(fit: Fit, target: str, files: dict[str, bytes]) -> list[str]:
    """The lines that fit it again, and give the fit the name `target`."""
    model, code, settings = fit.model, fit.description.code, _settings(fit, files)
    priors = "".join(f'    "{name}": "{prior}",\n' for name, prior in _own_priors(model).items())
    if code is None or isinstance(model, StatedModel):
        arguments = [f"preset={model.preset!r}"] if model.preset else []
        arguments += [
            "priors=priors",
            *(f"{name}={settings['options', name]!r}" for name in vars(model.options)),
        ]
        kind = f"fl.{type(model).__name__}" if code is None else type(model).__name__
        code, call = "", f'{kind}("{settings["data"]}", {", ".join(arguments)})'
    else:
        function = re.search(r"def (\w+)", code)
        time = "" if fit.description.time == "year" else f', time="{fit.description.time}"'
        name = function[1] if function else "your_function"
        call = f'fl.Custom({name}, pd.read_csv("{settings["data"]}"), priors{time})'
    return [code, f"priors = {{\n{priors}}}", f"{target} = {call}.fit(seed={fit.sampling.seed})"]


def _quoted(word: str) -> str:
    """Double quotes mean the same to Command Prompt, PowerShell and Unix shells, except around a few signs."""
    if re.fullmatch(r"[\w.=-]+", word):
        return word
    if re.search(r'["$`\\!%]', word):
        return shlex.quote(word)
    return f'"{word}"'


def _own_priors(model: Model) -> dict[str, str]:
    """One entry stands for a parameter's years or indices if they all have the same prior."""
    own = {
        name: str(prior) for name, prior in model.priors.items() if model.description.origins[name] == "yours"
    }
    for p in model.description.parameters:
        if p.labels[0] in own and len({own.get(label) for label in p.labels}) == 1:
            shared = own[p.labels[0]]
            own = {name: text for name, text in own.items() if name not in p.labels} | {p.name: shared}
    return own
