"""The orders behind each recommendation, from the published events."""

from collections.abc import Sequence

from .published import Published, Rows

_CLOCK = "coalesce(meter_hours, epoch(occurred_at) / 3600)"
_WEEK_HOURS = 168
# Each kind is joined on its own key, since one join on the class would pair every event with every row.
_ORDERS = f"""
    WITH advice AS (
        SELECT recommendation_id, kind AS advice_kind, asset_class, component, asset AS own_asset, subject,
            coalesce(orders_since_meter_hours, epoch(orders_since) / 3600, '-inf') AS since
        FROM recommendations WHERE recommendation_id IN (SELECT unnest($1::TEXT[]))
    ), logged AS NOT MATERIALIZED (SELECT *, {_CLOCK} AS clock FROM events),
    failures AS NOT MATERIALIZED (
        FROM logged ANTI JOIN (FROM asset_performance WHERE NOT is_in_service) USING (asset, component)
        WHERE kind = 'failure'
    ), of_groups AS NOT MATERIALIZED (
        FROM (FROM advice WHERE own_asset IS NULL) JOIN failures USING (asset_class, component)
    ), jobs AS (
        SELECT * EXCLUDE (name) FROM (FROM advice WHERE advice_kind IN ('shorten', 'stretch', 'question'))
        JOIN (SELECT *, coalesce(task, kind) AS name FROM logged WHERE kind IN ('minor', 'medium', 'major'))
        USING (asset_class, component) WHERE name = subject
            OR advice_kind = 'question' AND subject = 'task' AND task IS NULL
    ), found AS (
        FROM (SELECT *, own_asset AS asset FROM advice) JOIN failures USING (asset_class, component, asset)
        UNION ALL BY NAME FROM of_groups
        WHERE advice_kind IN ('worsening', 'work_orders', 'spares')
            OR advice_kind = 'failure_mode' AND mode = subject
        UNION ALL BY NAME (
            FROM of_groups WHERE advice_kind = 'repeat_failures'
            QUALIFY clock - lag(clock) OVER (PARTITION BY recommendation_id, asset ORDER BY clock)
                <= {_WEEK_HOURS} + 1e-6)
        UNION ALL BY NAME FROM jobs
        UNION ALL BY NAME SELECT recommendation_id, since, failures.* FROM failures JOIN (
            SELECT DISTINCT recommendation_id, since, asset, component AS scope FROM jobs
            WHERE advice_kind = 'shorten'
        ) USING (asset) WHERE scope IN ('', component)
    )
    SELECT recommendation_id, order_id, CAST(coalesce(occurred_at, read_at) AS date) AS date, meter_hours,
        asset, component, kind, task, mode, part, downtime_hours, cost, note, file, line, total
    FROM (
        SELECT *, count(*) OVER own AS total FROM found WHERE clock >= since
        WINDOW own AS (PARTITION BY recommendation_id)
        QUALIFY $2::BIGINT IS NULL OR row_number() OVER (own ORDER BY clock DESC, asset, line) <= $2
    ) LEFT JOIN (SELECT load_id, file FROM loads) USING (load_id)
    ORDER BY recommendation_id, clock DESC, asset, line
"""


def has_evidence(published: Published) -> bool:
    """Results of release 0.2 and earlier do not say which orders a recommendation rests on."""
    return published.has_column("recommendations", "orders_since")


def orders_behind(published: Published, ids: Sequence[str], most: int | None = None) -> Rows:
    """The latest `most` of each recommendation's orders, each with the `total` of them."""
    return published.rows(_ORDERS, [list(ids), most])
