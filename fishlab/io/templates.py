"""A file to fill in for each model. `data/templates/MODEL.csv` holds its header and some example rows."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from fishlab import paths
from fishlab.errors import InputError
from fishlab.files import write_file, write_folder
from fishlab.io.at_age import FOLDERS, tidy_files
from fishlab.io.export import workbook_bytes


def write_template(model: str, path: Path, overwrite: bool) -> None:
    """As CSV or as a workbook, by the ending of the name. With no ending it is a folder, if the model reads one."""
    example, ending = paths.DATA / "templates" / f"{model}.csv", path.suffix.lower()
    if model in FOLDERS and not ending:
        table = pd.read_csv(
            example, dtype=dict.fromkeys(("year", "age", "release_year", "release_age"), "Int64")
        )
        write_folder(path, tidy_files(table, model), overwrite)
        return
    if ending not in (".csv", ".xlsx"):
        raise InputError(f"Cannot save to '{path}': end its name in .csv or .xlsx.")
    content = example.read_bytes() if ending == ".csv" else template_workbook(model)
    write_file(path, content, overwrite)


def template_workbook(model: str) -> bytes:
    return workbook_bytes({model: pd.read_csv(paths.DATA / "templates" / f"{model}.csv")})
