"""The stored events, as a run reads them."""

from datetime import UTC, datetime

import pandas as pd
import sqlalchemy as sa

from .database import Connection, native
from .tables.intake import events

# Where an event lies on its asset's clock: the meter reading, or hours since 1970.
CLOCK = "coalesce(meter_hours, epoch_us(occurred_at) / 3600000000)"


def events_until(connection: Connection, now: datetime, meter_hours: float | None) -> pd.DataFrame:
    sql = f"""
        SELECT asset, component, asset_class, kind, {CLOCK} AS clock, meter_hours IS NOT NULL AS is_meter,
               downtime_hours, cost
        FROM events WHERE occurred_at <= ? OR meter_hours <= ?
    """
    limit = float("inf") if meter_hours is None else meter_hours
    frame: pd.DataFrame = native(connection).execute(sql, [now, limit]).to_arrow_table().to_pandas()
    return frame


def newest_record(connection: Connection, until: datetime) -> datetime | None:
    newest = connection.scalar(
        sa.select(sa.func.max(events.c.occurred_at)).where(events.c.occurred_at <= until)
    )
    return newest.astimezone(UTC) if newest else None


def count_events(connection: Connection) -> int:
    return int(connection.scalar(sa.select(sa.func.count()).select_from(events)) or 0)
