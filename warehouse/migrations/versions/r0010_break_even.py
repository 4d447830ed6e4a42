"""The price of a major repair below which a plan pays. Earlier plans have none."""

from alembic import op

revision = "0010"
down_revision = "0009"

COLUMNS = [
    '"break_even_major_cost" DOUBLE',
    '"break_even_cost_ratio" DOUBLE',
    '"is_major_cost_assumed" BOOLEAN',
]


def upgrade() -> None:
    for column in COLUMNS:
        op.execute(f"ALTER TABLE group_plans ADD COLUMN {column}")
