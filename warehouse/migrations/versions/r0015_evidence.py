"""From when a recommendation's orders count, and a task's share of the failures. Old rows have neither."""

from alembic import op

revision = "0015"
down_revision = "0014"

_SINCE = ['"orders_since" TIMESTAMP WITH TIME ZONE', '"orders_since_meter_hours" DOUBLE']
COLUMNS = {
    "recommendations": _SINCE,
    "reviewed_advice": _SINCE,
    "task_reviews": ['"wear_share" DOUBLE'],
    "reviewed_tasks": ['"wear_share" DOUBLE'],
}


def upgrade() -> None:
    for table, columns in COLUMNS.items():
        for column in columns:
            op.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
