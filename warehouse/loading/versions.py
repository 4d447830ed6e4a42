"""Which rows a newer load replaces: those with its ids, and those of the file that it corrects."""

from ...settings.notices import Notice, counted
from ..database import Connection
from .sql import run, scalar, store_notices

_CODES = ["reused_ids", "earlier_rows_kept"]
_STANDS = "replaced_by IS NULL"
_NEW = "SELECT * FROM raw_rows WHERE load_id = $load AND outcome IS DISTINCT FROM 'rejected'"

_VERSIONS_IN_ONE_FILE = f"""
    UPDATE raw_rows SET replaced_by = $load WHERE rowid IN (
        SELECT rowid FROM raw_rows
        WHERE load_id = $load AND outcome IS DISTINCT FROM 'rejected' AND record_id IN (
            SELECT record_id FROM ({_NEW}) GROUP BY ALL HAVING count(*) > 1)
        QUALIFY changed_hours < max(changed_hours) OVER (PARTITION BY record_id)
            OR time_hours < max(time_hours) OVER (
                PARTITION BY record_id, changed_hours, lower(asset), lower(component), kind, task, outcome))
"""

# An id holds within its source. An export that was renamed is still known by its headers.
_KINDRED = """
    SELECT old.load_id FROM load_files old, load_files new
    WHERE new.load_id = $load AND (lower(old.source) = lower(new.source) OR old.layout IN (new.layout, ''))
"""
# Two systems, or two sheets numbered from 1, use the same ids for different events.
_SHARED_IDS = f"""
    WITH orders AS (
        SELECT load_id, record_id, min(lower(asset)) AS asset, min(time_hours) AS time_hours FROM raw_rows
        WHERE load_id <= $load AND {_STANDS} AND record_id IS NOT NULL
            AND (load_id IN ({_KINDRED}) OR kind = 'register')
        GROUP BY ALL)
    SELECT old.load_id,
        count(*) > 1
            AND avg((old.asset = new.asset OR old.time_hours IS NOT DISTINCT FROM new.time_hours)::INT) < 0.5
        OR count(*) > 2 AND bool_or(record_id = '1')
            AND NOT bool_or(old.time_hours IS NOT DISTINCT FROM new.time_hours)
    FROM orders old JOIN orders new USING (record_id)
    WHERE old.load_id < $load AND new.load_id = $load GROUP BY ALL ORDER BY ALL
"""
_LATE_ARRIVALS = f"""
    UPDATE raw_rows new SET replaced_by = old.load_id
    FROM (SELECT record_id, max(changed_hours) AS changed_hours, max(load_id) AS load_id FROM raw_rows
          WHERE load_id IN (SELECT unnest($earlier)) AND {_STANDS} AND outcome IS DISTINCT FROM 'rejected'
          GROUP BY ALL) old
    WHERE new.load_id = $load AND new.record_id = old.record_id AND new.changed_hours < old.changed_hours
"""
# Under another name, an order of another kind at another time is no edit but another record.
_REPLACE_BY_ID = f"""
    UPDATE raw_rows SET replaced_by = $load FROM (
        SELECT old.load_id, record_id
        FROM raw_rows old JOIN ({_NEW} AND {_STANDS}) new USING (record_id)
        JOIN load_files old_file ON old_file.load_id = old.load_id
        JOIN load_files new_file ON new_file.load_id = new.load_id
        WHERE old.load_id IN (SELECT unnest($earlier)) AND old.{_STANDS} GROUP BY ALL
        HAVING bool_or(lower(old_file.source) = lower(new_file.source) OR old.outcome IS NOT NULL
            OR new.outcome IS NOT NULL OR old.kind = new.kind OR old.time_hours = new.time_hours)) edited
    WHERE raw_rows.load_id = edited.load_id AND raw_rows.record_id = edited.record_id AND {_STANDS}
"""

# A copy stands for the load that it repeats, so correcting the copy corrects that load.
_NAMESAKES = """
    SELECT original.load_id, bool_or(named.path = new.path)
    FROM load_files new, load_files named
    JOIN loads ON loads.load_id = named.load_id
    JOIN load_files original ON original.digest = named.digest
        AND (loads.status = 'repeated' OR original.load_id = named.load_id)
    WHERE new.load_id = $load AND NOT new.is_partial AND named.load_id < $load AND original.load_id < $load
        AND lower(loads.file) = lower($file)
        AND original.load_id IN (SELECT load_id FROM raw_rows WHERE replaced_by IS NULL)
    GROUP BY ALL ORDER BY ALL
"""
# Each asset has a meter of its own, while all share the calendar.
_SCOPE = "CASE WHEN is_meter THEN lower(asset) ELSE '' END"
_TIMED = f"""
    SELECT lower(asset) AS asset, time_hours, line, {_SCOPE} AS scope FROM raw_rows
    WHERE outcome IS DISTINCT FROM 'rejected' AND time_hours IS NOT NULL AND kind IS DISTINCT FROM 'register'
        AND load_id = """
_LIKENESS = f"""
    WITH old AS ({_TIMED} $old), new AS ({_TIMED} $load)
    SELECT (SELECT count(*) FROM old), (SELECT count(*) FROM new),
        (SELECT count(*) FROM old SEMI JOIN new USING (asset, time_hours)),
        (SELECT count(*) FROM old SEMI JOIN new USING (asset, time_hours, line)),
        EXISTS (FROM old SEMI JOIN new USING (asset))
            OR NOT EXISTS (FROM old ANTI JOIN new USING (time_hours)),
        EXISTS (FROM (SELECT scope, max(time_hours) AS last FROM old GROUP BY ALL) ended
                JOIN new USING (scope) WHERE new.time_hours > ended.last)
"""
_CORRECTABLE = (
    f"load_id = $old AND {_STANDS} AND kind IS DISTINCT FROM 'register' AND (record_id IS NULL OR $any_id)"
)
_REPLACE_PERIOD = f"""
    UPDATE raw_rows SET replaced_by = $load
    WHERE {_CORRECTABLE} AND ($is_whole OR outcome = 'rejected' OR time_hours IS NULL OR EXISTS (
        FROM (SELECT scope, min(time_hours) AS first, max(time_hours) AS last FROM ({_TIMED} $load)
            GROUP BY ALL)
        WHERE scope = {_SCOPE} AND time_hours BETWEEN first AND last))
"""
_LEFT_AFTER = f"""
    SELECT count(*) FROM raw_rows
    JOIN (SELECT scope, max(time_hours) AS last FROM ({_TIMED} $load) GROUP BY ALL) ON scope = {_SCOPE}
    WHERE {_CORRECTABLE} AND outcome IS NULL AND time_hours > last
"""
# A programme or a week's workbook that is saved again, or under the next date, is the whole of it.
_REPLACE_WHOLE = f"""
    UPDATE raw_rows SET replaced_by = $load WHERE {_STANDS} AND load_id IN (
        SELECT old.load_id FROM load_files old JOIN load_files new USING (source, layout)
        WHERE new.load_id = $load AND old.load_id < $load AND layout IN ('programme', 'answers'))
"""


def replace_earlier(connection: Connection, load_id: int, file: str) -> None:
    """Mark the rows that this load replaces. Later loads only add marks, so each is weighed once."""
    notices, clashing = [], []
    has_ids = scalar(connection, f"SELECT count(record_id) > 0 FROM ({_NEW})", load=load_id)
    if has_ids:
        run(connection, _VERSIONS_IN_ONE_FILE, load=load_id)
    if not scalar(connection, "SELECT count(*) FROM raw_rows WHERE load_id < $load", load=load_id):
        return
    run(connection, _REPLACE_WHOLE, load=load_id)
    if has_ids:
        shared = run(connection, _SHARED_IDS, load=load_id)
        # A partial load holds edited rows alone, so they may well differ from the stored ones.
        query = "SELECT is_partial FROM load_files WHERE load_id = $load"
        is_partial = scalar(connection, query, load=load_id)
        clashing = [old for old, is_clash in shared if is_clash and not is_partial]
        if earlier := [old for old, _ in shared if old not in clashing]:
            run(connection, _LATE_ARRIVALS, load=load_id, earlier=earlier)
            run(connection, _REPLACE_BY_ID, load=load_id, earlier=earlier)
    if clashing:
        message = f"{file}: It uses the ids of load {clashing[-1]} for other events, so both are kept."
        notices.append(Notice("warning", "reused_ids", message))
    for old, is_same_path in run(connection, _NAMESAKES, load=load_id, file=file):
        if kept := _replace_version(connection, load_id, old, is_same_path, not has_ids or old in clashing):
            message = (
                f"{file}: Its earlier version has {counted(kept, 'row')} after this one's end, which are "
                f"kept. If they were wrong, run `wearplan withdraw {old}`."
            )
            notices.append(Notice("warning", "earlier_rows_kept", message))
    store_notices(connection, load_id, notices)


def _replace_version(connection: Connection, load_id: int, old: int, is_same_path: bool, any_id: bool) -> int:
    """Replace an earlier file of the same name, and return how many of its rows outlast the new one."""
    [(old_rows, new_rows, same_rows, unmoved_rows, is_related, goes_on)] = run(
        connection, _LIKENESS, load=load_id, old=old
    )
    # The same name alone proves little: every download may be called export.csv.
    if not new_rows or not (same_rows or (is_same_path and is_related)):
        return 0
    # A file edited in place is no later window on the log: a date mistyped far outside its period goes too.
    is_edited = unmoved_rows >= 0.75 * old_rows or (same_rows >= old_rows / 2 and not goes_on)
    is_whole = is_edited and new_rows >= old_rows
    run(connection, _REPLACE_PERIOD, load=load_id, old=old, any_id=any_id, is_whole=is_whole)
    return int(scalar(connection, _LEFT_AFTER, load=load_id, old=old, any_id=any_id)) if same_rows else 0


def replace_anew(connection: Connection) -> None:
    """Weigh every load again, in order, after one was withdrawn or read in another way."""
    run(connection, "UPDATE raw_rows SET replaced_by = NULL WHERE replaced_by IS NOT NULL")
    run(connection, "DELETE FROM intake_notices WHERE code IN (SELECT unnest($codes))", codes=_CODES)
    for load_id, file in run(
        connection, "SELECT load_id, file FROM loads WHERE status = 'loaded' ORDER BY 1"
    ):
        replace_earlier(connection, load_id, file)
