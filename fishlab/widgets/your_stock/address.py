"""The lab's settings in its address. An upload cannot go there, so its settings wait until it is sent again."""

from __future__ import annotations

from collections.abc import Mapping

from fishlab.io.presets import presets
from fishlab.models import MODELS, find_model
from fishlab.text import listed
from fishlab.widgets.your_stock.typed import LONGEST_TEXT
from fishlab.widgets.your_stock.workbench import Settings, Table, Workbench, has_prior, needs_species

_OF_THE_REPORT = ("title", "unit", "catch", "years", "interim_catch")
_CHOICES = ("sheet", "header", "stock", "fleet")
_MOST_ENTRIES, _MOST_COLUMNS, _LONGEST = 90, 30, LONGEST_TEXT + 20


def entries(bench: Workbench) -> dict[str, str]:
    kind, table, own = bench.kind, bench.table, bench.own
    if bench.awaited and not own.in_words():
        return bench.awaited
    species = {record.name: name for name, record in bench.species.items()}
    found = {"model": "" if kind == MODELS[0].name else kind, "file": table.name} | table.choices
    found |= {f"column.{label}": role for label, role in list(table.roles.items())[:_MOST_COLUMNS]}
    found["preset"] = own.preset or ""
    for name, value in own.options.items():
        found[f"option.{name}"] = species.get(value.name, "") if name == "species" else value
    found |= {f"prior.{name}": text for name, text in own.priors.items()} | own.report
    return {name: text for name, text in found.items() if text}


def follow(bench: Workbench, given: Mapping[str, str]) -> str:
    """Set the bench as the address says, and return a note on whatever could not be done."""
    offered = [model.name for model in MODELS if model.examples]
    kind = given["model"] if given.get("model") in offered else MODELS[0].name
    own, table, refused = Settings(), Table(given.get("file", "")[:_LONGEST]), []
    for number, (key, text) in enumerate(given.items()):
        group, _, name = key.partition(".")
        if number >= _MOST_ENTRIES or len(key + text) > _LONGEST:
            refused.append(key)
        elif key in _OF_THE_REPORT:
            own.report[key] = text
        elif key in _CHOICES:
            table.choices[key] = text
        elif group == "column":
            table.roles[name] = text
        elif key == "preset" and text in presets(kind):
            own.preset = text
        elif group == "prior":
            own.priors[name] = text
        elif key == "option.species":  # only from the menu, so that no address can name a file of the host's
            if needs_species(kind) and text in bench.species:
                own.options[name] = bench.species[text]
            else:
                refused.append(key)
        elif group == "option" and name in find_model(kind).Options.__annotations__:
            own.options[name] = text
        elif key != "file" and (key, text) != ("model", kind):
            refused.append(key)

    notes = []
    bench.use(Table(), kind)
    if file := table.name:
        bench.settings[table.key(kind)], bench.read_as[kind, file] = own, table
        bench.awaited = {key: text for key, text in given.items() if key not in refused}
        notes.append(
            f"This address is for {file}, and the server keeps no files. Upload it again to have its settings back, "
            "or upload what 'Download everything' gave you, to have its runs too."
        )
    else:
        refused += _adopt_what_works(bench, own)
    if refused:
        names = listed(key[:40] for key in refused)
        notes.append(
            f"The address has a value that this lab cannot use for {names}. It shows the default instead."
        )
    return " ".join(notes)


def _adopt_what_works(bench: Workbench, own: Settings) -> list[str]:
    """Returns the names of the others."""
    bench.adopt(own)
    refused = []
    if bench.model is None:  # several options are at fault, so each is tried in turn
        bench.own.options = {}
        for name, value in own.options.items():
            bench.own.options[name] = value
            bench.update()
            if bench.model is None or f"option {name}" in bench.problems:
                refused.append(f"option.{name}")
                del bench.own.options[name]
        bench.update()
    for name in list(bench.own.options):
        if f"option {name}" in bench.problems:
            refused.append(f"option.{name}")
            del bench.own.options[name]
    for name in list(bench.own.priors):
        if name in bench.problems or not (bench.model and has_prior(bench.model, name)):
            refused.append(f"prior.{name}")
            del bench.own.priors[name]
    bench.update()
    return refused
