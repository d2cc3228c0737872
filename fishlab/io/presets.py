"""A publication's priors and options under one name, from `data/papers/*/presets.toml`."""

from __future__ import annotations

import functools
import tomllib
from dataclasses import asdict, dataclass, field
from typing import Any

from fishlab import paths
from fishlab.errors import InputError, unknown


@dataclass(frozen=True)
class Preset:
    model: str
    source: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    priors: dict[str, str] = field(default_factory=dict)


@functools.cache
def presets(model: str) -> dict[str, Preset]:
    """Every preset of one model, by name. One may say that it `extends` another above it.

    A publication that has presets for two models gives the second its `name` outright.
    """
    files = sorted(paths.DATA.glob("papers/*/presets.toml"))
    found: dict[str, Preset] = {}
    names: dict[str, str] = {}
    for file in files:
        for name, entry in tomllib.loads(file.read_text(encoding="utf-8")).items():
            names[name] = entry.pop("name", name)
            base = asdict(found[entry.pop("extends")]) if "extends" in entry else {}
            merged = {key: base.get(key, {}) | entry.get(key, {}) for key in ("options", "priors")}
            found[name] = Preset(**base | entry | merged)
    return {names[key]: preset for key, preset in found.items() if preset.model == model}


def find_preset(model: str, name: str | None) -> Preset:
    if name is None:
        return Preset(model)
    if not presets(model):
        raise InputError(f"The {model} model has no presets, so '{name}' cannot be chosen.")
    if name not in presets(model):
        raise unknown("preset", name, presets(model))
    return presets(model)[name]
