"""Working out parts of a PyMC model for all draws at once, with NumPy, so that nothing need be compiled."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import truncated_graph_inputs
from pytensor.tensor.elemwise import Elemwise

from fishlab.models.arrays import Array, Tensor
from fishlab.models.custom.evaluating import AS_WRITTEN

Values = Mapping[Tensor, Array]  # of some variables, with the draws along the first axis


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
