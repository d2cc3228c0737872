"""The data sets that come with fishlab. `data/datasets.toml` lists them."""

from __future__ import annotations

import functools
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from fishlab import paths
from fishlab.errors import InputError, unknown

__all__ = ["Dataset", "about", "load", "names"]


@dataclass(frozen=True)
class Dataset:
    """What a data set is and where it came from.

    `kind` is `real`, `twin`, or `reproduced` where a reader has put a paper's own data in its twin's place.
    """

    name: str
    title: str
    kind: str
    source: str
    path: Path
    catch_unit: str = ""


@functools.cache
def _catalogue() -> dict[str, Dataset]:
    entries = tomllib.loads((paths.DATA / "datasets.toml").read_text(encoding="utf-8"))
    return {name: Dataset(name, **{**e, "path": paths.DATA / e["path"]}) for name, e in entries.items()}


def names() -> list[str]:
    """The names of the bundled data sets."""
    return list(_catalogue())


def about(name: str) -> Dataset:
    """Describe a data set. A file of a twin's name in the folder `FISHLAB_DATA` takes the twin's place."""
    if name not in _catalogue():
        raise unknown("data set", name, names())
    dataset, folder = _catalogue()[name], paths.user_data()
    if dataset.kind != "twin" or folder is None:
        return dataset
    if not folder.is_dir():
        raise InputError(f"FISHLAB_DATA names '{folder}', which is not a folder.")
    original = folder / dataset.path.name
    if original.exists():
        return replace(dataset, kind="reproduced", path=original, source="The reader's own copy.")
    return dataset


def load(name: str) -> pd.DataFrame:
    """A bundled data set as a DataFrame."""
    return pd.read_csv(about(name).path)


def locate(source: str | Path) -> Path:
    """The file that a path or a bundled name stands for. A file of that name comes first."""
    path = Path(source).expanduser()
    if str(source) in names() and not path.is_file():
        return about(str(source)).path
    if not path.exists():
        raise InputError(f"'{source}' is neither a file nor a bundled data set ({', '.join(names())}).")
    return path
