"""The stock in the long run under a constant F, and the F that gives the most catch.

This is Appendix B of Archambault et al. (2016), and Appendix VI of Véron (2016).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import amount, count, unknown, warn
from fishlab.models.arrays import Array
from fishlab.models.draws import flatten, pooled, with_error
from fishlab.models.life_cycle import equations
from fishlab.models.life_cycle.stock import BY_YEAR, Stock

RECENT = 5  # years, over which F and the biology are averaged
YEARS = 200
MOST_F = 2.0
STATUS_DRAWS = 200  # behind `Fit.status` and a report
WAYS = {
    "own": "Each area's Fmsy holds the others at their recent F.",
    "joint": "The areas' Fmsy are those that together give most catch.",
    "common": "Fmsy is the best F for all areas alike, since their fish mix.",
}
NEEDS = ("a50", "delta", "alpha", "K", "M0", "var_BH", "var_age0", "var_process", "T", "M_max")
CLOSED = 0.01  # an F under which an area is as good as closed
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False, repr=False)
class ReferencePoints:
    """`draws` holds `F_MSY`, `SSB_MSY` and `C_MSY` by area, and the recent F and SSB over the first two.

    With discards it also holds `landings_MSY`, and with several areas `SSB_MSY_total` and `C_MSY_total`.
    `how` is as in `Equilibrium.msy`.
    """

    draws: xr.Dataset
    how: str

    def summary(self) -> pd.DataFrame:
        """The median and central 95% of each."""
        rows = {name: np.quantile(x, [0.5, 0.025, 0.975]) for name, x in flatten(self.draws).items()}
        return pd.DataFrame.from_dict(rows, "index", columns=["median", "lower", "upper"])

    def __repr__(self) -> str:
        return repr(self.summary())


class Equilibrium:
    """For each posterior draw, the mean of years 101 to 200 under a constant F, with random recruitment.

    F is `F_bar`. Drift is at its mean, and weights, maturity and M at their means of the last five years.
    Every F meets the same random numbers, so curves are smooth. Biomass and catch are in tonnes.
    Where some of the catch is discarded, the yield is given as both `catch` and `landings`.
    """

    def __init__(self, stock: Stock, posterior: xr.Dataset, draws: int, seed: int | None) -> None:
        self._stock, self.areas = stock, stock.areas
        self._usual = "common" if "T" in posterior or stock.movement.diagonal().min() < 1 else "own"
        total = posterior.sizes["chain"] * posterior.sizes["draw"]
        chosen = np.linspace(0, total - 1, min(count("draws", draws, 1), total)).astype(int)
        p = {name: pooled(posterior[name])[chosen] for name in NEEDS if name in posterior}
        p = {name: p.get(name, np.zeros(len(chosen))).reshape(len(chosen), -1) for name in NEEDS}
        last = posterior.isel(year=slice(-RECENT, None))
        self._F, self._SSB = (pooled(last[f"{name}_area"].mean("year"))[chosen] for name in ("F_bar", "SSB"))

        known = stock.arrays
        self._known = known | {name: known[name][:, -RECENT:].mean(axis=1) for name in BY_YEAR}
        self._M, self._T = known["M"], stock.movement
        if "T" in posterior:  # tags were fitted, so each draw has its own movement and M
            self._M = equations.scaled_M(p["M_max"][..., None, None], known)
            self._T = p["T"].reshape(len(chosen), len(self.areas), -1)
        self._M = self._M[..., -RECENT:].mean(axis=-1)
        selected = equations.selectivity(known["age"], p["a50"], p["delta"])
        self._selected = selected / np.average(selected, 1, known["in_fbar"])[:, None]
        self._alpha, self._K = p["alpha"], p["K"]

        # Nothing here counts the fish of age 0, so the errors of A.5 and A.6 are drawn as one.
        rng = np.random.default_rng(seed)
        noise = rng.standard_normal((YEARS, *p["K"].shape))
        autumn = equations.autumn_survival(p["M0"])
        self._age0_survival = with_error(autumn, p["var_BH"] + p["var_age0"], noise, is_mean=True)
        self._process = np.ones(YEARS)
        if p["var_process"].any():
            noise = rng.standard_normal((YEARS, *self._F.shape, len(stock.ages)))
            self._process = with_error(1, p["var_process"][..., None], noise[..., 1:], is_mean=True)

    def at(
        self, F: float | Mapping[str, float] | None = None, nurseries: Mapping[str, float] | None = None
    ) -> xr.Dataset:
        """`F`, `SSB` and `catch` by draw and area. An area that `F` leaves out keeps its recent F.

        `nurseries` multiplies surfaces: 0 is the loss of one, and 1.5 its restoration by a half.
        """
        fishing, room = self._F.copy(), np.ones(len(self._stock.nurseries))
        given = F if isinstance(F, Mapping) else {} if F is None else dict.fromkeys(self.areas, F)
        for area, value in given.items():
            fishing[:, _place("area", area, self.areas)] = amount(f"F in {area}", value)
        for name, value in (nurseries or {}).items():
            room[_place("nursery", name, self._stock.nurseries)] = amount(f"The surface of {name}", value)
        SSB, catch, landings = self._run(fishing, room)
        found = {"F": fishing, "SSB": SSB, "catch": catch}
        return self._labelled(found | {"landings": landings} if self._stock.has_discards else found)

    def curve(self, area: str | None = None, F: Sequence[float] | None = None) -> xr.Dataset:
        """`SSB` and `catch` by F and draw: of one area with the others at recent F, or else of all at the same F."""
        grid = np.linspace(0, 1, 26) ** 2 * MOST_F if F is None else np.asarray(F, dtype=float)
        points = [
            self.at({area: x}).sel(area=area, drop=True) if area else self.at(x).sum("area") for x in grid
        ]
        return xr.concat([point.drop_vars("F") for point in points], pd.Index(grid, name="F"))

    def msy(self, how: str | None = None) -> ReferencePoints:
        """The F that gives most catch, less any discards. Each draw has its own, or none if it ends on 2.

        `how` is `own`, each area's best with the others at their recent F; `joint`, the F in each that gives most
        in all; or `common`, the best F for all areas alike. The default is `common` if adults move, or else `own`.
        """
        how = how or self._usual
        if how not in WAYS:
            raise unknown("kind of MSY", how, WAYS)
        if how != "own" and len(self.areas) > 1:
            F = self._search(np.zeros(self._F.shape), np.full(self._F.shape, MOST_F), 1, 18)
            F = self._best_together(F) if how == "joint" else F
            SSB, catch, landings = self._run(F)
        else:
            F, SSB, catch, landings = np.zeros((4, *self._F.shape))
            for i, step in enumerate(np.eye(len(self.areas))):
                best = self._search(self._F * (1 - step), MOST_F * step, step, 18)
                F[:, i], SSB[:, i], catch[:, i], landings[:, i] = (x[:, i] for x in (best, *self._run(best)))
        found = {"F_MSY": F, "SSB_MSY": SSB, "C_MSY": catch}
        if self._stock.has_discards:
            found["landings_MSY"] = landings
        found |= {"F_over_Fmsy": self._F / F, "SSB_over_SSBmsy": self._SSB / SSB}
        draws = self._labelled(found).expand_dims("chain")
        if len(self.areas) > 1:
            draws = draws.assign({f"{name}_total": draws[name].sum("area") for name in ("SSB_MSY", "C_MSY")})
        return ReferencePoints(draws, how)

    def _run(self, F: Array, room: Array | float = 1.0) -> tuple[Array, Array, Array]:
        """SSB, catch and landings by draw and area. It starts from full nurseries, so that no stock begins extinct."""
        known, M = self._known, self._M
        F = F[..., None] * self._selected[:, None, :]
        Z, K = F + M, self._K * room + 1e-100
        survival, spawning = np.exp(-Z), equations.alive_at_spawning(F, M, known)
        eggs_per_fish, drift = spawning * known["eggs_per_fish"], known["drift"].mean(axis=-1)

        full = K * known["surface"] * self._age0_survival.mean(axis=0)
        older = (full @ known["home"].T)[..., None] * np.exp(Z - Z.cumsum(axis=-1))[..., 1:]
        young = np.repeat(full[..., None], self._stock.ages[0], axis=-1)
        total = np.zeros(Z.shape)
        for y in range(YEARS):
            year = equations.Year(
                eggs_per_fish, drift, 1.0, self._age0_survival[y], survival, self._process[y]
            )
            older, young, N, _, _ = equations.one_year(older, young, year, self._alpha, K, self._T, known)
            if y >= YEARS // 2:
                total += N
        N = total / (YEARS // 2)
        SSB, caught = (N * spawning) @ known["spawning_weight"], equations.caught(N, F, M)
        return SSB, caught @ known["catch_weight"], caught @ known["landed_weight"]

    def _search(self, start: Array, span: Array, counted: Array | float, steps: int) -> Array:
        """For each draw, the F between `start` and `start + span` that gives most landings in the `counted` areas."""

        def along(share: Array) -> Array:
            return (start + share[:, None] * span).clip(1e-6, MOST_F)

        return along(
            golden_section(lambda s: (self._run(along(s))[2] * counted).sum(axis=1), len(start), steps)
        )

    def _best_together(self, F: Array) -> Array:
        """From the best common F, each area in turn, and then a stride along the way that this has led."""
        catch = self._run(F)[2].sum(axis=1)
        for _ in range(12):
            before, earlier = F, catch
            for step in np.eye(len(self.areas)):
                F = self._search(F * (1 - 0.8 * step), (1.5 * F + 0.05) * step, 1, 13)
            F = self._search(F, 4 * (F - before), 1, 8)
            catch = self._run(F)[2].sum(axis=1)
            if np.quantile(catch / earlier, 0.99) < 1 + 1e-5:
                break
        if (closed := (F.min(axis=1) < CLOSED).mean()) > 0.1:
            warn(
                f"In {closed:.0%} of the draws the joint MSY closes an area and catches its fish elsewhere, so the "
                "areas' own values mean little: use the totals, or msy('common')."
            )
        return F

    def _labelled(self, values: Mapping[str, Array]) -> xr.Dataset:
        return xr.Dataset({name: (("draw", "area"), x) for name, x in values.items()}, {"area": self.areas})


def golden_section(function: Callable[[Array], Array], size: int, steps: int) -> Array:
    """The peaks between 0 and 1 of `size` functions at once. Each step leaves 62% of the interval."""
    near, far = np.zeros(size), np.ones(size)  # the interval's ends, the nearer to the best point first
    best = np.full(size, 1 - _GOLDEN)
    most = function(best)
    for _ in range(steps):
        trial = near + _GOLDEN * (far - near)
        value = function(trial)
        better = (value > most) | ((value == most) & (trial < best))  # past a collapse, look to a lower F
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, most = np.where(better, trial, best), np.where(better, value, most)
    return best


def _place(kind: str, name: str, names: list[str]) -> int:
    if name not in names:
        raise unknown(kind, name, names)
    return names.index(name)
