"""The table as arrays, once the options have said which parts of it to use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import InputError, unknown
from fishlab.models.arrays import Array
from fishlab.models.draws import pooled
from fishlab.models.options import later
from fishlab.models.production.data import index_columns


@dataclass(frozen=True)
class Options:
    shape: Literal["schaefer", "fox", "pella-tomlinson"] = "schaefer"
    r_form: Literal["jabba", "li-xu"] = "jabba"
    regimes: bool = False
    fixed_obs_sd: float = 0.0
    exclude: tuple[str, ...] = ()
    start: Literal["unknown", "unfished", "fully-fished", "depleted"] = later("unknown")
    growth: Literal["unknown", "very-slow", "slow", "medium", "fast"] = later("unknown")
    timing: tuple[str, ...] = later(())
    bounded: bool = later(False)
    catch_cv: float = later(0.0)


@dataclass(frozen=True)
class Stock:
    years: NDArray[np.int64]
    catch: Array  # as recorded, and NaN in a last year whose catch is not known yet
    columns: dict[str, str]  # each index in use, with its column
    index: Array  # (index, year), NaN in the gaps
    known_variance: Array  # (index, year): the part of the observation variance that is not estimated
    regimes: list[str]  # empty if there are none
    regime: NDArray[np.int64]  # each year's place in `regimes`, or 0
    timing: Array  # (index, year): the share of the year that has gone when the index is taken

    @property
    def awaits_catch(self) -> bool:
        """Whether the last year has no catch yet."""
        return bool(np.isnan(self.catch[-1]))

    @property
    def fished_like(self) -> NDArray[np.int64]:
        """Each year's place, but for a catch that is not known yet the year before's. Only `timing` needs that."""
        places = np.arange(len(self.years))
        return np.append(places[:-1], places[-2]) if self.awaits_catch else places

    @property
    def removed(self) -> Array:
        """The catches, with no blank."""
        return self.catch[self.fished_like]

    @property
    def first_seen(self) -> int:
        """The place of the first year that has an index value."""
        return int(np.flatnonzero(~np.isnan(self.index).all(axis=0))[0])

    @property
    def seen(self) -> int:
        """The number of years up to the last that has an index value."""
        return int(np.flatnonzero(~np.isnan(self.index).all(axis=0))[-1]) + 1


def arrange(data: pd.DataFrame, options: Options) -> Stock:
    if options.shape == "fox" and options.r_form == "li-xu":
        raise InputError("With r_form=li-xu, r is infinite for shape=fox: set r_form=jabba.")
    if options.regimes and "regime" not in data:
        raise InputError("The option regimes needs a column named 'regime', which the table lacks.")
    if options.catch_cv >= 1:
        raise InputError(
            f"The option catch_cv must be under 1, not {options.catch_cv:g}: for an error of 10%, give 0.1."
        )
    columns = index_columns(data.columns)
    for name in options.exclude:
        if name not in columns:
            raise unknown("index to exclude", name, columns)
    timing = _timing(options.timing, list(columns))
    columns = {name: column for name, column in columns.items() if name not in options.exclude}
    if not columns:
        raise InputError("The option exclude leaves no index to fit.")

    def of_each(prefix: str) -> Array:
        return data.reindex(columns=[f"{prefix}_{name}" for name in columns]).fillna(0.0).to_numpy(float).T

    se, timings = of_each("se") + of_each("cv"), of_each("timing").copy()
    for row, name in enumerate(columns):
        timings[row] = timing.get(name, timings[row])
    regimes = sorted(set(data["regime"])) if options.regimes else []
    return Stock(
        years=data["year"].to_numpy(),
        catch=data["catch"].to_numpy(float),
        columns=columns,
        index=data[list(columns.values())].to_numpy(float).T,
        known_variance=se**2 + options.fixed_obs_sd**2,
        regimes=regimes,
        regime=np.array([regimes.index(r) for r in data["regime"]] if regimes else [0] * len(data)),
        timing=timings,
    )


def _timing(given: tuple[str, ...], indices: list[str]) -> dict[str, float]:
    """From items such as `survey:0.75`. A number alone is for every index that is not named.

    The option comes before a table's own column.
    """
    found: dict[str, float] = {}
    for item in given:
        name, _, number = (part.strip() for part in item.rpartition(":"))
        if name and name not in indices:
            raise unknown("index in the option timing", name, indices)
        try:
            share = float(number)
        except ValueError:
            share = np.nan
        if not 0 <= share <= 1:
            raise InputError(
                f"Cannot read '{item}' in the option timing: give the share of the year that has gone, from 0 to 1, "
                f"as in 0.5 for every index or {indices[0]}:0.75 for one that is taken as October begins."
            )
        if name in found:
            raise InputError(f"The option timing gives {name or 'every index'} two values.")
        found[name] = share
    return {name: found[name if name in found else ""] for name in indices if name in found or "" in found}


def with_biomass(parameters: xr.Dataset, B: Array, stock: Stock) -> xr.Dataset:
    """The draws of the parameters, joined by each one's biomass in every year."""
    B = B.reshape(parameters.sizes["chain"], parameters.sizes["draw"], -1)
    return parameters.assign(B=(("chain", "draw", "year"), B)).assign_coords(year=stock.years)


def true_catches(stock: Stock, draws: xr.Dataset) -> Array:
    """By draw and year. Without `catch_cv`, a single row of the recorded catches serves every draw."""
    return pooled(draws["true_catch"]) if "true_catch" in draws else stock.catch[None]
