"""Array types, and the decorator for compiled loops."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

FunctionT = TypeVar("FunctionT", bound=Callable[..., object])


def compiled(function: FunctionT) -> FunctionT:
    """Compile with Numba on first use, and keep the machine code on disk."""
    return cast(FunctionT, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
