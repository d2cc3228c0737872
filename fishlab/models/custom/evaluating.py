"""Working out the values of a PyMC model's variables. It is done in plain Python, so that nothing need be compiled."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_fn
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.graph.traversal import ancestors, truncated_graph_inputs
from pytensor.tensor.elemwise import Elemwise

from fishlab import paths
from fishlab.errors import InputError
from fishlab.models.arrays import Array, Tensor

PYTHON = Mode(linker="py", optimizer="fast_compile")
# For a graph that is run many times. Rewriting joins products into one, which Python works out number by number.
AS_WRITTEN = Mode(linker="py", optimizer=None)
TRIES = 10  # at a start whose density is finite
_SHAPE_WORDS = ("shape", "broadcast", "dimension", "size", "length", "out of bounds")
_SLIPS = {  # the libraries' own words, and what they mean here
    "astype(bool)": "an unknown was compared as if it were a plain number, so write pt.maximum or pt.where "
    "(xp.maximum or xp.where inside a step) in place of max, np.maximum or if",
    "array element with a sequence": "an unknown met a pandas column or a NumPy function, so add .to_numpy() "
    "to the column, or use the function of that name in pt",
}
Values = Mapping[Tensor, Array]  # of some variables, with the draws along the first axis


def for_each_draw(
    graph: pm.Model, outputs: Sequence[Tensor], given: Mapping[str, Array], count: int, seed: int = 0
) -> list[Array]:
    """The outputs for each of `count` draws of the `given` variables. Any other random variable is simulated."""
    needed = set(ancestors(outputs, blockers=[graph[name] for name in given if name in graph.named_vars]))
    names = [name for name in given if name in graph.named_vars and graph[name] in needed]
    inputs = {graph[name]: graph[name].type() for name in names}
    function = pm.compile(list(inputs.values()), clone_replace(list(outputs), inputs), seed, AS_WRITTEN)
    with np.errstate(all="ignore"):
        rows = [function(*(given[name][draw] for name in names)) for draw in range(count)]
    return [np.array(column, dtype=float) for column in zip(*rows, strict=True)]


def reason(error: Exception) -> str:
    """A library's error, without the pages of detail that follow its first line."""
    first = str(error).strip().partition("\n")[0].rstrip(".")
    for words, meaning in _SLIPS.items():
        if words in first:
            return meaning
    if any(word in first.lower() for word in _SHAPE_WORDS):
        return f"the shapes of its parts do not match ({first})"
    return f"{type(error).__name__}: {first}"


def check_used(graph: pm.Model, parameters: Sequence[str]) -> None:
    """Each parameter must bear on some other variable."""
    variables = [*graph.basic_RVs, *graph.potentials, *graph.deterministics]
    for name in parameters:
        if graph[name] not in ancestors([x for x in variables if x is not graph[name]]):
            raise InputError(
                f'The function calls prior("{name}") but never uses the result: '
                f"put {name} in an equation, or take it out of the function and the priors."
            )


def _points(graph: pm.Model, count: int) -> list[dict[str, Array]]:
    """Where PyMC would start a chain, and then some points near that one."""
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        centre = make_initial_point_fn(model=graph, return_transformed=True)(0)
    rng = np.random.default_rng(0)
    near = [{name: rng.normal(centre[name], 0.3) for name in sorted(centre)} for _ in range(count - 1)]
    return [centre, *near]


def _at(graph: pm.Model, outputs: list[Tensor], points: list[dict[str, Array]]) -> list[list[Array]]:
    """The outputs at each point."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        function = pm.compile(graph.value_vars, outputs, mode=PYTHON, on_unused_input="ignore")
        return [function(*(np.asarray(point[x.name]) for x in graph.value_vars)) for point in points]


def at_two_points(graph: pm.Model, outputs: list[Tensor]) -> list[Array]:
    """Each output, along a first axis, at two points near where a chain would start."""
    return [np.array(values) for values in zip(*_at(graph, outputs, _points(graph, 3)[1:]), strict=True)]


def checked_shapes(graph: pm.Model) -> dict[str, tuple[int, ...]]:
    """The shape of every variable, each of which must agree with its parts and with its coordinates."""
    variables, random = list(graph.named_vars.values()), graph.basic_RVs
    try:
        outputs = [*graph.replace_rvs_by_values(variables), *graph.logp(random, sum=False)]
        values = _at(graph, outputs, _points(graph, 1))[0]
    except Exception as error:
        raise InputError(f"{_culprit(graph)} cannot be worked out: {reason(error)}.") from error
    shapes = {variable.name: value.shape for variable, value in zip(variables, values, strict=False)}
    for variable, density in zip(random, values[len(variables) :], strict=True):
        if density.size > max(math.prod(shapes[variable.name]), 1):
            raise InputError(
                f"{variable.name} has the shape {shapes[variable.name]}, but the arguments of its distribution "
                f"have the shape {density.shape}: give them one value for each of its own."
            )
    for name, dims in graph.named_vars_to_dims.items():
        for dim, length in zip(dims, shapes[name], strict=False):
            if graph.coords.get(dim) and len(graph.coords[dim]) != length:
                raise InputError(
                    f"{name} has the shape {shapes[name]}, but runs along '{dim}', which has "
                    f"{len(graph.coords[dim])} values: make the two agree, or leave out dims."
                )
    return shapes


def _culprit(graph: pm.Model) -> str:
    """The first variable that fails when it is worked out by itself."""
    for name, variable in graph.named_vars.items():
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                value = graph.rvs_to_values[variable] if variable in graph.observed_RVs else variable
                output = pm.logp(variable, value, warn_rvs=False) if variable in graph.basic_RVs else variable
                pm.draw(output, random_seed=0, mode=PYTHON)
        except Exception:
            return name
    return "The model"


def check_start(graph: pm.Model) -> None:
    variables = [*graph.basic_RVs, *graph.potentials]
    tries = _at(graph, graph.logp(variables, sum=False), _points(graph, TRIES))
    finite = np.array([[np.isfinite(term).all() for term in terms] for terms in tries])
    if finite.all(axis=1).any():
        return
    worst = int(finite.sum(axis=0).argmin())
    name = variables[worst].name.removesuffix("_observed")
    never = ~np.isfinite([terms[worst] for terms in tries]).any(axis=0)
    is_partly_finite = never.ndim == 1 and never.any() and not never.all()
    place = f" at its value number {never.argmax() + 1}" if is_partly_finite else ""
    raise InputError(
        f"The sampler cannot start, because the density of {name} is not finite{place}, with the parameters at the "
        "centres of their priors: look for a blank in a column that it uses, a log or a square root of a negative "
        "number, an observation that its distribution does not allow, or priors in other units than the data."
    )


def fingerprint(graph: pm.Model) -> str:
    """A name that changes with the model's equations, priors and data, but not with how its code is written."""
    variables = [*graph.basic_RVs, *graph.potentials]
    terms = [*graph.logp(variables, sum=False), *graph.replace_rvs_by_values(graph.deterministics)]
    names = [(x.name, graph.named_vars_to_dims.get(x.name)) for x in (*variables, *graph.deterministics)]
    values = np.array(_at(graph, [term.sum() for term in terms], _points(graph, 3)))
    # Only changes in a log density matter, and versions of PyMC round its constant differently.
    densities = values[:, : len(variables)]
    changes = densities - np.nan_to_num(densities[0], posinf=0, neginf=0)
    densities[:] = changes.round(7) + 0.0  # which turns -0.0 into 0.0
    return paths.digest(repr(names), *(f"{value:.6g}" for value in values.ravel()))


def digest_of_numbers(graph: pm.Model) -> str:
    """A name that changes with any number in the steps and the derived quantities, but not with the priors."""
    states = [x for x in graph.basic_RVs if hasattr(x.tag, "process_equation")]
    outputs = [*graph.deterministics, *(part for x in states for part in x.tag.process_equation())]
    constants = [x for x in ancestors(outputs, blockers=graph.basic_RVs) if isinstance(x, pt.TensorConstant)]
    # Those of 64-bit integers are shapes and places, which PyTensor may write differently for a fixed parameter.
    return paths.digest(repr([x.data.tolist() for x in constants if x.dtype != "int64"]))


# For all draws at once


class ForAllDraws:
    """Some `outputs`, as a function of the `changing` variables. What only the `fixed` decide is worked out once.

    With `one_place`, it gives only one element of each output, which spares the work of a whole series.
    """

    def __init__(
        self,
        outputs: Sequence[Tensor],
        draws: int,
        fixed: Values,
        changing: Sequence[Tensor] = (),
        one_place: bool = False,
    ) -> None:
        place = pt.lscalar("place")
        if one_place:
            outputs = _elements(outputs, place)
        by_draw = {x: pt.tensor(dtype=x.dtype, shape=(None, *x.type.shape)) for x in (*fixed, *changing)}
        results = vectorize_graph(list(outputs), by_draw)

        fixed_inputs = [by_draw[x] for x in fixed]
        changing_inputs = [place, *(by_draw[x] for x in changing)]
        parts = truncated_graph_inputs(results, changing_inputs)
        settled = [x for x in parts if x.owner and isinstance(x, pt.TensorVariable)]
        with np.errstate(all="ignore"):
            self._constants = [*fixed.values(), *_function(fixed_inputs, settled)(*fixed.values())]
        self._function = _function([*fixed_inputs, *settled, *changing_inputs], results)
        self._draws, self._changing, self._ranks = draws, changing, [x.ndim for x in outputs]

    def __call__(self, values: Values, place: int = 0) -> list[Array]:
        """Each output has the draws along its first axis, even if it is the same in them all."""
        given = [values[x] for x in self._changing]
        with np.errstate(all="ignore"):
            results = self._function(*self._constants, place, *given)
        return [
            np.broadcast_to(result, (self._draws, *result.shape[result.ndim - rank :]))
            for result, rank in zip(results, self._ranks, strict=True)
        ]


def _function(inputs: list[Tensor], outputs: list[Tensor]) -> pytensor.compile.Function:
    return pytensor.function(inputs, outputs, mode=AS_WRITTEN, on_unused_input="ignore")


def _elements(outputs: Sequence[Tensor], place: Tensor) -> list[Tensor]:
    """`x[place]` for each output, with the element picked before the arithmetic: `a[place] + b[place]`."""

    @functools.cache
    def element(x: Tensor) -> Tensor:
        if x.ndim == 0:
            return x
        if x.type.shape == (1,):
            return x[0]
        if x.owner and isinstance(x.owner.op, Elemwise) and len(x.owner.outputs) == 1:
            return x.owner.op(*map(element, x.owner.inputs))
        return x[place]

    return [element(x) for x in outputs]
