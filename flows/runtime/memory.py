"""Giving freed memory back to the system between steps.

NumPy, Arrow and DuckDB each keep what they have freed, where the others cannot use it. On a large plant that
adds up to a quarter of a run's peak.
"""

import ctypes
import sys

import pyarrow as pa

# Only the GNU C library has it.
_trim_heap = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_freed_memory() -> None:
    pa.default_memory_pool().release_unused()
    if _trim_heap:
        _trim_heap(0)
