"""Quantities, modes, tasks, meters and sources on the events, and the assets' attributes."""

from alembic import op

revision = "0004"
down_revision = "0003"

SHARED = ['"quantity" BIGINT', '"mode" TEXT', '"task" TEXT', '"meter" DOUBLE']
COLUMNS = {
    "load_files": ['"source" TEXT', '"layout" TEXT', '"is_partial" BOOLEAN'],
    "raw_rows": [*SHARED, '"read_hours" DOUBLE', '"entry_hours" DOUBLE'],
    "events": [*SHARED, '"read_at" TIMESTAMPTZ', '"source" TEXT'],
}
ATTRIBUTE = '"asset" TEXT, "attribute" TEXT, "value" TEXT, "number" DOUBLE'
TABLES = {
    "raw_attributes": f'"load_id" BIGINT, {ATTRIBUTE}',
    "asset_attributes": ATTRIBUTE,
    "source_periods": """
        "source" TEXT, "asset_class" TEXT, "first_at" TIMESTAMPTZ, "last_at" TIMESTAMPTZ,
        "failures" BIGINT, "repairs" BIGINT
    """,
}
# Enough for a run that plans without loading. The next ingest reads the stored files again.
FILLS = [
    "UPDATE load_files f SET source = file, is_partial = false FROM loads WHERE loads.load_id = f.load_id",
    "UPDATE events SET quantity = 1, source = (SELECT file FROM loads WHERE loads.load_id = events.load_id)",
    """
    INSERT INTO source_periods
    SELECT source, asset_class, min(occurred_at), max(occurred_at),
        count(*) FILTER (kind = 'failure'), count(*) FILTER (kind <> 'failure')
    FROM events WHERE occurred_at IS NOT NULL AND kind IN ('failure', 'minor', 'medium', 'major') GROUP BY ALL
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
