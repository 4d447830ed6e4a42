"""Published views for the usual questions, in SQL that DuckDB and PostgreSQL both accept."""

from dataclasses import dataclass

from .tables.plans import maintenance_schedule


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    sql: str
    column_comments: dict[str, str]


_JOB_COLUMNS = [
    "due_date",
    "due_at",
    "asset",
    "component",
    "asset_class",
    "action",
    "status",
    "duration_hours",
    "cost",
    "cost_basis",
    "reason",
    "job_id",
]
_JOB_COMMENTS = {name: str(maintenance_schedule.c[name].comment) for name in _JOB_COLUMNS}
_JOBS = f"SELECT {', '.join(_JOB_COLUMNS)} FROM maintenance_schedule"

VIEWS = (
    View(
        "due_this_week",
        "Jobs and predicted failures in the seven days from the run's as_of.",
        f"""{_JOBS} WHERE status <> 'overdue'
        AND due_at < (SELECT as_of FROM runs ORDER BY run_id DESC LIMIT 1) + INTERVAL '168 hours'
        ORDER BY due_at, asset, component""",
        _JOB_COMMENTS,
    ),
    View(
        "overdue",
        "Jobs whose date has passed and that the log does not show as done.",
        f"{_JOBS} WHERE status = 'overdue' ORDER BY due_at, asset, component",
        _JOB_COMMENTS,
    ),
    View(
        "riskiest_assets",
        "Assets by their chance of a failure within 30 days, highest first.",
        """SELECT asset, asset_class,
            1 - exp(sum(ln(greatest(1 - probability_30d, 1e-300)))) AS probability_30d,
            min(p50_hours) AS p50_hours
        FROM failure_forecasts GROUP BY asset, asset_class ORDER BY 3 DESC, 4, 1""",
        {
            "asset": _JOB_COMMENTS["asset"],
            "asset_class": _JOB_COMMENTS["asset_class"],
            "probability_30d": (
                "The chance that any of its components fails within 30 days if nothing is done."
            ),
            "p50_hours": "The earliest median time to failure among its components, in operating hours.",
        },
    ),
    View(
        "workload_by_month",
        "Crew hours and cost by the month in which jobs fall due, and by action.",
        """SELECT CAST(date_trunc('month', due_date) AS date) AS month, action, cost_basis, count(*) AS jobs,
            sum(duration_hours) AS crew_hours, sum(cost) AS cost
        FROM maintenance_schedule GROUP BY 1, 2, 3 ORDER BY 1, 2, 3""",
        {
            "month": "The month's first day.",
            "action": _JOB_COMMENTS["action"],
            "cost_basis": _JOB_COMMENTS["cost_basis"],
            "jobs": "How many jobs start in it.",
            "crew_hours": "The hours that they take.",
            "cost": "What they cost.",
        },
    ),
)
