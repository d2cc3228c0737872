"""A model of one's own carried forward through its own equations, a year at a time and for all draws at once.

A step is a year, and the table's last is step 0.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pytensor.graph.traversal import ancestors

from fishlab.errors import amount, count
from fishlab.models.abilities import Unable
from fishlab.models.arrays import Array, Tensor
from fishlab.models.custom.evaluating import ForAllDraws
from fishlab.models.custom.extending import Extended, longer_table_failures
from fishlab.models.operating import Deviations, draw_deviations
from fishlab.models.production.curve import KOBE_RATIOS
from fishlab.models.production.projection import Projection, Scenarios

BIOMASS = ("biomass", "B")
TRIED = 4  # steps, in which a catch must have made a difference to the stock

_NO_CATCH = (
    "The stock does not lose the table's catch, so every catch would give it the same future: make the biomass with "
    'fl.states, or keep it as a yearly pm.Deterministic, and take data["catch"] from it in each year.'
)


class Dynamics:
    """How the stock moves on, and which of the model's quantities are its biomass and its carrying capacity."""

    def __init__(self, model: Extended) -> None:
        self.model, self.draws = model, len(next(iter(model.draws.values())))
        self.past_regimes = np.zeros(len(model.table) - model.added, dtype=int)
        self.states = [name for name, family in model.equations.families.items() if family == "states"]
        self.quantities = [name for name in model.yearly if name not in model.faults]
        self.needed = [name for name in model.yearly if name in (*self.states, *BIOMASS, *KOBE_RATIOS)]
        self._functions: dict[tuple[str, bool], ForAllDraws] = {}

        faults = [model.faults[name] for name in (*self.needed, *model.yearly) if name in model.faults]
        if any(name in model.faults for name in self.needed):
            raise Unable(faults[0])
        if not model.catch_terms:
            raise Unable(faults[0] if faults else _NO_CATCH)

        # A series is late if it depends on its own year's catch. Until that has been tried, any may be.
        self.late = set(model.processes)
        with longer_table_failures():
            falls = self._falls_from_a_catch()
        self.late = {name for name, fall in falls.items() if fall[:, 0].any()}
        self._losses = {name: fall[:, 1] for name, fall in falls.items() if fall[:, 1:].any()}
        self.fished_states = [name for name in self.states if name in self._losses]

        stock = [name for name in self.needed if name != "F_over_Fmsy"] or self.quantities
        if self._losses.keys().isdisjoint(stock):
            raise Unable(faults[0] if faults else _NO_CATCH)
        if self.late.intersection(model.processes) and np.isnan(model.table["catch"].iloc[-model.added - 1]):
            raise Unable(
                "The states of the table's last year depend on its catch, which is blank: fill it in."
            )

    def function(self, name: str, one_place: bool) -> ForAllDraws:
        """Of a quantity's formulas."""
        if (name, one_place) not in self._functions:
            model, formulas = self.model, self.model.equations.formulas[name]
            used = set(ancestors(formulas))
            unknowns = {each: x for each, x in model.equations.unknowns.items() if x in used}
            fixed = {x: model.draws[each] for each, x in unknowns.items() if each not in model.processes}
            changing = [x for each, x in unknowns.items() if each in model.processes]
            changing += [x for x in model.catch_terms if x in used]
            self._functions[name, one_place] = ForAllDraws(formulas, self.draws, fixed, changing, one_place)
        return self._functions[name, one_place]

    def by_process(self, deviations: Deviations) -> dict[str, Array]:
        """The first row is the stock's own, as it is in the production model."""
        order = sorted(self.model.processes, key=lambda name: name not in self.fished_states)
        return dict(zip(order, deviations.process, strict=False))

    def _falls_from_a_catch(self) -> dict[str, Array]:
        """By draw, how far each quantity falls for each unit that is caught: in that year, and in the next few."""
        small = self.model.small_catch
        light, heavier = Future(self), Future(self)
        for step in range(TRIED):
            light.take(step, small)
            heavier.take(step, 2 * small if step == 1 else small)
        with np.errstate(invalid="ignore"):
            return {
                name: np.nan_to_num((light.series(name) - heavier.series(name))[:, 1:TRIED] / small)
                for name in {*self.quantities, *self.model.processes}
            }

    @cached_property
    def biomass(self) -> tuple[str, Array | float] | None:
        """A yearly quantity, and the factor that turns it into the biomass in the units of the catch.

        The product must fall by just the catch, as B does, or K times B / K. One that is called B or biomass need
        only fall by something like the catch, since it may also grow or die after the fishing.
        """
        factors: list[Array | float] = [1.0, *(x for x in self.model.draws.values() if x.ndim == 1)]
        for name in (*BIOMASS, *(self.states or self.quantities)):
            if name not in self._losses or name not in self.quantities:
                continue
            for factor in factors:
                if np.median(np.abs(factor * self._losses[name] - 1)) < 1e-5:
                    return name, factor
            if name in BIOMASS and 0.02 < np.median(np.abs(self._losses[name])) < 5:
                return name, 1.0
        return None

    @cached_property
    def K(self) -> Array | None:
        """The single number of that name, if it is of the size of the biomass."""
        K = self.model.draws.get("K")
        if K is None or K.ndim != 1 or self.biomass is None:
            return None
        name, factor = self.biomass
        highest = factor * self.model.draws[name].max(axis=1)
        return K if 0.05 < np.median(highest / K) < 3 else None


class Future:
    """One future for each draw. What has not yet happened is NaN."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._model = dynamics, dynamics.model
        self._deviations: dict[int, Mapping[str, Array]] = {}
        self._values: dict[Tensor, Array] = {}
        to_come = np.full((dynamics.draws, self._model.added), np.nan)
        for name in self._model.processes:
            self._values[self._model.equations.unknowns[name]] = np.hstack([self._model.draws[name], to_come])
        for x, term in self._model.catch_terms.items():
            known = np.where(term.step < 0, term.intercept, np.nan)
            self._values[x] = np.repeat(known[None], dynamics.draws, axis=0)

    def take(
        self,
        step: int,
        catch: ArrayLike,
        deviations: Mapping[str, Array] | None = None,
        process_sd: float | None = None,
    ) -> None:
        """Take this step's catch, and draw the next step's states. A second call replaces the first."""
        for x, term in self._model.catch_terms.items():
            here = term.step == step
            self._values[x][:, here] = term.intercept[here] + term.slope[here] * np.reshape(catch, (-1, 1))
        self._deviations[step + 1] = deviations or {}
        for name in self._model.processes:
            if step > 0 and name in self._dynamics.late:
                self._draw(name, step, process_sd)
        for name in self._model.processes:
            self._draw(name, step + 1, process_sd)

    def _draw(self, name: str, step: int, process_sd: float | None) -> None:
        mean, sd = self.formulas(name, step)
        if process_sd is not None and name in self._dynamics.fished_states:
            sd = np.array(process_sd)
        value = mean + sd * self._deviations[step].get(name, 0.0)
        if self._model.equations.families[name] != "normal":
            with np.errstate(over="ignore"):
                value = np.exp(value)
        self._values[self._model.equations.unknowns[name]][:, self._place(step)] = value

    def _place(self, step: int) -> int:
        """Counted from the end of the longer table, where every series ends."""
        return step - self._model.added - 1

    def formulas(self, name: str, step: int) -> list[Array]:
        return self._dynamics.function(name, one_place=True)(self._values, self._place(step))

    def value(self, name: str, step: int) -> Array:
        """A yearly quantity, by draw."""
        if name in self._model.processes:
            return self.series(name)[:, step].copy()
        return self.formulas(name, step)[0]

    def series(self, name: str) -> Array:
        """A yearly quantity, by draw and step."""
        if name in self._model.processes:
            whole = self._values[self._model.equations.unknowns[name]]
        else:
            whole = self._dynamics.function(name, one_place=False)(self._values)[0]
        return whole[:, self._place(0) :]

    def biomass(self, step: int) -> Array:
        """As the year begins."""
        if self._dynamics.biomass is None:
            raise Unable(
                "A harvest rate or a control rule needs the biomass as each year begins, in the units of the catch, "
                'and fishlab cannot find it: add it to the function as pm.Deterministic("biomass", ..., dims="year").'
            )
        name, factor = self._dynamics.biomass
        if name in self._dynamics.late:
            raise Unable(
                f"A harvest rate or a control rule needs the biomass before each year's catch, and {name} is not known "
                'by then: add that to the function as pm.Deterministic("biomass", ..., dims="year").'
            )
        return factor * self.value(name, step)

    def check(self, name: str, values: Array, step: int) -> None:
        """Refuse a quantity that is negative or has no value."""
        if not (values >= 0).all():
            year = self._model.table["year"].iloc[self._place(step)]
            raise Unable(
                f"{name} is negative or has no value in some draws of {year}: keep the stock over zero whatever the "
                "catch, as xp.maximum(..., 0.001 * K) does in a step, and fill any blank that the equations use."
            )


def project(model: Extended, scenarios: Scenarios, collapse: float, seed: int | None) -> Projection:
    """Carry every draw forward, with fresh process error. All scenarios meet the same process deviations."""
    collapse, seed = amount("collapse", collapse), None if seed is None else count("seed", seed, 0)
    dynamics = Dynamics(model)
    deviations = draw_deviations(
        scenarios.steps, dynamics.draws, dynamics.past_regimes, seed, processes=len(model.processes)
    )
    runs = [_run(dynamics, scenarios, number, deviations) for number in range(len(scenarios.levels))]

    # By year, scenario and draw.
    futures = {name: np.stack([run[name].T for run in runs], axis=1) for name in dynamics.quantities}
    if dynamics.biomass is not None and dynamics.K is not None:
        name, factor = dynamics.biomass
        futures["collapsed"] = np.logical_or.accumulate(factor * futures[name] < collapse * dynamics.K)
    return scenarios.projection(model.table["year"].iloc[-model.added - 1], futures)


def _run(
    dynamics: Dynamics, scenarios: Scenarios, number: int, deviations: list[Deviations]
) -> dict[str, Array]:
    """One scenario's yearly quantities, by draw and projected year."""
    future = Future(dynamics)
    for step in range(scenarios.steps):
        biomass = future.biomass(step) if scenarios.rule == "harvest_rate" else np.nan
        future.take(step, scenarios.catch(step, biomass)[number], dynamics.by_process(deviations[step]))
    series = {name: future.series(name) for name in dynamics.quantities}
    for step in range(scenarios.first, scenarios.steps):
        for name in dynamics.needed:
            future.check(name, series[name][:, step], step)
    return {name: values[:, scenarios.first : scenarios.steps] for name, values in series.items()}
