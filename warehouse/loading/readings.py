"""Storing readings. Of two for one unit, signal and time, the later load's is kept."""

import pyarrow as pa
import pyarrow.compute as pc

from ...intake.readings import ReadValues
from ..database import Connection, insert
from ..tables.readings import reading_series, reading_values
from .sql import run, scalar

# The series of an earlier and a later load that speak of the same thing over the same time.
_RIVALS = """
    CREATE OR REPLACE TEMP TABLE rivals AS
    WITH named AS (
        SELECT *, lower(asset) AS asset_key, lower(component) AS component_key, lower(signal) AS signal_key
        FROM reading_series JOIN (SELECT load_id, path, is_partial FROM load_files) USING (load_id))
    SELECT old.load_id AS old_load, old.series AS old_series, new.load_id AS new_load,
        new.series AS new_series, new.first_hours, new.last_hours,
        old.path = new.path AND new.is_partial IS NOT TRUE AND new.first_hours <= old.first_hours
            AND new.readings >= 0.75 * old.readings AS is_correction
    FROM named old JOIN named new USING (asset_key, component_key, signal_key, is_meter)
    WHERE old.load_id < new.load_id AND $load IN (old.load_id, new.load_id)
        AND old.first_hours <= new.last_hours AND new.first_hours <= old.last_hours
"""
# A whole file saved again in its place replaces its earlier version over the period that it covers.
_DELETE_CORRECTED = """
    DELETE FROM reading_values old USING rivals
    WHERE is_correction AND old.load_id = old_load AND old.series = old_series
        AND old.time_hours BETWEEN first_hours AND last_hours
"""
_DELETE_REPEATED = """
    DELETE FROM reading_values old USING (
        SELECT old_load, old_series, time_hours FROM reading_values
        JOIN rivals ON load_id = new_load AND series = new_series WHERE NOT is_correction) new
    WHERE old.load_id = old_load AND old.series = old_series AND old.time_hours = new.time_hours
"""
_DELETE_EMPTY = """
    DELETE FROM reading_series WHERE load_id IN (SELECT old_load FROM rivals) AND NOT EXISTS (
        FROM reading_values own
        WHERE own.load_id = reading_series.load_id AND own.series = reading_series.series)
"""
_REMEMBER = "INSERT INTO replaced_readings SELECT DISTINCT old_load, new_load FROM rivals"


def store_readings(connection: Connection, load_id: int, tables: list[ReadValues]) -> None:
    if not tables:
        return
    known = 0
    for each in tables:  # the sheets of a workbook each number their series from 0
        insert(connection, reading_series, _numbered(each.series, load_id, known))
        while each.values:  # each is freed once it is stored
            insert(connection, reading_values, _numbered(each.values.pop(), load_id, known))
        known += (pc.max(each.series["series"]).as_py() or 0) + 1
    run(connection, _RIVALS, load=load_id)
    if scalar(connection, "SELECT count(*) FROM rivals"):
        for statement in (_DELETE_CORRECTED, _DELETE_REPEATED, _DELETE_EMPTY, _REMEMBER):
            run(connection, statement)


def recall_replaced(connection: Connection, load_id: int) -> None:
    """What a withdrawn load replaced is in the earlier files, so those are read again at the next load."""
    run(
        connection,
        """UPDATE load_files SET mapping = '' WHERE load_id IN (
            SELECT load_id FROM replaced_readings WHERE replaced_by = $load)""",
        load=load_id,
    )


def _numbered(rows: pa.Table, load_id: int, first_series: int) -> pa.Table:
    series = pc.add(rows["series"], first_series)
    rows = rows.set_column(rows.schema.get_field_index("series"), "series", series)
    return rows.append_column("load_id", pa.repeat(load_id, len(rows)))
