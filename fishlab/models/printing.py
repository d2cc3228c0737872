"""A model as it prints itself: its data, its options and every prior."""

from __future__ import annotations

import html
from dataclasses import fields
from typing import TYPE_CHECKING

import pandas as pd

from fishlab.io.presets import find_preset
from fishlab.models.options import option_text
from fishlab.priors import Fixed, Prior, parse_prior
from fishlab.text import rounded, shortened, three_digits

if TYPE_CHECKING:
    from fishlab.models.base import Model

_VAST = 1e20


def prior_table(model: Model) -> pd.DataFrame:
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


def heading(model: Model) -> list[str]:
    lines = [f"{type(model).__name__} model: {model.description.about}"]
    if model.preset:
        lines.append(f"Preset {model.preset}: {find_preset(model.name, model.preset).source}")
    if options := [f"{name}={option_text(value) or 'none'}" for name, value in vars(model.options).items()]:
        lines.append("Options: " + ", ".join(options))
    return [*lines, *model.description.notes]


def as_text(model: Model) -> str:
    table = prior_table(model)
    name_width = max(map(len, table.index), default=0)
    prior_width = max(map(len, table["prior"]), default=0)
    rows = (
        f"  {name:<{name_width}}  {row['prior']:<{prior_width}}  {row['from']:<7}  {row['meaning']}"
        for name, row in table.iterrows()
    )
    return "\n".join([*heading(model), "Priors:", *rows])


def settings_in_words(model: Model) -> list[str]:
    """The preset, the options that a reader needs to know of, and the model's notes."""
    lines, options = [], []
    if model.preset:
        lines.append(f"Source of the preset {model.preset}: {find_preset(model.name, model.preset).source}")
    for each in fields(model.options):
        option, value = model.words.option(each.name), getattr(model.options, each.name)
        if option.always or value != each.default:
            options.append(f"{option.title}: {option.in_words(value)}.")
    if options:
        lines.append(" ".join(options))
    return [*lines, *model.description.notes]


def named_html(words: str, name: str) -> str:
    """Some words, and then the name that stands for them in code, unless they hold it already."""
    if name in words.replace(",", " ").split():
        return html.escape(words)
    return (
        f'{html.escape(words)} <small style="font: 0.8em monospace; opacity: 0.7">{html.escape(name)}</small>'
    )


def spread(prior: Prior) -> str:
    """A prior's median and central 95%."""
    if isinstance(prior, Fixed):
        return "not estimated"
    median, lower, upper = (rounded(x, 3) for x in prior.quantile([0.5, 0.025, 0.975]))
    if upper > _VAST:
        return "extremely vague"
    return f"{three_digits(median)} ({three_digits(lower)} to {three_digits(upper)})"


def as_html(model: Model) -> str:
    lines = [f"The {model.name} model: {model.description.about}.", *settings_in_words(model)]
    priors, rows = model.priors, []
    for name, row in prior_table(model).iterrows():
        meaning = row["meaning"][:1].upper() + row["meaning"][1:]
        prior = priors.get(name) or parse_prior(row["prior"])  # a row may stand for several
        cells = shortened(row["prior"]), spread(prior), row["from"]
        rows.append(f"<tr><td>{named_html(meaning, str(name))}</td>{_cells('td', *cells)}</tr>")
    headings = _cells("th", "Parameter", "Prior", "Its median (central 95%)", "From")
    return (
        f"<p>{'<br>'.join(map(html.escape, lines))}</p>"
        f'<table class="dataframe fishlab-words"><thead><tr>{headings}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table>"
    )


def _cells(tag: str, *texts: str) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)
