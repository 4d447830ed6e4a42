"""Rows of the classes that are not due, where they need more than a plain copy."""

from collections.abc import Collection, Sequence
from datetime import date

from .database import Connection, native

# A curve comes nearer by the hours that its unit has run, unless the unit is waiting for a job that is due.
_RATE_CURVES = """
    INSERT INTO failure_rates BY NAME
    WITH waiting AS (FROM planned_jobs WHERE run_id = $target AND action <> 'minor' AND best_hours <= 0),
    ran AS (
        SELECT asset, component, present.age_hours - earlier.age_hours AS hours
        FROM (FROM failure_forecasts WHERE run_id = $target) AS present
        JOIN (FROM failure_forecasts WHERE run_id = $source) AS earlier USING (asset, component)),
    shifts AS (FROM ran ANTI JOIN waiting USING (asset, component)
        UNION ALL SELECT asset, component, 0 FROM ran SEMI JOIN waiting USING (asset, component))
    SELECT failure_rates.* REPLACE ($target AS run_id, greatest(hours_from_now - hours, 0) AS hours_from_now)
    FROM failure_rates JOIN shifts USING (asset, component) WHERE run_id = $source
    QUALIFY lead(failure_rates.hours_from_now, 1, 'infinity'::DOUBLE)
        OVER (PARTITION BY asset, component ORDER BY failure_rates.hours_from_now) > hours
    ORDER BY asset_class, component, asset, failure_rates.hours_from_now
"""


def keep_rate_curves(connection: Connection, source: int, target: int) -> None:
    """For the units that have a forecast in the target run so far."""
    native(connection).execute(_RATE_CURVES, {"source": source, "target": target})


def repeat_notices(connection: Connection, run_id: int) -> None:
    """Those that the run has in `plan_notices` so far."""
    native(connection).execute("INSERT INTO notices BY NAME FROM plan_notices WHERE run_id = ?", [run_id])


def show_outlook(connection: Connection, run_id: int, months: Sequence[date]) -> None:
    sql = "INSERT INTO failure_outlook BY NAME FROM stored_outlook WHERE run_id = ? AND month BETWEEN ? AND ?"
    native(connection).execute(sql, [run_id, months[0], months[-1]])


def keep_advice(
    connection: Connection, source: int, target: int, classes: Collection[str], kinds: Collection[str]
) -> None:
    sql = """
        INSERT INTO recommendations SELECT * REPLACE (? AS run_id) FROM recommendations
        WHERE run_id = ? AND asset_class IN (SELECT unnest(?)) AND kind IN (SELECT unnest(?))
    """
    native(connection).execute(sql, [target, source, list(classes), list(kinds)])
