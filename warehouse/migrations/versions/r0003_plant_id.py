"""The plant's id. It stays NULL in an older warehouse, whose calendar events keep their UIDs that way."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.execute('ALTER TABLE runs ADD COLUMN "plant_id" TEXT')
