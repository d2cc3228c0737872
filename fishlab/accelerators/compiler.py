"""From a PyMC model to machine code for its log density and gradient.

The code takes all data and priors, with their sizes, as two flat arrays (see `density.pack`),
so it serves every data set. Nothing but the log density is compiled: starting values and
derived quantities are plain NumPy.
"""

from __future__ import annotations

import gc
import os
import pickle
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numba import types
from pytensor.compile.mode import get_mode
from pytensor.graph.replace import clone_replace
from pytensor.graph.rewriting.utils import rewrite_graph

from fishlab import libraries
from fishlab.accelerators.base import Accelerator
from fishlab.accelerators.density import layout
from fishlab.models.arrays import Arrays
from fishlab.processes import follow_parent


def compile_density(accelerator: Accelerator, start: Arrays) -> tuple[Any, Any]:
    """The two C functions that nutpie calls. `start` shows the order and rank of the free variables."""
    places = layout(start, accelerator.all_inputs())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about BLAS and Numba's own cache, neither of which matters here
        return _callbacks(_unpacking(_graph(accelerator.to_pymc(), list(places)), places.values()))


def _graph(model: pm.Model, names: list[str]) -> Any:
    """A Numba function from the named free variables and data to the log density and its gradient."""
    free = {variable.name: variable for variable in model.value_vars}
    # The priors' gradient is taken apart from the rest, so that it fuses into one short loop.
    priors = [model["priors"]]
    rest = [term for term in model.basic_RVs + model.potentials if term not in priors]
    parts = [model.logp(terms) for terms in (priors, rest)]
    parts = rewrite_graph(parts, include=["canonicalize", "stabilize", "local_remove_check_parameter"])
    position = [free[name] for name in names if name in free]
    slopes = (pytensor.grad(part, position, disconnected_inputs="ignore") for part in parts)
    gradient = pt.add(*(pt.concatenate([slope.ravel() for slope in part]) for part in slopes))

    variables = [free[name] if name in free else model[name] for name in names]
    arguments = {variable: variable.type() for variable in variables}
    outputs = clone_replace([pt.add(*parts), gradient], arguments)
    mode = get_mode("NUMBA").including("local_remove_check_parameter", "local_remove_all_assert")
    function = pytensor.function(list(arguments.values()), outputs, mode=mode, on_unused_input="ignore")
    libraries.expect("pytensor", numba.extending.is_jitted(getattr(function.vm, "jit_fn", None)))
    return function.vm.jit_fn


def _unpacking(function: Any, places: Iterable[tuple[str, int, int]]) -> Any:
    """`function`, with each argument cut from the flat arrays. Numba needs the call spelled out."""
    arguments = []
    for home, at, rank in places:
        piece = f"{home}[integers[{at}] : integers[{at + 1}]]"
        shape = "".join(f"integers[{at + 2 + axis}], " for axis in range(rank))
        arguments.append(piece if rank == 1 else f"{piece}.reshape(({shape}))")
    source = f"lambda position, floats, integers: function({', '.join(arguments)})"
    return numba.njit(eval(source, {"function": function}), inline="always")


def _callbacks(function: Any) -> tuple[Any, Any]:
    doubles = types.CPointer(types.double)

    @numba.cfunc(types.int64(types.uint64, doubles, doubles, doubles, doubles))
    def density(size: int, position: Any, gradient: Any, logp: Any, packed: Any) -> int:
        split, end = int(packed[1]), int(packed[2])
        block = numba.carray(packed, end)
        try:
            value, slope = function(
                numba.carray(position, size), block[3:split], block[split:].view(np.int32)
            )
        except Exception:
            return 1
        logp[0] = total = value.item()
        for i in range(size):
            gradient[i] = slope[i]
            total += slope[i]
        return 0 if np.isfinite(total) else 3  # to nutpie, above zero means "reject this point"

    @numba.cfunc(types.int64(types.uint64, types.uint64, doubles, doubles, doubles))
    def record(size: int, _: int, position: Any, draw: Any, packed: Any) -> int:
        for i in range(size):
            draw[i] = position[i]
        packed[0] += 1  # draws so far, for the progress bar
        return 0

    return density, record


def _main(job: str, out: str) -> None:
    """Compile the pickled accelerator and start in the file `job`. `density.py` runs this, and holds its input open."""
    follow_parent()
    libraries.name_functions_uniquely()
    gc.freeze()  # with the next line, this saves a tenth of the time
    gc.set_threshold(200_000)
    functions = compile_density(*pickle.loads(Path(job).read_bytes()))
    libraries.private("numba.core.codegen:JITCodeLibrary.serialize_using_object_code")
    libraries.expect("numba", all(hasattr(f, "_library") for f in functions))
    if any(f._library.has_dynamic_globals for f in functions):
        sys.exit("The compiled code holds addresses that are good only in the process that made it.")
    Path(out).write_bytes(
        pickle.dumps([(f.native_name, f._library.serialize_using_object_code()) for f in functions])
    )


if __name__ == "__main__":
    _main(*sys.argv[1:])
    os._exit(0)  # tidying up after Numba takes seconds, and the fit is waiting
