"""A user's equations for the years to come, which are found by calling the function on a longer table.

The function reads its catches as plain numbers, so in its graph they are constants like any other. To find them,
it is called with different future catches, and the graphs are compared. The same test shows which equations use
another column, whose future is not known.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from numpy.typing import ArrayLike
from pytensor.graph.basic import Constant
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors
from pytensor.tensor.sharedvar import TensorSharedVariable

from fishlab.errors import InputError, unknown
from fishlab.models.abilities import Unable
from fishlab.models.arrays import Array, Integers, Tensor
from fishlab.models.custom import evaluating
from fishlab.models.custom.building import Function, build
from fishlab.models.custom.layout import Layout
from fishlab.models.draws import all_pooled
from fishlab.priors import Prior

Covariates = Mapping[str, ArrayLike]
LEAST_ADDED = 6  # years, so that a catch or a covariate has time to show its effect
FEW = 5  # draws, on which the longer model must give the past that the fitted one gives


@dataclass(frozen=True)
class Equations:
    """The model on one table, with a stand-in for each unknown.

    A yearly quantity has one formula, which is its value. A random series has two, which are the mean and the SD of
    its normal distribution, or of that of its log. An observed series has those two apart, the second under `sd_of`
    its name.
    """

    unknowns: dict[str, Tensor]
    formulas: dict[str, list[Tensor]]
    families: dict[str, str]  # of each random series: states, lognormal or normal
    observations: dict[str, Array]  # of each observed variable
    in_potentials: set[str]  # the unknowns that a pm.Potential uses

    @classmethod
    def of(cls, graph: pm.Model, layout: Layout) -> Equations:
        formulas = {name: [graph[name]] for name in layout.derived if layout.dims[name] == ["year"]}
        families = {}
        for x in graph.basic_RVs:
            if hasattr(x.tag, "process_equation"):
                median, variance = x.tag.process_equation()
                families[x.name], formulas[x.name] = "states", [pt.log(median), pt.sqrt(variance)]
            elif x.ndim == 1 and getattr(x.owner.op, "name", "") in ("lognormal", "normal"):
                mean, sd = x.owner.op.dist_params(x.owner)
                if x in graph.observed_RVs:
                    formulas[x.name], formulas[sd_of(x.name)] = [mean], [sd]
                else:
                    families[x.name], formulas[x.name] = x.owner.op.name, [mean, sd]

        unknowns = {
            name: pt.tensor(name, dtype="float64", shape=_shape(graph, name))
            for name in graph.named_vars
            if name in (*layout.parameters, *layout.sampled) or families.get(name) == "states"
        }
        observed = {x: graph.rvs_to_values[x] for x in graph.observed_RVs}
        stand_ins = observed | {graph[name]: x for name, x in unknowns.items()}
        whole = [x for each in formulas.values() for x in each]
        cut = iter(clone_replace(whole, stand_ins, rebuild_strict=False))
        in_potentials = set(ancestors(graph.potentials, blockers=stand_ins))
        return cls(
            unknowns,
            {name: [next(cut) for _ in each] for name, each in formulas.items()},
            families,
            {x.name: values.eval(mode=evaluating.AS_WRITTEN) for x, values in observed.items()},
            {name for name in unknowns if graph[name] in in_potentials},
        )

    def can_draw(self, name: str) -> bool:
        """Whether a series has a known distribution. A pm.Potential might hold the real one, except for states."""
        family = self.families.get(name)
        return family == "states" or (family is not None and name not in self.in_potentials)

    def numbers(self, name: str) -> dict[Tensor, Array]:
        """The constants in a quantity's formulas, in the order in which they are met."""
        found = {}
        for x in ancestors(self.formulas[name]):
            if isinstance(x, Constant) and isinstance(x.type, pt.TensorType):
                found[x] = np.asarray(x.data, dtype=float)
            elif isinstance(x, TensorSharedVariable):
                found[x] = np.asarray(x.get_value(), dtype=float)
        return found

    def form(self, name: str) -> list[object]:
        """The operations of a quantity's formulas, and the shapes of its constants."""
        operations = [x.owner.op for x in ancestors(self.formulas[name]) if x.owner]
        return [*operations, *(values.shape for values in self.numbers(name).values())]


def _shape(graph: pm.Model, name: str) -> tuple[int | None, ...]:
    """As far as it is known without working the variable out."""
    shape = graph[name].type.shape
    dims = graph.named_vars_to_dims.get(name) or [None] * len(shape)
    return tuple(len(graph.coords.get(dim) or ()) or size for dim, size in zip(dims, shape, strict=True))


def sd_of(observed: str) -> str:
    return f"The SD of {observed}"


@dataclass(frozen=True)
class CatchTerm:
    """A constant that holds future catches. Each element is `intercept + slope * catch`, with its `step`'s catch."""

    step: Integers  # or -1 in an element that holds none
    intercept: Array
    slope: Array


@dataclass(frozen=True)
class Extended:
    """The model on a `table` with `added` more years, and a fit's draws. The fitted table's last year is step 0."""

    table: pd.DataFrame
    added: int
    equations: Equations
    fitted: Equations
    draws: dict[str, Array]
    yearly: list[str]  # the quantities that have a value in each year
    processes: list[str]  # the unknowns that can be drawn for the years to come, in the order of their making
    catch_terms: dict[Tensor, CatchTerm]
    faults: dict[str, str]  # why each of some quantities cannot be carried forward

    @property
    def small_catch(self) -> float:
        return _usual_catch(self.table) / 1000


def extend(
    function: Function,
    data: pd.DataFrame,
    priors: Mapping[str, Prior],
    layout: Layout,
    posterior: xr.Dataset,
    steps: int,
    covariates: Covariates,
) -> Extended:
    """The model with room for that many steps."""
    added = max(steps, LEAST_ADDED)
    table = _longer_table(data, added, covariates)
    by_year = [name for name in layout.parameters if layout.dims[name] == ["year"]]
    yearly_priors = {name: [priors[f"{name}[{year}]"] for year in data["year"]] for name in by_year}
    priors = {**priors, **{name: each[-1] for name, each in yearly_priors.items()}}

    def on(table: pd.DataFrame) -> Equations:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return Equations.of(build(function, table, "year", priors)[0], layout)

    def with_catches(by_step: ArrayLike) -> pd.DataFrame:
        future = pd.Series(np.broadcast_to(by_step, added + 1), table.index[-added - 1 :])
        return table.assign(catch=table["catch"].fillna(future))

    # Any catch of a usual size will do, except a round number, which PyTensor would keep in fewer bits.
    unit = _usual_catch(data) / np.pi
    with longer_table_failures():
        fitted, longer = on(data), on(with_catches(unit))
        observed_states = {name: x for name, x in fitted.observations.items() if name in fitted.unknowns}
        draws = _draws_of(posterior, observed_states)
        yearly = [*observed_states, *(name for name, dims in layout.dims.items() if dims == ["year"])]
        growing = [
            name
            for name, x in longer.unknowns.items()
            if name in yearly or x.type.shape != fitted.unknowns[name].type.shape
        ]
        catch_terms, not_followed = _catch_terms(longer, lambda each: on(with_catches(each)), unit, added)
        columns = [column for column in data if column not in ("year", "catch", *covariates)]
        uses = _columns_used(longer, on, with_catches(unit), columns, layout, added)
        # This comes last, because running a graph may rewrite the loops inside it.
        with_other_past = _with_other_past(fitted, longer, draws, growing, added)

    # Where a quantity has several faults, the later line says best what to do.
    faults = {name: _NOT_FOLLOWED.format(name=name) for name in not_followed}
    faults |= {name: _OTHER_PAST.format(name=name) for name in with_other_past}
    faults |= {name: _COVARIATE.format(name=name, column=column) for name, column in uses.items()}
    faults |= {
        name: _UNEQUAL.format(name=name) for name in by_year if len(set(map(str, yearly_priors[name]))) > 1
    }
    faults |= {name: _NO_PROCESS.format(name=name) for name in growing if not longer.can_draw(name)}
    faults = _passed_on(faults, longer, growing)
    processes = [name for name in growing if name not in faults]
    return Extended(table, added, longer, fitted, draws, yearly, processes, catch_terms, faults)


def _draws_of(posterior: xr.Dataset, observed: Mapping[str, Array]) -> dict[str, Array]:
    """States that were observed are the same in every draw."""
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    draws = all_pooled(posterior) | {name: np.tile(values, (count, 1)) for name, values in observed.items()}
    return {name: values.astype(float) for name, values in draws.items()}


def _passed_on(faults: dict[str, str], equations: Equations, growing: list[str]) -> dict[str, str]:
    """A quantity that has no fault of its own has that of any growing series which it uses."""
    faults = dict(faults)
    for name in (*growing, *equations.formulas):
        used = set(ancestors(equations.formulas.get(name, [])))
        inherited = [faults[each] for each in growing if each in faults and equations.unknowns[each] in used]
        if inherited:
            faults.setdefault(name, inherited[0])
    return faults


@contextlib.contextmanager
def longer_table_failures() -> Iterator[None]:
    """The function and its graph worked on the fitted table, so whatever goes wrong comes from the added years."""
    try:
        yield
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"{evaluating.reason(error)}."
        raise Unable(
            "A projection calls the function on a table with more years, so it must take every series and every "
            f"length from `data`, but with such a table: {reason[0].lower()}{reason[1:]}"
        ) from error


_COVARIATE = (
    "{name} depends on the column {column}, whose future is not known: only project can be told it, as in "
    'covariates={{"{column}": [...]}}, with a value for each year after the table\'s last, or one for them all.'
)
_NO_PROCESS = (
    "{name} has a value for each year, but no distribution from which fishlab can draw the years to come: make it "
    "with fl.states, or as a Normal or a LogNormal that has no bounds and is in no pm.Potential."
)
_UNEQUAL = "The prior of {name} differs from year to year, so the years to come have none: give all years the same one."
_OTHER_PAST = (
    "The past of {name} changes when years are added to the table, so its future would not be the fitted model's: "
    "put a fixed number in place of anything that is worked out from all the years, such as a mean or len(data)."
)
_NOT_FOLLOWED = (
    "{name} depends on the catch through NumPy or pandas in a way that fishlab cannot follow: use those only to "
    "shift, scale or add to the catch, and do the rest with pt, or with xp inside a step, as in pt.log(catch)."
)


def _usual_catch(table: pd.DataFrame) -> float:
    return float(table["catch"].mean())


def _longer_table(data: pd.DataFrame, added: int, covariates: Covariates) -> pd.DataFrame:
    """The new years have no catch. Any other column that is not among the `covariates` keeps its last value."""
    future = pd.DataFrame({column: _last_value(data[column], added) for column in data})
    future["year"], future["catch"] = data["year"].iloc[-1] + 1 + np.arange(added), np.nan
    if not isinstance(covariates, Mapping):
        raise InputError('Give the covariates by name, as in covariates={"sst": [14.2, 14.5]}.')
    for column, given in covariates.items():
        if column not in data.columns.drop(["year", "catch"]):
            raise unknown("covariate", column, map(str, data.columns.drop(["year", "catch"])))
        values = pd.Series(np.ravel(given))
        if pd.api.types.is_numeric_dtype(data[column]):
            kind, is_good = "a number", pd.api.types.is_numeric_dtype(values) and np.isfinite(values).all()
        else:
            kind, is_good = "one of the column's own values", values.isin(data[column].dropna()).all()
        if values.empty or not is_good:
            raise InputError(f"Each future value of {column} must be {kind}, but it was given {given!r}.")
        future[column] = values.to_numpy()[np.minimum(np.arange(added), len(values) - 1)]
    return pd.concat([data, future], ignore_index=True)


def _last_value(column: pd.Series, count: int) -> pd.Series:
    return column.loc[[column.last_valid_index() or 0] * count].reset_index(drop=True)


def _columns_used(
    longer: Equations,
    on: Callable[[pd.DataFrame], Equations],
    table: pd.DataFrame,
    columns: list[str],
    layout: Layout,
    added: int,
) -> dict[str, str]:
    """Each quantity that changes with the future values of one of these columns, and that column."""
    observed = {series.column for series in layout.series}

    def changed_by(columns: list[str]) -> list[str]:
        other = table.copy()
        for column in columns:
            past = table[column].iloc[:-added]
            rows = _telling_rows(past, with_blank=column not in observed)
            other.loc[len(past) :, column] = past.loc[np.resize(rows, added)].to_numpy()
        return _changed(longer, on(other))

    if not changed_by(columns):
        return {}
    return {name: column for column in columns for name in changed_by([column])}


def _telling_rows(column: pd.Series, with_blank: bool) -> list[int]:
    """A row for each of a column's values, with a blank and the extremes first."""
    rows = list(column.dropna().drop_duplicates().index)
    if rows and pd.api.types.is_numeric_dtype(column):
        rows = [column.idxmin(), column.idxmax(), *rows]
    if column.hasnans and (with_blank or not rows):
        rows = [column.isna().idxmax(), *rows]
    return rows


def _changed(one: Equations, other: Equations) -> list[str]:
    """The quantities whose formulas differ."""

    def is_same(name: str) -> bool:
        pairs = zip(one.numbers(name).values(), other.numbers(name).values(), strict=True)
        return one.form(name) == other.form(name) and all(np.array_equal(*x, equal_nan=True) for x in pairs)

    return [name for name in one.formulas if not is_same(name)]


def _catch_terms(
    longer: Equations, with_catches: Callable[[ArrayLike], Equations], unit: float, added: int
) -> tuple[dict[Tensor, CatchTerm], list[str]]:
    """The constants that hold future catches, and the quantities that use the catch in some other way.

    Every future catch of `longer` is `unit`. Doubling them all gives each element's slope, and raising each by
    another amount tells which one the element holds. A last set of catches, from none to very many, is the test.
    """
    trial = unit * np.resize([0, 31.7, 0.013, 2.9, 7.3], added + 1)
    others = [with_catches(each) for each in (2 * unit, unit * (2 + np.arange(added + 1)), trial)]
    terms, not_followed = {}, []
    for name in longer.formulas:
        if any(other.form(name) != longer.form(name) for other in others):
            not_followed.append(name)
            continue
        numbers = (other.numbers(name).values() for other in others)
        for (x, first), doubled, stepped, tested in zip(longer.numbers(name).items(), *numbers, strict=True):
            with np.errstate(all="ignore"):
                rise = np.nan_to_num(doubled - first)
                step = np.nan_to_num(np.where(rise != 0, (stepped - first) / rise - 1, -1))
            term = CatchTerm(step.clip(-1, added).round().astype(int), first - rise, rise / unit)
            expected = term.intercept + term.slope * trial[term.step]
            if not np.allclose(tested, expected, rtol=1e-6, atol=1e-5 * np.abs(rise), equal_nan=True):
                not_followed.append(name)
            elif rise.any():
                terms[x] = term
    return terms, not_followed


def _with_other_past(
    fitted: Equations, longer: Equations, draws: dict[str, Array], processes: list[str], added: int
) -> list[str]:
    """The quantities that the longer table changes before the last year, whose catch may have been blank."""
    few = {name: values[:: max(len(values) // FEW, 1)] for name, values in draws.items()}
    padded = few | {
        name: np.concatenate([few[name], 1.1 * few[name][:, [-1] * added]], 1) for name in processes
    }
    then, now = values_of(fitted, few, fitted.formulas), values_of(longer, padded, fitted.formulas)

    def is_same(old: Array, new: Array) -> bool:
        if old.ndim == 2 and old.shape != new.shape:
            old, new = old[:, :-1], new[:, : old.shape[1] - 1]
        return np.allclose(old, new, rtol=1e-8, atol=0, equal_nan=True)

    return [name for name in then if not all(map(is_same, then[name], now[name]))]


def values_of(equations: Equations, draws: dict[str, Array], names: Iterable[str]) -> dict[str, list[Array]]:
    """The formulas of these quantities, for these draws of the unknowns."""
    given = {x: draws[name] for name, x in equations.unknowns.items()}
    formulas = {name: equations.formulas[name] for name in names}
    every = [x for each in formulas.values() for x in each]
    values = iter(evaluating.ForAllDraws(every, len(next(iter(given.values()))), given)({}))
    return {name: [next(values) for _ in each] for name, each in formulas.items()}
