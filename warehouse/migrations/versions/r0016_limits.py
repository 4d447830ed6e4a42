"""Forecasts of limits, and the rivals for the plan of a group with readings. Earlier runs have neither."""

from alembic import op

revision = "0016"
down_revision = "0015"

COSTS = [f"{rival}_cost_per_hour DOUBLE" for rival in ("age", "trend", "alarm", "bp_lstm")]


def upgrade() -> None:
    for column in ("rival TEXT", *COSTS, "alarm_signal TEXT", "alarm_level DOUBLE"):
        op.execute(f"ALTER TABLE condition_checks ADD COLUMN {column}")
    op.execute("""
        CREATE TABLE limit_forecasts (
            run_id BIGINT, asset TEXT, component TEXT, asset_class TEXT, signal TEXT, "value" DOUBLE,
            limit_value DOUBLE, is_high BOOLEAN, is_past BOOLEAN, read_hours_ago DOUBLE,
            p10_hours DOUBLE, p50_hours DOUBLE, p90_hours DOUBLE, coverage_80 DOUBLE
        )
    """)
