"""Following every cohort through the years, as one step of the PyMC model.

Each year's survivors pass from cell to cell, where a cell is an area and an age, or an area and a group of tags.
Written in PyTensor that loop takes minutes to compile, and again for each number of ages. Here it is a few lines
of Numba, with its gradient: the same loop run backwards. A link is a `source` cell, a `target` cell and a `share`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify

from fishlab.models.arrays import Array, Integers, Tensor


@numba.njit
def _forward(entering: Array, survival: Array, source: Integers, target: Integers, share: Array) -> Array:
    N = entering.copy()
    for year in range(N.shape[1] - 1):
        for k in range(len(share)):
            N[target[k], year + 1] += N[source[k], year] * survival[source[k], year] * share[k]
    return N


@numba.njit
def _backward(slope: Array, survival: Array, source: Integers, target: Integers, share: Array) -> Array:
    """What one more survivor of each cell and year would add, if one more fish there adds `slope`."""
    later = np.zeros(slope.shape)
    for year in range(slope.shape[1] - 1, 0, -1):
        for k in range(len(share)):
            worth = slope[target[k], year] + survival[target[k], year] * later[target[k], year]
            later[source[k], year - 1] += share[k] * worth
    return later


class _Loop(Op):
    __props__ = ("backward",)

    def __init__(self, backward: bool) -> None:
        self.backward = backward

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, [pt.as_tensor(x) for x in inputs], [pt.dmatrix()])

    def perform(self, node: Apply, inputs: Sequence[Tensor], outputs: Sequence[list[Tensor]]) -> None:
        outputs[0][0] = _compiled(self)(*inputs)

    def infer_shape(self, *arguments: Tensor) -> list[tuple[Tensor, ...]]:
        """The inputs' shapes come last. What comes before them differs between versions of PyTensor."""
        return arguments[-1][:1]

    def L_op(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], slopes: Sequence[Tensor]
    ) -> list[Tensor]:
        later = _Loop(backward=True)(slopes[0], *inputs[1:])
        _, survival, source, target, _ = inputs
        worth = slopes[0] + survival * later
        of_share = ((outputs[0] * survival)[source, :-1] * worth[target, 1:]).sum(axis=1)
        constant = (grad_not_implemented(self, i, inputs[i]) for i in (2, 3))
        return [worth, outputs[0] * later, *constant, of_share]


@numba_funcify.register(_Loop)
def _compiled(loop: _Loop, **_: object) -> Callable[..., Array]:
    return _backward if loop.backward else _forward


def follow(entering: Tensor, survival: Tensor, source: Tensor, target: Tensor, share: Tensor) -> Tensor:
    """Numbers by cell and then by year, from those that enter and each cell's survival."""
    by_cell = (x.reshape((-1, x.shape[-1])) for x in (entering, survival))
    return _Loop(backward=False)(*by_cell, source, target, share).reshape(entering.shape)
