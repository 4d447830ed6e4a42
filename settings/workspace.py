"""Where things are in a workspace."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Workspace:
    """A folder with the settings, the inbox, the warehouse and the published results."""

    root: Path

    @classmethod
    def at(cls, folder: str | Path) -> "Workspace":
        return cls(Path(folder).expanduser().resolve())

    @property
    def settings_file(self) -> Path:
        return self.root / "wearplan.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def decisions(self) -> Path:
        """The answers of `wearplan decide`."""
        return self.root / "decisions"

    @property
    def warehouse_file(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def published_file(self) -> Path:
        return self.published / "wearplan.duckdb"

    @property
    def report_file(self) -> Path:
        return self.published / "report.html"

    @property
    def state(self) -> Path:
        """Locks and scratch files; safe to delete while nothing runs."""
        return self.root / ".wearplan"
