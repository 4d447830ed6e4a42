"""Readings, the networks learnt from them, and what they show of each unit."""

from alembic import op

revision = "0007"
down_revision = "0006"

UNIT = "run_id BIGINT, asset TEXT, component TEXT, asset_class TEXT"
TABLES = {
    "reading_series": """
        load_id BIGINT, series BIGINT, asset TEXT, component TEXT, asset_class TEXT, is_meter BOOLEAN,
        signal TEXT, is_count BOOLEAN, first_hours DOUBLE, last_hours DOUBLE, readings BIGINT
    """,
    "reading_values": 'load_id BIGINT, series INTEGER, time_hours DOUBLE, "value" DOUBLE',
    "replaced_readings": "load_id BIGINT, replaced_by BIGINT",
    "condition_models": """
        asset_class TEXT, component TEXT, recipe TEXT, readings BIGINT, hours DOUBLE, lives BLOB, content BLOB
    """,
    "condition_checks": """
        run_id BIGINT, asset_class TEXT, component TEXT, is_used BOOLEAN, verdict TEXT, signals BIGINT,
        failures BIGINT, gain DOUBLE, gain_low DOUBLE, gain_high DOUBLE, coverage_80 DOUBLE,
        fresh_units BIGINT, reason TEXT
    """,
    "signal_changes": f"""
        {UNIT}, signal TEXT, "rank" BIGINT, baseline DOUBLE, latest DOUBLE, deviations DOUBLE, weight DOUBLE
    """,
    "signal_traces": f'{UNIT}, signal TEXT, hours_from_now DOUBLE, "value" DOUBLE',
}


def upgrade() -> None:
    op.execute("ALTER TABLE failure_forecasts ADD COLUMN readings TEXT")
    for name, columns in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({columns})")
