"""What tags add to the life-cycle model: movement and M become parameters (Véron 2016, section 2.4 and Eq. 9)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.models.life_cycle.data import of, tag_years_of
from fishlab.models.life_cycle.equations import ageing
from fishlab.models.life_cycle.stock import Options, Stock
from fishlab.models.parameters import Parameter
from fishlab.models.tagging.defaults import movement_and_reporting
from fishlab.models.tagging.groups import Grid, Tags, arrange
from fishlab.priors import Fixed

Values = Mapping[str, Any]


def select(data: pd.DataFrame, stock: Stock, options: Options) -> Tags | None:
    released = of(data, "released")
    if released.empty or "tags" in options.exclude:
        return None
    if options.pool_areas:
        raise InputError("Tags cannot be fitted to pooled areas: set exclude=tags, or pool_areas=false.")
    if (youngest := released["age"].min()) < options.moves_from:
        raise InputError(
            f"Fish are tagged at age {youngest}, but move only from age {options.moves_from}: "
            "lower the option moves_from, or leave those releases out."
        )
    grid = Grid(stock.areas, stock.ages, stock.years, options.plus_group)
    return arrange(data, grid, tag_years_of(data)[-1], options.tag_likelihood, options.move_at_release)


def parameters(stock: Stock) -> list[Parameter]:
    given = Fixed(float(stock.arrays["M"].max()))
    scale = Parameter("M_max", "the largest M at age, with which the others keep in step", [given])
    return [*movement_and_reporting(stock.areas), scale]


def notes(stock: Stock) -> list[str]:
    unused = "The tags estimate movement, so neither connectivity nor movement.csv is used."
    return [unused] * bool(stock.movement.diagonal().min() < 1)


def arrays(tags: Tags, stock: Stock, at: Values) -> dict[str, Any]:
    """Every link that movement may use, each with its place in T. The place after T's last stands for a 1."""
    data, areas = stock.arrays, len(stock.areas)
    numbered = 2 + np.arange(areas**2).reshape(areas, areas)
    links = ageing(numbered, data["moves"], bool(data["is_plus"].any())).astype(int)
    source, target = links.nonzero()
    found = {"ageing_source": source, "ageing_target": target, "M_shape": data["M"] / data["M"].max()}
    found["ageing_place"] = (links[source, target] - 2) % (areas**2 + 1)
    return tags.arrays | found | {f"at_{name}": at[name] for name in ("T", "reporting", "M_max")}


def unpack(vector: Any, data: Values) -> dict[str, Any]:
    """T is flat: its rows are end to end."""
    return {name: vector[..., data[f"at_{name}"]] for name in ("T", "reporting", "M_max") if "at_T" in data}


def with_estimates(p: Values, data: Values, xp: Any = np) -> dict[str, Any]:
    """The stock's arrays, with M and movement as `p` has them. Without tags they stay as given."""
    if "T" not in p:
        return dict(data)
    found = {"M": data["M_shape"] * p["M_max"][..., 0, None, None, None]}
    if xp is np:
        matrix = p["T"].reshape(*p["T"].shape[:-1], len(data["home"]), -1)
        found["ageing"] = ageing(matrix, data["moves"], bool(data["is_plus"].any()))
    else:
        found["ageing_share"] = xp.concatenate([p["T"], np.ones(1)])[data["ageing_place"]]
    return dict(data) | found
