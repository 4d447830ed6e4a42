"""Writing a file so that its readers see the old one or the new one, never a part."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..settings.errors import BusyError, InputError, WearplanError
from ..warehouse.disk import lack_of_room
from ..warehouse.swap import replace_file


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place if all goes well."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
    try:
        yield draft
        replace_file(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, writer: Callable[[Path], None], option: str) -> None:
    """A file that the user has named with this option, and so can put elsewhere."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            writer(draft)
    except BusyError as error:
        raise InputError(f"{error} Or choose another {option}.") from None
    except OSError as error:
        if cause := lack_of_room(error):
            raise WearplanError(
                f"Out of disk space while writing {path} ({cause}). Free some space there, or "
                f"choose another {option}."
            ) from None
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open, or choose another "
            f"{option}."
        ) from None
