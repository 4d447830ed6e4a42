"""What the summary, the report and `wearplan review` ask of the published review."""

from typing import TYPE_CHECKING, Any

from .driver import literal
from .published import Published
from .week_queries import has_week

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Record = dict[str, Any]

# Each table, in the order in which people read it.
ORDERS = {
    "recommendations": "rank",
    "asset_performance": "is_bad_actor DESC, failures DESC, asset, component",
    "group_performance": "failures DESC, asset_class, component",
    "failure_modes": "failures DESC, asset_class, component, mode",
    "task_reviews": """verdict = 'unknown', verdict = 'keep', cost_basis = 'assumed', saving_per_year DESC,
        jobs DESC, asset_class, component, task""",
    "failure_outlook": "asset_class, component, month",
    "spare_stock": "expected_demand DESC, asset_class, component",
}
_PLANT_OUTLOOK = """
    SELECT month, sum(failures) AS failures, sum(downtime_hours) AS downtime_hours,
        sum(cost) FILTER (cost_basis <> 'assumed') AS cost,
        -- The groups are taken as independent, so their ranges add in squares.
        greatest(round(sum(failures) - sqrt(sum(greatest(failures - failures_low, 0) ** 2))), 0)
            AS failures_low,
        round(sum(failures) + sqrt(sum(greatest(failures_high - failures, 0) ** 2))) AS failures_high
    FROM failure_outlook GROUP BY month ORDER BY month
"""
_LOSSES = """
    WITH items AS (
        SELECT 'asset' AS dimension, asset AS name, failures, downtime_hours, cost, mttr_hours, is_bad_actor
        FROM asset_performance
        UNION ALL SELECT 'mode', mode, failures, downtime_hours, cost, mttr_hours, false FROM failure_modes
        UNION ALL SELECT 'group', concat_ws(' / ', asset_class, nullif(component, '')), failures,
            downtime_hours, cost, mttr_hours, false
        FROM group_performance
    ), sums AS (
        SELECT dimension, name, sum(failures)::DOUBLE AS failures, sum(downtime_hours) AS downtime_hours,
            sum(cost) AS cost, weighted_avg(mttr_hours, failures) AS mttr_hours,
            bool_or(is_bad_actor)::INTEGER AS is_bad_actor
        FROM items WHERE failures > 0 GROUP BY dimension, name
    )
    SELECT *, count(*) OVER everyone AS items, sum(failures) OVER everyone AS all_failures,
        sum(downtime_hours) OVER everyone AS all_downtime_hours, sum(cost) OVER everyone AS all_cost
    FROM sums WINDOW everyone AS (PARTITION BY dimension)
    QUALIFY least(
        row_number() OVER (everyone ORDER BY failures DESC, name),
        if(downtime_hours > 0, row_number() OVER (everyone ORDER BY downtime_hours DESC, name), NULL),
        if(cost > 0, row_number() OVER (everyone ORDER BY cost DESC, name), NULL)
    ) <= {most:d} ORDER BY dimension, name
"""


def has_review(published: Published) -> bool:
    """Results that release 0.1 published have none."""
    return bool(published.rows("FROM duckdb_tables() WHERE table_name = 'recommendations'").values)


def first_rows(published: Published, table: str, most: int | None, where: str = "true") -> list[Record]:
    """Each with the `total` number of rows."""
    sql = f"SELECT *, count(*) OVER () AS total FROM {table} WHERE {where} ORDER BY {ORDERS[table]}"
    return published.rows(sql if most is None else f"{sql} LIMIT {most:d}").records()


def whole_table(published: Published, table: str) -> "pa.Table":
    # As the plant's own clock shows it, since a workbook's cell cannot hold a time zone.
    local = "REPLACE (orders_since::TIMESTAMP AS orders_since)" * published.has_column(table, "orders_since")
    return published.arrow(f"SELECT * EXCLUDE (run_id) {local} FROM {table} ORDER BY {ORDERS[table]}")


def recommendations(published: Published, most: int | None, asset: str | None = None) -> list[Record]:
    """With an asset: what concerns it, or one of its groups. Rejected and deferred advice is left out."""
    is_open = "state IN ('new', 'accepted')" if has_week(published) else "true"
    if asset is None:
        return first_rows(published, "recommendations", most, is_open)
    name = literal(published.find_asset(asset))
    of_its_groups = f"""asset IS NULL AND EXISTS (
        FROM asset_performance AS own WHERE own.asset = {name}
            AND own.asset_class = recommendations.asset_class
            AND recommendations.component IN ('', own.component)
    )"""
    return first_rows(
        published, "recommendations", most, f"{is_open} AND (asset = {name} OR {of_its_groups})"
    )


def advice_totals(published: Published) -> list[Record]:
    """The open advice other than work orders: its count and value, by unit and by whether it `is_saving`."""
    if not has_week(published):  # before that, the values overlapped
        return []
    return published.rows(
        """SELECT kind IN ('shorten', 'stretch') AS is_saving, value_unit, count(*) AS pieces,
            sum(value_per_year) AS value_per_year
        FROM recommendations WHERE state IN ('new', 'accepted') AND kind <> 'work_orders'
            AND value_per_year > 0
        GROUP BY ALL ORDER BY min(rank)"""
    ).records()


def lacks_failures(published: Published) -> bool:
    """Whether the review has asked for the plant's failures."""
    sql = "FROM recommendations WHERE kind = 'question' AND subject = 'failures'"
    return has_review(published) and bool(published.rows(sql).values)


def changing(published: Published, most: int) -> list[Record]:
    """Groups and units whose rate has changed; the worse and the latest first."""
    columns = "asset_class, component, trend, trend_since, trend_ratio"
    return published.rows(
        f"""SELECT *, count(*) OVER () AS total FROM (
            SELECT {columns}, NULL AS asset, NULL AS trend_since_meter_hours FROM group_performance
            UNION ALL SELECT {columns}, asset, trend_since_meter_hours FROM asset_performance
        ) WHERE trend IN ('worse', 'better')
        ORDER BY trend DESC, asset IS NOT NULL, trend_since DESC, asset_class, asset, component
        LIMIT {most:d}"""
    ).records()


def plant_outlook(published: Published) -> list[Record]:
    return published.rows(_PLANT_OUTLOOK).records()


def losses(published: Published, most: int) -> "pd.DataFrame":
    """The assets, modes and groups that lead in failures, downtime or cost, with the totals of them all."""
    return published.frame(_LOSSES.format(most=most))


def monthly_failures(published: Published, years: int) -> "pd.DataFrame":
    """Of each group, in the whole months of so many years before the run."""
    return published.frame(
        f"""WITH last AS (SELECT date_trunc('month', as_of) AS month FROM runs ORDER BY run_id DESC LIMIT 1)
        SELECT asset_class, component, CAST(date_trunc('month', occurred_at) AS date) AS month_date,
            count(*) AS failures
        FROM events, last WHERE kind = 'failure' AND occurred_at < month
            AND occurred_at >= month - INTERVAL {years:d} YEAR
        GROUP BY ALL ORDER BY month_date"""
    )
