"""The tagging model on its own, with F given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import InputError, unknown
from fishlab.models.abilities import Finding
from fishlab.models.arrays import Array, Integers
from fishlab.models.base import Model, Simulation
from fishlab.models.description import Description, Timeline
from fishlab.models.draws import Pointwise, single_draw, thinned
from fishlab.models.limits import Size
from fishlab.models.parameters import Parameter
from fishlab.models.tagging import data as table
from fishlab.models.tagging import defaults, groups, returns
from fishlab.models.tagging.planning import Plan
from fishlab.models.tagging.words import QUANTITIES, WORDS
from fishlab.text import interval

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.models.plain import MakePrior

_SIMULATORS = {"fish-by-fish": returns.fish_by_fish, "reporting-only": returns.reporting_only}


@dataclass(frozen=True)
class Options:
    likelihood: Literal["multinomial", "binomial"] = "multinomial"
    move_at_release: bool = False


class Tagging(Model):
    """Movement between areas from tag returns, with F given (Véron 2016, section 2.4).

    For a group released at the start of a year, in area i and year y, with Z = F + M::

        N[j, y+1]    = sum over i of N[i, y] exp(-Z[i, y]) T[i, j]                Eq. 4
        caught[i, y] = N[i, y] (1 - exp(-Z[i, y])) F[i, y] / Z[i, y]              Eq. 5
        T[i, :]      ~ Dirichlet                                                  Eq. 7

    The returns from each area and year, with the fish never seen again, are multinomial, with means
    `caught[i, y] reporting[i]`. With `likelihood="binomial"` they are Binomial(caught, reporting), as in Eq. 6,
    whose intervals are too narrow. `book/reference/tagging.md` gives the files and the options.
    """

    name = "tagging"
    words = WORDS
    examples = (("sole-tags", {}),)
    Options = Options
    _column_types = table.COLUMN_TYPES
    _accelerator = "fishlab.accelerators.tagging"
    _checked = "8df51f4681f883a4"
    read = staticmethod(table.read)

    def _sizes(self) -> list[Size]:
        grid = table.grid_of(self.data)
        return [
            Size("years", len(grid.years), 500),
            Size("ages", len(grid.ages), 150),
            Size("areas", len(grid.areas), 30),
        ]

    def _set_up(self) -> list[Parameter]:
        grid, options = table.grid_of(self.data), self.options
        self._F = np.nan_to_num(table.fishing(self.data[self.data["quantity"] == "F"], grid))
        self._tags = groups.arrange(
            self.data, grid, grid.years[-1], options.likelihood, options.move_at_release
        )
        return [*defaults.movement_and_reporting(grid.areas), defaults.M]

    @property
    def _pointwise_is_stated(self) -> bool:  # type: ignore[override]
        return self.options.likelihood == "multinomial"

    def _describe(self) -> Description:
        tags, areas, oldest = self._tags, len(self._F), self._tags.grid.ages[-1]
        observed = self._by_area(tags.recaptured)
        outlive = oldest and (tags.groups["age"] + tags.years[-1] - tags.groups["year"]).max() > oldest
        return Description(
            about=f"{tags.years[0]}-{tags.years[-1]}, {areas} {'areas' if areas > 1 else 'area'}, {tags}",
            observed=observed,
            timeline=Timeline.of(observed),
            quantities=QUANTITIES,
            headline=("T",) if self._vector.alpha.any() else ("reporting", "M"),
            tag_returns=returns.by_origin(tags),
            notes=[f"Fish older than {oldest} meet the F of that age."] if outlive else [],
        )

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        from fishlab.models.tagging.statement import tagging

        self._tags.check_reporting(self._priors)
        self._check_free()
        tagging(self._tags, self._F, prior)

    def _check_free(self) -> None:
        if not self._vector.free.size:
            raise InputError("Every parameter is fixed, so there is nothing to estimate: give one a prior.")

    # What follows from the draws

    def _rates(self, p: Mapping[str, Array]) -> tuple[Array, Array, Array, Array]:
        """F, M, T and reporting, as the equations take them."""
        T = p["T"].reshape(*p["T"].shape[:-1], len(self._F), len(self._F))
        return self._F, p["M"][..., None, None], T, p["reporting"]

    def _chances(self, draws: xr.Dataset) -> Array:
        return returns.chances(self._tags, *self._rates(self._vector.unlabelled(draws)))

    def _by_area(self, counts: Array | Integers) -> xr.DataArray:
        """Returns by area of recapture and year."""
        total, names = self._tags.by_origin(counts).sum(axis=-3), self._tags.grid.areas
        coords = {"series": [f"returns in {name}" for name in names], "year": self._tags.years}
        return xr.DataArray(total, coords, ("chain", "draw", "series", "year")[-total.ndim :])

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        means = self._by_area(self._chances(draws) * self._tags.released[:, None, None])
        return means, 1 / means

    def _predict(self, draws: xr.Dataset, rng: np.random.Generator) -> xr.DataArray:
        pieces = (draws.isel(draw=slice(i, i + 100)) for i in range(0, draws.sizes["draw"], 100))
        simulated = (returns.replicated(self._tags, self._chances(piece), rng) for piece in pieces)
        return xr.concat([self._by_area(counts) for counts in simulated], "draw")

    def _pointwise(self, draws: xr.Dataset) -> Pointwise:
        """The observations are the counts of each fate of each group, and a count's variance is taken to be its mean.

        A group is one term of the likelihood, with its multinomial probability, whichever likelihood was fitted.
        """
        from scipy.special import gammaln, xlogy

        tags, possible = self._tags, self._possible()
        seen = returns.with_never(tags.recaptured, tags.released)[possible]
        means = (returns.with_never(self._chances(draws), 1.0) * tags.released[:, None])[..., possible]
        group, homes = possible.nonzero()[0], "from " + tags.groups["area"].to_numpy()
        first = np.flatnonzero(np.diff(group, prepend=-1))

        def log_density(residuals: Array, means: Array) -> Array:
            terms = np.add.reduceat(xlogy(seen, means) - gammaln(seen + 1), first, axis=-1)
            totals = np.add.reduceat(means, first, axis=-1)
            return terms - tags.released * np.log(totals) + gammaln(tags.released + 1)

        labels = [f"tags[{g.year},{g.area},{g.age}]" for g in tags.groups.itertuples()]
        return Pointwise(list(homes[group]), seen - means, means, labels, log_density)

    def _possible(self) -> NDArray[np.bool_]:
        """By group and fate."""
        usual = self._draw_parameters(1, np.random.default_rng(0))
        return returns.with_never(self._chances(usual)[0, 0], 1.0) > 0

    def findings(self, draws: xr.Dataset) -> list[Finding]:
        p = self._vector.unlabelled(thinned(draws, returns.DRAWS))
        return [returns.finding(self._tags, *self._rates(p))]

    def _status(self, draws: xr.Dataset) -> str:
        areas = self._tags.grid.areas
        if len(areas) == 1:
            return f"With one area there is no movement. M is {interval(draws['M'])}."
        shares = (f"{interval(1 - draws['T'].values[..., i, i])} from {area}" for i, area in enumerate(areas))
        return f"The share of survivors that leaves in a year is {', '.join(shares)}."

    # Before the study

    def simulate(
        self, values: Mapping[str, Any] | None = None, *, seed: int | None = None, fates: str = "fish-by-fish"
    ) -> Simulation:
        """Simulate the recaptures of these releases. `values` may give `T` as a matrix, and the rest come from priors.

        With `fates="reporting-only"`, the thesis's way, just the expected number of fish move and are caught.
        """
        if fates not in _SIMULATORS:
            raise unknown("kind of fates", fates, _SIMULATORS)
        rng = np.random.default_rng(seed)
        truth = self._given(values, rng)
        p = {name: x[0, 0] for name, x in self._vector.unlabelled(truth).items()}
        counts = _SIMULATORS[fates](self._tags, *self._rates(p), rng=rng)
        return Simulation(self._tags.with_recaptures(self.data, counts), single_draw(truth))

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return parameters

    def plan(self, values: Mapping[str, Any]) -> Plan:
        """What these releases should tell this model, if `values` are the truth. It ignores any recaptures.

        `values` gives `T`, and `reporting` and `M` unless their priors are fixed at the truth.
        """
        if self.options.likelihood != "multinomial":
            raise InputError(
                "A plan needs the multinomial likelihood, since the binomial overstates precision."
            )
        self._check_free()
        tags, truth = self._tags, self._given(values, np.random.default_rng(0))
        again = single_draw(self._given(values, np.random.default_rng(1)))
        missing = again.index[again != single_draw(truth)]
        if len(missing):
            raise InputError(f"A plan needs the true value of {missing[0]}.")
        chance = self._chances(truth)[0, 0]
        expected = returns.with_never(chance, 1.0) * tags.released[:, None]

        def of_expected(p: Mapping[str, Array]) -> Array:
            fates = returns.with_never(returns.chances(tags, *self._rates(p)), 1.0)
            return (expected * np.log(fates + 1e-300)).sum(axis=(-2, -1))

        names = ["release_area", "area", "year"]
        index = pd.MultiIndex.from_product([tags.grid.areas, tags.grid.areas, tags.years], names=names)
        counts = pd.Series(
            tags.by_origin(chance * tags.released[:, None, None]).ravel(), index, name="returns"
        )
        return Plan(int(tags.released.sum()), counts, again, self._vector, of_expected)
