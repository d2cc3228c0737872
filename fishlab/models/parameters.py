"""A model's parameters: their names, their priors, and their places in one vector."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from fishlab.errors import InputError, unknown
from fishlab.models.arrays import Array, Backend, Integers, Tensor
from fishlab.priors import Beta, Dirichlet, Fixed, Kernel, Prior, parse_prior

Priors = Mapping[str, Prior | str]


@dataclass(frozen=True)
class Parameter:
    """One parameter, or one for each label of a dimension, such as `q` for each index."""

    name: str
    meaning: str
    defaults: Sequence[Prior]
    dim: str | None = None
    coords: Sequence[str | int] = ()
    may_be_zero: bool = False
    settled_by: str | None = None  # an option that leaves the default as the only prior possible
    most: float | None = None  # a bound that its meaning sets, such as 1 for a share
    may_be_most: bool = False
    signed: bool = False  # in a model of the user's own, a parameter may be zero or negative
    is_result: bool = False  # not a parameter at all, but a result with a prior: see `result_priors.py`

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}[{coord}]" for coord in self.coords] if self.dim else [self.name]

    def names(self, label: str) -> list[str]:
        """Those by which a label may be given something, the most exact first."""
        return [label, self.name]


@dataclass(frozen=True)
class Movement(Parameter):
    """A square matrix of shares, `T[FROM,TO]`, whose rows add up to 1. `T[FROM]` names a row."""

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}[{start},{end}]" for start in self.coords for end in self.coords]

    def names(self, label: str) -> list[str]:
        return [label, label.partition(",")[0] + "]", self.name]


def by_label(parameters: Sequence[Parameter], given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Spread what is given for `q` over every `q[INDEX]` that has nothing of its own."""
    known = dict.fromkeys(name for p in parameters for label in p.labels for name in p.names(label)[::-1])
    for name in given:
        if name not in known:
            raise unknown(kind, name, known)
    return {
        label: given[name]
        for p in parameters
        for label in p.labels
        for name in p.names(label)[::-1]
        if name in given
    }


def read_priors(parameters: Sequence[Parameter], given: Priors) -> dict[str, Prior]:
    """The given priors by label, each checked against its parameter."""
    owners = {label: p for p in parameters for label in p.labels}
    priors = {}
    for label, prior in by_label(parameters, given, "prior name").items():
        try:
            prior, owner = parse_prior(prior) if isinstance(prior, str) else prior, owners[label]
            is_share = isinstance(owner, Movement)
            priors[label] = _of_share(prior, owner, label) if is_share else _usable(prior, owner)
        except InputError as error:
            raise InputError(f"For {label}: {error}") from None
    return priors


def parsed(given: Priors) -> dict[str, Prior]:
    """Priors for parameters that are not known yet."""
    if not isinstance(given, Mapping):
        raise InputError("Give priors by name, such as {'r': LogNormal(median=0.3, cv=0.5)}.")
    return read_priors([Parameter(name, "", (), signed=True) for name in given], given)


def _of_share(prior: object, matrix: Parameter, label: str) -> Prior:
    size = len(matrix.coords)
    if isinstance(prior, Dirichlet):
        return prior._of(matrix.labels.index(label) % size, size) if size > 1 else Fixed(1)
    if isinstance(prior, Fixed) and 0 <= prior.value <= 1:
        return prior
    raise InputError(
        f"{prior} cannot be the prior of shares that add up to 1, so write one such as Dirichlet(3)."
    )


def _usable(prior: object, parameter: Parameter) -> Prior:
    if not isinstance(prior, Prior):
        raise InputError(f"{prior!r} is not a prior, so write one such as Fixed(0.3) or Uniform(0, 1).")
    if isinstance(prior, Dirichlet):
        raise InputError("a Dirichlet is for a movement matrix, so write one such as Beta(9, 1) for a share.")
    if parameter.is_result and isinstance(prior, Fixed | Beta):
        raise InputError(
            f"{prior} cannot be the prior of a result, so write one such as LogNormal(median=0.5, cv=0.2)."
        )
    if parameter.signed:
        return _possible(prior)
    if parameter.settled_by and prior not in parameter.defaults:
        raise InputError(f"{parameter.settled_by} settles it, so change that option to give it a prior.")
    low, high = prior.support
    if high < 0 or (high == 0 and not (parameter.may_be_zero and low == 0)):
        raise InputError(f"{prior} is impossible: this parameter must be above zero.")
    if low < 0:
        prior = replace(prior, lower=0.0)
    if parameter.most and low >= parameter.most and not (parameter.may_be_most and high == parameter.most):
        raise InputError(f"{prior} is impossible: this parameter must be under {parameter.most:g}.")
    if parameter.most and high > parameter.most:
        prior = replace(prior, upper=parameter.most)
    return _possible(prior)


def _possible(prior: Prior) -> Prior:
    if not isinstance(prior, Fixed) and np.diff(prior._truncation()[1:]) == 0:
        raise InputError(f"{prior} is impossible: it puts no probability between its bounds.")
    return prior


class ParameterVector:
    """Every parameter of a model, end to end in one vector. The built-in models' parameters are positive.

    An optimiser or a sampler needs numbers u that may take any value. A parameter between `low` and `high` is

        x = (exp(u) + low) / (1 + exp(u) / high),

    which is exp(u) away from the bounds. In a `Movement` matrix, u is the log of a share over the share that stays.
    """

    def __init__(self, parameters: Sequence[Parameter], priors: Mapping[str, Prior]) -> None:
        self.parameters = parameters
        ordered = [priors[label] for p in parameters for label in p.labels]
        self.edges = np.cumsum([0, *(len(p.labels) for p in parameters)])
        self.fixed = np.array([p.value if isinstance(p, Fixed) else 0.0 for p in ordered])
        is_free = np.array([not isinstance(p, Fixed) for p in ordered])
        self.rows, self.alpha = _movement(parameters, self.positions(), ordered)
        staying = self.rows.diagonal()[self.alpha.diagonal() > 0]
        self.fixed[staying], is_free[staying] = 1, False
        self.free = np.flatnonzero(is_free)
        self.priors = [ordered[i] for i in self.free]
        supports = [(0, np.inf) if isinstance(p, Dirichlet) else p.support for p in self.priors]
        self.low, self.high = np.array(supports, dtype=float).reshape(-1, 2).T

    def positions(self) -> dict[str, Integers]:
        """Where each parameter's elements stand in the vector."""
        return self.split(np.arange(self.edges[-1]))

    def split(self, values: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """Cut the last axis into one piece for each parameter."""
        pieces = np.split(values, self.edges[1:-1], axis=-1)
        return {p.name: piece for p, piece in zip(self.parameters, pieces, strict=True)}

    def draw(self, priors: Sequence[Prior], draws: int, rng: np.random.Generator) -> Array:
        """The whole vector, from the priors."""
        values = np.stack([prior.sample(draws, rng) for prior in priors], axis=-1)
        for row, alpha in zip(self.rows, self.alpha, strict=True):
            if alpha.any():
                values[:, row] = rng.dirichlet(alpha, draws)
        # Half of InverseGamma(0.001, 0.001) lies beyond the largest floating-point number.
        return np.minimum(values, 1e100)

    def constrained(self, u: Array) -> dict[str, Array]:
        """The parameters that u stands for."""
        values = np.tile(self.fixed, (*u.shape[:-1], 1))
        values[..., self.free] = bounded(u, self.low, self.high)[0]
        values[..., self.rows] /= values[..., self.rows].sum(axis=-1, keepdims=True)
        return self.split(values)

    def unconstrained(self, values: Mapping[str, ArrayLike]) -> Array:
        """The reverse of `constrained`, for one draw."""
        x = self.free_values(values)
        return np.log((x - self.low) / (1 - x / self.high))

    def free_values(self, values: Mapping[str, ArrayLike]) -> Array:
        """Those of one draw that are not fixed. Any that are out of bounds are moved inside."""
        pieces = [np.broadcast_to(np.ravel(values[p.name]), len(p.labels)) for p in self.parameters]
        whole = np.concatenate(pieces, dtype=float)
        whole[self.rows] /= whole[self.rows.diagonal(), None].clip(1e-300)
        x = whole[self.free]
        x = np.where(x <= self.low, np.minimum(2 * self.low, 0.9 * self.low + 0.1 * self.high), x)
        return np.where(x >= self.high, 0.1 * self.low + 0.9 * self.high, x)

    def kernel(self) -> Kernel:
        """The priors of the free values. A Dirichlet's is flat in u here, since its density is added by whole rows."""
        each = [Kernel(log_x=-1.0) if isinstance(p, Dirichlet) else p._kernel() for p in self.priors]
        return Kernel(*np.array(each).reshape(-1, len(Kernel._fields)).T)

    def log_prior(self, u: Array) -> Array:
        """The log density of u, up to a constant."""
        x, log_jacobian = bounded(u, self.low, self.high)
        shares = np.concatenate(list(self.constrained(u).values()), axis=-1)[..., self.rows]
        return (self.kernel().at(x) + log_jacobian).sum(axis=-1) + log_dirichlet(shares, self.alpha)

    def labelled(self, values: Mapping[str, Array]) -> xr.Dataset:
        """Draws shaped (chain, draw, element) as a Dataset."""
        variables, coords = {}, dict[str, Any]()
        for p in self.parameters:
            dims = ["from_area", "to_area"] if isinstance(p, Movement) else [p.dim] if p.dim else []
            shape = (*values[p.name].shape[:2], *[len(p.coords)] * len(dims))
            variables[p.name] = ("chain", "draw", *dims), values[p.name].reshape(shape)
            coords |= {dim: list(p.coords) for dim in dims}
        return xr.Dataset(variables, coords)

    def unlabelled(self, draws: xr.Dataset) -> dict[str, Array]:
        """The reverse of `labelled`."""
        return {p.name: draws[p.name].values.reshape(*draws[p.name].shape[:2], -1) for p in self.parameters}


def _movement(
    parameters: Sequence[Parameter], positions: Mapping[str, NDArray[Any]], priors: Sequence[Prior]
) -> tuple[NDArray[Any], Array]:
    """The matrix's places in the vector, and its Dirichlets' numbers, which are 0 in a fixed row."""
    matrix = next((p for p in parameters if isinstance(p, Movement)), None)
    if matrix is None:
        return np.zeros((0, 0), dtype=int), np.zeros((0, 0))
    rows = positions[matrix.name].reshape(len(matrix.coords), -1)
    alpha = np.zeros(rows.shape)
    for i, area in enumerate(matrix.coords):
        row = [priors[at] for at in rows[i]]
        if isinstance(row[0], Dirichlet) and len(set(map(str, row))) == 1:
            alpha[i] = row[0].alpha
        elif not (all(isinstance(x, Fixed) for x in row) and abs(sum(x.support[0] for x in row) - 1) < 1e-6):
            raise InputError(
                f"The shares from {area} go together: give {matrix.name}[{area}] one Dirichlet, "
                "or fix each of them so that they add up to 1."
            )
    return rows, alpha


def bounded(u: Tensor, low: Tensor, high: Tensor, xp: Backend = np) -> tuple[Tensor, Tensor]:
    """x, and log dx/du up to a constant."""
    unbounded = xp.exp(u)
    squeeze = 1 + unbounded / high
    return (unbounded + low) / squeeze, u - 2 * xp.log(squeeze)


def log_dirichlet(shares: Tensor, alpha: Tensor, xp: Backend = np) -> Tensor:
    """The power is alpha and not alpha - 1, because this is the density of u."""
    return (alpha * xp.log(shares + 1e-300)).sum(axis=(-2, -1))
