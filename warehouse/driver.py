"""DuckDB's own driver, which starts far quicker than SQLAlchemy and pandas, and what its refusals mean."""

import os
import re
from pathlib import Path

from ..settings.errors import BusyError, WearplanError
from ..settings.workspace import Workspace
from .disk import full_disk, lack_of_room

CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    # Trying these takes most of the time of a large insert, and makes a log's file no smaller.
    "disabled_compression_methods": "fsst,alp,alprd",
    # A run commits at each step. At the default of 16 MB, many of the commits would rewrite the tables' ends.
    "checkpoint_threshold": "256MB",
}

# DuckDB has one error class for every I/O failure. These words are its own, so no system translates them.
_HOLDER = re.compile(r"(?:lock is held in|already open in)\s+(.+?) \(PID (\d+)\)")
_HELD_HERE = re.compile("with a different configuration|Unique file handle conflict")
_DAMAGE = re.compile(
    "^(IO|Serialization|INTERNAL|FATAL|Data Corruption) Error.*"
    "(not a valid DuckDB|[Cc]orrupt|Could not read (all|enough) bytes|Failed to deserialize|replaying WAL)"
)


def literal(value: str | Path) -> str:
    """Text as SQL, for where a parameter may not stand, or is not worth the driver's import of pandas."""
    return "'" + str(value).replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


def cannot_open(path: Path, error: BaseException) -> WearplanError:
    if cause := lack_of_room(error):
        return full_disk(path.parent, cause)
    if holder := _holder(path, str(error)):
        return BusyError(
            f"{path} is held open by {holder}. Close it there. For queries, open "
            f"{Workspace(path.parent).published_file} instead, which never blocks a run."
        )
    if is_damage(error):
        return damaged(path, error)
    return WearplanError(f"Cannot open {path}: {error}. Check the file and its permissions.")


def is_damage(error: BaseException) -> bool:
    return _DAMAGE.search(str(error)) is not None


def damaged(path: Path, error: BaseException) -> WearplanError:
    cause = str(error).partition("\n")[0].rstrip(".")
    return WearplanError(
        f"{path} is damaged ({cause}). Unpack the latest `wearplan backup` into an empty folder. Without "
        f"one, move the file and any {path.name}.wal away and load the logs again; jobs then get new dates."
    )


def _holder(path: Path, refusal: str) -> str | None:
    if named := _HOLDER.search(refusal):
        return f"{named[1]} (process {named[2]})"
    if _HELD_HERE.search(refusal):
        return "another connection of this Python process"
    return "another program" if "Could not set lock" in refusal or _is_withheld(path) else None


def _is_withheld(path: Path) -> bool:
    """Windows denies a file that another program has open, although its permissions allow it."""
    try:
        path.open("rb+").close()
    except OSError as error:
        return isinstance(error, PermissionError) and os.access(path, os.W_OK)
    return False
