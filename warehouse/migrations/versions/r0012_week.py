"""The programme, the work list, the planner's decisions and their outcomes."""

from alembic import op

revision = "0012"
down_revision = "0011"


def _columns(**names_by_type: str) -> list[str]:
    return [f'"{name}" {kind}' for kind, names in names_by_type.items() for name in names.split()]


UNIT = _columns(BIGINT="run_id", TEXT="asset component asset_class")
TASK = _columns(
    TEXT="task kind purpose trade",
    DOUBLE="every_days every_hours labour_hours downtime_hours cost",
    DATE="last_done",
)
COLUMNS = {
    "recommendations": _columns(TEXT="recommendation_id state"),
    "task_reviews": _columns(DOUBLE="job_cost failure_cost findings unavailability", TEXT="purpose"),
}
TABLES = {
    "raw_programme": TASK + _columns(BIGINT="load_id line", TEXT="asset asset_class component"),
    "programme": UNIT
    + TASK
    + _columns(
        BOOLEAN="is_purpose_given is_replaced",
        TEXT="origin changed_by",
        DATE="next_due",
        BIGINT="jobs_done rounds jobs_due jobs_on_time",
    ),
    "work_list": UNIT
    + _columns(
        TEXT="item_id origin name location task kind purpose trade order_id job_id status cost_basis reason",
        DOUBLE="labour_hours delay_cost",
        DATE="due_date falls_due",
    ),
    "work_days": _columns(BIGINT="run_id", TEXT="item_id trade", DATE="work_date", DOUBLE="labour_hours"),
    "orders_to_issue": UNIT
    + _columns(
        TEXT="job_id origin task kind reason", DATE="due_date", DOUBLE="duration_hours", BOOLEAN="is_urgent"
    ),
    "job_kinds": _columns(TEXT="job_id kind task"),
    "decisions": _columns(
        TEXT="decision_id item_id decision why source", DATE="until", TIMESTAMPTZ="decided_at"
    ),
    "answered_advice": _columns(
        TEXT="""decision_id kind asset_class component asset subject advice value_unit programme_intervals
            job_costs cost_basis""",
        DOUBLE="""value_per_year interval_hours proposed_interval_hours present_practice_cost_per_year
            failure_cost asset_days spend dispersion""",
        DATE="since",
        BIGINT="units failures",
    ),
    "outcomes": UNIT
    + _columns(
        TEXT="recommendation_id advice cost_basis",
        DATE="since",
        DOUBLE="expected_failures saving saving_low saving_high on_time_share",
        BIGINT="failures",
    ),
}
FILLS = [
    "CREATE TABLE reviewed_advice AS FROM recommendations LIMIT 0",
    "CREATE TABLE reviewed_tasks AS FROM task_reviews LIMIT 0",
    # Orders that were issued from an earlier release's export may still come back.
    """INSERT INTO job_kinds BY NAME SELECT job_id, arg_max(action, run_id) AS kind FROM maintenance_schedule
    WHERE action <> 'minor' GROUP BY job_id""",
]


def upgrade() -> None:
    for name, columns in COLUMNS.items():
        for column in columns:
            op.execute(f"ALTER TABLE {name} ADD COLUMN {column}")
    for name, columns in TABLES.items():
        op.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
    for statement in FILLS:
        op.execute(statement)
