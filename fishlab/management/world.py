"""How the true world may differ from the fit."""

from __future__ import annotations

from dataclasses import dataclass

from fishlab.errors import InputError, amount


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


def changes(world: World) -> list[str]:
    """The settings in which it differs from the fit."""
    as_fitted = vars(World())
    return [name for name, value in vars(world).items() if value != as_fitted[name]]
