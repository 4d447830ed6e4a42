"""What planning asks about the assets themselves."""

from .database import Connection, native


def own_downtime_rates(connection: Connection) -> dict[str, float]:
    sql = "SELECT asset, downtime_per_hour FROM assets WHERE downtime_per_hour >= 0"
    return dict(native(connection).execute(sql).fetchall())


def registered_without_date(connection: Connection) -> set[str]:
    sql = """
        SELECT events.asset FROM events JOIN raw_rows USING (load_id, line)
        WHERE raw_rows.kind = 'register' AND lower(raw_rows.asset) = lower(events.asset)
            AND time_hours IS NULL AND watched_from_hours IS NULL
    """
    return {asset for (asset,) in native(connection).execute(sql).fetchall()}
