"""Open orders: the table of work to come, and sources that hold little else.

These statements are steps of `reconcile`, and read its temporary tables.
"""

from collections.abc import Iterator

from ...settings.notices import Notice
from ..database import Connection
from .sql import moment, run

# A plant closes most of its orders, so a source with hardly a closed one was filtered by status.
_BACKLOG_SHARE, _FEWEST_IN_A_BACKLOG = 0.9, 8

BACKLOGS = f"""
    CREATE OR REPLACE TEMP TABLE backlogs AS
    SELECT source, count(*) FILTER (status = 'open') AS open_rows, count(*) AS orders,
        max(load_id) FILTER (NOT is_partial) AS newest_load
    FROM raw_rows JOIN load_files USING (load_id)
    WHERE replaced_by IS NULL AND kind IN ('failure', 'minor', 'medium', 'major')
        AND (outcome IS NULL OR status = 'open')
    GROUP BY source HAVING open_rows >= greatest({_BACKLOG_SHARE} * orders, {_FEWEST_IN_A_BACKLOG})
"""

# An order is open no more once a later load of any source closes it, or a backlog's next export drops it.
# Without a number, it is known by its unit, kind, task and date.
OPEN_ORDERS = f"""
    INSERT INTO open_orders BY NAME
    WITH orders AS (
        SELECT *, lower(asset) AS asset_key,
            coalesce(record_id, concat_ws('|', lower(component), kind, lower(task), time_hours)) AS identity
        FROM raw_rows JOIN (SELECT load_id, source FROM load_files) USING (load_id)
        WHERE replaced_by IS NULL AND status IS NOT NULL AND outcome IS DISTINCT FROM 'rejected'),
    newest AS (
        FROM orders SEMI JOIN (FROM orders WHERE status = 'open') USING (asset_key, identity)
        QUALIFY load_id = max(load_id) OVER (PARTITION BY asset_key, identity))
    SELECT order_id, coalesce(roster.asset, min(newest.asset) OVER (PARTITION BY asset_key)) AS asset,
        coalesce(component_names.name, component) AS component,
        coalesce(roster.asset_class, nullif(newest.asset_class, ''), 'all') AS asset_class, kind,
        coalesce(task_names.name, task) AS task, trade, labour_hours, cost,
        {moment("planned_hours")} AS planned_at, {moment("created_hours")} AS created_at,
        status_text AS status, job_id, note, source, load_id, line
    FROM newest LEFT JOIN roster USING (asset_key) LEFT JOIN backlogs USING (source)
    LEFT JOIN component_names ON component_names.key = lower(component)
    LEFT JOIN task_names ON task_names.key = lower(task)
    WHERE newest.status = 'open' AND load_id >= coalesce(newest_load, 0) ORDER BY planned_hours, load_id, line
"""


def backlog_notices(connection: Connection) -> Iterator[Notice]:
    for source, open_rows, orders in run(
        connection, "SELECT source, open_rows, orders FROM backlogs ORDER BY 1"
    ):
        message = (
            f"{source} is a backlog, not a log: {open_rows:,} of its {orders:,} orders are open. The "
            "failures that were repaired are missing, so by itself it gives no failure rate, trend or plan. "
            "Export the closed orders too. If these were done, list their status under statuses.done."
        )
        yield Notice("warning", "backlog", message)
