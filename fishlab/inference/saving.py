"""Opening a saved fit, of any format. `netcdf.py` writes it."""

from __future__ import annotations

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fishlab.errors import InputError
from fishlab.inference.fit import Fit, Reweighting, Sampling
from fishlab.inference.netcdf import FORMAT_VERSION, read
from fishlab.models import Custom, Model, find_model

# The columns of a saved table that are not decimal numbers. A depletion `step` is a whole number or a date.
_LONG_TABLE = dict.fromkeys(("quantity", "name", "area", "release_area"), "str") | dict.fromkeys(
    ("year", "age", "release_year", "release_age"), "Int64"
)
_COLUMN_TYPES = {
    "production": {"year": "int64", "regime": "str"},
    "depletion": {"season": "str", "step": "str"},
    "two-stage": {"season": "int64"},
    "catch-only": {"year": "int64"},
    "life-cycle": _LONG_TABLE,
    "tagging": _LONG_TABLE,
}


def load_fit(path: str | Path) -> Fit:
    """Open a fit that `Fit.save` or `fishlab fit --out` wrote. Nothing in the file is run."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file '{path}'.")
    try:
        groups = read(file)
        format_version = int(groups["/"].attrs["fishlab_format"])
        if format_version > FORMAT_VERSION:
            raise InputError(
                f"'{path}' is in format {format_version}, from a newer fishlab: upgrade to open it."
            )
        about = json.loads(groups["/"].attrs["fishlab"])
        reweighting = Reweighting(**about["reweighting"]) if about["reweighting"] else None
        sampling, statistics = Sampling(**about["sampling"]), groups.get("sample_stats")
        fit = Fit(_saved_model(about, groups), groups["posterior"], sampling, reweighting, statistics)
        if "custom" in about:
            vars(fit)["_recorded"] = groups["recorded"]
        return fit
    except InputError:
        raise
    except (OSError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"'{path}' is not a fit saved by fishlab, or it is damaged.") from None


def _saved_model(about: dict[str, Any], groups: dict[str, xr.Dataset]) -> Model:
    text = groups["data"]["table"].item()
    if "custom" in about:
        data = _saved_table(text, about["custom"]["columns"])
        return Custom._from_record(about["custom"], data, about["priors"], groups.get("prior"))
    kind = find_model(about["model"])
    data = _saved_table(text, _COLUMN_TYPES[kind.name])
    if "step" in data and data["step"].str.fullmatch(r"-?\d+").all():
        data["step"] = data["step"].astype("int64")
    if not isinstance(about["options"].get("species", {}), dict):
        raise ValueError("a saved species is a record, and never the name of a file to open")
    preset, options, priors, origins = (
        about[key] for key in ("preset", "options", "priors", "prior_origins")
    )
    return kind._as_saved(data, preset, options, priors, origins, str(about.get("source", "")))


def _saved_table(text: str, types: dict[str, str]) -> pd.DataFrame:
    """The table just as the model held it. It was checked before the fit, and is not judged again."""
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for name in table.columns:
        kind = types.get(name, "float64")
        if kind.lower().startswith(("float", "int", "uint")):
            table[name] = pd.Series([float(cell or "nan") for cell in table[name]]).astype(kind)
        elif kind == "bool":
            table[name] = table[name] == "True"
        elif kind.startswith("datetime"):
            table[name] = pd.to_datetime(table[name])
    return table
