"""Putting a finished file in another's place, under Windows' rules too."""

import os
import time
from contextlib import suppress
from pathlib import Path

from ..settings.errors import BusyError

# Windows will not replace an open file. A virus scanner or a dashboard's refresh lets go within seconds.
PAUSES_SECONDS = (0.1, 0.4, 1.5, 3.0)
READ_ONLY, WRITABLE = 0o444, 0o644


def replace_file(draft: Path, target: Path, is_read_only: bool = False) -> None:
    """Swap a finished file in, so that a power cut leaves the old one or the new one."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    if is_read_only:
        draft.chmod(READ_ONLY)
    with suppress(PermissionError):
        draft.replace(target)
        return
    for pause in PAUSES_SECONDS:
        time.sleep(pause)
        with suppress(PermissionError):
            _replace_read_only(draft, target)
            return
    raise BusyError(
        f"Cannot replace {target}: another program has it open, or it belongs to another user. Close it "
        "there. The file is as it was."
    )


def remove_file(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except PermissionError:  # Windows will not delete a read-only file
        path.chmod(WRITABLE)
        path.unlink()


def _replace_read_only(draft: Path, target: Path) -> None:
    """Nor will it replace one."""
    if not target.exists():
        draft.replace(target)
        return
    mode = target.stat().st_mode
    target.chmod(WRITABLE)
    try:
        draft.replace(target)
    except PermissionError:
        target.chmod(mode)
        raise
