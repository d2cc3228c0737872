"""A file to fill in for each model. `data/templates/MODEL.csv` holds its header and some example rows."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from fishlab import paths
from fishlab.errors import InputError
from fishlab.files import write_file, write_folder
from fishlab.io.at_age import tidy_files
from fishlab.io.export import workbook_bytes


def write_template(model: str, path: Path, overwrite: bool) -> None:
    """As CSV or as a workbook, by the ending of the name. With no ending it is a folder, if the model reads one."""
    ending = path.suffix.lower()
    if ending == ".csv":
        write_file(path, _template(model).read_bytes(), overwrite)
    elif ending == ".xlsx":
        write_file(path, template_workbook(model), overwrite)
    elif not ending and is_folder(model):
        whole = dict.fromkeys(("year", "age", "release_year", "release_age"), "Int64")
        write_folder(path, tidy_files(pd.read_csv(_template(model), dtype=whole)), overwrite)
    else:
        raise InputError(
            f"Cannot save to '{path}': end its name in .csv or .xlsx, or in .toml for an assessment."
        )


def template_workbook(model: str) -> bytes:
    return workbook_bytes({model: pd.read_csv(_template(model))})


def is_folder(model: str) -> bool:
    """Whether the template is a long table of many quantities, which is easier to fill in as a file for each."""
    return "quantity" in pd.read_csv(_template(model), nrows=0)


def _template(model: str) -> Path:
    path = paths.DATA / "templates" / f"{model}.csv"
    if not path.is_file():
        raise InputError(f"The {model} model has no file to fill in.")
    return path
