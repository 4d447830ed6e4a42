"""Runs and their results."""

from alembic import op

revision = "0002"
down_revision = "0001"

TABLES = {
    "allocation_front": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "design" BIGINT, "reliability" DOUBLE, "cost" DOUBLE,
        "cost_unit" TEXT, "target_reliability" DOUBLE, "is_compromise" BOOLEAN, "is_cheapest" BOOLEAN
    """,
    "allocation_designs": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "design" BIGINT, "subsystem" TEXT, "reliability" DOUBLE,
        "cost" DOUBLE
    """,
    "allocation_subsystems": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "subsystem" TEXT, "modules" TEXT, "root_modules" TEXT,
        "truth_degree" DOUBLE, "failure_weight" DOUBLE, "development_weight" DOUBLE,
        "present_reliability" DOUBLE, "max_reliability" DOUBLE, "cheapest_reliability" DOUBLE,
        "cheapest_cost" DOUBLE, "compromise_reliability" DOUBLE, "compromise_cost" DOUBLE
    """,
    "allocation_sensitivity": """
        "study" TEXT, "allocated_at" TIMESTAMPTZ, "caution" DOUBLE, "cheapest_cost" DOUBLE,
        "compromise_reliability" DOUBLE, "compromise_cost" DOUBLE
    """,
}


def upgrade() -> None:
    for name, columns in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({columns})")
