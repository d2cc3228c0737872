"""A model as it prints itself: its data, its options and every prior."""

from __future__ import annotations

import html
from typing import Any

import pandas as pd

from fishlab.io.presets import find_preset
from fishlab.models.options import option_text


def prior_table(model: Any) -> pd.DataFrame:
    parameters = model.description.parameters
    meanings = {label: p.meaning for p in parameters for label in p.labels}
    priors = {label: str(prior) for label, prior in model.priors.items()}
    table = pd.DataFrame({"prior": priors, "from": model.description.origins, "meaning": meanings})
    for p in parameters:  # seven indices with one prior need only one row
        alike = max(table.loc[p.labels].groupby(["prior", "from"]).groups.values(), key=len)
        if len(alike) > 2:
            which = "each" if len(alike) == len(p.labels) else "others"
            table = table.drop(alike[1:]).rename({alike[0]: f"{p.name}[{which}]"})
    return table


def heading(model: Any) -> list[str]:
    lines = [f"{type(model).__name__} model: {model.description.about}"]
    if model.preset:
        lines.append(f"Preset {model.preset}: {find_preset(model.name, model.preset).source}")
    if options := [f"{name}={option_text(value) or 'none'}" for name, value in vars(model.options).items()]:
        lines.append("Options: " + ", ".join(options))
    return [*lines, *model.description.notes]


def as_text(model: Any) -> str:
    table = prior_table(model)
    name_width = max(map(len, table.index), default=0)
    prior_width = max(map(len, table["prior"]), default=0)
    rows = (
        f"  {name:<{name_width}}  {row['prior']:<{prior_width}}  {row['from']:<7}  {row['meaning']}"
        for name, row in table.iterrows()
    )
    return "\n".join([*heading(model), "Priors:", *rows])


def as_html(model: Any) -> str:
    lines = "<br>".join(map(html.escape, heading(model)))
    return f"<p>{lines}</p>{prior_table(model).to_html(border=0, classes='fishlab-words')}"
