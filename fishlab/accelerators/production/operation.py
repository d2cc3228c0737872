"""`gradient.log_density` as one PyTensor operation, so that it can stand in a PyMC model."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from numba.extending import register_jitable
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_funcify

from fishlab.accelerators.production import gaussian, gradient
from fishlab.accelerators.production.gaussian import Table
from fishlab.accelerators.production.gradient import log_density
from fishlab.models.arrays import Array

for module in (gaussian, gradient):
    for function in vars(module).values():
        if inspect.isfunction(function) and function.__module__ == module.__name__:
            register_jitable(error_model="numpy", forceinline=True)(function)


@numba.njit(error_model="numpy")
def _compiled(vector: Array, z: Array, *table: Any) -> tuple[Array, Array, Array]:
    value, d_vector, d_z = log_density(vector, z, Table(*table))
    return np.asarray(value), d_vector, d_z


class LogDensity(Op):
    """From the parameters, z and the arrays of a `Table`, to the log density and its two gradients."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, list(map(pt.as_tensor, inputs)), [pt.dscalar(), pt.dvector(), pt.dvector()])

    def perform(self, node: Apply, inputs: Sequence[Any], output_storage: Any) -> None:
        for place, value in zip(output_storage, _compiled(*inputs), strict=True):
            place[0] = value

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[place < 2, False, False] for place in range(len(node.inputs))]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], slopes: Sequence[Any]) -> Any:
        return [slopes[0] * outputs[1], slopes[0] * outputs[2], *(DisconnectedType()() for _ in inputs[2:])]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@numba_funcify.register(LogDensity)
def _for_numba(op: LogDensity, **_: Any) -> Any:
    return _compiled
