"""Runs and their results."""

from alembic import op

revision = "0002"
down_revision = "0001"

TABLES = {}


def upgrade() -> None:
    for name, columns in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({columns})")
