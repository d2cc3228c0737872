"""What every model has: data, options, priors, and the means to simulate and to fit."""

from __future__ import annotations

import copy
import functools
import warnings
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import FishlabWarning, InputError, count, unknown, warn
from fishlab.io import datasets
from fishlab.io.presets import Preset, find_preset
from fishlab.io.source import Described, Source, name_of
from fishlab.models import printing
from fishlab.models.arrays import Array
from fishlab.models.description import Description, Quantity, Words
from fishlab.models.draws import Pointwise, picked, with_error
from fishlab.models.edits import check_unchanged
from fishlab.models.limits import MOST_SIMULATED, Size, check_sizes
from fishlab.models.options import NoOptions, read_options
from fishlab.models.parameters import Movement, Parameter, ParameterVector, Priors, by_label, read_priors
from fishlab.priors import Fixed, Prior

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.inference.fit import Fit
    from fishlab.inference.progress import Progress
    from fishlab.models.plain import MakePrior


@dataclass(frozen=True)
class Simulation:
    """A simulated table, ready to fit, and the true values behind it, named as in `Fit.summary`."""

    data: pd.DataFrame
    truth: pd.Series


class Model(ABC):
    """A model with its data, options and priors. Building one never compiles or samples.

    Your own priors and options come first, then the preset's, then the defaults.
    """

    name: ClassVar[str]
    words: ClassVar[Words] = Words()
    #: Bundled data and options, for each form of the model that is usually wanted.
    examples: ClassVar[Sequence[tuple[str, dict[str, Any]]]] = ()
    #: A frozen dataclass, with each option's type and default.
    Options: ClassVar[type] = NoOptions

    _column_types: ClassVar[Mapping[str, str]] = {}  # of its table, where they are not decimal numbers
    _accelerator: ClassVar[str] = ""  # the name of its module. With none, the statement itself is sampled
    _checked: ClassVar[str] = ""  # see `edits.py`
    _unreported: ClassVar[tuple[str, ...]] = ()  # the statement's variables that a fit leaves out
    _states: tuple[str, ...] = ()  # what is sampled besides the parameters
    _pointwise_is_stated = True  # whether `_pointwise` gives terms of the statement's own likelihood
    _source = ""  # the names of the files that the data came from

    def __init__(
        self, data: Source, *, preset: str | None = None, priors: Priors | None = None, **options: Any
    ) -> None:
        if self._checked:
            check_unchanged(type(self))
        self.data, self._source = self._read(data, options), name_of(data)
        check_sizes(self.name, self._sizes())
        self.preset = preset
        published = find_preset(self.name, preset)
        self.options = self.Options(**self._implied_options(published) | read_options(self.Options, options))
        self._set_default_priors()
        names = {name for p in self._parameters if not p.settled_by for name in (p.name, *p.labels)}
        self._set_priors({k: v for k, v in self._published_priors(published).items() if k in names}, "preset")
        if in_words := self._priors_in_words():
            self._set_priors(in_words, "option")
        self._set_priors({} if priors is None else priors, "yours")

    @classmethod
    def _as_saved(
        cls,
        data: pd.DataFrame,
        preset: str | None,
        options: Mapping[str, Any],
        priors: Priors,
        origins: Mapping[str, str],
        source: str = "",
    ) -> Self:
        """The model of a saved fit. It consults no reader and no preset, since they may have changed.

        An option that is newer than the file takes its value from `Options`. So that value must mean what the
        model did before it had the option, and any other default for new models goes in `_implied_options`.
        """
        model = cls.__new__(cls)
        model.data, model.preset, model._source = data, preset, source
        model.options = cls.Options(**read_options(cls.Options, options))
        model._set_default_priors()
        model._set_priors(priors, "yours")
        model._origins |= origins
        return model

    def _set_default_priors(self) -> None:
        self._parameters = self._set_up()
        self._priors: dict[str, Prior] = {}
        self._origins: dict[str, str] = {}
        self._set_priors(self._default_priors(), "default")

    def _default_priors(self) -> dict[str, Prior]:
        return {name: d for p in self._parameters for name, d in zip(p.labels, p.defaults, strict=True)}

    def _set_priors(self, priors: Priors, origin: str) -> None:
        if not isinstance(priors, Mapping):
            raise InputError("Give priors by name, such as {'r': LogNormal(median=0.3, cv=0.5)}.")
        changed = read_priors([*self._parameters, *self._results_among(priors)], priors)
        self._priors = self._priors | changed
        self._origins = self._origins | dict.fromkeys(changed, origin)
        self._vector = ParameterVector(self._parameters, self._priors)
        self._description: Description | None = None

    @property
    def description(self) -> Description:
        """What is observed and when, which results are the main ones, and each quantity's name in words."""
        if self._description is None:
            parameters = [*self._parameters, *self._results_among(self._priors)]
            unit = datasets.about(self._source).catch_unit if self._source in datasets.names() else ""
            self._description = replace(
                self._describe(),
                parameters=parameters,
                origins=self._origins,
                source=self._source,
                catch_unit=unit,
            )
        return self._description

    @property
    def priors(self) -> dict[str, Prior]:
        """Every prior in force, by name."""
        return dict(self._priors)

    def with_priors(self, priors: Priors) -> Self:
        """A copy of this model with some priors changed."""
        model = copy.copy(self)
        model._set_priors(priors, "yours")
        return model

    def with_data(self, data: Source) -> Self:
        """A copy with the same options and priors, for a table of the same form, such as a simulated one."""
        model = copy.copy(self)
        if isinstance(data, pd.DataFrame) and data.columns.equals(self.data.columns):
            data = Described(data, understood=True)
        model.data, model._description = self._read(data, vars(self.options)), None
        model._source = name_of(data)
        if [p.labels for p in model._set_up()] != [p.labels for p in self._parameters]:
            raise InputError("These data have other years, indices or areas, so build a new model for them.")
        model._results_among(model._priors)  # which refuses a year that these data lack
        return model

    def without_last(self, periods: int) -> Self:
        """This model as a retrospective peels it. Default priors are worked out again from the data that are left."""
        every = self.description.timeline.periods
        if count("periods", periods, 1) >= len(every):
            raise InputError(f"The data hold {len(every)} {every.name}s, so {periods} cannot be left out.")
        last = every[-periods:].tolist()
        if self.description.hindcasts:
            return self._hiding(last)
        return self._rebuilt(self.data[~self.data[self.description.period].isin(last)])

    def without_index(self, name: str) -> Self:
        """This model with one of its indices left out."""
        indices = self.description.indices
        if name not in indices:
            raise unknown("index", name, indices or ["none: this model has no index"])
        if len(indices) == 1:
            raise InputError(f"{name} is the only index, so it cannot be left out.")
        return self._excluding(self.data, [name])

    def _hiding(self, times: Sequence[Any]) -> Self:
        """This model with its indices blank at these times, and without an index that has no other values."""
        data = self.data.copy()
        columns = {name: self._column_of(name) for name in self.description.indices}
        hidden = data[self.description.period].isin(times)
        gone = [name for name, column in columns.items() if data.loc[~hidden, column].isna().all()]
        if len(gone) == len(columns):
            raise InputError(f"No index value is older than {times[0]}.")
        data.loc[hidden, [column for name, column in columns.items() if name not in gone]] = np.nan
        return self._excluding(data, gone) if gone else self._rebuilt(data)

    def _excluding(self, data: pd.DataFrame, indices: Sequence[str]) -> Self:
        return self._rebuilt(data, exclude=(*self.options.exclude, *indices))

    def _rebuilt(self, data: pd.DataFrame, **options: Any) -> Self:
        """This model for a part of its data. The default priors are worked out afresh, and the others are kept.

        A prior that only restates its default counts as that default, since it says as much of the data left out.
        """
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FishlabWarning)  # the whole table has drawn them already
            model = type(self)(Described(data, understood=True), **vars(self.options) | options)
        model.preset = self.preset
        defaults = read_priors(self._parameters, self._default_priors())
        names = [
            name
            for name, origin in model._origins.items()
            if origin != "default" or self._priors.get(name) != defaults.get(name)
        ]
        names += [p.name for p in self._results_among(self._priors)]
        for origin in ("preset", "yours"):
            kept = [name for name in names if self._origins.get(name) == origin]
            model._set_priors({name: self._priors[name] for name in kept}, origin)
        return model

    def fit(
        self,
        *,
        seed: int | None = None,
        draws: int | None = None,
        chains: int = 4,
        min_ess: int = 400,
        progress: bool | Callable[[Progress], None] = True,
        plain: bool = False,
    ) -> Fit:
        """Sample the posterior.

        With no `draws`, sampling goes on until the fit has converged with a bulk ESS of `min_ess`
        for every quantity, or until it reaches its cap. `draws` counts each chain's draws after warm-up.
        `progress` is True for a bar on standard error, False for none, or a function to be told.
        With `plain`, the statement is sampled as it is written, and not in its fast form.
        """
        from fishlab.inference.sampling import sample

        fit = sample(
            self, seed=seed, draws=draws, chains=chains, min_ess=min_ess, progress=progress, plain=plain
        )
        for message in fit.warnings:
            if message != " ".join(fit.sampling.faults):  # which were given before the wait
                warn(message)
        return fit

    def prior_predictive(
        self, draws: int = 1000, *, seed: int | None = None, names: Sequence[str] | None = None
    ) -> xr.Dataset:
        """What the priors alone imply: the quantities of a fit, and simulated data as `predicted`.

        With `names`, only those quantities are given, and no data are simulated.
        """
        rng = np.random.default_rng(seed)
        simulated = self._draw_from_priors(count("draws", draws, 1, most=MOST_SIMULATED), rng)
        if names is not None:
            return picked(simulated, names)
        return simulated.assign(predicted=self._predict(simulated, rng))

    def _draw_from_priors(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        return self._simulate(self._draw_parameters(draws, rng), rng)

    def implied_by_priors(self, draws: int, names: Sequence[str]) -> xr.Dataset:
        """Draws of these results under the parameters' own priors, before even the catches have ruled any out."""
        return self.prior_predictive(draws, seed=0, names=names)

    def _observing(self, truth: xr.Dataset, data: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        """The table with each series simulated from one draw, and with its gaps kept."""
        simulated = self._predict(truth, rng).where(self.description.observed.notnull()).values[0, 0]
        return data.assign(**dict(zip(map(self._column_of, self.description.series), simulated, strict=True)))

    def _expected_in_order(self, draws: xr.Dataset) -> list[xr.DataArray]:
        """`_expected`, by chain, draw, series and time."""
        return [x.transpose("chain", "draw", *self.description.observed.dims) for x in self._expected(draws)]

    def _predict(self, draws: xr.Dataset, rng: np.random.Generator) -> xr.DataArray:
        """One simulated set of observations for each draw."""
        median, variance = self._expected_in_order(draws)
        return with_error(median, variance, rng.standard_normal(median.shape))

    def _given(self, values: Mapping[str, float] | None, rng: np.random.Generator) -> xr.Dataset:
        """One draw of the parameters, with these values in place of their priors."""
        given = dict(values or {})
        for p in self._parameters:
            if isinstance(p, Movement) and p.name in given:
                if np.shape(given[p.name]) != (len(p.coords),) * 2:
                    raise InputError(
                        f"{p.name} must have a row and a column for each of the {len(p.coords)} areas."
                    )
                given = dict(zip(p.labels, np.ravel(given.pop(p.name)), strict=True)) | given
        known = by_label(self._parameters, given, "parameter")
        fixed = self.with_priors({name: Fixed(value) for name, value in known.items()})
        return fixed._draw_parameters(1, rng)

    def _draw_parameters(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        return self._from_own_priors(1, draws, rng)

    def _from_own_priors(self, chains: int, draws: int, rng: np.random.Generator) -> xr.Dataset:
        priors = [self._priors[label] for p in self._parameters for label in p.labels]
        values = self._vector.draw(priors, chains * draws, rng).reshape(chains, draws, -1)
        return self._vector.labelled(self._vector.split(values))

    def to_pymc(self, plain: bool = False) -> pm.Model:
        """The PyMC model, with this model's data, options and priors.

        The `plain` one is written to be read, in the paper's own symbols, and PyMC can sample it and draw its graph.
        The other is what `fit` compiles. It has the same posterior, in coordinates that suit the sampler.
        """
        from fishlab.inference.acceleration import usable_accelerator

        if not plain and (accelerator := usable_accelerator(self)):
            return accelerator.to_pymc()
        import pymc as pm

        from fishlab.models.plain_priors import prior_maker

        with pm.Model() as model:
            self._statement(model, prior_maker(self._parameters, self._priors))
        return model

    def _to_record(self, graph: pm.Model) -> list[str]:
        """The variables that are kept as the statement is sampled. One such as `K[warm]` is a part of another."""
        names = [variable.name for variable in (*graph.free_RVs, *graph.deterministics)]
        return [name for name in names if "[" not in name and name not in self._unreported]

    def _from_recorded(self, graph: pm.Model, recorded: Mapping[str, Array]) -> xr.Dataset:
        """A fit's quantities, from draws of those variables. Where `_derive` would differ, the statement decides."""
        # The sampler gives bare arrays, which take their labels from the graph.
        stated = xr.Dataset()
        for name, values in recorded.items():
            named = graph.named_vars_to_dims.get(name) or [None] * (values.ndim - 2)
            dims = [dim or f"{name}_dim_{axis}" for axis, dim in enumerate(named)]
            coords = {dim: list(graph.coords[dim]) for dim in dims if graph.coords.get(dim)}
            stated[name] = xr.DataArray(values, coords, ("chain", "draw", *dims))
        # A parameter that was not sampled is fixed, or bears on nothing and so keeps its prior.
        parameters = self._from_own_priors(
            stated.sizes["chain"], stated.sizes["draw"], np.random.default_rng(0)
        )
        # `_derive` puts the quantities in their usual order, and adds any that the statement does not name.
        unknowns = parameters.assign(stated)[[*(p.name for p in self._parameters), *self._states]]
        return self._derive(unknowns).assign(stated)

    def __repr__(self) -> str:
        return printing.as_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(self)

    # What a model supplies.

    @staticmethod
    @abstractmethod
    def read(source: Source) -> pd.DataFrame:
        """The table as this model understands it."""

    @abstractmethod
    def simulate(self, values: Mapping[str, float] | None = None, *, seed: int | None = None) -> Simulation:
        """Simulate data like this model's. Parameters that are not in `values` are drawn from their priors."""

    def _read(self, source: Source, options: Mapping[str, Any]) -> pd.DataFrame:
        """`read`, for a model whose options name columns."""
        return self.read(source)

    def _sizes(self) -> list[Size]:
        """How large the data are, with the limits that the model's page in the manual states."""
        return []

    def _implied_options(self, preset: Preset) -> dict[str, Any]:
        """The options that follow from the preset and the data."""
        return read_options(self.Options, preset.options)

    def _published_priors(self, preset: Preset) -> Priors:
        """The preset's priors, as they apply to these data."""
        return preset.priors

    def _priors_in_words(self) -> Priors:
        """The priors that some options stand for. They come before a preset's, and after the user's own."""
        return {}

    def _results_among(self, names: Iterable[str]) -> list[Parameter]:
        """Those of these prior names that are for results, and not for parameters."""
        return []

    @abstractmethod
    def _set_up(self) -> list[Parameter]:
        """Check the options against the data, and list the parameters with their default priors."""

    @abstractmethod
    def _describe(self) -> Description:
        """All of the description but its parameters and their origins."""

    def _column_of(self, series: str) -> str:
        """The column of the data that holds an observed series."""
        return series

    def _observation_labels(self) -> list[str]:
        """Each observation's series and time, such as `cpue[1967]`, one series after another."""
        observed = self.description.observed
        series, times = (observed[dim].values for dim in observed.dims)
        return [f"{series[row]}[{times[column]}]" for row, column in np.argwhere(~np.isnan(observed.values))]

    def _statement(self, model: pm.Model, prior: MakePrior) -> None:
        """Give the open PyMC model its coordinates, and fill it in from the model's `statement.py`."""
        raise NotImplementedError

    def _starts(self) -> dict[str, Array]:
        """Values at which all chains of the statement start. Other variables start far apart, at random."""
        return {}

    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        """The parameters and states, with every quantity that follows from them."""
        return draws

    @abstractmethod
    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        """Simulated states and derived quantities for each draw of the parameters."""

    @abstractmethod
    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        """The median of each observation, and the variance of its log."""

    @abstractmethod
    def _status(self, draws: xr.Dataset) -> str:
        """The state of the stock, in a sentence or two."""

    def _pointwise(self, draws: xr.Dataset) -> Pointwise:
        observed = self.description.observed
        seen = ~np.isnan(observed.values)
        medians, variances = (x.values[..., seen] for x in self._expected_in_order(draws))
        series = np.take(self.description.series, seen.nonzero()[0]).tolist()
        residuals = np.log(observed.values[seen] / medians)
        return Pointwise(series, residuals, variances, self._observation_labels())

    def _by_series(self, draws: xr.Dataset, rng: np.random.Generator) -> dict[str, tuple[pd.Series, Array]]:
        """Each series without its blanks, and a simulation of it by chain and draw."""
        observed, simulated = self.description.observed.to_pandas(), self._predict(draws, rng).values
        return {
            str(name): (values.dropna(), simulated[:, :, i, values.notna()])
            for i, (name, values) in enumerate(observed.iterrows())
        }

    def _recorded(self, draws: xr.Dataset) -> xr.Dataset:
        """By chain and draw, whatever else the methods above need, and could not work out from a saved fit."""
        return xr.Dataset()


@functools.cache
def shared_quantities() -> dict[str, Quantity]:
    """For a table that has come apart from its model: the names that mean the same in every model that has them."""
    meanings = defaultdict(set)
    for kind in Model.__subclasses__():
        for name, quantity in kind.words.quantities.items():
            meanings[name].add(quantity)
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}
