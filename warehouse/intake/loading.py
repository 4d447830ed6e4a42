"""Loading plain CSV logs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...settings.errors import InputError
from ...settings.notices import Notice
from ...settings.plant import Settings
from ...settings.workspace import Workspace
from ..database import Connection, insert, native, read, transaction
from ..tables.intake import events


@dataclass(frozen=True)
class IntakeReport:
    lines: tuple[str, ...]
    refusals: tuple[str, ...]
    events: int


def ingest(
    workspace: Workspace, settings: Settings, files: Sequence[Path] = (), *, dry_run: bool = False
) -> IntakeReport:
    lines, refusals = [], []
    with transaction(workspace) as connection:
        frames = [read(connection, events.select())]
        for path in files or sorted(workspace.inbox.glob("*.csv")):
            if not path.exists():
                raise InputError(f"{path} does not exist. Check the path.")
            log = pd.read_csv(path, dtype={"asset": str})
            if not {"asset", "time"} <= set(log):
                refusals.append(f"{path.name} needs the columns asset and time. Add them.")
                continue
            rows = log.reindex(columns=frames[0].columns).astype(
                frames[0].dtypes.to_dict() | {"load_id": float, "line": float}
            )
            if pd.api.types.is_numeric_dtype(log["time"]):
                rows["meter_hours"] = log["time"].astype(float)
            else:
                rows["occurred_at"] = pd.to_datetime(log["time"], utc=True, format="ISO8601")
            frames.append(rows.fillna({"component": "", "asset_class": "all", "kind": "failure"}))
            lines.append(f"{path.name}: {len(log)} rows.")
        stored = pd.concat(frames).drop_duplicates(
            ["asset", "component", "kind", "occurred_at", "meter_hours"]
        )
        stored["occurred_at"] = pd.to_datetime(stored["occurred_at"], utc=True)
        if not dry_run:
            native(connection).execute("DELETE FROM events")
            insert(connection, events, stored)
    return IntakeReport(tuple(lines), tuple(refusals), len(stored))


def stored_notices(connection: Connection) -> list[Notice]:
    return []
