"""A model of one's own as the true stock of a closed loop, and the production model that its manager assumes."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from fishlab.models.abilities import Unable
from fishlab.models.arrays import Array
from fishlab.models.custom.extending import Extended, sd_of, values_of
from fishlab.models.custom.layout import Series, find_series
from fishlab.models.custom.projecting import Dynamics, Future
from fishlab.models.draws import bisect
from fishlab.models.operating import Deviations, OperatingModel, Year
from fishlab.models.production.equations import reference_points

SHAPES = (0.1, 20.0)  # the least and the greatest m of the manager's production curve
HIGHEST_RATE = 10.0  # of harvest, at which F is taken to be over F_msy


class Population:
    def __init__(self, dynamics: Dynamics, index: str) -> None:
        self._dynamics, self._index, self._future, self._step = dynamics, index, Future(dynamics), 0

    def live_a_year(
        self,
        wanted: Array,
        deviations: Deviations,
        *,
        productivity: float,
        catchability: float,
        process_sd: float | None,
    ) -> Year:
        future, step = self._future, self._step
        self._step += 1

        def left_by(catch: Array) -> Array:
            future.take(step, catch, self._dynamics.by_process(deviations), process_sd)
            return future.biomass(step + 1)

        # A stock has given all that it can once a larger catch would leave it no smaller.
        left, caught = left_by(wanted), wanted
        is_exhausted = (left_by(0.999 * wanted) == left) & (wanted > 0)
        if is_exhausted.any():
            _, all_there_is = bisect(lambda catch: left_by(catch) != left, wanted, 14)
            caught = np.where(is_exhausted, all_there_is, wanted)
        left_by(wanted)

        # The manager's estimate works with logs, so even a stock of zero is too small.
        future.check("The biomass", np.where(left > 0, left, np.nan), step + 1)
        ratios = {name: future.value(name, step) for name in ("B_over_Bmsy", "F_over_Fmsy")}
        for name, values in ratios.items():
            future.check(name, values, step)
        median_index = catchability * np.exp(future.formulas(self._index, step)[0])
        return Year(B=future.biomass(step), catch=caught, median_index=median_index, **ratios)


def operating_model(model: Extended, index: Series) -> OperatingModel:
    """The manager's production curve has this model's B_msy, F_msy and K. With no K, it is Schaefer's."""
    dynamics = Dynamics(model)
    _check_index(model, index)
    future, small = Future(dynamics), model.small_catch

    # All is measured in the first year to come.
    def first_biomass(deviations: dict[str, Array]) -> Array:
        future.take(0, small, deviations)
        return future.biomass(1)

    disturbed = [first_biomass({name: np.ones(dynamics.draws)}) for name in model.processes]
    B = first_biomass({})
    var_process = sum((np.log(each / B) ** 2 for each in disturbed), start=np.zeros(dynamics.draws))
    future.take(1, small)
    q = np.exp(future.formulas(index.variable, 1)[0]) / B
    B_msy = B / future.value("B_over_Bmsy", 1)
    for name, values in {"The biomass": B, "B_over_Bmsy": B_msy, index.name: q}.items():
        future.check(name, values, 1)
    F_msy = _rate_at_F_msy(future, B)
    m = 2.0 if dynamics.K is None else _shape(np.exp(np.log(B_msy / dynamics.K).mean()))
    sd = values_of(model.fitted, model.draws, [sd_of(index.variable)])[sd_of(index.variable)][0]

    unchangeable = {"productivity": "fishlab cannot tell which of its parameters that would multiply"}
    if not model.processes:
        unchangeable["persistence"] = "it has no process error"
    if not dynamics.fished_states:
        unchangeable["process_sd"] = "its stock is not made with fl.states"
    return OperatingModel(
        start=lambda: Population(dynamics, index.variable),
        past_regimes=dynamics.past_regimes,
        processes=len(model.processes),
        unchangeable=unchangeable,
        B=future.biomass(0),
        r=m * F_msy,
        K=B_msy / reference_points(1, 1, m)["B_msy"],
        m=np.full(dynamics.draws, m),
        q=q,
        var_process=var_process,
        var_obs=(sd**2).reshape(dynamics.draws, -1).mean(axis=1),
    )


def _check_index(model: Extended, index: Series) -> None:
    """It must be lognormal, and be observed in each of the added years."""
    if not index.lognormal:
        raise Unable(
            f"A trial of rules simulates the first index, {index.name}, with lognormal errors: observe it with "
            "pm.LogNormal, or its log with pm.Normal."
        )
    if index.variable in model.faults:
        raise Unable(model.faults[index.variable])
    observed = model.equations.observations[index.variable]
    rows = find_series(index.name, index.variable, observed, "", model.table, "year").rows or []
    if rows[-model.added :] != list(model.table.index[-model.added :]):
        raise Unable(
            f"A trial of rules simulates the first index, {index.name}, in every year to come: observe its column "
            "up to the table's last row, and leave out only its blanks."
        )


def _rate_at_F_msy(future: Future, B: Array) -> Array:
    """The harvest rate at which F_over_Fmsy is 1, however the model measures F."""

    def ratio(rate: Array) -> Array:
        future.take(1, rate * B)
        return future.value("F_over_Fmsy", 1)

    _, rate = bisect(lambda rate: ratio(rate) < 1, np.full(len(B), HIGHEST_RATE), 50)
    if not np.median(np.nan_to_num(np.abs(ratio(rate) - 1), nan=1.0)) < 1e-3:
        raise Unable(
            "No catch makes F_over_Fmsy equal to 1, so the manager has no F_msy: work it out from the same year's "
            "catch, as in catch / B / F_msy."
        )
    return rate


def _shape(B_msy_over_K: float) -> float:
    """The m of the production curve whose top lies there, or as near as it can."""

    def top(m: float) -> float:
        return float(reference_points(1, 1, m)["B_msy"])

    target = np.clip(B_msy_over_K, top(SHAPES[0]), top(SHAPES[1]))
    return float(brentq(lambda m: top(m) - target, *SHAPES))
