"""What every model has: data, options, priors, and the means to simulate and to fit."""

from __future__ import annotations

import copy
import html
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishlab.errors import FishlabWarning, InputError, count, warn
from fishlab.io.presets import Preset, find_preset
from fishlab.io.table import Source
from fishlab.models.draws import with_error
from fishlab.models.limits import Size, check_sizes
from fishlab.models.options import option_text, read_options
from fishlab.models.parameters import (
    Array,
    Movement,
    Parameter,
    ParameterVector,
    Priors,
    by_label,
    read_priors,
)
from fishlab.priors import Fixed, Prior

if TYPE_CHECKING:
    import pymc as pm

    from fishlab.inference.fit import Fit
    from fishlab.inference.progress import Progress


@dataclass(frozen=True)
class Simulation:
    """A simulated table, ready to fit, and the true values behind it, named as in `Fit.summary`."""

    data: pd.DataFrame
    truth: pd.Series


class Finding(NamedTuple):
    """The outcome of a check that only one model has. `fishlab.checks` makes a `Check` of it."""

    name: str
    passed: bool
    message: str
    table: pd.DataFrame


class Timeline(NamedTuple):
    """How to plot the observations' times: the axis's label, their places on it, and the unbroken run of each."""

    label: str
    x: NDArray[Any]
    run: NDArray[np.int64]


class Pointwise(NamedTuple):
    """Each observation's name, series and value, and by chain and draw its log residual and that one's variance."""

    labels: list[str]
    series: list[str]
    values: Array
    residuals: Array
    variances: Array


class Model(ABC):
    """A model with its data, options and priors. Building one never compiles or samples.

    Your own priors and options come first, then the preset's, then the defaults.
    """

    name: ClassVar[str]
    _Options: ClassVar[type]
    _examples: ClassVar[
        tuple[tuple[str, dict[str, Any]], ...]
    ]  # bundled data and options, for each usual graph
    _low_rank: ClassVar[bool] = True  # whether the sampler learns correlations, or only scales
    _least_accept: ClassVar[float] = 0.8  # the first target acceptance that is worth trying
    _longest: ClassVar[int] = 64  # how many times the usual number of draws a fit may run to
    _peel_hides: ClassVar[str] = "every index and keeps all catches, as in JABBA"
    _states: tuple[str, ...]  # what is sampled besides the parameters
    _unprinted: ClassVar[tuple[str, ...]] = ()  # what has too many rows for a printed summary
    _headline: tuple[str, ...]  # the quantities that the data ought to determine
    _size: ClassVar[str]  # the quantity that gives the stock's size through time
    _has_stock: ClassVar[bool] = True  # tags alone have no catch, no index and no history
    _borrows: ClassVar[tuple[str, ...]] = ()  # the folders of other models that its density uses
    _period: str = (
        "year"  # the column of the data, and the dimension of the draws, that a retrospective peels
    )
    _tracked: tuple[str, ...]  # the quantities by period that diagnostics follow, a measure of size first

    def __init__(
        self, data: Source, *, preset: str | None = None, priors: Priors | None = None, **options: Any
    ) -> None:
        self.data = self._read(data, options)
        check_sizes(self.name, self._sizes())
        self.preset = preset
        published = find_preset(self.name, preset)
        self.options = self._Options(
            **self._implied_options(published) | read_options(self._Options, options)
        )
        self._set_default_priors()
        names = {name for p in self._parameters if not p.settled_by for name in (p.name, *p.labels)}
        self._set_priors({k: v for k, v in self._published_priors(published).items() if k in names}, "preset")
        self._set_priors({} if priors is None else priors, "yours")

    @classmethod
    def _as_saved(
        cls,
        data: pd.DataFrame,
        preset: str | None,
        options: Mapping[str, Any],
        priors: Priors,
        origins: Mapping[str, str],
    ) -> Self:
        """The model of a saved fit. It consults no reader and no preset, since they may have changed.

        An option that is newer than the file takes its value from `_Options`. So that value must mean what the
        model did before it had the option, and any other default for new models goes in `_implied_options`.
        """
        model = cls.__new__(cls)
        model.data, model.preset = data, preset
        model.options = cls._Options(**read_options(cls._Options, options))
        model._set_default_priors()
        model._set_priors(priors, "yours")
        model._origins |= origins
        return model

    def _set_default_priors(self) -> None:
        self._parameters = self._set_up()
        defaults = {name: d for p in self._parameters for name, d in zip(p.labels, p.defaults, strict=True)}
        self._priors: dict[str, Prior] = {}
        self._origins: dict[str, str] = {}
        self._set_priors(defaults, "default")

    def _set_priors(self, priors: Priors, origin: str) -> None:
        if not isinstance(priors, Mapping):
            raise InputError("Give priors by name, such as {'r': LogNormal(median=0.3, cv=0.5)}.")
        changed = read_priors(self._parameters, priors)
        self._priors = self._priors | changed
        self._origins = self._origins | dict.fromkeys(changed, origin)
        self._vector = ParameterVector(self._parameters, self._priors)

    @property
    def priors(self) -> dict[str, Prior]:
        """Every prior in force, by name."""
        return dict(self._priors)

    def with_priors(self, priors: Priors) -> Self:
        """A copy of this model with some priors changed."""
        model = copy.copy(self)
        model._set_priors(priors, "yours")
        return model

    def _with_data(self, data: pd.DataFrame) -> Self:
        """A copy with the same options and priors, for a table of the same form."""
        model = copy.copy(self)
        model.data = self._read(data, vars(self.options))
        model._set_up()
        return model

    def _rebuilt(self, data: pd.DataFrame, **options: Any) -> Self:
        """This model for a part of its data. The default priors are worked out afresh, and the others are kept."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FishlabWarning)  # the whole table has drawn them already
            model = type(self)(data, **vars(self.options) | options)
        model.preset = self.preset
        for origin in ("preset", "yours"):
            kept = [name for name in model._priors if self._origins.get(name) == origin]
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
    ) -> Fit:
        """Sample the posterior.

        With no `draws`, sampling goes on until the fit has converged with a bulk ESS of `min_ess`
        for every quantity, or until it reaches its cap. `draws` counts each chain's draws after warm-up.
        `progress` is True for a bar on standard error, False for none, or a function to be told.
        """
        from fishlab.inference.sampling import sample

        fit = sample(self, seed=seed, draws=draws, chains=chains, min_ess=min_ess, progress=progress)
        for message in fit.warnings:
            warn(message)
        return fit

    def prior_predictive(self, draws: int = 1000, *, seed: int | None = None) -> xr.Dataset:
        """What the priors alone imply: the quantities of a fit, and simulated data as `predicted`."""
        rng = np.random.default_rng(seed)
        simulated = self._simulate(self._draw_parameters(count("draws", draws, 1), rng), rng)
        return simulated.assign(predicted=self._predict(simulated, rng))

    def _predict(self, draws: xr.Dataset, rng: np.random.Generator) -> xr.DataArray:
        """One simulated set of observations for each draw."""
        median, variance = (
            a.transpose("chain", "draw", *self._observed().dims) for a in self._expected(draws)
        )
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
        return self.with_priors({name: Fixed(value) for name, value in known.items()})._draw_parameters(
            1, rng
        )

    def _draw_parameters(self, draws: int, rng: np.random.Generator) -> xr.Dataset:
        values = self._vector.draw(list(self._priors.values()), draws, rng)
        return self._vector.labelled(self._vector.split(values[None]))

    def to_pymc(self, plain: bool = False) -> pm.Model:
        """The PyMC model, with this model's data, options and priors.

        The `plain` one is written to be read, in the paper's own symbols, and PyMC can sample it and draw its graph.
        The other is what `fit` compiles. It has the same posterior, in coordinates that suit the sampler.
        """
        import pymc as pm

        if plain:
            from fishlab.models.plain_priors import prior_maker

            with pm.Model() as model:
                self._statement(model, prior_maker(self._parameters, self._priors))
            return model
        with pm.Model(check_bounds=False) as model:
            self._equations({name: pm.Data(name, value) for name, value in self._all_inputs().items()})
        return model

    def _start(self, rng: np.random.Generator) -> dict[str, Array]:
        """A chain's first value of each free variable."""
        return {name: rng.normal(value, 0.1) for name, value in self._to_sampler(self._guess(rng)).items()}

    def _all_inputs(self) -> dict[str, NDArray[Any]]:
        return self._inputs() | self._vector.inputs()

    def _prior_table(self) -> pd.DataFrame:
        meanings = {label: p.meaning for p in self._parameters for label in p.labels}
        priors = {label: str(prior) for label, prior in self._priors.items()}
        table = pd.DataFrame({"prior": priors, "from": self._origins, "meaning": meanings})
        for p in self._parameters:  # seven indices with one prior need only one row
            alike = max(table.loc[p.labels].groupby(["prior", "from"]).groups.values(), key=len)
            if len(alike) > 2:
                which = "each" if len(alike) == len(p.labels) else "others"
                table = table.drop(alike[1:]).rename({alike[0]: f"{p.name}[{which}]"})
        return table

    def _heading(self) -> list[str]:
        options = {name: option_text(value) or "none" for name, value in vars(self.options).items()}
        lines = [f"{type(self).__name__} model: {self._describe_data()}"]
        if self.preset:
            lines.append(f"Preset {self.preset}: {find_preset(self.name, self.preset).source}")
        lines.append("Options: " + ", ".join(f"{name}={value}" for name, value in options.items()))
        return lines + self._notes()

    def __repr__(self) -> str:
        table = self._prior_table()
        name_width, prior_width = table.index.str.len().max(), table["prior"].str.len().max()
        rows = (
            f"  {name:<{name_width}}  {row['prior']:<{prior_width}}  {row['from']:<7}  {row['meaning']}"
            for name, row in table.iterrows()
        )
        return "\n".join([*self._heading(), "Priors:", *rows])

    def _repr_html_(self) -> str:
        heading = "<br>".join(map(html.escape, self._heading()))
        return f"<p>{heading}</p>{self._prior_table().to_html(border=0, classes='fishlab-words')}"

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
        return read_options(self._Options, preset.options)

    def _published_priors(self, preset: Preset) -> Priors:
        """The preset's priors, as they apply to these data."""
        return preset.priors

    def _notes(self) -> list[str]:
        """What a reader of the priors must also be told."""
        return []

    @abstractmethod
    def _set_up(self) -> list[Parameter]:
        """Check the options against the data, and list the parameters with their default priors."""

    @abstractmethod
    def _statement(self, model: pm.Model, prior: Callable[[str], Any]) -> None:
        """Give the open PyMC model its coordinates, and fill it in from the model's `statement.py`."""

    def _observation_labels(self) -> list[str]:
        """Each observation's series and time, such as `cpue[1967]`, one series after another."""
        observed = self._observed()
        series, times = (observed[dim].values for dim in observed.dims)
        return [f"{series[row]}[{times[column]}]" for row, column in np.argwhere(~np.isnan(observed.values))]

    @abstractmethod
    def _inputs(self) -> dict[str, NDArray[Any]]:
        """Every number that `_equations` needs. Sizes may differ from one data set to the next."""

    @abstractmethod
    def _equations(self, data: Mapping[str, Any]) -> None:
        """Fill in the open PyMC model from `data` alone: it is compiled once for each set of names in it."""

    @abstractmethod
    def _guess(self, rng: np.random.Generator) -> dict[str, Any]:
        """Plausible values of the parameters and states, different for each chain."""

    @abstractmethod
    def _from_sampler(self, draws: Mapping[str, Array]) -> xr.Dataset:
        """The parameters and states, from draws of the free variables."""

    @abstractmethod
    def _to_sampler(self, draw: Mapping[Any, Any]) -> dict[str, Array]:
        """The free variables, from one draw of the parameters and states."""

    @abstractmethod
    def _derive(self, draws: xr.Dataset) -> xr.Dataset:
        """The parameters and states, with every quantity that follows from them."""

    @abstractmethod
    def _simulate(self, parameters: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
        """Simulated states and derived quantities for each draw of the parameters."""

    @abstractmethod
    def _observed(self) -> xr.DataArray:
        """The observations, shaped (series, time), with NaN in the gaps."""

    @abstractmethod
    def _indices(self) -> dict[str, str]:
        """The series of `_observed` that are indices of abundance, each with its column of the data."""

    @abstractmethod
    def _expected(self, draws: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        """The median of each observation, and the variance of its log."""

    @abstractmethod
    def _describe_data(self) -> str: ...

    @abstractmethod
    def _status(self, draws: xr.Dataset) -> str:
        """The state of the stock, in a sentence or two."""

    def _uncatchable(self, draws: xr.Dataset) -> xr.DataArray:
        """By draw and time: whether the recorded catch is more than the stock could have given."""
        raise InputError(f"The {self.name} model has no catches to set against a stock.")

    def _findings(self, draws: xr.Dataset) -> list[Finding]:
        return []

    def _pointwise(self, draws: xr.Dataset) -> Pointwise:
        observed = self._observed()
        seen = ~np.isnan(observed.values)
        medians, variances = (
            a.transpose("chain", "draw", *observed.dims).values[..., seen] for a in self._expected(draws)
        )
        series = observed[observed.dims[0]].values[seen.nonzero()[0]]
        labels, values = self._observation_labels(), observed.values[seen]
        return Pointwise(labels, list(map(str, series)), values, np.log(values / medians), variances)

    def _log_likelihood(self, each: Pointwise) -> tuple[list[str], Array]:
        """The name of each independent term, and its log density, which is that of the log observation."""
        return each.labels, -(np.log(2 * np.pi * each.variances) + each.residuals**2 / each.variances) / 2

    def _catches(self) -> Array:
        """The recorded catch at each time."""
        return self.data["catch"].to_numpy()[: self._observed().shape[-1]]

    def _hiding(self, times: Sequence[Any]) -> Self:
        """This model with what `_peel_hides` left blank at these times, and without an index that has no others."""
        data, indices = self.data.copy(), self._indices()
        hidden = data[self._period].isin(times)
        gone = [name for name, column in indices.items() if data.loc[~hidden, column].isna().all()]
        if len(gone) == len(indices):
            raise InputError(f"No index value is older than {times[0]}.")
        data.loc[hidden, [column for name, column in indices.items() if name not in gone]] = np.nan
        return self._rebuilt(data, **({"exclude": (*self.options.exclude, *gone)} if gone else {}))

    def _equilibrium(self, draws: xr.Dataset, count: int, seed: int | None) -> Any:
        raise InputError(
            f"Only the life-cycle model has an equilibrium to simulate, and this is {self.name}."
        )

    def _timeline(self) -> Timeline:
        times = self._observed()[self._observed().dims[-1]]
        return Timeline(str(times.name).capitalize(), times.values, np.zeros(len(times), dtype=int))

    def _project(self, draws: xr.Dataset, **scenario: Any) -> Any:
        raise InputError(f"The {self.name} model has no projection.")
