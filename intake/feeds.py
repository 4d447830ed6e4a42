"""What every kind of source offers, and the first kind: files."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .formats.cells import read_bytes
from .text import listed

_SCRATCH = re.compile(
    r"[.~].*|.*(~|\.(tmp|part|partial|crdownload|filepart|lock|bak))|thumbs\.db|desktop\.ini"
)
_DOCUMENTS = re.compile(r".*\.(md|pdf|docx?|pptx?|png|jpe?g|toml)|readme(\.txt)?")


class Offer(NamedTuple):
    cursor: str  # the same as last time where nothing is new
    read: Callable[[], bytes]  # the table of cells, in a form that is stored and can be read again


class Feed(Protocol):
    """A source of cells."""

    name: str  # by which mappings and messages know it
    place: str  # by which it is known again

    def offer(self, cursor: str | None) -> Offer:
        """What it holds, given the cursor of its last load."""


class FileFeed:
    def __init__(self, path: Path, root: Path) -> None:
        self.path, self.name = path, printable(path.name)
        self.place = printable((path.relative_to(root) if path.is_relative_to(root) else path).as_posix())

    def offer(self, cursor: str | None) -> Offer:
        return Offer(stamp_of(self.path), lambda: read_bytes(self.path))


def files_to_load(workspace: Workspace, files: Sequence[Path]) -> tuple[list[Path], tuple[str, ...]]:
    """The files, oldest first within a folder, and a line on what else the folders hold."""
    paths, others = [], []
    inbox = [workspace.inbox] if workspace.inbox.is_dir() else []
    for given in [Path(file).expanduser() for file in files] or inbox:
        try:
            if given.is_dir():
                entries = [entry for entry in given.iterdir() if not _SCRATCH.fullmatch(entry.name.lower())]
                logs = [e for e in entries if e.is_file() and not _DOCUMENTS.fullmatch(e.name.lower())]
                others += sorted(printable(entry.name) for entry in {*entries} - {*logs})
                paths += _oldest_first(logs)
            elif given.is_file():
                paths.append(given)
            else:
                raise InputError(
                    f"{given} {'is not a file' if given.exists() else 'does not exist'}. Check the path."
                )
        except OSError as error:
            raise InputError(
                f"Cannot read {given}: {error.strerror}. Check the path and its permissions."
            ) from None
    line = (f"Not read, being folders or documents: {listed(others)}.",) if others else ()
    return list(dict.fromkeys(path.parent.resolve() / path.name for path in paths)), line


def _oldest_first(paths: Sequence[Path]) -> list[Path]:
    # Copying loses a file's age, so a date in every name is the better witness.
    dates = [re.search(r"(20\d\d)[-_.]?([01]\d)(?:[-_.]?([0-3]\d))?", path.name) for path in paths]
    named = {
        path: found.groups("") if found and all(dates) else ()
        for path, found in zip(paths, dates, strict=True)
    }
    return sorted(paths, key=lambda path: (named[path], path.stat().st_mtime_ns, path.name))


def stamp_of(path: Path) -> str:
    try:
        about = path.stat()
    except OSError:
        return ""
    return f"{about.st_size} {about.st_mtime_ns} {about.st_ctime_ns}"


def printable(name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return name.encode(errors="replace").decode()
