"""The production curve of every draw, and the stock's standing against it."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fishlab.models.abilities import Unable
from fishlab.models.arrays import Array, Integers
from fishlab.models.draws import pooled
from fishlab.models.production.equations import from_li_xu
from fishlab.text import QUADRANTS, chance, listed

# Each with how a model of one's own might work it out.
KOBE_RATIOS = {"B_over_Bmsy": "B / B_msy", "F_over_Fmsy": "catch / B / F_msy"}


@dataclass(frozen=True)
class Curves:
    """r, K and m in the form of `equations`, each shaped (draw, regime), with all chains pooled."""

    r: Array
    K: Array
    m: Array

    @classmethod
    def of(cls, draws: xr.Dataset) -> Curves:
        def column(name: str) -> Array:
            values = pooled(draws[name])
            return values.reshape(len(values), -1)

        r, m = from_li_xu(column("r"), column("s")) if "s" in draws else (column("r"), column("m"))
        return cls(*np.broadcast_arrays(r, column("K"), m))

    def during(self, regime: int | Integers) -> tuple[Array, Array, Array]:
        """r, K and m of each draw in a year of this regime: one for all draws, or one each."""
        draw = np.arange(len(self.K))
        return self.r[draw, regime], self.K[draw, regime], self.m[draw, regime]


def require_kobe_ratios(purpose: str, names: Container[object]) -> None:
    lines = [
        f'pm.Deterministic("{name}", {formula}, dims="year")'
        for name, formula in KOBE_RATIOS.items()
        if name not in names
    ]
    if lines:
        raise Unable(f"{purpose} needs both ratios of the Kobe plot, so add to the function {listed(lines)}.")


def quadrant_chances(B_over_Bmsy: Array, F_over_Fmsy: Array) -> dict[str, Array]:
    """The share of draws, along the first axis, in each quadrant of the Kobe plot."""
    low, hard = B_over_Bmsy < 1, F_over_Fmsy > 1
    inside = {"green": ~low & ~hard, "orange": ~low & hard, "yellow": low & ~hard, "red": low & hard}
    return {name: mask.mean(axis=0) for name, mask in inside.items()}


def has_kobe_ratios(draws: xr.Dataset) -> bool:
    return all(name in draws and draws[name].dims[2:] == ("year",) for name in KOBE_RATIOS)


def last_chances(draws: xr.Dataset) -> dict[str, float]:
    """The chance of each quadrant in the last year. If that year has no catch yet, F is the year before's."""
    B, F = (pooled(draws[name]) for name in KOBE_RATIOS)
    return {name: float(share) for name, share in quadrant_chances(B[:, -1], last_fishing(F)[:, -1]).items()}


def status(draws: xr.Dataset, chances: Mapping[str, float] | None = None) -> str:
    """Where the stock stood in its last year, in words. An ensemble gives the `chances` of all its runs' draws."""
    B, F = (pooled(draws[name]) for name in KOBE_RATIOS)
    year, chances = draws["year"].values[-1], chances or last_chances(draws)
    when = f" of {year - 1}" if _awaits_catch(F) else ""
    first, second = sorted(chances, key=chances.__getitem__, reverse=True)[:2]
    likeliest = f"The likeliest Kobe quadrant is {first}, which means {QUADRANTS[first].lower()}"
    if chance(chances[first]) == chance(chances[second]):
        likeliest = (
            f"Two Kobe quadrants are equally likely: {first}, which means {QUADRANTS[first].lower()}, and {second}, "
            f"which means {QUADRANTS[second].lower()}"
        )
    return (
        f"In {year}, biomass was {np.median(B[:, -1]):.2f} times Bmsy, and the harvest rate{when} was "
        f"{np.median(last_fishing(F)[:, -1]):.2f} times Fmsy. The chance that the stock was overfished (under Bmsy) is "
        f"{chance(chances['yellow'] + chances['red'])}, and the chance of overfishing (above Fmsy) is "
        f"{chance(chances['orange'] + chances['red'])}. {likeliest} ({chance(chances[first])})."
    )


def last_fishing(F: Array) -> Array:
    """F by draw and year, with a last year that has no catch yet given the F of the year before."""
    return np.column_stack([F[:, :-1], F[:, -2]]) if _awaits_catch(F) else F


def _awaits_catch(F: Array) -> bool:
    return bool(np.isnan(F[:, -1]).all())
