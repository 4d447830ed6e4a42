"""The latest runs and the published one, read without getting in a run's way."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from ..settings.errors import BusyError, WearplanError
from ..settings.workspace import Workspace
from .database import connect
from .locking import exclusive
from .published import open_published
from .run_log import dead_runs
from .schema import revision_of

RunRow = dict[str, Any]

# The codes of the notices which say that a source's news is missing from the plan.
REFUSED_FILE, QUIET_SOURCE = "refused_file", "quiet_source"
_IN_PROGRESS = "A run is in progress."
_PROBLEMS = (
    f"SELECT code, message FROM notices WHERE code IN ('{REFUSED_FILE}', '{QUIET_SOURCE}') ORDER BY ALL"
)


@dataclass(frozen=True)
class Status:
    """`runs` has the latest first. With a `remark` they are the published copy's, and it says why.

    source_problems: the code and message of each that the published run found.
    """

    published: RunRow | None
    runs: list[RunRow]
    remark: str | None = None
    source_problems: list[dict[str, str]] = field(default_factory=list)

    @property
    def is_running(self) -> bool:
        return self.remark == _IN_PROGRESS


def read_status(workspace: Workspace, most_runs: int) -> Status:
    latest = f"SELECT * FROM runs ORDER BY run_id DESC LIMIT {most_runs:d}"
    own, remark = None, None
    if workspace.warehouse_file.exists() or workspace.state.exists():
        remark = _IN_PROGRESS
        try:
            # Even a reader of the warehouse would make a run fail, so it is opened only under the lock.
            with suppress(BusyError), exclusive(workspace, print, wait_seconds=0):
                own, remark = _from_warehouse(workspace, latest)
        except WearplanError:
            remark = "The workspace's lock cannot be taken, so the warehouse was not read."
    if not workspace.published_file.exists():
        return Status(None, own or [], remark)
    with open_published(workspace) as published:
        runs = own or published.rows(latest).records()
        return Status(published.run, runs, remark, published.rows(_PROBLEMS).records())


def _from_warehouse(workspace: Workspace, latest: str) -> tuple[list[RunRow] | None, str | None]:
    """Read-only: looking must neither create nor migrate."""
    path = workspace.warehouse_file
    if not path.exists():
        return None, None
    try:
        with connect(path, read_only=True) as connection:
            revision_of(connection, path)
            if not sa.inspect(connection).has_table("runs"):
                return None, None
            dead = dead_runs(connection, workspace)
            rows = [dict(row) for row in connection.exec_driver_sql(latest).mappings()]
    except WearplanError as error:
        return None, str(error)
    return [row | {"status": "interrupted"} if row["run_id"] in dead else row for row in rows], None
