"""The command that repeats a fit, and the files that it reads."""

from __future__ import annotations

import json
import re
import shlex
from dataclasses import asdict, is_dataclass

from fishlab.inference.fit import Fit
from fishlab.inference.sampling import usual_draws
from fishlab.io.export import csv_bytes
from fishlab.models import Model, StatedModel
from fishlab.models.options import option_text

DATA_FILE = "data.csv"


def input_files(model: Model) -> dict[str, bytes]:
    """The table, and a TOML file for an option that is a record, such as a species."""
    files = {DATA_FILE: csv_bytes(model.data)}
    for name, value in vars(model.options).items():
        if is_dataclass(value) and not isinstance(value, type):
            lines = (
                f"{key} = {json.dumps(field, ensure_ascii=False)}\n" for key, field in asdict(value).items()
            )
            files[f"{name}.toml"] = "".join(lines).encode()
    return files


def command(fit: Fit) -> str:
    """It states every option, and each prior that is not a default, on one line for any shell."""
    model, sampling = fit.model, fit.sampling
    words = ["fishlab", "fit", model.name, DATA_FILE, "--seed", str(sampling.seed)]
    if sampling.chains != 4:
        words += ["--chains", str(sampling.chains)]
    ran_until_done = sampling.draws == sampling.thin * usual_draws(sampling.chains)
    if sampling.thin == 1 and not (ran_until_done and fit.converged):
        words += ["--draws", str(sampling.draws)]
    if sampling.plain:
        words += ["--plain"]
    if model.preset:
        words += ["--preset", model.preset]
    for name, value in vars(model.options).items():
        words += ["--set", f"{name}={f'{name}.toml' if is_dataclass(value) else option_text(value)}"]
    for name, prior in _own_priors(model).items():
        words += ["--prior", f"{name}={prior}"]
    return " ".join(map(_quoted, [*words, "--out", "fit.nc"]))


def script(fit: Fit) -> str:
    """For a model of the user's own, which no command can name."""
    priors = "".join(f'    "{name}": "{prior}",\n' for name, prior in _own_priors(fit.model).items())
    if isinstance(fit.model, StatedModel):
        arguments = [
            "priors=priors",
            *(f"{name}={value!r}" for name, value in vars(fit.model.options).items()),
        ]
        model = f'{type(fit.model).__name__}("{DATA_FILE}", {", ".join(arguments)})'
    else:
        function = re.search(r"def (\w+)", fit.description.code or "")
        time = "" if fit.description.time == "year" else f', time="{fit.description.time}"'
        name = function[1] if function else "your_function"
        model = f'fl.Custom({name}, pd.read_csv("{DATA_FILE}"), priors{time})'
    lines = [
        "" if isinstance(fit.model, StatedModel) else fit.description.code or "",
        f"priors = {{\n{priors}}}",
        f"fit = {model}.fit(seed={fit.sampling.seed})",
    ]
    return "\n".join(lines).strip()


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
