"""A model that is made from a user's function. The files that import PyMC are imported only when it is called."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, NeedsFunction, count, unknown
from fishlab.io.source import Source
from fishlab.models.abilities import Unable
from fishlab.models.arrays import Array
from fishlab.models.base import Model, Simulation
from fishlab.models.custom import data as table
from fishlab.models.custom.layout import Layout, Series
from fishlab.models.description import Description, Quantity, Timeline
from fishlab.models.draws import Pointwise, all_pooled, flatten, picked, single_draw
from fishlab.models.limits import MOST_SIMULATED
from fishlab.models.operating import OperatingModel
from fishlab.models.parameters import Parameter, Priors, parsed
from fishlab.models.production.curve import require_kobe_ratios, status
from fishlab.models.production.projection import Projection, Scenarios, usual_catches
from fishlab.models.scenarios import Interim, Levels
from fishlab.text import interval, listed, span_and_indices

if TYPE_CHECKING:
    from fishlab.models.custom.extending import Covariates, Extended


class Custom(Model):
    """A model of your own: a `function(data, prior)` that makes PyMC variables, as in a `with pm.Model():` block.

    The function is called inside an open PyMC model whose coordinate `year` is the table's. `data` is the table,
    and `prior("K")` makes the variable `K` with the prior that `priors` gives it. `prior("F", dims="year")` makes
    one for each year.

    `time` names the table's column of time, if that is not `year`. `results` names the main results, which the
    checks follow. By default they are the `pm.Deterministic` variables that are single numbers, or else the
    parameters. `quantities` gives variables their names in words for plots and tables, as text or as a `Quantity`.
    """

    name = "custom"
    read = staticmethod(table.read)
    _whole: Custom | None = None  # for a peel, the model with all its observations
    _kept: xr.Dataset | None = None  # for a saved fit, draws from the priors of the main results

    def __init__(
        self,
        function: Callable[..., Any],
        data: Source,
        priors: Priors | None = None,
        *,
        time: str = "year",
        results: Sequence[str] | None = None,
        quantities: Mapping[str, Quantity | str] | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(
                "Give the function first and then the data, as in Custom(schaefer, data, priors)."
            )
        self._function: Callable[..., Any] | None = function
        self._time, self.preset, self.options = time, None, self.Options()
        self._quantities = {
            name: Quantity(given) if isinstance(given, str) else given
            for name, given in (quantities or {}).items()
        }
        self.data, stated = table.read(data, time), parsed(priors or {})
        self._priors = stated
        self._start_afresh()
        if unused := stated.keys() - {*self._priors, *self._layout.parameters}:
            name = min(unused)
            raise InputError(
                f'There is a prior on {name}, but the function never calls prior("{name}"): '
                "use it there, or take it out of priors."
            )
        self._results = (results,) if isinstance(results, str) else tuple(results or ())
        for name in (*self._results, *self._quantities):
            if name not in self._layout.dims:
                raise unknown("variable", name, self._layout.dims)

    def _start_afresh(self) -> None:
        self._set_default_priors()
        self._origins = dict.fromkeys(self._priors, "yours")

    def _read(self, source: Source, options: Mapping[str, Any]) -> pd.DataFrame:
        return table.read(source, self._time)

    def _needed_function(self) -> Callable[..., Any]:
        if self._function is None:
            raise NeedsFunction(
                f"This needs the function {self._layout.function}, and a saved fit holds no code that can be run: "
                "build the model again with fl.Custom, from that function and this model's data and priors."
            )
        return self._function

    def _set_up(self) -> list[Parameter]:
        function = self._needed_function()
        from fishlab.models.custom.building import build, layout_of
        from fishlab.models.custom.evaluating import digest_of_numbers

        graph, parameters = build(function, self.data, self._time, self._priors)
        self._layout = layout_of(function, graph, [p.name for p in parameters], self.data, self._time)
        self._states, self._numbers = tuple(self._layout.sampled), digest_of_numbers(graph)
        return [replace(p, meaning=self._meaning(p.name)) for p in parameters]

    def _meaning(self, name: str) -> str:
        return self._quantities[name].words if name in self._quantities else ""

    def _set_priors(self, priors: Priors, origin: str) -> None:
        super()._set_priors(priors, origin)
        self._kept = None

    def to_pymc(self, plain: bool = False) -> Any:
        """The PyMC model that the function makes. It has no second form, so `plain` changes nothing."""
        function = self._needed_function()
        from fishlab.models.custom.building import build

        return build(function, self.data, self._time, self._priors)[0]

    def _describe(self) -> Description:
        layout, times = self._layout, self.data[self._time].to_numpy()
        timed = [series for series in layout.series if series.rows is not None]
        coords = {"series": [series.name for series in timed], self._time: times}
        observed = xr.DataArray(layout.by_time(layout.values, len(times)), coords, list(coords))
        indices = tuple(s.name for s in timed if s.column not in (None, "catch") and min(s.values) > 0)
        by_time = [name for name in (*layout.sampled, *layout.derived) if layout.dims[name] == [self._time]]
        tracked = [name for name in self._results if layout.dims[name] == [self._time]] or by_time
        single = [name for name in layout.derived if not layout.dims[name]]
        unknowns = [name for name in layout.dims if not layout.dims[name]]
        has_catch = "catch" in self.data.select_dtypes("number")
        return Description(
            about=f"{layout.function}, {span_and_indices(times, indices)}",
            observed=observed,
            timeline=Timeline.of(observed),
            quantities=self._quantities,
            headline=tuple([name for name in self._results if name not in tracked] or single or unknowns),
            tracked=tuple(tracked),
            size=tracked[0] if tracked else "",
            indices=indices,
            catch=self.data["catch"].to_numpy(float) if has_catch else None,
            code=layout.source,
        )

    def _status(self, draws: xr.Dataset) -> str:
        about = self.description
        if all(self._layout.dims.get(name) == ["year"] for name in ("B_over_Bmsy", "F_over_Fmsy")):
            return status(draws)
        main = [f"{name} is {interval(x)}" for name, x in flatten(draws[list(about.headline)]).items()]
        words = [f"By this model, {listed(main)}."] if main else []
        if about.size:
            last = draws[about.size].isel({self._time: -1})
            words.append(f"In {self._time} {last[self._time].item()}, {about.size} was {interval(last)}.")
        return " ".join(words)

    # With less of the data

    def _column_of(self, series: str) -> str:
        return next(each.column for each in self._layout.series if each.name == series and each.column)

    def _rebuilt(self, data: pd.DataFrame, **options: Any) -> Self:
        model = copy.copy(self)
        model.data = table.read(data, self._time)
        model._start_afresh()
        return model

    def _hiding(self, times: Sequence[Any]) -> Self:
        model = super()._hiding(times)
        model._whole = self._whole or self
        return model

    def _excluding(self, data: pd.DataFrame, indices: Sequence[str]) -> Self:
        return self._rebuilt(data.assign(**{self._column_of(name): np.nan for name in indices}))

    # What follows from the draws

    def _worked_out(self, given: xr.Dataset, names: Sequence[str], seed: int = 0) -> xr.Dataset:
        """The named quantities for each of the given draws. An unknown that is not given is simulated."""
        graph, shape = self.to_pymc(), (given.sizes["chain"], given.sizes["draw"])
        from fishlab.models.custom.evaluating import for_each_draw

        missing, layout = [name for name in names if name not in given], self._layout
        found = for_each_draw(
            graph, [graph[name] for name in missing], all_pooled(given), shape[0] * shape[1], seed
        )
        variables = {
            name: (("chain", "draw", *layout.dims[name]), values.reshape(*shape, *values.shape[1:]))
            for name, values in zip(missing, found, strict=True)
        }
        whole = given.assign(variables)[list(names)]
        return whole.assign_coords({dim: layout.coords[dim] for dim in layout.coords if dim in whole.dims})

    def _to_record(self, graph: Any) -> list[str]:
        """Only the unknowns, since compiling the rest would take longer than working it out."""
        return [variable.name for variable in graph.free_RVs]

    def _from_recorded(self, graph: Any, recorded: Mapping[str, Array]) -> xr.Dataset:
        dims = self._layout.dims
        variables = {name: (("chain", "draw", *dims.get(name, ())), x) for name, x in recorded.items()}
        return self._derive(
            self._worked_out(xr.Dataset(variables), [*self._layout.parameters, *self._states])
        )

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        return self._worked_out(draws, list(self._layout.dims))

    def _records(self, draws: xr.Dataset, rng: np.random.Generator) -> dict[str, Array]:
        graph = self.to_pymc()
        from fishlab.models.custom.records import records

        unknowns = draws[[*self._layout.parameters, *self._states]]
        found = records(graph, self._layout, all_pooled(unknowns), rng)
        return {name: x.reshape(draws.sizes["chain"], draws.sizes["draw"], -1) for name, x in found.items()}

    def _recorded(self, draws: xr.Dataset) -> xr.Dataset:
        rng = np.random.default_rng(0)
        own = self._records(draws, rng)
        variables = {f"_{name}": (("chain", "draw", "_observation"), x) for name, x in own.items()}
        # A peel also predicts the observations that were hidden from it.
        whole = self._whole or self
        by_time = whole._by_time(whole._records(draws, rng)["median"] if self._whole else own["median"])
        median = by_time.sel(series=self.description.series).values
        return xr.Dataset(variables | {"_median": (("chain", "draw", "_series", "_time"), median)})

    def _by_time(self, observations: Array) -> xr.DataArray:
        observed = self.description.observed
        values = self._layout.by_time(observations, len(self.data))
        return xr.DataArray(values, observed.coords, ("chain", "draw", *observed.dims))

    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        variance = self._by_time(draws["_variance"].values)
        lognormal = [series.name for series in self._layout.series if series.lognormal]
        return variance.copy(data=draws["_median"].values), variance.where(variance["series"].isin(lognormal))

    def _pointwise(self, draws: xr.Dataset) -> Pointwise:
        every, times = self._layout.series, self.data[self._time].tolist()
        return Pointwise(
            series=[series.name for series in every for _ in series.values],
            residuals=draws["_residual"].values,
            variances=draws["_variance"].values,
            labels=[label for series in every for label in series.labels(times)],
            exact=None if all(series.lognormal for series in every) else draws["_log_likelihood"].values,
        )

    def _simulated_observations(self, draws: xr.Dataset, rng: np.random.Generator) -> Array:
        """A fit that was opened from a file has only the one set that was saved with it."""
        if self._function is None and "_predicted" in draws:
            return draws["_predicted"].values
        return self._records(draws, rng)["predicted"]

    def _predict(self, draws: xr.Dataset, rng: np.random.Generator) -> xr.DataArray:
        return self._by_time(self._simulated_observations(draws, rng))

    def _by_series(self, draws: xr.Dataset, rng: np.random.Generator) -> dict[str, tuple[pd.Series, Array]]:
        found, times = {}, pd.Index(self.data[self._time])
        for series, simulated in self._layout.split(self._simulated_observations(draws, rng)):
            numbers = pd.RangeIndex(len(series.values), name="number")
            index = numbers if series.rows is None else times[series.rows]
            found[series.name] = pd.Series(series.values, index), simulated
        return found

    # Advice

    def project(
        self,
        draws: xr.Dataset,
        *,
        catch: Levels = None,
        harvest_rate: Levels = None,
        years: int = 10,
        interim_catch: Interim = None,
        covariates: Covariates | None = None,
        collapse: float = 0.1,
        seed: int | None = None,
    ) -> Projection:
        """As the production model's, through this model's own equations.

        `covariates` gives the future of any other column that they use: one value, or a list from the year after
        the table's last, whose last value goes on.
        """
        scenarios = Scenarios.of(self._yearly_catch(), catch, harvest_rate, years, interim_catch)
        extended = self._extended(draws, scenarios.steps, {} if covariates is None else covariates)
        from fishlab.models.custom.projecting import project

        return project(extended, scenarios, collapse, seed)

    def usual_projection(
        self,
        draws: xr.Dataset,
        catch: Levels,
        years: int | None,
        interim_catch: Interim = None,
    ) -> Projection | str:
        try:
            catch = usual_catches(self._yearly_catch(), draws) if catch is None else catch
            years = 10 if years is None else years
            return self.project(draws, catch=catch, years=years, interim_catch=interim_catch, seed=0)
        except (Unable, NeedsFunction) as error:
            return f"There is no projection. {error}"

    def operating_model(self, draws: xr.Dataset, years: int) -> OperatingModel:
        self._yearly_catch()
        require_kobe_ratios("A trial of rules", [name for name in draws if draws[name].dims[2:] == ("year",)])
        extended = self._extended(draws, years, {})
        from fishlab.models.custom.operating import operating_model

        index = next(series for series in self._layout.series if series.name in self.description.indices)
        return operating_model(extended, index)

    def _yearly_catch(self) -> Array:
        catch = self.description.catch
        if self._time != "year":
            raise Unable(f"A projection needs a table with a row for each year, not each {self._time}.")
        if catch is None or not (catch > 0).any():
            raise Unable(
                "A projection changes the catch, so the table needs its catches in a column named catch."
            )
        return catch

    def _extended(self, draws: xr.Dataset, steps: int, covariates: Covariates) -> Extended:
        function = self._needed_function()
        from fishlab.models.custom.evaluating import digest_of_numbers
        from fishlab.models.custom.extending import extend

        if digest_of_numbers(self.to_pymc()) != self._numbers:
            raise Unable(
                "The function's equations have changed since this model was built, as they do when a variable "
                "outside it gets a new value: put the old value back, or build the model again and refit it."
            )
        return extend(function, self.data, self._priors, self._layout, draws, steps, covariates)

    # The simulator

    def prior_predictive(
        self, draws: int = 1000, *, seed: int | None = None, names: Sequence[str] | None = None
    ) -> xr.Dataset:
        if names is None:
            return super().prior_predictive(draws, seed=seed)
        if self._kept is not None and set(names) <= set(self._kept) and draws <= self._kept.sizes["draw"]:
            return picked(self._kept, names).isel(draw=slice(draws))
        rng = np.random.default_rng(seed)
        wanted = list(picked(xr.Dataset(dict.fromkeys(self._layout.dims, 0)), names))
        parameters = self._draw_parameters(count("draws", draws, 1, most=MOST_SIMULATED), rng)
        return self._worked_out(parameters, list(map(str, wanted)), int(rng.integers(2**31)))

    def _draw_parameters(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        if not self._parameters:  # the function makes all its priors with PyMC
            return xr.Dataset({"_nothing": (("chain", "draw"), np.zeros((1, draws)))})
        return super()._draw_parameters(draws, rng)

    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        return self._worked_out(parameters, list(self._layout.dims), int(rng.integers(2**31)))

    def simulate(self, values: Mapping[str, float] | None = None, *, seed: int | None = None) -> Simulation:
        """Simulate the observed columns of this table, and keep its gaps and its other columns.

        Parameters that are not in `values` are drawn from their priors.
        """
        for series in self._layout.series:
            if series.column is None:
                raise InputError(
                    f"The observations of {series.name} are not a column of the table, or the logs of one, so a "
                    "simulated table has no place for them: put them in a column, and observe that."
                )
        rng, data = np.random.default_rng(seed), self.data.copy()
        truth = self._simulate(self._given(values, rng), rng)
        for series, simulated in self._layout.split(self._simulated_observations(truth, rng)[0, 0]):
            column = data[series.column].to_numpy(float, copy=True)
            column[series.rows] = simulated
            data[series.column] = column
        return Simulation(data, single_draw(truth))

    # In a saved fit

    def _record(self) -> dict[str, Any]:
        """As plain values, all that is needed to open the model without its function."""
        return {
            "time": self._time,
            "results": self._results,
            "quantities": {name: asdict(quantity) for name, quantity in self._quantities.items()},
            "columns": {str(name): str(kind) for name, kind in self.data.dtypes.items()},
            "layout": asdict(self._layout),
        }

    @classmethod
    def _from_record(
        cls, record: Mapping[str, Any], data: pd.DataFrame, priors: Priors, kept: xr.Dataset | None
    ) -> Self:
        model, found = cls.__new__(cls), record["layout"]
        model._function, model.data, model.preset, model.options = None, data, None, cls.Options()
        model._time, model._results = record["time"], tuple(record["results"])
        model._quantities = {name: Quantity(**fields) for name, fields in record["quantities"].items()}
        model._layout = layout = Layout(**found | {"series": [Series(**each) for each in found["series"]]})
        model._states, model._priors, model._origins, model._parameters = tuple(layout.sampled), {}, {}, []
        for name in layout.parameters:
            dim = next(iter(layout.dims[name]), None)
            coords = layout.coords[dim] if dim else ()
            model._parameters.append(Parameter(name, model._meaning(name), (), dim, coords, signed=True))
        model._set_priors(priors, "yours")
        model._kept = kept
        return model
