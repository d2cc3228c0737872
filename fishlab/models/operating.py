"""A fit as an operating model: the true stock of a simulation, with one future for each draw."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from fishlab.models.arrays import Array, Integers


@dataclass(frozen=True)
class Deviations:
    """One year's chance events in each draw: its regime, and standard normal errors.

    `process` has a row for each of the model's random processes, and the first is the stock's own.
    """

    regime: Integers
    process: Array
    index: Array
    catch: Array


def draw_deviations(
    years: int,
    draws: int,
    past_regimes: Integers,
    seed: int | None,
    *,
    processes: int = 1,
    persistence: float = 0.0,
) -> list[Deviations]:
    """From the table's last year on. The stock's own are those of the production model's projection with that seed.

    `persistence` is the correlation of one year's process deviations with the next.
    """
    of_stock = np.random.default_rng(seed)
    of_people, of_other_processes = of_stock.spawn(2)
    drawn: list[Deviations] = []
    regime = np.full(draws, past_regimes[-1])
    for _ in range(years):
        others = of_other_processes.standard_normal((max(processes - 1, 0), draws))
        process = np.vstack([of_stock.standard_normal(draws), others])
        if drawn:
            process = persistence * drawn[-1].process + np.sqrt(1 - persistence**2) * process
        drawn.append(Deviations(regime, process, *of_people.standard_normal((2, draws))))
        regime = of_stock.choice(past_regimes, draws)
    return drawn


@dataclass(frozen=True)
class Year:
    """What was true of one year, by draw. `catch` is as much of the wanted catch as the stock could give."""

    B: Array
    B_over_Bmsy: Array
    F_over_Fmsy: Array
    catch: Array
    median_index: Array


class Population(Protocol):
    """The true stock, which begins in the table's last year."""

    def live_a_year(
        self,
        wanted: Array,
        deviations: Deviations,
        *,
        productivity: float,
        catchability: float,
        process_sd: float | None,
    ) -> Year:
        """Take the catch, and move on to the next year. `productivity` multiplies r, and `catchability` the index."""


@dataclass(frozen=True, kw_only=True)
class OperatingModel:
    """`start` gives a new true stock. The rest sums the fit up as a production model, which is all a manager assumes.

    The arrays are by draw, and `r`, `K` and `m` also by past year. `B` is the biomass of the table's last year, and
    `q`, `var_obs` and `timing` are the first index's.
    """

    start: Callable[[], Population]
    past_regimes: Integers
    processes: int = 1
    #: Each setting of a `World` that cannot apply, with the reason.
    unchangeable: Mapping[str, str] = field(default_factory=dict)

    B: Array
    r: Array
    K: Array
    m: Array
    q: Array
    var_process: Array
    var_obs: Array
    timing: float = 0.0
