"""An accelerator's log density without the minutes that it takes to compile: PyTensor runs its graph with NumPy.

`test_statements.py` holds that this is what the compiled code gives.
"""

import dataclasses
import functools

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import clone_replace

import fishlab as fl
from fishlab.accelerators import density as compiling
from fishlab.inference.acceleration import accelerator_of


def density(model):
    """The compiled density if `make test` samples this form of the model anyway, and otherwise the uncompiled one."""
    is_linked = isinstance(model, fl.Depletion) and model.options.linked
    has_zero_group = isinstance(model, fl.TwoStage) and model.options.zero_group
    if is_linked or has_zero_group or isinstance(model, fl.LifeCycle):
        return uncompiled(model)
    return compiled(model)


def compiled(model):
    return compiling.density(accelerator_of(model))


_graphs = {}


def uncompiled(model):
    accelerator = accelerator_of(model)
    start, inputs = accelerator.start(np.random.default_rng(0)), accelerator.all_inputs()
    form = (type(accelerator), accelerator.form, repr(compiling.layout(start, inputs)))
    if form not in _graphs:
        _graphs[form] = Graph(accelerator.to_pymc(), list(start), list(inputs))
    return Uncompiled(_graphs[form], None, inputs, {name: value.shape for name, value in start.items()})


class Graph:
    """As functions of the free variables and the data, so that it serves every model of one form."""

    def __init__(self, model, free, data):
        values = {variable.name: variable for variable in model.value_vars}
        variables = [*(values[name] for name in free), *(model[name] for name in data)]
        self._arguments = [variable.type() for variable in variables]
        self._logp = clone_replace(model.logp(), dict(zip(variables, self._arguments, strict=True)))
        self._free = self._arguments[: len(free)]
        self.logp = self._function(self._logp)

    @functools.cached_property
    def gradient(self):
        slopes = pytensor.grad(self._logp, self._free, disconnected_inputs="ignore")
        return self._function(pt.concatenate([slope.ravel() for slope in slopes]))

    def _function(self, output):
        # Sums are left as they are, since PyTensor's NumPy cannot add more than 32 terms at once.
        mode = pytensor.compile.mode.Mode("py", "stabilize").excluding("local_add_canonizer")
        with pytensor.config.change_flags(cxx=""):
            return pytensor.function(
                self._arguments, output, mode=mode, on_unused_input="ignore", allow_input_downcast=True
            )


class Uncompiled(compiling.Density):
    """`logp` is a `Graph` here, and `packed` the data by name."""

    def __call__(self, position):
        return Answer(self.logp, [*self.split(np.asarray(position, float)).values(), *self.packed.values()])


@dataclasses.dataclass
class Answer:
    """The log density and its gradient, as a pair. The gradient is worked out only if it is asked for."""

    graph: Graph
    arguments: list

    def __getitem__(self, which):
        with np.errstate(all="ignore"):
            return getattr(self.graph, ("logp", "gradient")[which])(*self.arguments)[()]
