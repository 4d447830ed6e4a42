"""The `runs` table: starting, updating and finding runs."""

import json
import secrets
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import sqlalchemy as sa

from ..settings.errors import WearplanError
from ..settings.workspace import Workspace
from .database import Connection
from .published import open_published
from .results import discard
from .tables.runs import runs, stored_models


def dead_runs(connection: Connection, workspace: Workspace) -> list[int]:
    """The runs that were killed before their results came out. The caller holds the workspace."""
    dead = list(connection.scalars(sa.select(runs.c.run_id).where(runs.c.status == "running")))
    facts = sa.select(runs.c.run_id, runs.c.flow, runs.c.status, runs.c.stage_seconds)
    last = connection.execute(facts.order_by(runs.c.run_id.desc()).limit(1)).first()
    # A run is marked as succeeded just before it publishes, and gets that stage's time afterwards.
    if last and last.status == "succeeded" and last.flow != "train":
        is_confirmed = "publish_results" in json.loads(last.stage_seconds or "{}")
        if not is_confirmed and _published_run(workspace) != last.run_id:
            dead.append(last.run_id)
    return dead


def start_run(connection: Connection, flow: str, dead: Collection[int] = ()) -> int:
    if dead:
        discard(connection, dead)
        connection.execute(runs.update().where(runs.c.run_id.in_(dead)).values(status="interrupted"))
    last_id, plant_id = connection.execute(
        sa.select(sa.func.max(runs.c.run_id), sa.func.max(runs.c.plant_id))
    ).one()
    run_id = int(last_id or 0) + 1
    connection.execute(
        runs.insert().values(
            run_id=run_id,
            flow=flow,
            status="running",
            started_at=datetime.now(UTC),
            version=version("wearplan"),
            plant_id=plant_id if last_id else secrets.token_hex(4),
        )
    )
    return run_id


def record_ending(
    connection: Connection, workspace: Workspace, run_id: int, stage_seconds: dict[str, float], cause: str
) -> None:
    """Of a run that was ended from outside. If its results were out by then, they stand."""
    if run_id in dead_runs(connection, workspace):
        discard(connection, [run_id])
        update_run(connection, run_id, status="interrupted")
    timings = json.dumps({stage: round(seconds, 2) for stage, seconds in stage_seconds.items()})
    update_run(connection, run_id, finished_at=datetime.now(UTC), stage_seconds=timings, error=cause)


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


def _published_run(workspace: Workspace) -> int | None:
    with suppress(WearplanError), open_published(workspace) as published:
        return int(published.run["run_id"]) if published.run else None
    return None
