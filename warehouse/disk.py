"""Recognising a full disk, whichever library ran into it."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..settings.errors import WearplanError

_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]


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
    """The system's words for it. DuckDB passes on no error number, and a failed rollback may come on top."""
    while error is not None:
        if cause := next((words for words in _NO_ROOM if words in str(error)), None):
            return cause
        error = error.__cause__ or error.__context__
    return None


def full_disk(folder: Path | None, cause: str) -> WearplanError:
    where = f" while working in {folder}" if folder else ""
    return WearplanError(
        f"Out of disk space{where} ({cause}). What was loaded and published before is intact. Free some "
        "space in the workspace and the temporary folder, and run again."
    )
