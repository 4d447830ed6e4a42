"""One writer at a time for a workspace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from ..settings.errors import BusyError, InputError
from ..settings.workspace import Workspace

WAIT_SECONDS = 600.0


@contextmanager
def exclusive(
    workspace: Workspace, on_wait: Callable[[str], None], wait_seconds: float = WAIT_SECONDS
) -> Iterator[None]:
    """Hold the workspace. The system releases the lock when its holder dies, so none is ever stale."""
    try:
        workspace.state.mkdir(parents=True, exist_ok=True)
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(
            f"Cannot use {workspace.root} as a workspace: {error.strerror}. Choose another folder with --dir."
        ) from None
    lock = FileLock(workspace.state / "run.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        busy = f"Another run is using {workspace.root}"
        if wait_seconds:
            on_wait(f"{busy}; waiting up to {wait_seconds / 60:.0f} minutes for it to end.")
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            raise BusyError(f"{busy}. Try again when it has ended.") from None
    try:
        yield
    finally:
        lock.release()
