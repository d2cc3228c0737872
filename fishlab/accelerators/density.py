"""A model's compiled log density, kept in memory and on disk.

A model is compiled once for all its data sets, priors and options. The machine code is saved,
so later processes load it in a moment, without importing PyMC.
"""

from __future__ import annotations

import contextlib
import ctypes
import errno
import functools
import math
import os
import pickle
import re
import shlex
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cloudpickle
import filelock
import numpy as np
from numpy.typing import NDArray

from fishlab import libraries, paths, processes, reach
from fishlab.errors import InputError, LibraryChanged, NotCompiled, OutOfMemory
from fishlab.files import refusing, replacing
from fishlab.models import edits
from fishlab.models.arrays import Array, Arrays

if TYPE_CHECKING:
    from fishlab.accelerators.base import Accelerator

_COMPILER = "from fishlab.accelerators import compiler, density; compiler._main, density._pytensor_flags"
_KILLED = -9  # as a process is when the system has run out of memory
_OUT_OF_MEMORY = re.compile(
    r"MemoryError|bad_alloc|out of memory|memory allocation|allocate memory|failed to map", re.I
)


@dataclass(frozen=True)
class MachineCode:
    """A C function in memory. The library is held so that the address stays good."""

    address: int
    library: Any


@dataclass(frozen=True)
class Density:
    """The compiled code with one model's data and priors. A position is its free variables end to end."""

    logp: MachineCode
    record: MachineCode
    packed: Array
    shapes: dict[str, tuple[int, ...]]

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.shapes.values()))

    def split(self, positions: Array) -> dict[str, Array]:
        """The free variables by name, from positions along the last axis."""
        pieces = np.split(positions, np.cumsum([math.prod(s) for s in self.shapes.values()])[:-1], axis=-1)
        lead = positions.shape[:-1]
        return {
            k: piece.reshape(*lead, *s) for (k, s), piece in zip(self.shapes.items(), pieces, strict=True)
        }

    def __call__(self, position: Array) -> tuple[float, Array]:
        """The log density, up to a constant, and its gradient."""
        position = np.array(position, dtype=float).reshape(self.size)
        gradient, logp = np.empty(self.size), np.empty(1)
        function = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)(
            self.logp.address
        )
        failed = function(self.size, *(a.ctypes.data for a in (position, gradient, logp, self.packed)))
        return -np.inf if failed else float(logp[0]), gradient


def layout(start: Arrays, inputs: Arrays) -> dict[str, tuple[str, int, int]]:
    """For each array: the flat array that holds it, the place of its entry in the header, and its rank.

    The header opens the integers. An entry is the array's start and stop, then its shape.
    """
    places, at = {}, 0
    for name, array in {**start, **inputs}.items():
        home = "position" if name in start else "floats" if array.dtype.kind == "f" else "integers"
        places[name] = (home, at, array.ndim)
        at += 2 + array.ndim
    return places


def pack(start: Arrays, inputs: Arrays) -> Array:
    """One block of memory: a counter of draws, where the floats and the integers end, then both of them."""
    arrays, places = {**start, **inputs}, layout(start, inputs)
    header = np.zeros(sum(2 + array.ndim for array in arrays.values()), dtype=np.int32)
    flat: dict[str, list[NDArray[Any]]] = {"position": [], "floats": [], "integers": [header]}
    for name, (home, at, rank) in places.items():
        first = sum(piece.size for piece in flat[home])
        header[at : at + 2 + rank] = first, first + arrays[name].size, *arrays[name].shape
        flat[home].append(arrays[name].ravel())
    floats, integers = np.concatenate(flat["floats"]), np.concatenate(flat["integers"], dtype=np.int32)
    bits = np.pad(integers, (0, integers.size % 2)).view(np.float64)
    return np.concatenate([[0, 3 + floats.size, 3 + floats.size + bits.size], floats, bits])


_loaded: dict[Path, tuple[MachineCode, ...]] = {}
_lock = threading.Lock()


def density(accelerator: Accelerator, on_compile: Callable[[], None] = lambda: None) -> Density:
    """The model's density. `on_compile` is called if there is to be a wait."""
    start, inputs = accelerator.start(np.random.default_rng(0)), accelerator.all_inputs()
    with _lock:
        kinds = "".join(array.dtype.kind for array in inputs.values()).replace("u", "i")
        form = repr((accelerator.form, layout(start, inputs), kinds))
        key = paths.digest(source_digest(type(accelerator)), form, _toolchain())
        file = paths.cache("compiled") / f"{accelerator.model.name}-{key}.pickle"
        if file not in _loaded:
            _loaded[file] = _load(_read(file) or _compile(accelerator, start, file, on_compile))
    logp, record = _loaded[file]
    return Density(logp, record, pack(start, inputs), {name: value.shape for name, value in start.items()})


@functools.cache
def source_digest(accelerator: type[Accelerator]) -> str:
    """Changes with any code that goes into the compiled density, and with no other."""
    return reach.digest(accelerator.equations, accelerator.to_pymc, _COMPILER)


def _context() -> Any:
    context = libraries.private("numba.core.registry:cpu_target.target_context")
    libraries.private("numba.core.codegen:JITCPUCodegen.magic_tuple")
    libraries.private("numba.core.codegen:JITCPUCodegen.unserialize_library")
    return context


@functools.cache
def _toolchain() -> str:
    """Machine code is good only for the libraries and the processor that made it."""
    versions = [version(name) for name in ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")]
    return repr((sys.version, versions, _context().codegen().magic_tuple()))


def _read(file: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        checksum, _, body = file.read_bytes().partition(b"\n")
        if checksum == paths.digest(body).encode():
            return body
    return None


def _load(body: bytes) -> tuple[MachineCode, ...]:
    _context().refresh()
    libraries.private("numba.core.runtime:rtsys.initialize")(_context())
    loaded = [(name, _context().codegen().unserialize_library(state)) for name, state in pickle.loads(body)]
    return tuple(MachineCode(library.get_pointer_to_function(name), library) for name, library in loaded)


def _compile(accelerator: Accelerator, start: Arrays, file: Path, on_compile: Callable[[], None]) -> bytes:
    on_compile()
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # a cache that cannot be written costs only time
            file.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(file.with_suffix(".lock")))
        if body := _read(file):  # another process was compiling it
            return body
        body = _compile_elsewhere(accelerator, start)
        _check_not_edited(accelerator)
        with contextlib.suppress(OSError), replacing(file) as temporary:
            temporary.write_bytes(paths.digest(body).encode() + b"\n" + body)
        return body


def _check_not_edited(accelerator: Accelerator) -> None:
    """The compiler read the files as they are now. Their code must not be kept under the name of what they were."""
    reach.read_again()
    if source_digest.__wrapped__(type(accelerator)) != source_digest(type(accelerator)):
        raise edits.needs_restart(type(accelerator.model))


def _compile_elsewhere(accelerator: Accelerator, start: Arrays) -> bytes:
    """In a process of its own, so that this one runs the very code that later ones load, and never holds PyMC."""
    model = accelerator.model
    with (
        refusing(f"Cannot compile the {model.name} model"),
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
    ):
        job, code, log = (Path(folder) / name for name in ("job", "code", "log"))
        job.write_bytes(cloudpickle.dumps((accelerator, start)))
        with (
            log.open("wb") as stream,
            processes.start(
                "fishlab.accelerators.compiler",
                [str(job), str(code)],
                environment=processes.ONE_THREAD | {"PYTENSOR_FLAGS": _pytensor_flags(Path(folder))},
                stdin=subprocess.PIPE,
                stdout=stream,
                stderr=stream,
            ) as child,
        ):
            try:
                _wait_for(child)
            finally:
                child.kill()
        if child.returncode == 0:
            return code.read_bytes()
        output = log.read_text(encoding="utf-8", errors="replace")
    if child.returncode == _KILLED or _OUT_OF_MEMORY.search(output):
        raise OutOfMemory(
            f"There is not enough memory to compile the {model.name} model: close other programs, and try again."
        )
    if os.strerror(errno.ENOSPC) in output:
        raise InputError(f"Cannot compile the {model.name} model: the disk is full.")
    if changed := re.search(r"^[\w.]+LibraryChanged: .* with (version .+?): ", output, re.MULTILINE):
        raise LibraryChanged(changed[1])
    raise NotCompiled(output)


def _pytensor_flags(scratch: Path) -> str:
    """Numba does all the compiling, so a C++ compiler that is absent or broken does not matter.

    PyTensor keeps pieces of compiled code for the next model. Ours are kept apart from those of the user's own
    PyMC, whose names may clash: see `libraries.name_functions_uniquely`.
    """
    pieces = paths.cache("compiled") / "pieces"
    if not os.access(pieces.parent, os.W_OK):
        pieces = scratch
    ours = ["cxx=", "floatX=float64", f"base_compiledir={shlex.quote(str(pieces))}"]
    return ",".join(filter(None, [os.environ.get("PYTENSOR_FLAGS"), *ours]))


def _wait_for(child: subprocess.Popen[bytes]) -> None:
    """In short steps, since on Windows Ctrl-C cannot break into a wait."""
    while child.returncode is None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(0.2)
