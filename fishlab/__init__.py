"""Bayesian fish stock assessment, for learning and for use.

It is not a small package, but its core is: `book/reference/architecture.md` names the ten files to read first.
The public names are those in `__all__`, here and in the modules listed there. The rest may change.
"""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishlab.errors import FishlabWarning, InputError, ReweightError
from fishlab.inference.ensemble import Ensemble
from fishlab.inference.fit import Fit
from fishlab.inference.saving import load_fit
from fishlab.inference.stored import stored_fit
from fishlab.io import datasets
from fishlab.io.source import Described, Source
from fishlab.models import (
    CatchOnly,
    Custom,
    Depletion,
    LifeCycle,
    Production,
    Quantity,
    Tagging,
    TwoStage,
    find_model,
)
from fishlab.models.catch_only import Species
from fishlab.priors import (
    Beta,
    Dirichlet,
    Exponential,
    Fixed,
    Gamma,
    HalfNormal,
    InverseGamma,
    LogNormal,
    LogUniform,
    Normal,
    Prior,
    Uniform,
    parse_prior,
)

if TYPE_CHECKING:
    from fishlab.models.plain import states

__version__ = version("fishlab")
__all__ = [
    "Beta",
    "CatchOnly",
    "Custom",
    "Depletion",
    "Dirichlet",
    "Ensemble",
    "Exponential",
    "FishlabWarning",
    "Fit",
    "Fixed",
    "Gamma",
    "HalfNormal",
    "InputError",
    "InverseGamma",
    "LifeCycle",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Prior",
    "Production",
    "Quantity",
    "ReweightError",
    "Species",
    "Tagging",
    "TwoStage",
    "Uniform",
    "checks",
    "datasets",
    "exercises",
    "indices",
    "load_fit",
    "management",
    "models",
    "papers",
    "parse_prior",
    "plots",
    "read",
    "reports",
    "states",
    "stored_fit",
    "studies",
    "widgets",
]


def read(
    model: str,
    data: Source,
    *,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
    stock: str | None = None,
    fleet: str | None = None,
    sheet: str | int | None = None,
    header: int | str | None = None,
) -> pd.DataFrame:
    """A path, a bundled name, a DataFrame or a set of files, checked and put in the form that the model uses.

    `columns` gives your header or its number for any of the model's columns, as in `{"catch": "Landed", "index": 4}`.
    `encoding` names the code page of a text file that is not Unicode, as in `"cp1251"`.
    `stock` chooses one of several stocks, and `fleet` the fleet whose index is used.
    `sheet` is a workbook's sheet, and `header` the number of the header's row, or `"none"`. Numbers count from 1.
    """
    return find_model(model).read(Described(data, columns, encoding, stock, fleet, sheet, header))


def __getattr__(name: str) -> Any:
    """`fl.plots` and its like are imported on first use, so that a fit does not wait for Bokeh or for PyMC."""
    if name == "states":
        return importlib.import_module("fishlab.models.plain").states
    if name in __all__:
        return importlib.import_module(f"fishlab.{name}")
    raise AttributeError(f"module 'fishlab' has no attribute '{name}'")
