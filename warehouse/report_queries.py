"""What the report, the explanations and the exports ask of the published tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..settings.errors import InputError
from .asset_queries import asset_names, meter_units
from .chance_queries import foreseeable_units
from .published import Published
from .week_queries import has_week

Record = dict[str, Any]

# An event without a component, other than a failure or a minor repair, concerns every unit of its asset.
# That test stays out of the join, where it would compare every unit with every tally.
_UNITS = """
    WITH tallies AS MATERIALIZED (
        SELECT asset, component, kind, min(asset_class) AS asset_class, count(*) AS events,
            CAST(max(occurred_at) AS date) AS last_date, max(meter_hours) AS last_meter_hours,
            component = '' AND kind NOT IN ('failure', 'minor') AS is_shared
        FROM events WHERE $1 IS NULL OR asset = $1 GROUP BY asset, component, kind
    ), known AS (
        SELECT asset, component, asset_class FROM failure_forecasts WHERE $1 IS NULL OR asset = $1
        UNION SELECT asset, component, asset_class FROM tallies WHERE component <> '' OR kind = 'failure'
    ), units AS (
        FROM known UNION SELECT asset, '', asset_class FROM tallies ANTI JOIN known USING (asset)
    ), concerns AS (
        SELECT units.*, events, last_date, last_meter_hours,
            CASE WHEN is_shared OR units.component = tallies.component THEN kind END AS kind
        FROM units LEFT JOIN tallies USING (asset)
    ), histories AS (
        SELECT asset, component, asset_class,
            coalesce(sum(events) FILTER (kind = 'failure'), 0)::INTEGER AS failures,
            coalesce(sum(events) FILTER (kind = 'medium'), 0)::INTEGER AS mediums,
            coalesce(sum(events) FILTER (kind = 'major'), 0)::INTEGER AS majors,
            max(last_date) FILTER (kind = 'failure') AS last_failure_date,
            max(last_meter_hours) FILTER (kind = 'failure') AS last_failure_meter_hours,
            max(last_date) FILTER (kind IN ('medium', 'major')) AS last_repair_date,
            max(last_meter_hours) FILTER (kind IN ('medium', 'major')) AS last_repair_meter_hours,
            count(*) FILTER (kind = 'retired') > 0 AS was_retired
        FROM concerns GROUP BY ALL
    )
    SELECT histories.*, p10_hours, p50_hours, p90_hours, probability_30d, model, rate_multiplier, age_hours,
        virtual_age_hours, medium_rate, major_rate, was_retired AND model IS NULL AS is_retired
    FROM histories LEFT JOIN failure_forecasts USING (asset, component)
    LEFT JOIN thresholds USING (asset, component) ORDER BY asset, component
"""
_GROUPS = """
    SELECT asset_class, component, plans.* EXCLUDE (asset_class, component, run_id),
        checks.units AS units_seen, failures, operating_hours, is_wearing, residual_p_value,
        kind, family, models.shape, models.shape_low, models.shape_high, models.scale_hours, basis,
        plotted.shape AS plot_shape, plotted.scale_hours AS plot_scale_hours,
        (SELECT map(list(action), list(cost)) FROM job_costs AS own
         WHERE own.asset_class = checks.asset_class AND own.component = checks.component) AS prices,
        (SELECT map(list(action), list(cost_basis)) FROM job_costs AS own
         WHERE own.asset_class = checks.asset_class AND own.component = checks.component) AS price_bases
    FROM model_checks AS checks LEFT JOIN group_plans AS plans USING (asset_class, component)
    LEFT JOIN (FROM repair_models WHERE is_selected) AS models USING (asset_class, component)
    LEFT JOIN (SELECT asset_class, component, shape, scale_hours FROM lifetime_fits WHERE family = 'weibull')
        AS plotted USING (asset_class, component)
    ORDER BY has_preventive_repairs DESC, cost_basis = 'assumed',
        present_practice_cost_per_year - cost_per_year DESC, asset_class, component
"""
_NOW = "(SELECT as_of FROM runs ORDER BY run_id DESC LIMIT 1)"
_IS_WORK = "action <> 'minor'"
_IS_ASSUMED = "cost_basis = 'assumed'"
_ALL_JOBS = f"""
    SELECT *, NOT ({_IS_WORK}) AS is_predicted, NULL::TEXT AS task, false AS is_urgent
    FROM maintenance_schedule
"""
_TO_ISSUE = f"""
    SELECT jobs.* REPLACE (issued.due_date AS due_date, issued.reason AS reason), false AS is_predicted,
        task, is_urgent
    FROM maintenance_schedule AS jobs JOIN orders_to_issue AS issued USING (job_id)
    UNION ALL BY NAME FROM ({_ALL_JOBS}) WHERE is_predicted
    UNION ALL BY NAME
    SELECT * EXCLUDE (kind, origin), kind AS action, 'planned' AS status, false AS is_predicted
    FROM orders_to_issue WHERE origin = 'programme'
"""


def records(published: Published, sql: str, parameters: Sequence[object] = ()) -> list[Record]:
    return published.rows(sql, parameters).records()


def planning_run(published: Published) -> Record:
    if published.run is None:
        raise InputError("Only an allocation is published here, and no plan. Make one with: wearplan run")
    return published.run


def all_units(published: Published) -> pd.DataFrame:
    """Each unit's history, forecast and thresholds. Retired units and those without a model are included."""
    return published.frame(_UNITS, [None])


def units_of(published: Published, asset: str) -> list[Record]:
    return records(published, _UNITS, [asset])


def groups(published: Published) -> list[Record]:
    """Each group's model, plan and prices; those that save most come first."""
    units = meter_units(published)
    found = [group | {"meter_unit": units.get(group["asset_class"])} for group in records(published, _GROUPS)]
    # A file that release 0.1 published has only the plain fits, on which its plan rests.
    if not published.rows("FROM duckdb_tables() WHERE table_name = 'rate_models'").values:
        return found
    rates = {(row["asset_class"], row["component"]): row for row in records(published, "FROM rate_models")}
    return [group | rates.get((group["asset_class"], group["component"]), {}) for group in found]


def jobs_of(published: Published, asset: str) -> list[Record]:
    return records(
        published, f"FROM {_dated_jobs(published)} WHERE asset = ? ORDER BY due_at, sequence", [asset]
    )


def changes(published: Published, most: int | None = None, asset: str | None = None) -> list[Record]:
    return records(
        published,
        """FROM schedule_changes WHERE $1 IS NULL OR asset = $1
        ORDER BY least(due_at, previous_due_at), asset, component, job_id LIMIT $2""",
        [asset, most],
    )


def change_counts(published: Published) -> dict[str, int]:
    return dict(published.rows("SELECT change, count(*) FROM schedule_changes GROUP BY 1 ORDER BY 1").values)


def notices(published: Published) -> list[Record]:
    return records(published, "FROM notices ORDER BY rowid")


def job_counts(published: Published) -> Record:
    week, month = (f"due_at < {_NOW} + INTERVAL '{24 * days} hours'" for days in (7, 30))
    return records(
        published,
        f"""SELECT count(*) FILTER ({_IS_WORK}) AS work_orders,
            count(*) FILTER ({_IS_WORK} AND status <> 'overdue' AND {week}) AS work_orders_7d,
            count(*) FILTER ({_IS_WORK} AND status <> 'overdue' AND {month}) AS work_orders_30d,
            count(*) FILTER ({_IS_WORK} AND status = 'overdue') AS overdue,
            count(*) FILTER ({_IS_WORK} AND status = 'late') AS late,
            count(*) FILTER (NOT {_IS_WORK}) AS failures,
            count(*) FILTER (NOT {_IS_WORK} AND {week}) AS failures_7d,
            count(*) FILTER (NOT {_IS_WORK} AND {month}) AS failures_30d
        FROM maintenance_schedule""",
    )[0]


def first_work_orders(published: Published, most: int) -> list[Record]:
    sql = f"FROM maintenance_schedule WHERE {_IS_WORK} ORDER BY due_at, asset, component LIMIT ?"
    return records(published, sql, [most])


def _dated_jobs(published: Published) -> str:
    """The schedule without the predicted failures of units that fail at random, whose dates mean nothing."""
    return f"""(FROM maintenance_schedule
        WHERE {_IS_WORK} OR (asset, component) IN ({foreseeable_units(published)}))"""


def has_dated_jobs(published: Published) -> bool:
    return bool(published.rows(f"FROM {_dated_jobs(published)} LIMIT 1").values)


def months(published: Published) -> list[Record]:
    return records(
        published,
        f"""SELECT CAST(date_trunc('month', due_date) AS date) AS month,
            count(*) FILTER ({_IS_WORK}) AS work_orders, count(*) FILTER (NOT {_IS_WORK}) AS failures,
            sum(duration_hours) FILTER ({_IS_WORK}) AS crew_hours,
            sum(cost) FILTER ({_IS_WORK} AND NOT {_IS_ASSUMED}) AS cost,
            sum(cost) FILTER ({_IS_WORK} AND {_IS_ASSUMED}) AS assumed_cost
        FROM maintenance_schedule GROUP BY 1 ORDER BY 1""",
    )


def crew_weeks(published: Published) -> pd.DataFrame:
    return published.frame(
        """SELECT CAST(date_trunc('week', work_date) AS date) AS week, action, sum(crew_hours) AS crew_hours
        FROM crew_days JOIN maintenance_schedule USING (job_id) GROUP BY 1, 2 ORDER BY 1, 2"""
    )


def calendar_costs(published: Published) -> list[Record]:
    """One row for money and one for assumed costs, where there are such jobs."""
    return records(
        published,
        f"""SELECT min(cost_basis) AS cost_basis, count(*) AS jobs,
            count(*) FILTER (due_date <> CAST(best_at AS date)) AS moved_jobs,
            round(coalesce(sum(calendar_cost), 0), 6) AS cost, coalesce(sum(shared_stop_saving), 0) AS saving
        FROM maintenance_schedule WHERE {_IS_WORK} GROUP BY {_IS_ASSUMED} ORDER BY {_IS_ASSUMED}""",
    )


def forecast_scores(published: Published) -> list[Record]:
    """For each tested group, the scores of the model in use, and every model's log score."""
    return records(
        published,
        """SELECT asset_class, component, model, gaps, coverage_80, pinball_loss, log_scores,
            failures, expected_failures, is_drifting
        FROM (FROM forecast_scores WHERE is_selected) FULL JOIN (
            SELECT asset_class, component, map(list(model), list(log_score)) AS log_scores
            FROM forecast_scores GROUP BY ALL
        ) USING (asset_class, component) FULL JOIN (
            SELECT asset_class, component, failures, expected_failures, is_drifting FROM forecast_checks
        ) USING (asset_class, component) ORDER BY is_drifting IS NOT TRUE, asset_class, component""",
    )


def latest_loads(published: Published, most: int) -> list[Record]:
    return records(
        published, "SELECT *, count(*) OVER () AS total FROM loads ORDER BY load_id DESC LIMIT ?", [most]
    )


def rejected_rows(published: Published, most: int) -> list[Record]:
    return records(
        published,
        "SELECT *, count(*) OVER () AS total FROM rejected_rows ORDER BY load_id DESC, sheet, line LIMIT ?",
        [most],
    )


def allocation(published: Published) -> tuple[list[Record], list[Record]]:
    """The front's designs and the subsystems."""
    return (
        records(published, "FROM allocation_front ORDER BY design"),
        records(published, "FROM allocation_subsystems ORDER BY rowid"),
    )


def all_jobs(published: Published) -> pd.DataFrame:
    return published.frame(
        f"""SELECT asset, component, due_date, action, status, failure_rate, duration_hours, cost,
            week_delay_cost, reason
        FROM {_dated_jobs(published)} ORDER BY asset, component, due_at, sequence"""
    )


def jobs_to_export(published: Published, with_failures: bool) -> pd.DataFrame:
    """`last_date` is the day on which a job ends. `place` counts a unit's rows of one action, from 1."""
    # Results of an earlier release have no work list, and all their work is to be ordered.
    rows = _TO_ISSUE if has_week(published) else _ALL_JOBS
    jobs = published.frame(
        f"""SELECT jobs.*, greatest(due_date, last_work_date) AS last_date,
            row_number() OVER (PARTITION BY asset, component, action ORDER BY due_at, sequence) AS place
        FROM ({rows}) AS jobs LEFT JOIN (
            SELECT job_id, max(work_date) AS last_work_date FROM crew_days GROUP BY job_id
        ) USING (job_id) WHERE ? OR NOT is_predicted
        ORDER BY due_date, due_at, asset, component, sequence, job_id""",
        [with_failures],
    )
    return jobs.assign(asset_name=jobs["asset"].map(asset_names(published)).astype("str"))
