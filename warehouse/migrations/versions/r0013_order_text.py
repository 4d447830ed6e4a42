"""What each event's note says. With no row in note_reading, the next ingest reads the stored notes."""

from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    for column in ("part", "problem", "action"):
        op.execute(f'ALTER TABLE events ADD COLUMN "{column}" TEXT')
    op.execute('CREATE TABLE "note_reading" ("settings" TEXT, "reader" TEXT)')
