"""The table as arrays, once the options have said which parts of it to use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import InputError, unknown
from fishlab.models.parameters import Array
from fishlab.models.production.data import index_columns


@dataclass(frozen=True)
class Options:
    shape: Literal["schaefer", "fox", "pella-tomlinson"] = "schaefer"
    r_form: Literal["jabba", "li-xu"] = "jabba"
    regimes: bool = False
    fixed_obs_sd: float = 0.0
    exclude: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stock:
    years: NDArray[np.int64]
    catch: Array
    columns: dict[str, str]  # each index in use, with its column
    index: Array  # (index, year), NaN in the gaps
    known_variance: Array  # (index, year): the part of the observation variance that is not estimated
    regimes: list[str]  # empty if there are none
    regime: NDArray[np.int64]  # each year's place in `regimes`, or 0

    @property
    def seen(self) -> int:
        """The number of years up to the last that has an index value."""
        return int(np.flatnonzero(~np.isnan(self.index).all(axis=0))[-1]) + 1


def arrange(data: pd.DataFrame, options: Options) -> Stock:
    if options.shape == "fox" and options.r_form == "li-xu":
        raise InputError("With r_form=li-xu, r is infinite for shape=fox: set r_form=jabba.")
    if options.regimes and "regime" not in data:
        raise InputError("The option regimes needs a column named 'regime', which the table lacks.")
    columns = index_columns(data.columns)
    for name in options.exclude:
        if name not in columns:
            raise unknown("index to exclude", name, columns)
    columns = {name: column for name, column in columns.items() if name not in options.exclude}
    if not columns:
        raise InputError("The option exclude leaves no index to fit.")
    se = data.reindex(columns=[f"se_{name}" for name in columns]).fillna(0.0).to_numpy(float).T
    regimes = sorted(set(data["regime"])) if options.regimes else []
    return Stock(
        years=data["year"].to_numpy(),
        catch=data["catch"].to_numpy(float),
        columns=columns,
        index=data[list(columns.values())].to_numpy(float).T,
        known_variance=se**2 + options.fixed_obs_sd**2,
        regimes=regimes,
        regime=np.array([regimes.index(r) for r in data["regime"]] if regimes else [0] * len(data)),
    )


def with_biomass(parameters: xr.Dataset, B: Array, stock: Stock) -> xr.Dataset:
    """The draws of the parameters, joined by each one's biomass in every year."""
    B = B.reshape(parameters.sizes["chain"], parameters.sizes["draw"], -1)
    return parameters.assign(B=(("chain", "draw", "year"), B)).assign_coords(year=stock.years)
