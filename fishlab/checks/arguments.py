"""One sentence for whoever passes something else in place of a fit."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import UnionType

import pandas as pd

from fishlab.errors import InputError
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.models import Model


def need(given: object, kind: type | UnionType, wanted: str) -> None:
    """Refuse what is not of this kind, which `wanted` puts in words."""
    if isinstance(given, kind):
        return
    if isinstance(given, Model):
        instead = "a model: fit it first, with model.fit()"
    elif isinstance(given, str | Path):
        instead = "a name or a path: fl.load_fit opens a saved fit"
    elif isinstance(given, Fit):
        instead = "one fit"
    elif isinstance(given, Ensemble):
        instead = f"an ensemble: take one of its runs, such as ensemble.fits['{next(iter(given.fits))}']"
    else:
        instead = "None" if given is None else f"a value of the type {type(given).__name__}"
    raise InputError(f"This needs {wanted}, but was given {instead}.")


def need_fit(given: object) -> None:
    need(given, Fit, "one fit")


def need_fit_or_ensemble(given: object) -> None:
    need(given, Fit | Ensemble, "one fit, or an fl.Ensemble of several")


def need_fits(given: object, *, or_one: bool = False, or_summaries: bool = False) -> None:
    """Several fits by name. Some plots also take a single one, or a fit's summary in its place."""
    kind = Fit | Ensemble | pd.DataFrame if or_summaries else Fit
    if or_one and isinstance(given, kind):
        return
    wanted = f"{'a fit, or ' if or_one else ''}some fits by name, such as {{'M1': fit_1, 'M2': fit_2}}"
    if not isinstance(given, Mapping):
        need(given, Mapping, wanted)
    elif not given:
        raise InputError(f"This needs {wanted}, but was given none.")
    else:
        for name, each in given.items():
            need(each, kind, f"a fit under the name '{name}'")
