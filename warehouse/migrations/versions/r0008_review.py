"""The review's tables."""

from alembic import op

revision = "0008"
down_revision = "0007"

TABLES = {
    "asset_performance": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "is_in_service" BOOLEAN,
        "operating_hours" DOUBLE, "failures" BIGINT, "downtime_hours" DOUBLE, "cost" DOUBLE,
        "mttr_hours" DOUBLE, "mtbf_hours" DOUBLE, "availability" DOUBLE, "repeat_share" DOUBLE, "trend" TEXT,
        "trend_since" DATE, "trend_ratio" DOUBLE, "trend_since_meter_hours" DOUBLE, "peer_failures" DOUBLE,
        "is_bad_actor" BOOLEAN, "excess_failures_per_year" DOUBLE
    """,
    "group_performance": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "operating_hours" DOUBLE, "failures" BIGINT,
        "downtime_hours" DOUBLE, "cost" DOUBLE, "mttr_hours" DOUBLE, "mtbf_hours" DOUBLE,
        "availability" DOUBLE, "repeat_share" DOUBLE, "trend" TEXT, "trend_since" DATE, "trend_ratio" DOUBLE,
        "has_excess_repeats" BOOLEAN
    """,
    "failure_modes": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "mode" TEXT, "failures" BIGINT,
        "downtime_hours" DOUBLE, "cost" DOUBLE, "mttr_hours" DOUBLE, "probability_of_wear" DOUBLE
    """,
    "task_reviews": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "task" TEXT, "jobs" BIGINT,
        "interval_hours" DOUBLE, "verdict" TEXT, "proposed_interval_hours" DOUBLE, "saving_per_year" DOUBLE,
        "jobs_change_per_year" DOUBLE, "failures_change_per_year" DOUBLE, "probability_of_effect" DOUBLE,
        "cost_basis" TEXT, "reason" TEXT
    """,
    "failure_outlook": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "month" DATE, "failures" DOUBLE,
        "failures_low" BIGINT, "failures_high" BIGINT, "downtime_hours" DOUBLE, "cost" DOUBLE,
        "cost_basis" TEXT
    """,
    "spare_stock": """
        "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "lead_days" DOUBLE, "expected_demand" DOUBLE,
        "reorder_point" BIGINT, "service_level" DOUBLE, "expected_service_level" DOUBLE
    """,
    "recommendations": """
        "run_id" BIGINT, "asset" TEXT, "component" TEXT, "asset_class" TEXT, "rank" BIGINT, "kind" TEXT,
        "subject" TEXT, "advice" TEXT, "value_per_year" DOUBLE, "value_unit" TEXT, "reason" TEXT
    """,
}


def upgrade() -> None:
    for name, definition in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({definition})")
