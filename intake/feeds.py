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
# From a year, or the day and month before it, to the end of the time of day; or a time in seconds.
_STAMP = re.compile(
    r"(?<![0-9])(?:(?:[0-9]{1,2}[-_.]){0,2}|[0-3][0-9][0-3][0-9])20[0-9]{2}"
    r"(?:[-_.: T+]{0,2}[0-9]+(?:[hm](?=[0-9]))?)*(?:Z|[-_ ]?[AP]M\b)?"
    r"|(?<![0-9])1[0-9]{9}(?:[0-9]{3})?(?![0-9])"
)


class Offer(NamedTuple):
    cursor: str  # the same as last time where nothing is new
    read: Callable[[], bytes]  # the table of cells, in a form that is stored and can be read again
    is_partial: bool = False  # it holds only what changed, and says nothing of other rows


class Feed(Protocol):
    """A source of cells."""

    name: str  # by which mappings and messages know it
    source: str  # what its loads have in common
    place: str  # by which it is known again

    def offer(self, cursor: str | None) -> Offer:
        """What it holds, given the cursor of its last load."""


class FileFeed:
    def __init__(self, path: Path, root: Path) -> None:
        self.path, self.name = path, printable(path.name)
        self.source = series_of(self.name)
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


def series_of(name: str) -> str:
    """A file's name with its date, time and number of download left open, so that the next export fits."""
    suffix = re.search(r"(\.[^\W\d]\w*)*$", name := name.replace("\\", "?"))
    stem, extension = (name[: suffix.start()], suffix[0]) if suffix else (name, "")
    general = re.sub(r"\*+", "*", re.sub(r" ?\([0-9]+\)$", "*", _STAMP.sub("*", stem)))
    is_telling = len(re.findall(r"[^\W\d_]", general)) >= 2  # "*.csv" would take in every file
    return (general if is_telling else stem) + extension


def stamp_of(path: Path) -> str:
    try:
        about = path.stat()
    except OSError:
        return ""
    return f"{about.st_size} {about.st_mtime_ns} {about.st_ctime_ns}"


def printable(name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return name.encode(errors="replace").decode()
