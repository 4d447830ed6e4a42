"""Loads, their rows and the events."""

from alembic import op

revision = "0001"
down_revision = None

TABLES = {
    "loads": """
        "load_id" BIGINT, "file" TEXT
    """,
    "rejected_rows": """
        "load_id" BIGINT, "file" TEXT, "line" BIGINT, "reason" TEXT
    """,
    "events": """
        "asset" TEXT, "component" TEXT, "asset_class" TEXT, "kind" TEXT, "occurred_at" TIMESTAMPTZ,
        "meter_hours" DOUBLE, "downtime_hours" DOUBLE, "cost" DOUBLE, "note" TEXT, "load_id" BIGINT,
        "line" BIGINT
    """,
}


def upgrade() -> None:
    for name, columns in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({columns})")
