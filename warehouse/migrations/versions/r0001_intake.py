"""Loads, their rows and the events."""

from alembic import op

revision = "0001"
down_revision = None

TABLES = {
    "loads": """
        "load_id" BIGINT, "file" TEXT, "status" TEXT, "loaded_at" TIMESTAMPTZ, "row_count" BIGINT,
        "used_rows" BIGINT, "merged_rows" BIGINT, "ignored_rows" BIGINT, "rejected_rows" BIGINT,
        "replaced_rows" BIGINT, "refusal" TEXT
    """,
    "load_files": """
        "load_id" BIGINT, "path" TEXT, "stamp" TEXT, "digest" TEXT, "mapping" TEXT
    """,
    "file_contents": """
        "digest" TEXT, "size_bytes" BIGINT, "content" BLOB
    """,
    "raw_rows": """
        "load_id" BIGINT, "file" TEXT, "sheet" TEXT, "line" BIGINT, "cells" TEXT, "outcome" TEXT,
        "reason" TEXT, "replaced_by" BIGINT, "record_id" TEXT, "asset" TEXT, "component" TEXT,
        "asset_class" TEXT, "kind" TEXT, "is_meter" BOOLEAN, "time_hours" DOUBLE, "end_hours" DOUBLE,
        "changed_hours" DOUBLE, "watched_from_hours" DOUBLE, "watched_until_hours" DOUBLE,
        "downtime_hours" DOUBLE, "cost" DOUBLE, "note" TEXT
    """,
    "rejected_rows": """
        "load_id" BIGINT, "file" TEXT, "sheet" TEXT, "line" BIGINT, "reason" TEXT, "cells" TEXT
    """,
    "intake_notices": """
        "load_id" BIGINT, "level" TEXT, "code" TEXT, "message" TEXT, "asset_class" TEXT, "asset" TEXT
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
