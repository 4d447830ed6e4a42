"""One writer at a time for a workspace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import BaseFileLock, FileLock, Timeout

from ..settings.errors import BusyError, InputError
from ..settings.workspace import Workspace
from .disk import explaining_full_disk, full_disk, lack_of_room

WAIT_SECONDS = 600.0  # a large fleet's run ends well within this
# `wearplan status` holds the lock for a moment, which is not worth a message.
SILENT_SECONDS = 2.0


@contextmanager
def exclusive(
    workspace: Workspace, on_wait: Callable[[str], None], wait_seconds: float = WAIT_SECONDS
) -> Iterator[None]:
    """Hold the workspace. The system releases the lock when its holder dies, so none is ever stale."""
    lock = FileLock(workspace.state / "run.lock")
    with explaining_full_disk(workspace.root):
        if not try_lock(lock, workspace, min(wait_seconds, SILENT_SECONDS)):
            busy = f"Another run is using {workspace.root}"
            if wait_seconds:
                on_wait(f"{busy}; waiting up to {wait_seconds / 60:.0f} minutes for it to end.")
            if not try_lock(lock, workspace, wait_seconds):
                raise BusyError(f"{busy}. Try again when it has ended.")
        try:
            yield
        finally:
            lock.release()


def try_lock(lock: BaseFileLock, workspace: Workspace, wait_seconds: float = 0) -> bool:
    """Take a lock whose file is in the workspace's state folder."""
    try:
        workspace.state.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        return False
    except OSError as error:
        if cause := lack_of_room(error):
            raise full_disk(workspace.root, cause) from None
        raise InputError(
            f"Cannot use {workspace.root} as a workspace: {error.strerror}. Choose another folder with --dir."
        ) from None
    return True
