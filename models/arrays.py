"""Array types, and the decorator for compiled loops."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numba.np.unsafe import ndarray
from numpy.typing import NDArray

from .compile_cache import SourceCheckedCache

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.uint64]  # unsigned, so that compiled code need not check for negative ones
Flags = NDArray[np.bool_]

VECTOR = 8  # the most numbers that a processor takes in one instruction

FunctionT = TypeVar("FunctionT", bound=Callable[..., object])

# In compiled code: a row as a tuple, whose length must be a constant.
to_fixed_tuple: Any = ndarray.to_fixed_tuple


def helper(function: FunctionT) -> FunctionT:
    """Compiled only into its callers, which is quicker. Called from Python, it is plain Python."""
    return register_jitable(error_model="numpy")(function)


def inlined(function: FunctionT) -> FunctionT:
    """A helper that is always inlined, since a call would keep its loop from being vectorised."""
    return register_jitable(error_model="numpy", forceinline=True)(function)


@inlined
def whole_vectors(count: int) -> int:
    """Rounded up, since a vectorised loop takes what is left over one value at a time, which is slow."""
    return -(-count // VECTOR) * VECTOR


@inlined
def unsigned_range(offsets: Integers, owner: int) -> range:
    """From one offset to the next, as `Indices`."""
    return range(np.uint64(offsets[owner]), np.uint64(offsets[owner + 1]))


def compiled(function: FunctionT) -> FunctionT:
    """Compile with Numba on first use, and keep the machine code on disk where some folder allows it."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    try:
        dispatcher._cache = SourceCheckedCache(function)
    except RuntimeError:
        _warn_of_no_cache()
    return cast(FunctionT, dispatcher)


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("wearplan").warning(
        "No folder can keep the compiled code, so every run compiles it again. Set NUMBA_CACHE_DIR to a "
        "folder that this user may write to."
    )
