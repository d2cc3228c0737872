"""A fit or an ensemble as numbers and plain text in a netCDF file. `book/reference/fits.md` gives the format."""

from __future__ import annotations

import contextlib
import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from fishlab.errors import NeedsFunction
from fishlab.files import replacing
from fishlab.models import Custom, Model
from fishlab.models.edits import edits
from fishlab.models.options import unused_later

if TYPE_CHECKING:
    from fishlab.inference.ensemble import Ensemble
    from fishlab.inference.fit import Fit

FORMAT_VERSION, ENSEMBLE_VERSION = 3, 1
PRIOR_DRAWS = 4000  # of a user's main results, for the check of prior against posterior


def describe(model: Model) -> dict[str, Any]:
    """A model's data, options and priors, as plain values."""
    return {
        "model": model.name,
        "data": model.data.to_csv(index=False, lineterminator="\n"),
        "options": asdict(model.options),
        "priors": {name: str(prior) for name, prior in model.priors.items()},
    }


def identify(model: Model) -> dict[str, Any]:
    """`describe`, and for a model that has been edited, or is the user's own, a name for its equations.

    A new option leaves it as it was until the option is used, so that stored results and studies stay current.
    """
    about, unused = describe(model), unused_later(model.options)
    about["options"] = {name: value for name, value in about["options"].items() if name not in unused}
    equations = edits(model)
    return about | {"equations": equations} if equations else about


def write(path: Path, groups: dict[str, xr.Dataset]) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(_as_bytes(groups))


def _as_bytes(groups: dict[str, xr.Dataset]) -> bytes:
    """The file is made in memory, since HDF5 crashes on a full disk.

    Each large variable is one compressed chunk, since a chunk's bookkeeping takes kilobytes.
    """
    squeeze = {"zlib": True, "shuffle": True, "complevel": 6}
    encoding = {
        f"/{group}": {
            name: squeeze | {"chunksizes": x.shape} for name, x in groups[group].items() if x.nbytes > 5000
        }
        for group in groups
        if group.rpartition("/")[2] in ("posterior", "sample_stats", "recorded", "prior")
    }
    file = io.BytesIO()
    xr.DataTree.from_dict(groups).to_netcdf(file, engine="h5netcdf", encoding=encoding)
    return file.getvalue()


def read(path: Path) -> dict[str, xr.Dataset]:
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return {node.path.lstrip("/") or "/": node.to_dataset().load() for node in tree.subtree}


def fit_bytes(fit: Fit) -> bytes:
    """The saved file."""
    return _as_bytes(_groups_of(fit))


def ensemble_bytes(ensemble: Ensemble) -> bytes:
    """Each run is a whole saved fit, in the group `run_1`, `run_2` and so on."""
    runs = [{"name": name, "weight": weight} for name, weight in ensemble.weights.items()]
    about = json.dumps({"runs": runs, "catches_differ": ensemble.catches_differ})
    versions = {"fishlab_format": FORMAT_VERSION, "fishlab_ensemble": ENSEMBLE_VERSION}
    groups = {"/": xr.Dataset(attrs=versions | {"fishlab": about})}
    for number, fit in enumerate(ensemble.fits.values(), 1):
        groups |= {f"run_{number}/{name}".rstrip("/"): group for name, group in _groups_of(fit).items()}
    return _as_bytes(groups)


def groups_of_run(groups: dict[str, xr.Dataset], number: int) -> dict[str, xr.Dataset]:
    """One run of a saved ensemble, as it would be in a file of its own."""
    split = {path.partition("/"): group for path, group in groups.items()}
    return {name or "/": group for (run, _, name), group in split.items() if run == f"run_{number}"}


def _groups_of(fit: Fit) -> dict[str, xr.Dataset]:
    about = describe(fit.model)
    data = xr.Dataset({"table": about.pop("data")})
    about |= {
        "preset": fit.model.preset,
        "prior_origins": fit.model._origins,
        "source": fit.model._source,
        "sampling": asdict(fit.sampling),
    }
    about["reweighting"] = asdict(fit.reweighting) if fit.reweighting else None
    groups = {"posterior": fit.posterior, "data": data}
    if fit._statistics is not None:
        groups["sample_stats"] = fit._statistics
    if isinstance(fit.model, Custom):
        about["custom"], groups["recorded"] = fit.model._record(), fit._recorded
        with contextlib.suppress(NeedsFunction):  # it was opened from a file, and then given other priors
            groups["prior"] = fit.model.prior_predictive(PRIOR_DRAWS, seed=0, names=fit.description.headline)
    root = xr.Dataset(attrs={"fishlab_format": FORMAT_VERSION, "fishlab": json.dumps(about)})
    return {"/": root} | groups
