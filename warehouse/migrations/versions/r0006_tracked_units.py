"""Job numbers and meter dates that last from night to night, kept rows, and what drives the rates."""

from alembic import op

revision = "0006"
down_revision = "0005"

COLUMNS = {
    "unit_marks": [
        "recent_fingerprint BIGINT",
        "jobs_done BIGINT",
        "closes_after DOUBLE",
        "seen_until DOUBLE",
        "seen_at DOUBLE",
    ],
    "maintenance_schedule": ["kept_from_run BIGINT"],
    "group_plans": ["kept_from_run BIGINT"],
}
TABLES = {
    "job_causes": "run_id BIGINT, asset_class TEXT, component TEXT, job_id TEXT, reason TEXT",
    "rate_drivers": """
        run_id BIGINT, asset_class TEXT, component TEXT, kind TEXT, driver TEXT, "attribute" TEXT,
        effect DOUBLE, effect_low DOUBLE, effect_high DOUBLE, reference DOUBLE, gain_share DOUBLE,
        baseline_shape DOUBLE, baseline_scale_hours DOUBLE, log_likelihood DOUBLE
    """,
}
FILLS = [
    # Release 0.1 stored each reason only with the remark on its status.
    r"""
    INSERT INTO job_causes
    SELECT run_id, asset_class, component, job_id,
        regexp_replace(reason, ' It is (overdue|late. the calendar has no room for it in time)\.$', '')
    FROM maintenance_schedule WHERE action <> 'minor'
    """,
    "UPDATE unit_marks SET jobs_done = services",
    # 720 hours are the month by which work may be logged late.
    """
    UPDATE unit_marks SET seen_at = found.seen_at, seen_until = found.seen_until,
        closes_after = greatest(found.seen_until - 720 + least(found.first_job, 0), found.last_service)
    FROM (
        SELECT run_id, marks.asset, marks.component, epoch(any_value(as_of)) / 3600 AS seen_at,
            coalesce(max(meter_hours), epoch(any_value(as_of)) / 3600) AS seen_until,
            any_value(first_job) AS first_job,
            max(coalesce(meter_hours, epoch_us(occurred_at) / 3600000000))
                FILTER (kind IN ('medium', 'major') AND events.component IN (marks.component, ''))
                AS last_service
        FROM unit_marks marks JOIN runs USING (run_id)
        LEFT JOIN (
            SELECT run_id, asset, component, min(hours_from_now) AS first_job
            FROM maintenance_schedule GROUP BY ALL
        ) jobs USING (run_id, asset, component)
        JOIN events ON events.asset = marks.asset AND coalesce(occurred_at <= as_of, true)
        WHERE run_id = (SELECT max(run_id) FROM unit_marks) GROUP BY ALL) found
    WHERE unit_marks.run_id = found.run_id AND unit_marks.asset = found.asset
        AND unit_marks.component = found.component
    """,
]


def upgrade() -> None:
    for name, columns in COLUMNS.items():
        for column in columns:
            op.execute(f"ALTER TABLE {name} ADD COLUMN {column}")
    for name, definition in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({definition})")
    for statement in FILLS:
        op.execute(statement)
