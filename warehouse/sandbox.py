"""A throwaway copy of a workspace, for what-ifs."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..settings.workspace import Workspace


@dataclass(frozen=True)
class Sandbox(Workspace):
    """Reads the real settings and inbox, and writes only to its own folder."""

    original: Workspace

    @property
    def settings_file(self) -> Path:
        return self.original.settings_file

    @property
    def inbox(self) -> Path:
        return self.original.inbox

    @property
    def decisions(self) -> Path:
        return self.original.decisions


@contextmanager
def sandbox_of(workspace: Workspace) -> Iterator[Sandbox]:
    """The caller holds the workspace while this copies it."""
    with tempfile.TemporaryDirectory(prefix="wearplan-what-if-") as folder:
        sandbox = Sandbox(Path(folder), workspace)
        for suffix in ("", ".wal"):
            source = Path(f"{workspace.warehouse_file}{suffix}")
            if source.exists():
                shutil.copyfile(source, f"{sandbox.warehouse_file}{suffix}")
        yield sandbox
