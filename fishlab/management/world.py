"""How the true world may differ from the fit, and the luck that every rule meets in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fishlab.errors import InputError, amount
from fishlab.models.parameters import Array


@dataclass(frozen=True)
class World:
    """The defaults are the world that the fit describes. The manager is never told of a change to them.

    `persistence` is the correlation of one year's process error with the next, which brings runs of bad years.
    `creep` is the yearly rise in catchability, and `unreported` the further catch, as a share of the reported one.
    `productivity` multiplies r from the first year of the trial on.
    `catch_sd` is the SD of the log of the catch about its quota.
    `process_sd` and `index_sd`, if given, replace the fit's own SDs of the log errors.
    """

    persistence: float = 0.0
    creep: float = 0.0
    unreported: float = 0.0
    productivity: float = 1.0
    catch_sd: float = 0.0
    process_sd: float | None = None
    index_sd: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name not in ("process_sd", "index_sd"):
                amount(name, value)
        for name, example in (("persistence", "0.7"), ("creep", "0.02 for 2% a year")):
            if getattr(self, name) >= 1:
                raise InputError(f"{name} must be under 1, as in {example}, not {getattr(self, name)}.")
        if self.productivity == 0:
            raise InputError("productivity must be over 0, as in 0.7 for a fall of 30%.")


WORLDS = {
    "as fitted": World(),
    "runs of bad years": World(persistence=0.7),
    "creeping catchability": World(creep=0.02),
    "unreported catch": World(unreported=0.2),
    "lower productivity": World(productivity=0.7),
}


@dataclass(frozen=True)
class Luck:
    """One year's chance events in each draw: its regime, and three standard normal errors."""

    regime: NDArray[np.int64]
    process: Array
    index: Array
    catch: Array


def draw_luck(
    years: int, draws: int, past_regimes: NDArray[np.int64], persistence: float, seed: int | None
) -> list[Luck]:
    """From the table's last year on. The stock's own luck is that which `Fit.project` draws with the same seed."""
    of_stock = np.random.default_rng(seed)
    of_people = of_stock.spawn(1)[0]
    luck: list[Luck] = []
    regime = np.full(draws, past_regimes[-1])
    for _ in range(years):
        process = of_stock.standard_normal(draws)
        if luck:
            process = persistence * luck[-1].process + np.sqrt(1 - persistence**2) * process
        luck.append(Luck(regime, process, *of_people.standard_normal((2, draws))))
        regime = of_stock.choice(past_regimes, draws)
    return luck
