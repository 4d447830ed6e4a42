"""Orders with a state and a number, the table of assets, and how each load was read."""

from alembic import op

revision = "0009"
down_revision = "0008"

ORDER = ['"order_id" TEXT', '"trade" TEXT', '"labour_hours" DOUBLE', '"job_id" TEXT']
COLUMNS = {
    "loads": [
        '"read_at" TIMESTAMPTZ',
        '"how_read" TEXT',
        *(f'"{name}" BIGINT' for name in ("failure_rows", "failures", "open_rows", "cancelled_rows")),
    ],
    "raw_rows": [
        *ORDER,
        '"status" TEXT',
        '"status_text" TEXT',
        *(f'"{name}_hours" DOUBLE' for name in ("period", "created", "planned", "recorded")),
    ],
    "events": [*ORDER, '"is_open" BOOLEAN', '"created_at" TIMESTAMPTZ', '"recorded_at" TIMESTAMPTZ'],
    "source_periods": ['"is_backlog" BOOLEAN'],
}
FACTS = """
    "asset" TEXT, "name" TEXT, "location" TEXT, "criticality" TEXT, "standby_group" TEXT,
    "downtime_per_hour" DOUBLE, "meter_unit" TEXT, "hours_per_meter_unit" DOUBLE
"""
TABLES = {
    "assets": f'{FACTS}, "asset_class" TEXT, "is_in_service" BOOLEAN, "retired_at" TIMESTAMPTZ',
    "raw_assets": f'{FACTS}, "load_id" BIGINT, "is_register" BOOLEAN',
    "asset_locations": '"asset" TEXT, "level" BIGINT, "location" TEXT',
    "open_orders": f"""
        {", ".join(ORDER)}, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "kind" TEXT, "task" TEXT,
        "cost" DOUBLE, "planned_at" TIMESTAMPTZ, "created_at" TIMESTAMPTZ, "status" TEXT, "note" TEXT,
        "source" TEXT, "load_id" BIGINT, "line" BIGINT
    """,
}
# Enough for a run that plans without loading. The next ingest reads the stored files again.
FILLS = [
    "UPDATE load_files SET layout = NULL",
    "UPDATE raw_rows SET order_id = record_id, recorded_hours = IF(is_meter, read_hours, time_hours)",
    "UPDATE events SET is_open = false, recorded_at = coalesce(occurred_at, read_at)",
    "UPDATE source_periods SET is_backlog = false",
    """
    INSERT INTO assets BY NAME
    SELECT asset, min(asset_class) AS asset_class, coalesce(
        arg_max(kind <> 'retired', (occurred_at, meter_hours, kind = 'retired'))
            FILTER (kind <> 'reading' AND (kind <> 'retired' OR component = '')), true) AS is_in_service
    FROM events GROUP BY asset ORDER BY asset
    """,
]


def upgrade() -> None:
    for name, columns in COLUMNS.items():
        for column in columns:
            op.execute(f"ALTER TABLE {name} ADD COLUMN {column}")
    for name, definition in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({definition})")
    for statement in FILLS:
        op.execute(statement)
