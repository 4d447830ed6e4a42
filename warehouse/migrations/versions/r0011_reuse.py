"""What lets a run pass over the classes that are not due. Without rows here, every class is due."""

from alembic import op

revision = "0011"
down_revision = "0010"

TABLES = {
    "fit_stamps": '"run_id" BIGINT, "asset_class" TEXT, "stamp" TEXT',
    "plan_stamps": '"run_id" BIGINT, "asset_class" TEXT, "stamp" TEXT',
    "plan_notices": """
        "run_id" BIGINT, "level" TEXT, "code" TEXT, "message" TEXT, "asset_class" TEXT, "component" TEXT,
        "asset" TEXT
    """,
    "stored_forecasts": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "next_failure" BLOB, "expectation" BLOB
    """,
    "stored_outlook": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "month" DATE, "failures" DOUBLE,
        "failures_low" BIGINT, "failures_high" BIGINT, "downtime_hours" DOUBLE, "cost" DOUBLE,
        "cost_basis" TEXT
    """,
    "planned_jobs": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "action" TEXT,
        "failure_rate" DOUBLE, "failure_probability" DOUBLE, "duration_hours" DOUBLE, "cost" DOUBLE,
        "cost_basis" TEXT, "expected_failures" DOUBLE, "strategy" TEXT, "reason" TEXT, "age_hours" DOUBLE,
        "best_hours" DOUBLE, "slack_hours" DOUBLE, "stop_cost" DOUBLE, "shape" DOUBLE, "scale_hours" DOUBLE,
        "past_location_hours" DOUBLE, "cost_per_risk" DOUBLE, "saving_per_hour" DOUBLE
    """,
}


def upgrade() -> None:
    for name, columns in TABLES.items():
        op.execute(f'CREATE TABLE "{name}" ({columns})')
