"""Opening a saved fit or ensemble, of any format. `netcdf.py` writes it."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_type_hints

import pandas as pd
import xarray as xr

from fishlab.errors import InputError, warn
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit, Reweighting, Sampling
from fishlab.inference.netcdf import ENSEMBLE_VERSION, FORMAT_VERSION, groups_of_run, read
from fishlab.models import MODELS, Custom, Model, find_model
from fishlab.models.edits import edits


def load_fit(path: str | Path) -> Fit | Ensemble:
    """Open what `Fit.save`, `Ensemble.save` or `fishlab fit --out` wrote. Nothing in the file is run."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file '{path}'.")
    try:
        groups = read(file)
        attributes = groups["/"].attrs
        _check_version(path, attributes["fishlab_format"], FORMAT_VERSION)
        if "fishlab_ensemble" not in attributes:
            return _saved_fit(groups, path)
        _check_version(path, attributes["fishlab_ensemble"], ENSEMBLE_VERSION)
        about = json.loads(attributes["fishlab"])
        runs = enumerate(about["runs"], 1)
        fits = {run["name"]: _saved_fit(groups_of_run(groups, number), path) for number, run in runs}
        return Ensemble(
            fits, [run["weight"] for run in about["runs"]], catches_differ=about["catches_differ"]
        )
    except InputError:
        raise
    except (OSError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"'{path}' is not a fit saved by fishlab, or it is damaged.") from None


def load_one_fit(path: str | Path) -> Fit:
    """For what cannot take an ensemble."""
    fit = load_fit(path)
    if isinstance(fit, Ensemble):
        raise InputError(
            f"'{path}' holds an ensemble, and this needs one fit: give the file of one of its runs."
        )
    return fit


def _check_version(path: str | Path, version: int, newest: int) -> None:
    if int(version) > newest:
        raise InputError(f"'{path}' is in format {version}, from a newer fishlab: upgrade to open it.")


def _saved_fit(groups: dict[str, xr.Dataset], path: str | Path) -> Fit:
    about = json.loads(groups["/"].attrs["fishlab"])
    reweighting = Reweighting(**about["reweighting"]) if about["reweighting"] else None
    sampling, statistics = Sampling(**about["sampling"]), groups.get("sample_stats")
    fit = Fit(_saved_model(about, groups), groups["posterior"], sampling, reweighting, statistics)
    if "custom" in about:
        fit._known["recorded"] = groups["recorded"]
    if fit.model._checked and edits(fit.model) != fit.sampling.edits:
        warn(
            f"The {fit.model.name} model's code is not as it was when '{path}' was fitted, since one of the two has "
            "been edited: its draws are as they were saved, but its checks and projections follow the code here."
        )
    return fit


def _saved_model(about: dict[str, Any], groups: dict[str, xr.Dataset]) -> Model:
    text = groups["data"]["table"].item()
    types = about["custom"]["columns"] if "custom" in about else find_model(about["model"])._column_types
    data = _saved_table(text, types)
    if about["model"] not in [kind.name for kind in MODELS]:  # it opens without its code
        return Custom._from_record(about["custom"], data, about["priors"], groups.get("prior"))
    kind = find_model(about["model"])
    options, source = about["options"], str(about.get("source", ""))
    for name, hint in get_type_hints(kind.Options).items():
        if hasattr(hint, "load") and not isinstance(options.get(name, {}), dict):
            raise ValueError("such an option is saved as a record, and never as the name of a file to open")
    try:
        return kind._as_saved(data, about["preset"], options, about["priors"], about["prior_origins"], source)
    except InputError as error:
        if not about["sampling"].get("edits"):
            raise
        raise InputError(
            f"This fit is of an edited {kind.name} model, and opens only with the same edit. {error}"
        ) from None


def _saved_table(text: str, types: Mapping[str, str]) -> pd.DataFrame:
    """The table just as the model held it. It was checked before the fit, and is not judged again."""
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for name in table.columns:
        kind = types.get(name, "float64")
        if kind.lower().startswith(("float", "int", "uint")):
            table[name] = pd.Series([float(cell or "nan") for cell in table[name]]).astype(kind)
        elif kind == "str or int64" and table[name].str.fullmatch(r"-?\d+").all():
            table[name] = table[name].astype("int64")
        elif kind == "bool":
            table[name] = table[name] == "True"
        elif kind.startswith("datetime"):
            table[name] = pd.to_datetime(table[name])
    return table
