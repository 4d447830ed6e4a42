"""A run's beginning and end, and its clock."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, time, timedelta

import numpy as np

from ...models.history.periods import MONTH_HOURS, end_of_records
from ...settings.errors import InputError
from ...settings.notices import Notice
from ...settings.plant import Settings
from ...settings.workspace import Workspace
from ...warehouse import results
from ...warehouse.blocks import Block
from ...warehouse.database import Connection, transaction
from ...warehouse.event_log import mark_in_service, record_days
from ...warehouse.run_log import dead_runs, earlier_runs, start_run, update_run
from ...warehouse.tables.reuse import plan_notices
from ...warehouse.tables.runs import notices
from .step import Run

STALE_AFTER = timedelta(hours=MONTH_HOURS)

AsOf = datetime | float | None


def parse_as_of(text: str | AsOf) -> AsOf:
    """A time, or a meter reading where the text is a plain number."""
    if text is None or isinstance(text, datetime):
        return text
    text = text if isinstance(text, str) else f"{text:f}"
    try:
        moment = datetime.fromisoformat(text.strip())
        if 1900 < moment.year < 3000:
            return moment
    except ValueError:
        if text.strip().replace(".", "", 1).isdecimal():
            return float(text)
    raise InputError(
        f"Cannot read the as-of time {text!r}. Write it as 2027-01-31 or 2027-01-31T06:00, or as a number of "
        "operating hours for a meter log."
    )


def begin(workspace: Workspace, flow: str) -> int:
    with transaction(workspace) as connection:
        return start_run(connection, flow, dead_runs(connection, workspace))


def set_clock(
    workspace: Workspace, settings: Settings, run_id: int, as_of: AsOf, classes: Sequence[str]
) -> Run:
    meter_hours = as_of if isinstance(as_of, float) else None
    with transaction(workspace) as connection:
        if isinstance(as_of, datetime):
            now = (as_of if as_of.tzinfo else as_of.replace(tzinfo=settings.zone)).astimezone(UTC)
        else:
            now = _present(connection, settings, run_id)
        mark_in_service(connection, now)
        update_run(
            connection,
            run_id,
            as_of=now,
            as_of_meter_hours=meter_hours,
            classes=json.dumps(list(classes)),
            timezone=settings.timezone,
            currency=settings.currency,
            # A scheduler's address is the operator's business, not the readers'.
            settings=settings.model_dump_json(exclude_unset=True, exclude={"nightly": {"dask"}}),
        )
        trained = next(iter(earlier_runs(connection, now, meter_hours, planned_only=False)), None)
        planned = earlier_runs(connection, now, meter_hours, planned_only=True)
    return Run(workspace, settings, run_id, now, meter_hours, tuple(classes), trained, tuple(planned))


def finish(run: Run, stage_seconds: dict[str, float], error: str | None) -> None:
    """Mark the run as succeeded: the one commit after which its rows are used."""
    with transaction(run.workspace) as connection:
        _close(connection, run.run_id, "succeeded", stage_seconds, error)


def wind_up(run: Run, stage_seconds: dict[str, float], error: str | None) -> None:
    """Record how the steps after `finish` went, and prune old runs."""
    with transaction(run.workspace) as connection:
        _close(connection, run.run_id, "succeeded", stage_seconds, error)
        results.prune(connection, run.settings.nightly.keep_runs)


def fail(workspace: Workspace, run_id: int, stage_seconds: dict[str, float], error: str) -> None:
    with transaction(workspace) as connection:
        results.discard(connection, [run_id])
        _close(connection, run_id, "failed", stage_seconds, error)


def write_notices(connection: Connection, run_id: int, found: Iterable[Notice]) -> None:
    results.write(connection, notices, run_id, [Block.of([vars(each) for each in dict.fromkeys(found)])])


def write_plan_notices(connection: Connection, run_id: int, found: Sequence[Notice]) -> None:
    """Write notices of a class's plan, which later runs repeat for as long as they reuse that plan."""
    for table in (notices, plan_notices):
        results.write(connection, table, run_id, [Block.of([vars(each) for each in dict.fromkeys(found)])])


def _close(
    connection: Connection, run_id: int, status: str, seconds: dict[str, float], error: str | None
) -> None:
    timings = json.dumps({stage: round(value, 2) for stage, value in seconds.items()})
    update_run(
        connection, run_id, status=status, finished_at=datetime.now(UTC), stage_seconds=timings, error=error
    )


def _present(connection: Connection, settings: Settings, run_id: int) -> datetime:
    """The start of today or its newest record, so that two runs on one day's input agree."""
    moment = datetime.now(settings.zone)
    today = datetime.combine(moment.date(), time(), settings.zone).astimezone(UTC)
    days = record_days(connection, moment)
    if days.empty:
        return today
    moments = [each.to_pydatetime().astimezone(UTC) for each in days["moment"]]
    if today - moments[-1] <= STALE_AFTER:
        return max(today, moments[-1])
    clock = [each.timestamp() / 3600 for each in moments]
    end = end_of_records(np.array(clock), days["has_failure"].to_numpy(), days["has_reading"].to_numpy())
    newest: datetime = moments[clock.index(end)]
    message = (
        f"The log is stale: its records end on {newest.astimezone(settings.zone):%Y-%m-%d}, "
        f"{(today - newest).days:,} days ago. The plan takes that as now, and does not count the time "
        "since then as running without a failure. Load newer records, or pass --as-of if nothing has "
        "failed since."
    )
    if newest < moments[-1]:
        last = moments[-1].astimezone(settings.zone)
        message += f" Stray records after that, up to {last:%Y-%m-%d}, are not used."
    write_notices(connection, run_id, [Notice("warning", "stale_log", message)])
    return newest
