"""Which files to load, and in what order."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .problems import listed

_SCRATCH = re.compile(
    r"[.~].*|.*(~|\.(tmp|part|partial|crdownload|filepart|lock|bak))|thumbs\.db|desktop\.ini"
)
_DOCUMENTS = re.compile(r".*\.(md|pdf|docx?|pptx?|png|jpe?g|toml)|readme(\.txt)?")


def files_to_load(workspace: Workspace, files: Sequence[Path]) -> tuple[list[Path], tuple[str, ...]]:
    """The files, oldest first within a folder, and a line on what else the folders hold."""
    paths, others = [], []
    for given in [Path(file).expanduser() for file in files] or [workspace.inbox] * workspace.inbox.is_dir():
        try:
            if given.is_dir():
                entries = [entry for entry in given.iterdir() if not _SCRATCH.fullmatch(entry.name.lower())]
                logs = [
                    entry
                    for entry in entries
                    if entry.is_file() and not _DOCUMENTS.fullmatch(entry.name.lower())
                ]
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
