"""fishlab's priors as PyMC variables, for the models' plain statements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from fishlab import priors
from fishlab.errors import InputError
from fishlab.models.arrays import Array, Tensor
from fishlab.models.parameters import Movement, Parameter
from fishlab.models.plain import MakePrior
from fishlab.priors import Prior


def prior_maker(parameters: Sequence[Parameter], given: Mapping[str, Prior]) -> MakePrior:
    """The function `prior` of a statement. `given` holds the priors by label, such as `q[cpue]`."""
    by_name = {parameter.name: parameter for parameter in parameters}

    def prior(name: str) -> Tensor:
        if name not in by_name:
            raise InputError(
                f'The statement asks for prior("{name}"), but with these options the model has no such parameter: '
                "add a Parameter of that name in its defaults.py."
            )
        parameter, model = by_name[name], pm.modelcontext(None)
        each = {label: given[label] for label in parameter.labels}
        if isinstance(parameter, Movement):
            model.add_coords(dict.fromkeys(("from_area", "to_area"), parameter.coords))
            return _movement(parameter, list(each.values()))
        if parameter.dim is None:
            return _variable(name, [each[name]], None)
        model.add_coord(parameter.dim, parameter.coords)
        if len({_kind(one) for one in each.values()}) == 1:
            return _variable(name, list(each.values()), parameter.dim)
        elements = [_variable(label, [one], None) for label, one in each.items()]
        return pm.Deterministic(name, pt.stack(elements), dims=parameter.dim)

    return prior


def _kind(prior: Prior) -> tuple[type, bool, bool]:
    """Priors of one kind can be one PyMC variable."""
    return type(prior), prior.lower is None, prior.upper is None


def _variable(name: str, each: Sequence[Prior], dim: str | None) -> Tensor:
    def gathered(values: Sequence[Any]) -> Tensor:
        if values[0] is None:
            return None
        return np.array(values, dtype=float) if dim else np.float64(values[0])

    if isinstance(each[0], priors.Fixed):
        return pm.Data(name, gathered([prior.support[0] for prior in each]), dims=dim)
    lower, upper = gathered([prior.lower for prior in each]), gathered([prior.upper for prior in each])
    if isinstance(each[0], priors.Uniform):
        return pm.Uniform(name, lower, upper, dims=dim)
    stated = [_in_pymc(prior) for prior in each]
    family, names = stated[0]
    arguments = {key: gathered([own[key] for _, own in stated]) for key in names}
    if lower is None and upper is None:
        return family(name, **arguments, dims=dim)

    # A prior with bounds. pm.Truncated would work out their probability at every step, though it is a constant.
    lower, upper = (gathered([prior.support[end] for prior in each]) for end in (0, 1))
    mass = gathered([abs(prior._truncation()[2] - prior._truncation()[1]) for prior in each])

    def logp(x: Tensor) -> Tensor:
        inside = (
            -pt.log(x * np.log(upper / lower)) if family is None else pm.logp(family.dist(**arguments), x)
        )
        return pt.where((x >= lower) & (x <= upper), inside - np.log(mass), -np.inf)

    def random(rng: np.random.Generator, size: object) -> Array:
        draws = np.array([prior.sample(1, rng)[0] for prior in each])
        return draws if dim else draws[0]

    bounds = (bound if np.isfinite(bound).all() else None for bound in (lower, upper))
    between = transforms.Interval(bounds_fn=lambda *_, ends=tuple(bounds): ends)
    return pm.CustomDist(
        name,
        logp=logp,
        random=random,
        support_point=lambda *_: pt.as_tensor(gathered([prior.quantile(0.5) for prior in each])),
        default_transform=between,
        class_name=type(each[0]).__name__,
        dims=dim,
    )


def _in_pymc(prior: Prior) -> tuple[Any, dict[str, float]]:
    """PyMC's name for the family, and its arguments."""
    match prior:
        case priors.LogUniform():  # which PyMC lacks
            return None, {}
        case priors.LogNormal():
            mu, variance = prior._log_mean_and_variance()
            return pm.LogNormal, {"mu": mu, "sigma": np.sqrt(variance)}
        case priors.Normal():
            return pm.Normal, {"mu": prior.mean, "sigma": prior.sd}
        case priors.HalfNormal():
            return pm.HalfNormal, {"sigma": prior.sd}
        case priors.Beta():
            a, b = prior._a_and_b()
            return pm.Beta, {"alpha": a, "beta": b}
        case priors.Gamma():
            shape, rate = prior._shape_and_rate()
            return pm.Gamma, {"alpha": shape, "beta": rate}
        case priors.InverseGamma():
            return pm.InverseGamma, {"alpha": prior.shape, "beta": prior.scale}
        case priors.Exponential():
            return pm.Exponential, {"lam": prior.rate}
    raise TypeError(f"PyMC has no counterpart of {prior}.")


def _movement(matrix: Movement, each: Sequence[Prior]) -> Tensor:
    """Each row is either a Dirichlet or fixed."""
    size, dims = len(matrix.coords), ("from_area", "to_area")
    rows = [each[start : start + size] for start in range(0, size * size, size)]
    alphas = [row[0].alpha if isinstance(row[0], priors.Dirichlet) else None for row in rows]
    if all(alphas):
        return pm.Dirichlet(matrix.name, np.array(alphas), dims=dims)
    shares = np.array([[prior.support[0] for prior in row] for row in rows])
    if not any(alphas):
        return pm.Data(matrix.name, shares, dims=dims)
    mixed = [
        pm.Dirichlet(f"{matrix.name}[{area}]", alpha, dims="to_area") if alpha else fixed
        for area, alpha, fixed in zip(matrix.coords, alphas, shares, strict=True)
    ]
    return pm.Deterministic(matrix.name, pt.stack(mixed), dims=dims)
