"""Array types, and the decorator for compiled loops."""

import logging
from collections.abc import Callable
from functools import cache
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

FunctionT = TypeVar("FunctionT", bound=Callable[..., object])


def compiled(function: FunctionT) -> FunctionT:
    """Compile with Numba on first use, and keep the machine code on disk where some folder allows it."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        _warn_of_no_cache()
    return cast(FunctionT, dispatcher)


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("wearplan").warning(
        "No folder can keep the compiled code, so every run compiles it again. Set NUMBA_CACHE_DIR to a "
        "folder that this user may write to."
    )
