"""The rate that a plan rests on, its check against the log, and the saving over present practice."""

from alembic import op

revision = "0005"
down_revision = "0004"

RATE_MODELS = """
    "run_id" BIGINT, "asset_class" TEXT, "component" TEXT, "probability_of_wear" DOUBLE, "kind" TEXT,
    "shape" DOUBLE, "shape_low" DOUBLE, "shape_high" DOUBLE, "scale_hours" DOUBLE, "location_hours" DOUBLE,
    "repair_factor" DOUBLE, "rate_factor" DOUBLE, "age_factor" DOUBLE, "background_per_hour" DOUBLE,
    "other_modes_per_hour" DOUBLE,
    "quick_relapse" DOUBLE, "quick_relapse_hours" DOUBLE, "slow_relapse" DOUBLE, "slow_relapse_hours" DOUBLE,
    "relapse_share" DOUBLE, "frailty_variance" DOUBLE, "fallback" TEXT, "has_converged" BOOLEAN
"""
COLUMNS = {
    "group_plans": [
        '"verdict" TEXT',
        '"probability_of_wear" DOUBLE',
        '"observed_failures_per_year" DOUBLE',
        '"modelled_failures_per_year" DOUBLE',
        '"saving_over_practice_per_year" DOUBLE',
        '"saving_over_practice_low_per_year" DOUBLE',
        '"saving_over_practice_high_per_year" DOUBLE',
    ],
    "forecast_scores": ['"brier_30d" DOUBLE', '"recent_rate_brier_30d" DOUBLE'],
    "maintenance_schedule": ['"expected_failures" DOUBLE'],
}


def upgrade() -> None:
    op.execute(f"CREATE TABLE rate_models ({RATE_MODELS})")
    for name, columns in COLUMNS.items():
        for column in columns:
            op.execute(f"ALTER TABLE {name} ADD COLUMN {column}")
    op.execute("UPDATE maintenance_schedule SET expected_failures = 1 WHERE action = 'minor'")
