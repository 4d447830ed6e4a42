"""`wearplan backup`."""

import zipfile
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say, tell


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The zip file to write.")],
    folder: DirOption = Path(),
) -> None:
    """Write a zip file that unpacks into a working workspace."""
    from ..report.files import write_whole
    from ..warehouse.backup import write_backup
    from ..warehouse.locking import exclusive

    workspace, path = Workspace.at(folder), file.expanduser().resolve()
    if not workspace.warehouse_file.exists():
        raise InputError(
            f"Nothing is stored in {workspace.root}, so there is nothing to back up. Check --dir."
        )
    if path.is_relative_to(workspace.inbox.resolve()):
        raise InputError(f"{path} is in the inbox, where it would be read as a log. Choose another FILE.")
    if path.exists() and not (path.is_file() and (zipfile.is_zipfile(path) or not path.stat().st_size)):
        raise InputError(f"{path} exists, and is not a zip file. Choose another FILE.")
    with exclusive(workspace, tell):
        write_whole(path, partial(write_backup, workspace), "FILE")
    say(str(path))
    tell(f"{path.stat().st_size / 1e6:,.1f} MB. To restore it, unpack it into an empty folder.", "dim")
