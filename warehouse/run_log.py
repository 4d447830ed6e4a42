"""The `runs` table: starting, updating and finding runs."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import sqlalchemy as sa

from .database import Connection
from .results import discard
from .tables.runs import runs, stored_models


def start_run(connection: Connection, flow: str) -> int:
    """The caller holds the workspace, so any run still marked as running was killed."""
    unfinished = runs.c.status == "running"
    discard(connection, connection.scalars(sa.select(runs.c.run_id).where(unfinished)).all())
    connection.execute(runs.update().where(unfinished).values(status="interrupted"))
    run_id = int(connection.scalar(sa.select(sa.func.max(runs.c.run_id))) or 0) + 1
    connection.execute(
        runs.insert().values(
            run_id=run_id,
            flow=flow,
            status="running",
            started_at=datetime.now(UTC),
            version=version("wearplan"),
        )
    )
    return run_id


def update_run(connection: Connection, run_id: int, **values: Any) -> None:
    connection.execute(runs.update().where(runs.c.run_id == run_id).values(**values))


def earlier_runs(
    connection: Connection, as_of: datetime, meter_hours: float | None, planned_only: bool
) -> list[int]:
    """The good runs that still have their rows and saw nothing beyond this run's "now", latest first."""
    query = sa.select(runs.c.run_id).where(
        runs.c.status == "succeeded",
        runs.c.as_of <= as_of,
        runs.c.run_id.in_(sa.select(stored_models.c.run_id)),
    )
    if meter_hours is not None:
        query = query.where(runs.c.as_of_meter_hours <= meter_hours)
    if planned_only:
        query = query.where(runs.c.flow != "train")
    return list(connection.scalars(query.order_by(runs.c.run_id.desc())))


def run_row(connection: Connection, run_id: int) -> dict[str, Any]:
    return dict(connection.execute(sa.select(runs).where(runs.c.run_id == run_id)).mappings().one())
