"""What each run believed of a unit's readings. Earlier runs checked none."""

from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.execute(
        """CREATE TABLE believed_readings ("run_id" BIGINT, "asset" TEXT, "component" TEXT,
            "asset_class" TEXT, "read_until_hours" DOUBLE, "digest" BIGINT, "is_corrected" BOOLEAN)"""
    )
