"""The few helpers with which the models are stated in plain PyMC."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pymc.distributions import transforms
from pytensor.graph.traversal import ancestors

from fishlab.errors import InputError, count
from fishlab.models.arrays import Tensor

MakePrior = Callable[[str], Tensor]  # makes the PyMC variable of the parameter that has this name


def states(
    name: str,
    first: Tensor,
    step: Callable[..., Tensor],
    variance: Tensor,
    *parameters: Tensor,
    dims: str,
    lags: int = 1,
    observed: ArrayLike | None = None,
) -> Tensor:
    """A series of positive states with lognormal process error, as one variable of the open PyMC model.

    `first` is the median of the first state. `step(x, t, *parameters, xp)` gives the median of the state that follows
    `x`, which is the state at time `t`, counted from 0. `variance` is that of the log of each state about its
    median: one number, or one for each state. `dims` names the model's coordinate for time. `observed` gives the
    states' values, if they are known exactly.

    Write `step` with the functions of `xp`, such as `xp.maximum`. For the density, it is called once for all times,
    with PyTensor as `xp` and a slice as `t`. For a simulation, it is called for one time after another, with NumPy.
    Every PyMC variable that `step` uses must be among `parameters`.

    With `lags` over 1, `x` is a list of that many states: the one at time `t`, the one before it, and so on.
    Any from before the series began are taken to be `first`.
    """
    model = pm.modelcontext(None)
    if dims not in model.coords:
        raise InputError(f"{name} is to run along '{dims}', which is not a coordinate of the model.")
    length = len(model.coords[dims])

    lags = count("lags", lags, 1)

    def all_steps(x: Tensor, first: Tensor, *parameters: Tensor) -> Tensor:
        if lags == 1:
            return step(x[:-1], slice(0, length - 1), *parameters, pt)
        padded = pt.concatenate([pt.full((lags - 1,), first), x])
        earlier = [padded[lags - 1 - back : lags - 2 - back + length] for back in range(lags)]
        return step(earlier, slice(0, length - 1), *parameters, pt)

    def logp(x: Tensor, variance: Tensor, first: Tensor, *parameters: Tensor) -> Tensor:
        median = pt.concatenate([[first], all_steps(x, first, *parameters)])
        return pm.logp(pm.LogNormal.dist(pt.log(median), pt.sqrt(variance)), x).sum()

    def random(
        variance: Tensor, first: Tensor, *parameters: Tensor, rng: np.random.Generator, size: object
    ) -> Tensor:
        x: Tensor = rng.lognormal(0, np.sqrt(variance))  # the errors, which the medians then multiply
        x[0] *= first
        for t in range(length - 1):
            earlier = [x[t - back] if back <= t else first for back in range(lags)]
            x[t + 1] *= step(earlier if lags > 1 else x[t], t, *parameters, np)
        return x

    def support_point(
        x: Tensor, size: object, variance: Tensor, first: Tensor, *parameters: Tensor
    ) -> Tensor:
        return pt.full((length,), first)

    inputs = [pt.broadcast_to(variance, (length,)), *map(pt.as_tensor, (first, *parameters))]
    _check_step(name, all_steps, length, *inputs[1:])
    _check_plain_numbers(name, step, lags, length, inputs[2:])
    # PyMC must be told that the series is one variable, and not many independent ones. The signature says so.
    shapes = ["(time)", *(_axes(number, x.ndim) for number, x in enumerate(inputs[1:]))]
    series = pm.CustomDist(
        name,
        *inputs,
        logp=logp,
        random=random,
        support_point=support_point,
        signature=f"{','.join(shapes)}->(time)",
        default_transform=_LogOfSeries() if observed is None else None,
        observed=observed,
        dims=dims,
    )
    # For a projection: the medians of all the states but the first, and the variance.
    series.tag.process_equation = lambda: (all_steps(series, *inputs[1:]), pt.as_tensor(variance))
    return series


def _check_step(
    name: str, all_steps: Callable[..., Tensor], length: int, first: Tensor, *parameters: Tensor
) -> None:
    if first.ndim:
        raise InputError(f"The median of the first {name} must be a single number, and not an array.")
    stand_ins = [x.type() for x in (first, *parameters)]
    later = pt.as_tensor(all_steps(pt.vector(shape=(length,)), *stand_ins))
    used = set(ancestors([later]))
    not_given = [variable.name for variable in pm.modelcontext(None).basic_RVs if variable in used]
    if not_given:
        raise InputError(
            f"The step of {name} uses {not_given[0]} without being given it: list {not_given[0]} after the "
            "variance in the call to states, and add it to the arguments of the step, before xp."
        )
    if later.ndim != 1 or later.type.shape[0] not in (None, length - 1):
        raise InputError(
            f"The step of {name} gives the wrong shape: it must return one value for each state that it is given, "
            "so pick from any series by time, as in catch[t]."
        )


def _check_plain_numbers(
    name: str, step: Callable[..., Tensor], lags: int, length: int, parameters: list[Tensor]
) -> None:
    """A simulation gives the step plain numbers, and needs one back."""
    ones = [np.ones([size or length for size in x.type.shape]) for x in parameters]
    later = None
    # It may fail for these made-up values alone.
    with np.errstate(all="ignore"), contextlib.suppress(Exception):
        later = step([1.0] * lags if lags > 1 else 1.0, 0, *ones, np)
    if isinstance(later, pt.TensorVariable):
        raise InputError(
            f"The step of {name} calls PyTensor by name, so it could be fitted but never simulated: inside the step, "
            "write xp.maximum and xp.exp in place of pt.maximum and pt.exp."
        )


def with_mean(name: str, mean: Tensor, variance: Tensor, **more: Any) -> Tensor:
    """A lognormal variable, stated by its mean and by the variance of its log."""
    return pm.LogNormal(name, pt.log(mean) - variance / 2, pt.sqrt(variance), **more)


def observe(name: str, values: ArrayLike, mean: Tensor, variance: Tensor, dims: str) -> None:
    """Lognormal observations with this mean, along the coordinate `dims`. A NaN among the values is a gap."""
    model, values = pm.modelcontext(None), np.asarray(values, dtype=float)
    seen = ~np.isnan(values)
    model.add_coord(f"{name}_{dims}", np.asarray(model.coords[dims])[seen])
    variance = pt.broadcast_to(variance, values.shape)
    with_mean(name, mean[seen], variance[seen], observed=values[seen], dims=f"{name}_{dims}")


class _LogOfSeries(transforms.LogTransform):
    """A sampler moves the logs of the states. PyMC's own transform is for variables whose elements are independent."""

    ndim_supp = 1

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return value.sum(axis=-1)


def _axes(number: int, rank: int) -> str:
    """Names for an input's axes, which tell PyMC that the input is used whole."""
    return "(" + ",".join(f"axis_{number}_{axis}" for axis in range(rank)) + ")"
