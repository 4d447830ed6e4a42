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


@dataclass(frozen=True)
class Trial(Sandbox):
    """The sandbox of a what-if. Its results are read where they lie, so it publishes nothing."""


@contextmanager
def trial_of(workspace: Workspace) -> Iterator[Trial]:
    """The caller holds the workspace while this copies it."""
    with tempfile.TemporaryDirectory(prefix="wearplan-what-if-") as folder:
        trial = Trial(Path(folder), workspace)
        for suffix in ("", ".wal"):
            source = Path(f"{workspace.warehouse_file}{suffix}")
            if source.exists():
                shutil.copyfile(source, f"{trial.warehouse_file}{suffix}")
        yield trial
