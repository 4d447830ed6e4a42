"""Recognising a full disk, whichever library ran into it."""

import ctypes
import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..settings.errors import WearplanError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# ERROR_HANDLE_DISK_FULL, ERROR_DISK_FULL and ERROR_DISK_QUOTA_EXCEEDED
_NO_ROOM_ON_WINDOWS = (39, 112, 1295)


@contextmanager
def explaining_full_disk(folder: Path | None = None) -> Iterator[None]:
    try:
        yield
    except WearplanError:
        raise
    except Exception as error:
        if cause := lack_of_room(error):
            raise full_disk(folder, cause) from None
        raise


def lack_of_room(error: BaseException | None) -> str | None:
    """The system's words for it. A failed rollback may have come on top."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            return error.strerror
        if cause := next((words for words in _system_words() if words in str(error)), None):
            return cause
        error = error.__cause__ or error.__context__
    return None


def _system_words() -> list[str]:
    """DuckDB passes on no code, only the system's text for it. So ask the system, in its own language."""
    words = [os.strerror(code) for code in _NO_ROOM]
    if windows_text := getattr(ctypes, "FormatError", None):
        words += [windows_text(code).strip() for code in _NO_ROOM_ON_WINDOWS]
    return words


def full_disk(folder: Path | None, cause: str) -> WearplanError:
    where = f" while working in {folder}" if folder else ""
    return WearplanError(
        f"Out of disk space{where} ({cause}). What was loaded and published before is intact. Free some "
        "space in the workspace and the temporary folder, and run again."
    )
