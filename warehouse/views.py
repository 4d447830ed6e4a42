"""Published views for the usual questions, in SQL that DuckDB and PostgreSQL both accept."""

from dataclasses import dataclass

from .tables.assets import assets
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
_ASSET_COMMENTS = {name: str(assets.c[name].comment) for name in ("name", "location")}
_JOB_COMMENTS = {name: str(maintenance_schedule.c[name].comment) for name in _JOB_COLUMNS} | _ASSET_COMMENTS
_NAMED = "LEFT JOIN (SELECT asset, name, location FROM assets) AS named USING (asset)"
_JOBS = f"SELECT {', '.join(_JOB_COMMENTS)} FROM maintenance_schedule {_NAMED}"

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
        f"""SELECT asset, asset_class,
            1 - exp(sum(ln(greatest(1 - probability_30d, 1e-300)))) AS probability_30d,
            min(p50_hours) AS p50_hours, name, location
        FROM failure_forecasts {_NAMED} GROUP BY asset, asset_class, name, location ORDER BY 3 DESC, 4, 1""",
        {
            "asset": _JOB_COMMENTS["asset"],
            "asset_class": _JOB_COMMENTS["asset_class"],
            "probability_30d": (
                "The chance that any of its components fails within 30 days if nothing is done."
            ),
            "p50_hours": "The earliest median time to failure among its components, in operating hours.",
            **_ASSET_COMMENTS,
        },
    ),
    View(
        "location_performance",
        "The failures, downtime and cost of asset_performance, added up for each level of the locations.",
        """SELECT location, level, count(DISTINCT asset) AS assets, CAST(sum(failures) AS bigint) AS failures,
            sum(downtime_hours) AS downtime_hours, sum(cost) AS cost,
            count(DISTINCT CASE WHEN is_bad_actor THEN asset END) AS bad_actors
        FROM asset_performance JOIN asset_locations USING (asset) GROUP BY 1, 2 ORDER BY 1, 2""",
        {
            "location": "The path down to this level.",
            "level": "1 for the top of the path.",
            "assets": "The assets there.",
            "failures": "Their failures, over the whole log.",
            "downtime_hours": "The downtime of those failures, where the log says.",
            "cost": "Their logged cost.",
            "bad_actors": "The assets there that fail more than their likes, beyond chance.",
        },
    ),
    View(
        "failure_causes",
        "The failures that have a note, over the whole log, by asset, part and problem.",
        """SELECT asset, asset_class, part, problem, CAST(sum(failures) AS bigint) AS failures,
            sum(downtime_hours) AS downtime_hours, sum(cost) AS cost,
            min(CASE WHEN place = 1 THEN note END) AS example
        FROM (
            SELECT asset, asset_class, part, problem, note, sum(quantity) AS failures,
                sum(downtime_hours) AS downtime_hours, sum(cost) AS cost, row_number() OVER (
                    PARTITION BY asset, part, problem ORDER BY count(*) DESC, length(note), md5(note)
                ) AS place
            FROM events WHERE kind = 'failure' AND note IS NOT NULL GROUP BY 1, 2, 3, 4, 5) AS notes
        GROUP BY 1, 2, 3, 4 ORDER BY 5 DESC, 1, 3, 4""",
        {
            "asset": _JOB_COMMENTS["asset"],
            "asset_class": _JOB_COMMENTS["asset_class"],
            "part": "The part, in the log's language; NULL for the notes in which none was found.",
            "problem": "What was wrong, such as leak; NULL for the notes in which nothing was found.",
            "failures": "How many there were.",
            "downtime_hours": "Their downtime, where the log says.",
            "cost": "Their logged cost.",
            "example": "The commonest of their notes.",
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
