"""The saved fit: a netCDF file of numbers and plain text. `book/reference/fits.md` gives the format."""

from __future__ import annotations

import io
import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fishlab.errors import InputError
from fishlab.files import check_target, replacing
from fishlab.inference.fit import Fit, Reweighting, Sampling
from fishlab.models import Model, find_model

FORMAT_VERSION = 1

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


def describe(model: Model) -> dict[str, Any]:
    """All that decides a model's posterior, as plain values."""
    return {
        "model": model.name,
        "data": model.data.to_csv(index=False, lineterminator="\n"),
        "options": asdict(model.options),
        "priors": {name: str(prior) for name, prior in model.priors.items()},
    }


def write(path: Path, groups: dict[str, xr.Dataset]) -> None:
    """Each large variable of the posterior is one compressed chunk, since a chunk's bookkeeping takes kilobytes."""
    squeeze = {"zlib": True, "shuffle": True, "complevel": 6}
    large = {name: x.shape for name, x in groups["posterior"].items() if x.nbytes > 5000}
    encoding = {"/posterior": {name: squeeze | {"chunksizes": shape} for name, shape in large.items()}}
    with replacing(path) as temporary:
        xr.DataTree.from_dict(groups).to_netcdf(temporary, engine="h5netcdf", encoding=encoding)


def read(path: Path) -> dict[str, xr.Dataset]:
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return {name: node.to_dataset().load() for name, node in {"/": tree, **tree.children}.items()}


def save_fit(fit: Fit, path: Path, overwrite: bool) -> None:
    check_target(path, overwrite)
    about = describe(fit.model)
    data = xr.Dataset({"table": about.pop("data")})
    about |= {
        "preset": fit.model.preset,
        "prior_origins": fit.model._origins,
        "sampling": asdict(fit.sampling),
    }
    about["reweighting"] = asdict(fit.reweighting) if fit.reweighting else None
    root = xr.Dataset(attrs={"fishlab_format": FORMAT_VERSION, "fishlab": json.dumps(about)})
    try:
        write(path, {"/": root, "posterior": fit.posterior, "data": data})
    except OSError as error:
        raise InputError(f"Cannot save to '{path}': {error.strerror or error}.") from None


def fit_bytes(fit: Fit) -> bytes:
    """The saved file, for a download."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        save_fit(fit, Path(folder, "fit.nc"), overwrite=False)
        return Path(folder, "fit.nc").read_bytes()


def load_fit(path: str | Path) -> Fit:
    """Open a fit that `Fit.save` or `fishlab fit --out` wrote. Nothing in the file is run."""
    if not Path(path).is_file():
        raise InputError(f"There is no file '{path}'.")
    try:
        groups = read(Path(path))
        format_version = int(groups["/"].attrs["fishlab_format"])
        if format_version > FORMAT_VERSION:
            raise InputError(
                f"'{path}' is in format {format_version}, from a newer fishlab: upgrade to open it."
            )
        about = json.loads(groups["/"].attrs["fishlab"])
        kind = find_model(about["model"])
        data = _saved_table(groups["data"]["table"].item(), kind.name)
        if not isinstance(about["options"].get("species", {}), dict):
            raise ValueError("a saved species is a record, and never the name of a file to open")
        settings = (about[key] for key in ("preset", "options", "priors", "prior_origins"))
        model = kind._as_saved(data, *settings)
        reweighting = Reweighting(**about["reweighting"]) if about["reweighting"] else None
        return Fit(model, groups["posterior"], Sampling(**about["sampling"]), reweighting)
    except InputError:
        raise
    except (OSError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"'{path}' is not a fit saved by fishlab, or it is damaged.") from None


def _saved_table(text: str, model: str) -> pd.DataFrame:
    """The table just as the model held it. It was checked before the fit, and is not judged again."""
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    types = _COLUMN_TYPES[model]
    for name in table.columns:
        if types.get(name) != "str":
            numbers = pd.Series([float(cell or "nan") for cell in table[name]])
            table[name] = numbers.astype(types.get(name, "float64"))
    if model == "depletion" and table["step"].str.fullmatch(r"-?\d+").all():
        table["step"] = table["step"].astype("int64")
    return table
