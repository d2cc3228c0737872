"""Names for the kinds of array that the models pass around."""

from __future__ import annotations

from collections.abc import Mapping
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Arrays = dict[str, NDArray[Any]]

# An equation is written once, and serves both the PyMC model and the simulator. Its argument `xp` is the `Backend`
# to work with, `numpy` or `pytensor.tensor`, and a `Tensor` is a number or an array of either.
Backend: TypeAlias = ModuleType
Tensor: TypeAlias = Any
Tensors = Mapping[str, Tensor]
Time: TypeAlias = int | slice | Integers  # picks one time, or several, from a series
