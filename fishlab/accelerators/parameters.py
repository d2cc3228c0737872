"""The parameters as the sampler moves them, and their priors as numbers that compiled code can be given.

To the unconstrained numbers u of `ParameterVector`, an accelerator may add three changes of coordinates.

- Where the data pin down only a product, such as q K, the sampler moves log(q K) in place of q's own u. Near a bound
  on K, the ridge would otherwise bend.
- A CV that may be near 0 has a log with a long tail on one side and a cliff on the other. So it is moved on the log
  scale below a `knee`, and on a straight one above it.
- A share that is `solved` follows from the model's other variables, and the sampler does not move it at all.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fishlab.models.arrays import Array, Arrays, Backend, Tensor, Tensors
from fishlab.models.parameters import Parameter, ParameterVector, bounded, log_dirichlet
from fishlab.priors import Fixed, Kernel, Prior


class SampledVector(ParameterVector):
    def __init__(
        self,
        parameters: Sequence[Parameter],
        priors: Mapping[str, Prior],
        products: Mapping[str, str],
        knees: Mapping[str, float],
        solved: Collection[str],
    ) -> None:
        self.solved = {label: priors[label] for p in parameters if p.name in solved for label in p.labels}
        super().__init__(parameters, {**priors, **dict.fromkeys(self.solved, Fixed(0))})
        owners = [p for p in parameters for _ in p.labels]
        self.has_knees = any(p.name in knees for p in parameters)
        self.knee = np.array([knees.get(p.name, 0.0) for p in owners])[self.free]
        self.in_product = np.array([float(p.name in products) for p in owners])[self.free]
        self.factor = np.array([(p.name in products.values()) / len(p.labels) for p in owners])[self.free]

    def inputs(self) -> Arrays:
        """The numbers through which the priors reach `add_parameters`."""
        arrays = {"low": self.low, "high": self.high, "fixed": self.fixed, "free": self.free}
        arrays |= {"in_product": self.in_product, "factor": self.factor}
        arrays |= self.kernel()._asdict()
        if self.has_knees:
            arrays |= {"has_knee": 1.0 * (self.knee > 0), "knee": np.where(self.knee > 0, self.knee, 1.0)}
        if self.rows.size:
            arrays |= {"rows": self.rows, "alpha": self.alpha}
        if self.solved:
            arrays["solved"] = np.array([prior._kernel() for prior in self.solved.values()]).T.copy()
        return {f"prior_{name}": array for name, array in arrays.items()}

    def from_sampler(self, u: Array) -> dict[str, Array]:
        return self.constrained(_straightened(u, self.inputs(), np)[0])

    def to_sampler(self, values: Mapping[str, ArrayLike]) -> Array:
        u = self.unconstrained(values) + self.in_product * (self.factor @ np.log(self.free_values(values)))
        straight = np.exp(u[self.knee > 0]) / self.knee[self.knee > 0]
        u[self.knee > 0] = straight + np.log(-np.expm1(-straight))
        return u


def _straightened(u: Tensor, data: Tensors, xp: Backend) -> tuple[Tensor, Tensor]:
    """The u of `ParameterVector` from the sampler's, and the log Jacobian, to which the products add nothing."""
    log_jacobian = 0
    if "prior_knee" in data:
        straight = xp.log1p(xp.exp(data["prior_has_knee"] * u))
        log_jacobian = data["prior_has_knee"] * (u - straight - xp.log(straight))
        u = xp.where(data["prior_has_knee"], xp.log(data["prior_knee"] * straight), u)
    x, _ = bounded(u, data["prior_low"], data["prior_high"], xp)
    log_factor = (data["prior_factor"] * xp.log(x)).sum(axis=-1, keepdims=True)
    return u - data["prior_in_product"] * log_factor, log_jacobian


def add_parameters(data: Tensors) -> Tensor:
    """Put the priors in the open PyMC model, and return the vector of all parameters."""
    import pymc as pm
    import pytensor.tensor as pt

    u, of_knees = _straightened(pm.Flat("u", shape=data["prior_free"].shape), data, pt)
    x, of_bounds = bounded(u, data["prior_low"], data["prior_high"], pt)
    kernel = Kernel(*(data[f"prior_{name}"] for name in Kernel._fields))
    pm.Potential("priors", kernel.at(x, pt) + (of_bounds + of_knees))
    vector = pt.set_subtensor(data["prior_fixed"][data["prior_free"]], x)
    if "prior_rows" not in data:
        return vector
    rows = data["prior_rows"].ravel()
    odds = vector[rows].reshape(data["prior_rows"].shape)
    shares = odds / odds.sum(axis=1, keepdims=True)
    pm.Potential("prior_of_movement", log_dirichlet(shares, data["prior_alpha"], pt))
    return vector[rows].set(shares.ravel())


def solved_density(x: Tensor, data: Tensors) -> Tensor:
    """The log prior of the `solved` parameter, at the values that the model found for it."""
    import pytensor.tensor as pt

    return Kernel(*(data["prior_solved"][i] for i in range(len(Kernel._fields)))).at(x, pt)
