"""The stored readings, as a run reads them: never past its now, and reduced to cells of time."""

from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from .database import Connection, native

ROUNDING_HOURS = 2e-7  # a reading at the very moment of now must not fall to rounding
_WANTED = ["load_id", "series", "last_hours", "unit", "place"]

# A series names its asset as the log spells it. One that the log lacks joins the class of most assets that
# were read with it, or the log's only class.
_SERIES = """
    WITH logged AS (
        SELECT lower(asset) AS key, any_value(asset) AS asset, any_value(asset_class) AS asset_class,
            bool_or(meter_hours IS NOT NULL) AS is_meter
        FROM events GROUP BY ALL),
    own AS (
        SELECT *, lower(asset) AS key, IF(is_meter, $meter, $now) AS now_hours FROM reading_series
        WHERE first_hours <= now_hours),
    cut AS (
        SELECT load_id, series, max(time_hours) AS last_hours, count(*) AS readings
        FROM reading_values JOIN (FROM own WHERE last_hours > now_hours) USING (load_id, series)
        WHERE time_hours <= now_hours GROUP BY ALL),
    company AS (
        SELECT load_id, mode(logged.asset_class ORDER BY logged.asset_class) AS asset_class
        FROM own JOIN logged USING (key) GROUP BY ALL),
    classes AS (SELECT lower(asset_class) AS class_key, min(asset_class) AS name FROM logged GROUP BY ALL)
    SELECT load_id, series, coalesce(logged.asset, min(own.asset) OVER asset) AS asset, component,
        coalesce(logged.asset_class, max(classes.name) OVER asset,
            nullif(max(own.asset_class) OVER asset, ''), min(company.asset_class) OVER asset,
            (SELECT min(name) FROM classes HAVING count(*) = 1), 'all') AS asset_class,
        own.is_meter,
        own.is_meter = coalesce(logged.is_meter, bool_or(own.is_meter) OVER asset) AS is_on_clock,
        min(signal) OVER (PARTITION BY lower(signal)) AS signal, is_count, first_hours,
        coalesce(cut.readings, own.readings) AS readings,
        coalesce(cut.last_hours, least(own.last_hours, now_hours)) AS last_hours
    FROM own LEFT JOIN logged USING (key) LEFT JOIN cut USING (load_id, series)
    LEFT JOIN company USING (load_id) LEFT JOIN classes ON class_key = lower(own.asset_class)
    WINDOW asset AS (PARTITION BY key)
"""


def series_until(connection: Connection, now: datetime, meter_hours: float | None) -> pd.DataFrame | None:
    """Each series that began by now, with the time of its last reading by then. None without readings."""
    if not native(connection).execute("FROM reading_series LIMIT 1").fetchall():
        return None
    limits = {
        "now": now.timestamp() / 3600 + ROUNDING_HOURS,
        "meter": float("inf") if meter_hours is None else meter_hours,
    }
    frame: pd.DataFrame = native(connection).execute(_SERIES, limits).to_arrow_table().to_pandas()
    return frame if len(frame) else None


def files_of_loads(connection: Connection) -> dict[int, str]:
    """The name of the file or query of each load of readings."""
    sql = "SELECT load_id, file FROM loads WHERE load_id IN (SELECT load_id FROM reading_series)"
    return dict(native(connection).execute(sql).fetchall())


def raw_values(connection: Connection, series: pd.DataFrame) -> pd.DataFrame:
    """Each reading's place, unit, time_hours and value, in that order. `series` is as for `cells`."""
    sql = """
        SELECT place::INTEGER AS place, unit::INTEGER AS unit, time_hours, value
        FROM reading_values JOIN wanted_series USING (load_id, series)
        WHERE time_hours <= wanted_series.last_hours ORDER BY ALL
    """
    return _select(connection, sql, [], wanted_series=series[_WANTED])


def cells(
    connection: Connection,
    series: pd.DataFrame,
    are_counts: Sequence[bool],
    cell_hours: float,
    left_out: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each unit and cell, in order: the times of its first and last reading, and each signal.

    `series` has load_id, series, last_hours, `unit`, and `place` among the signals. A signal is its mean in
    the cell, or for alarms their number. The signals' columns are named by their places.
    `left_out` has the place, unit and time_hours of the readings that do not count.
    """
    reductions = (
        f'({"sum" if is_count else "avg"}(value) FILTER (place = {place}))::FLOAT AS "{place}"'
        for place, is_count in enumerate(are_counts)
    )
    frames, believed = {"wanted_series": series[_WANTED]}, ""
    if left_out is not None and len(left_out):
        frames["left_out"], believed = left_out, "ANTI JOIN left_out USING (place, unit, time_hours)"
    sql = f"""
        SELECT unit, ceil(time_hours / ?) AS cell, min(time_hours) AS first_hours,
            max(time_hours) AS last_hours, {", ".join(reductions)}
        FROM reading_values JOIN wanted_series USING (load_id, series) {believed}
        WHERE time_hours <= wanted_series.last_hours GROUP BY 1, 2 ORDER BY 1, 2
    """
    return _select(connection, sql, [cell_hours], **frames)


def _select(connection: Connection, sql: str, values: list[float], **frames: pd.DataFrame) -> pd.DataFrame:
    for name, frame in frames.items():
        native(connection).register(name, frame)
    try:
        found: pd.DataFrame = native(connection).execute(sql, values).to_arrow_table().to_pandas()
    finally:
        for name in frames:
            native(connection).unregister(name)
    return found


def stored_model(
    connection: Connection, asset_class: str, component: str, recipe: str
) -> tuple[int, float, bytes, bytes] | None:
    sql = """SELECT readings, hours, lives, content FROM condition_models
        WHERE asset_class = ? AND component = ? AND recipe = ?"""
    return next(iter(native(connection).execute(sql, [asset_class, component, recipe]).fetchall()), None)


def store_model(connection: Connection, row: Sequence[object]) -> None:
    """In place of the group's earlier one. `row` is in the order of the table's columns."""
    native(connection).execute(
        "DELETE FROM condition_models WHERE asset_class = ? AND component = ?", row[:2]
    )
    native(connection).execute("INSERT INTO condition_models VALUES (?, ?, ?, ?, ?, ?, ?)", row)
