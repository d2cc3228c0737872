"""Calling a user's function to make a PyMC model, with one plain sentence for each of the usual slips."""

from __future__ import annotations

import contextlib
import inspect
import textwrap
import traceback
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pymc.exceptions import ImputationWarning

from fishlab.errors import InputError
from fishlab.models.arrays import Tensor
from fishlab.models.custom import evaluating
from fishlab.models.custom.layout import Layout, Series, find_series
from fishlab.models.parameters import Parameter, read_priors
from fishlab.models.plain_priors import prior_maker
from fishlab.priors import Prior

Function = Callable[[pd.DataFrame, Callable[..., Tensor]], object]


def build(
    function: Function, data: pd.DataFrame, time: str, priors: Mapping[str, Prior]
) -> tuple[pm.Model, list[Parameter]]:
    """The PyMC model, and the parameters that the function asked `prior` for."""
    parameters: dict[str, Parameter] = {}

    def prior(name: str, dims: str | None = None) -> Tensor:
        if name not in parameters:
            parameters[name] = parameter = _parameter(name, dims, graph.coords, priors)
            by_label = dict(zip(parameter.labels, parameter.defaults, strict=True))
            prior_maker([parameter], read_priors([parameter], by_label))(name)
        return graph[name]

    # `model=None` keeps it apart from any PyMC model that the user has open.
    with pm.Model(coords={time: data[time].tolist()}, model=None) as graph, warnings.catch_warnings():
        warnings.simplefilter("ignore", ImputationWarning)  # PyMC estimates the blanks, which is harmless
        # With a constant here, a wrong length shows at once.
        graph.dim_lengths[time] = pt.constant(len(data), dtype="int64")
        try:
            function(data.copy(), prior)
        except InputError:
            raise
        except Exception as error:
            raise InputError(_failure(error, data)) from error
    return graph, list(parameters.values())


def _parameter(
    name: str, dims: str | None, coords: Mapping[str, Any], priors: Mapping[str, Prior]
) -> Parameter:
    if dims is not None and dims not in coords:
        raise InputError(
            f"The prior of {name} is to run along '{dims}', which is not a coordinate of the model."
        )
    places = list(coords[dims]) if dims else []
    labels = [f"{name}[{place}]" for place in places] if dims else [name]
    if not all(label in priors or name in priors for label in labels):
        raise InputError(
            f"The function asks for a prior on {name}, but priors has none: "
            f'add one, such as "{name}": "LogNormal(median=1, cv=0.5)".'
        )
    return Parameter(
        name, "", [priors.get(label) or priors[name] for label in labels], dims, places, signed=True
    )


def _failure(error: Exception, data: pd.DataFrame) -> str:
    """Name the variable that was being made, or else the line of the user's code that failed."""
    called = traceback.extract_tb(error.__traceback__)[1:]
    if not called:
        return f"The function must take two arguments, the data and prior, but calling it so gave: {error}."
    lines = [frame for frame in called if frame.filename == called[0].filename]
    where = f"The function failed at line {lines[-1].lineno}"
    if lines[-1].line:
        where += f", `{lines[-1].line}`"
    for frame, _ in traceback.walk_tb(error.__traceback__):
        is_library = frame.f_globals.get("__name__", "").startswith(("pymc.", "fishlab.models.plain"))
        if is_library and isinstance(frame.f_locals.get("name"), str):
            where += f", while making {frame.f_locals['name']}"
            break
    if isinstance(error, KeyError):
        return (
            f"{where}: there is no {error}, and the table's columns are {', '.join(map(str, data.columns))}."
        )
    return f"{where}: {evaluating.reason(error)}."


def layout_of(
    function: Function, graph: pm.Model, parameters: list[str], data: pd.DataFrame, time: str
) -> Layout:
    """What the model observes and reports, once it has passed the checks that need no sampling."""
    if not graph.observed_RVs:
        raise InputError(
            "Nothing in the model is observed, so the data would have no say: give one of its variables the "
            'argument observed, as in pm.LogNormal("cpue", ..., observed=data["cpue"]).'
        )
    if not graph.free_RVs:
        raise InputError("Every parameter is fixed, so there is nothing to estimate: give one a prior.")
    if graph.discrete_value_vars:
        raise InputError(
            f"{graph.discrete_value_vars[0].name} takes whole numbers only, and the sampler needs unknowns that "
            "vary smoothly: give it a continuous distribution, or if it is a blank observation, leave it out of "
            "observed."
        )
    evaluating.check_used(graph, parameters)

    sampled = [x.name for x in graph.free_RVs if x.name.partition("[")[0] not in parameters]
    with_blanks = [name.removesuffix("_unobserved") for name in sampled]  # PyMC adds these, filled in
    derived = [x.name for x in graph.deterministics if x.name not in (*parameters, *with_blanks)]
    shapes = evaluating.checked_shapes(graph)
    dims: dict[str, list[str]] = {}
    coords = {time: data[time].tolist()}
    for name in (*parameters, *sampled, *derived):
        stated = graph.named_vars_to_dims.get(name) or [None] * len(shapes[name])
        dims[name] = []
        for axis, (dim, length) in enumerate(zip(stated, shapes[name], strict=True)):
            if dim is None:
                by_time = shapes[name] == (len(data),)
                dim = time if by_time else f"{name}_dim_{axis}"
            dims[name].append(dim)
            coords.setdefault(dim, np.asarray(graph.coords.get(dim) or range(length)).tolist())

    series = [_series(graph, variable, data, time) for variable in graph.observed_RVs]
    series = [each for each in series if each.values]
    if not series:
        raise InputError(
            f"Every observation of {graph.observed_RVs[0].name} is blank, so nothing is observed."
        )
    name = getattr(function, "__name__", type(function).__name__)
    return Layout(name, _source(function), series, dims, coords, parameters, sampled, derived)


def _series(graph: pm.Model, variable: Tensor, data: pd.DataFrame, time: str) -> Series:
    name = variable.name
    if name.replace("_observed", "_unobserved") in graph.named_vars:
        name = name.removesuffix("_observed")
    values = graph.rvs_to_values[variable].eval(mode=evaluating.PYTHON)
    return find_series(name, variable.name, values, getattr(variable.owner.op, "name", ""), data, time)


def _source(function: Function) -> str:
    with contextlib.suppress(OSError, TypeError):
        return textwrap.dedent(inspect.getsource(function))
    return ""
