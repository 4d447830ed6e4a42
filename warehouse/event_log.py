"""The stored events, as a run reads them."""

from datetime import datetime

import pandas as pd
import sqlalchemy as sa

from .asset_queries import METER_UNITS
from .database import Connection, native, read
from .tables.intake import asset_attributes, events

# Where an event lies on its asset's clock: the meter reading, or hours since 1970.
CLOCK = "coalesce(meter_hours, epoch_us(occurred_at) / 3600000000)"
# Preventive work that carries a job's id is that job, whatever type the CMMS gave it, unless it was greater.
AS_ORDERED = "IF(kind IN ('minor', 'medium'), coalesce(job_kind, kind), kind)"
ORDERED_TASK = "IF(kind IN ('minor', 'medium', 'major'), coalesce(job_task, task), task)"
JOB_KINDS = "LEFT JOIN (SELECT job_id, kind AS job_kind, task AS job_task FROM job_kinds) USING (job_id)"


def events_until(connection: Connection, now: datetime) -> pd.DataFrame:
    """`date` is in hours since 1970, and `reading` as the meter showed it.

    A meter log is not cut by date, but for a retirement that a register dates later. Where a class has no
    failures but those of a backlog, they show only that its assets were there.
    """
    sql = f"""
        WITH unlogged AS (
            SELECT asset_class FROM source_periods WHERE failures > 0
            GROUP BY ALL HAVING bool_and(is_backlog))
        SELECT asset, component, asset_class,
            IF(kind = 'failure' AND asset_class IN (FROM unlogged), 'reading', {AS_ORDERED}) AS kind,
            {CLOCK} AS clock, meter_hours IS NOT NULL AS is_meter,
            epoch_us(coalesce(occurred_at, read_at)) / 3600000000 AS date,
            coalesce(meter_hours, meter) AS reading, downtime_hours, cost, quantity, mode,
            {ORDERED_TASK} AS task, coalesce(source, '') AS source
        FROM events {JOB_KINDS}
        WHERE occurred_at <= $1 OR meter_hours IS NOT NULL AND NOT (
            kind = 'retired' AND component = '' AND asset IN (SELECT asset FROM assets WHERE retired_at > $1))
    """
    frame: pd.DataFrame = native(connection).execute(sql, [now]).to_arrow_table().to_pandas()
    return frame


def record_days(connection: Connection, until: datetime) -> pd.DataFrame:
    """For each day with a record, its last moment, and whether it has a failure, or a reading.

    A planned date is no record, and counts only where there is nothing else.
    """
    sql = """
        SELECT max(moment) AS moment, bool_or(kind = 'failure') AS has_failure,
            bool_or(kind = 'reading') AS has_reading
        FROM (SELECT recorded_at AS moment, kind FROM events
            UNION ALL SELECT DISTINCT to_timestamp(round(created_hours * 3600)), 'order' FROM raw_rows
            WHERE replaced_by IS NULL AND (outcome IS NULL OR status IS NOT NULL)
            UNION ALL SELECT occurred_at, kind FROM events
            WHERE NOT EXISTS (
                FROM events WHERE recorded_at IS NOT NULL AND kind <> 'start' OR created_at IS NOT NULL)
            UNION ALL SELECT to_timestamp(round(last_hours * 3.6e6) / 1000), 'reading'
            FROM reading_series WHERE NOT is_meter)
        WHERE moment <= ? GROUP BY epoch_us(moment) // 86400000000 ORDER BY moment
    """
    frame: pd.DataFrame = native(connection).execute(sql, [until]).to_arrow_table().to_pandas()
    return frame


def mark_in_service(connection: Connection, now: datetime) -> None:
    """Bring `assets.is_in_service` to the run's now."""
    sql = "UPDATE assets SET is_in_service = NOT is_in_service WHERE is_in_service <> (retired_at > ?)"
    native(connection).execute(sql, [now])


def meter_units_of_classes(connection: Connection) -> dict[str, tuple[str, float]]:
    rows = native(connection).execute(METER_UNITS).fetchall()
    return {asset_class: (unit, hours) for asset_class, unit, hours in rows}


def attributes_of_assets(connection: Connection) -> pd.DataFrame:
    return read(connection, sa.select(asset_attributes))


def count_events(connection: Connection) -> int:
    return int(connection.scalar(sa.select(sa.func.count()).select_from(events)) or 0)


def count_groups(connection: Connection) -> int:
    """Roughly: each class and component that has an event."""
    sql = "SELECT count(*) FROM (SELECT DISTINCT asset_class, component FROM events)"
    return int(connection.exec_driver_sql(sql).scalar() or 0)
