"""The table as arrays, once the options have said which parts of it to use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishlab.errors import InputError, unknown
from fishlab.models.arrays import Array
from fishlab.models.two_stage.data import INDICES


@dataclass(frozen=True)
class Options:
    growth: Literal["varying", "constant"] = "varying"
    zero_group: bool = False
    exclude: tuple[str, ...] = ()
    start_survey: str = "bts"
    autumn_survey: str = "cgfs"
    fishery_index: str = "lpue"
    less_reliable: tuple[str, ...] = ()  # each an index and its first good season, such as cgfs:2005
    cv_factor: float = 2.0
    limit: float = 0.0


@dataclass(frozen=True)
class Stock:
    seasons: NDArray[np.int64]
    catches: dict[str, Array]  # `catch`, and `catch0` with the 0 group, NaN in the gaps
    kinds: dict[str, int]  # each index in use, with the place in `equations.measured` of what it follows
    index: Array  # (index, season), NaN in the gaps
    cv_factor: Array  # (index, season)


def arrange(data: pd.DataFrame, options: Options) -> Stock:
    names = [getattr(options, option) for option in INDICES]
    for option, name in zip(INDICES, names, strict=True):
        if name not in data and name != INDICES[option]:
            raise InputError(f"The option {option} names the column '{name}', which the table lacks.")
        if names.count(name) > 1 or name in ("season", "catch", "catch0", "lpue0"):
            raise InputError(f"The option {option} names the column '{name}', which already has another use.")
    present = {name: kind for kind, name in enumerate([*names, "lpue0"]) if name in data}
    for name in options.exclude:
        if name not in present:
            raise unknown("index to exclude", name, present)
    kinds = {name: kind for name, kind in present.items() if name not in options.exclude}
    if not options.zero_group:
        kinds.pop("lpue0", None)
    if not kinds:
        raise InputError(f"There is no index to fit: the model needs one of the columns {', '.join(names)}.")

    seasons = data["season"].to_numpy()
    if options.zero_group:
        if "catch0" not in data:
            raise InputError("The option zero_group needs a column named 'catch0', which the table lacks.")
        if (np.diff(seasons) > 1).any():
            before = seasons[:-1][np.diff(seasons) > 1][0]
            raise InputError(
                f"The 0 group links each season to the next, so {before + 1} needs a row, if only a blank one."
            )
    catches = ["catch", "catch0"] if options.zero_group else ["catch"]
    return Stock(
        seasons=seasons,
        catches={name: data[name].to_numpy(float) for name in catches},
        kinds=kinds,
        index=data[list(kinds)].to_numpy(float).T,
        cv_factor=_cv_factors(seasons, options, list(present))[[list(present).index(name) for name in kinds]],
    )


def _cv_factors(seasons: NDArray[np.int64], options: Options, indices: list[str]) -> Array:
    if options.cv_factor == 0:
        raise InputError("The option cv_factor must be above zero.")
    factors = np.ones((len(indices), len(seasons)))
    for entry in options.less_reliable:
        name, _, year = (part.strip() for part in entry.partition(":"))
        if not year.isdecimal():
            raise InputError(
                f"Cannot read less_reliable '{entry}': give an index and its first good season, as in cgfs:2005."
            )
        if name not in indices:
            raise unknown("less reliable index", name, indices)
        factors[indices.index(name), seasons < int(year)] = options.cv_factor
    return factors
