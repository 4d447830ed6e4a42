"""What the work list is made from. A `day` is a date's ordinal, in the plant's time zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from .database import Connection, native
from .event_log import AS_ORDERED, JOB_KINDS, ORDERED_TASK

_DAY = "(CAST(timezone($zone, {}) AS DATE) - DATE '0001-01-01' + 1)"
_SEEN = "(occurred_at <= $now OR meter_hours <= coalesce($meter_hours, 'inf'::DOUBLE))"
_WHEN = f"{_DAY.format('coalesce(occurred_at, read_at)')} AS day, meter_hours"
_WHAT = f"{AS_ORDERED} AS kind, coalesce({ORDERED_TASK}, {AS_ORDERED}) AS task"
_PREVENTIVE = "('minor', 'medium', 'major')"
# Two orders of one unit and moment are one event, which keeps only one job's id. The rows have both.
_DONE_ROWS = """
    SELECT assets.asset, raw_rows.component, assets.asset_class, raw_rows.kind, task, job_id,
        IF(is_meter, NULL, to_timestamp(round(time_hours * 3600))) AS occurred_at,
        IF(is_meter, time_hours, NULL) AS meter_hours, to_timestamp(round(read_hours * 3600)) AS read_at
    FROM raw_rows JOIN assets ON lower(raw_rows.asset) = lower(assets.asset)
    WHERE job_id IS NOT NULL AND outcome IS NULL AND replaced_by IS NULL AND status IS DISTINCT FROM 'open'
"""
_WORK = f"""
    SELECT asset, component, asset_class, {_WHAT}, job_id,
        {_WHEN}
    FROM (FROM events WHERE kind IN {_PREVENTIVE} UNION ALL BY NAME
        FROM ({_DONE_ROWS}) ANTI JOIN (FROM events WHERE kind IN {_PREVENTIVE}) USING (job_id))
    {JOB_KINDS} WHERE {_SEEN}
"""
_ORDERS = f"""
    SELECT order_id, asset, component, asset_class, {_WHAT},
        job_id, trade, labour_hours, status, note, {_DAY.format("planned_at")} AS day
    FROM open_orders {JOB_KINDS}
    WHERE coalesce(created_at <= $now, true) ORDER BY ALL
"""
_USUAL = f"""
    SELECT asset_class, task, IF(task IS NULL, kind, NULL) AS kind, first(trade ORDER BY uses DESC, trade)
            FILTER (trade IS NOT NULL) AS trade,
        median(labour_hours) FILTER (labour_hours > 0) AS labour_hours,
        median(downtime_hours) AS downtime_hours, median(cost) FILTER (cost > 0) AS cost
    FROM (
        SELECT *, count(*) OVER (PARTITION BY asset_class, task, kind, trade) AS uses FROM (
            SELECT asset_class, kind, trade, labour_hours, downtime_hours, cost,
                unnest(IF(task IS NULL, [NULL], [task, NULL])) AS task
            FROM events WHERE (kind IN {_PREVENTIVE} OR kind = 'failure') AND {_SEEN}
                AND (trade IS NOT NULL OR coalesce(labour_hours, downtime_hours, cost) IS NOT NULL)))
    GROUP BY 1, 2, 3
"""
_PROGRAMME = """
    FROM raw_programme SEMI JOIN (FROM raw_rows WHERE outcome = 'used' AND replaced_by IS NULL)
    USING (load_id) ORDER BY load_id, line
"""


@dataclass(frozen=True)
class WeekInputs:
    """The stored records, as they were at the run's now."""

    connection: Connection
    now: datetime
    zone: str
    meter_hours: float | None

    def _frame(self, sql: str, **more: object) -> pd.DataFrame:
        known = {"now": self.now, "zone": self.zone, "meter_hours": self.meter_hours, **more}
        values = {name: value for name, value in known.items() if f"${name}" in sql}
        frame: pd.DataFrame = native(self.connection).execute(sql, values).to_arrow_table().to_pandas()
        return frame

    def work(self) -> pd.DataFrame:
        """Preventive work that was done, and any other that carries a job's id."""
        return self._frame(_WORK)

    def failures(self, classes: Sequence[str]) -> pd.DataFrame:
        return self._frame(
            f"""SELECT asset, component, asset_class, {_WHEN} FROM events
            WHERE kind = 'failure' AND {_SEEN} AND list_contains($classes, asset_class)""",
            classes=list(classes),
        )

    def watched(self) -> pd.DataFrame:
        """Each dated asset's first day, and the day on which it was retired."""
        return self._frame(
            f"""SELECT asset, assets.asset_class, {_DAY.format("min(occurred_at)")} AS first,
                IF(is_in_service, NULL, {_DAY.format("coalesce(retired_at, max(occurred_at))")}) AS retired
            FROM events JOIN assets USING (asset) WHERE occurred_at <= $now
            GROUP BY asset, assets.asset_class, is_in_service, retired_at"""
        )

    def readings(self, assets: Sequence[str]) -> pd.DataFrame:
        """Those of these assets' meters that have a date."""
        return self._frame(
            f"""SELECT asset, component, {_DAY.format("coalesce(occurred_at, read_at)")} AS day,
                max(coalesce(meter, meter_hours)) AS reading
            FROM events WHERE {_SEEN} AND coalesce(meter, meter_hours) IS NOT NULL AND day IS NOT NULL
                AND asset IN (SELECT unnest($assets::TEXT[])) GROUP BY ALL ORDER BY day, reading""",
            assets=list(assets),
        )

    def last_readings(self, run_id: int) -> pd.DataFrame:
        """For each asset of a meter log, its highest reading, and the day on which that was current."""
        return self._frame(
            f"""SELECT asset, reading,
                {_DAY.format("coalesce(to_timestamp(seen_at * 3600 + 1), $now)")} AS day
            FROM (SELECT asset, max(meter_hours) AS reading FROM events
                WHERE meter_hours IS NOT NULL AND {_SEEN} GROUP BY asset)
            LEFT JOIN (SELECT asset, max(seen_at) AS seen_at FROM unit_marks WHERE run_id = $run
                GROUP BY asset) USING (asset)""",
            run=run_id,
        )

    def planned_repairs(self, run_id: int) -> pd.DataFrame:
        return self._frame(
            """SELECT asset, component, asset_class, job_id, action, due_date, duration_hours,
                week_delay_cost, cost_basis, reason
            FROM maintenance_schedule WHERE run_id = $run AND action <> 'minor' ORDER BY sequence""",
            run=run_id,
        )

    def progress(self, run_id: int | None) -> list[tuple[Any, ...]]:
        sql = "SELECT asset, component, task, last_done, jobs_done, rounds FROM programme WHERE run_id = ?"
        return native(self.connection).execute(sql, [run_id]).fetchall()

    def orders(self) -> pd.DataFrame:
        return self._frame(_ORDERS)

    def usual(self) -> pd.DataFrame:
        """A class's usual trade, hours and cost for each task, and for each kind of work."""
        return self._frame(_USUAL)

    def given_programme(self) -> pd.DataFrame:
        return self._frame(_PROGRAMME)

    def assets(self) -> pd.DataFrame:
        return self._frame("FROM assets ORDER BY asset")

    def done_job_ids(self) -> list[str]:
        return list(self._frame(f"SELECT DISTINCT job_id FROM ({_DONE_ROWS}) WHERE {_SEEN}")["job_id"])
