"""Numba's cache on disk, made safe for upgrades and for damage.

Numba stamps compiled code with the function's own file alone, so it would miss a changed helper or constant
in another. And it fails on every call once one of its files is cut short.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from .source_code import digest_with_imports


class SourceCheckedCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        stamp = (self._impl.locator.get_source_stamp(), digest_with_imports(function.__module__))
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Whatever cannot be read or trusted counts as absent, and so is compiled and written anew.

    The index is written before the code, and may point to an older file after a kill. So each file of code
    has a stamp and a checksum of its own.
    """

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        with suppress(OSError):  # the function is compiled by now, and can run without its cache
            super().save(key, (self._source_stamp, key, hashlib.sha256(code).digest(), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            stamp, saved_key, checksum, code = super().load(key)
            if (stamp, saved_key, checksum) == (self._source_stamp, key, hashlib.sha256(code).digest()):
                return pickle.loads(code)
        return None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}
