"""The rows that stand become events, whatever their order and however often they came."""

from ..database import Connection
from . import assets, orders
from .sql import moment, run, scalar

_STANDING = """
    CREATE OR REPLACE TEMP VIEW standing AS
    SELECT rowid AS row_key, lower(asset) AS asset_key, lower(component) AS component_key, *
    FROM raw_rows WHERE outcome IS NULL AND replaced_by IS NULL
"""


def _spellings(column: str) -> str:
    """The commonest spelling of each name. Distinct times are counted, so that repeats do not vote."""
    return f"""
        CREATE OR REPLACE TEMP TABLE {column}_names AS
        WITH written AS (SELECT DISTINCT {column} AS name FROM standing),
        rivals AS (SELECT name FROM written QUALIFY count(*) OVER (PARTITION BY lower(name)) > 1),
        votes AS (
            SELECT {column} AS name, count(DISTINCT time_hours) AS uses FROM standing
            WHERE {column} IN (FROM rivals) GROUP BY ALL)
        SELECT lower(name) AS key, first(name ORDER BY uses DESC, name) AS name
        FROM written LEFT JOIN votes USING (name) GROUP BY ALL
    """


# An asset has one clock, that of most of its rows. It has one class: the register's, else the commonest of
# its last five rows, so that a new class takes over and one stray row does not.
_ROSTER = """
    CREATE OR REPLACE TEMP TABLE roster AS
    WITH found AS (
        SELECT asset_key,
            max((kind = 'register', coalesce(time_hours, 0), lower(asset_class))) FILTER (asset_class <> '')
                AS latest,
            min(lower(asset_class)) FILTER (asset_class <> '') <> max(lower(asset_class))
                AS has_several_classes,
            bool_or(is_meter) FILTER (kind <> 'register') AS has_meter,
            bool_and(is_meter) FILTER (kind <> 'register') AS has_only_meter,
            bool_or(is_meter) FILTER (kind = 'register') AS is_registered_on_meter,
            bool_or(kind = 'start' OR kind = 'register' AND time_hours IS NOT NULL) AS has_start
        FROM standing GROUP BY ALL),
    mixed AS (
        SELECT asset_key,
            count(DISTINCT time_hours) FILTER (is_meter) > count(DISTINCT time_hours) FILTER (NOT is_meter)
                AS is_meter
        FROM standing SEMI JOIN (FROM found WHERE has_meter AND NOT has_only_meter) USING (asset_key)
        WHERE kind <> 'register' GROUP BY ALL),
    last_rows AS (
        SELECT asset_key, lower(asset_class) AS key, coalesce(time_hours, 0) AS hours FROM standing
        SEMI JOIN (FROM found WHERE has_several_classes AND NOT struct_extract_at(latest, 1))
        USING (asset_key)
        WHERE asset_class <> ''
        QUALIFY row_number() OVER (PARTITION BY asset_key ORDER BY hours DESC, key DESC) <= 5),
    voted AS (
        SELECT asset_key, arg_max(key, (votes, hours, key)) AS class_key
        FROM (SELECT asset_key, key, count(*) AS votes, max(hours) AS hours FROM last_rows GROUP BY ALL)
        GROUP BY ALL)
    SELECT asset_key, asset_names.name AS asset, coalesce(asset_class_names.name, 'all') AS asset_class,
        has_several_classes, has_start,
        coalesce(mixed.is_meter, has_meter, is_registered_on_meter,
            bool_and(has_only_meter) OVER (PARTITION BY asset_class_names.name),
            bool_and(has_only_meter) OVER (), false) AS is_meter
    FROM found JOIN asset_names ON asset_names.key = asset_key LEFT JOIN mixed USING (asset_key)
    LEFT JOIN voted USING (asset_key)
    LEFT JOIN asset_class_names ON asset_class_names.key = coalesce(class_key, struct_extract_at(latest, 3))
"""
_LOGGED = """
    CREATE OR REPLACE TEMP VIEW logged AS
    SELECT standing.* FROM standing SEMI JOIN roster USING (asset_key, is_meter) WHERE kind <> 'register'
"""

# Starts and ends of stops pair up like brackets, so a missing end costs one downtime and no more.
_STOPS = """
    CREATE OR REPLACE TEMP TABLE stops AS
    WITH edges AS (
        SELECT DISTINCT asset_key, component_key, time_hours, note, IF(kind = 'failure', 1, -1) AS step
        FROM logged
        WHERE (kind = 'restored' OR kind = 'failure' AND end_hours IS NULL)
            AND asset_key IN (SELECT asset_key FROM logged WHERE kind = 'restored')),
    nested AS (
        SELECT *, (step < 0)::INT + sum(step) OVER running AS depth, row_number() OVER running AS place
        FROM edges
        WINDOW running AS (
            PARTITION BY asset_key, component_key
            ORDER BY time_hours, step DESC, note ROWS UNBOUNDED PRECEDING)),
    paired AS (
        SELECT *, lead(time_hours) OVER (PARTITION BY asset_key, component_key, depth ORDER BY place)
            AS end_hours
        FROM nested)
    SELECT asset_key, component_key, time_hours, max(end_hours) AS end_hours FROM paired
    WHERE step > 0 AND end_hours IS NOT NULL GROUP BY ALL
"""

# Hours for each period add up to a meter, across loads. A period that several exports hold counts once.
_PERIOD_TOTALS = """
    CREATE OR REPLACE TEMP TABLE period_totals AS
    SELECT asset_key, component_key, time_hours,
        round(sum(arg_max(period_hours, (load_id, period_hours))) OVER (
            PARTITION BY asset_key, component_key ORDER BY time_hours), 7) AS total_hours
    FROM logged WHERE period_hours IS NOT NULL GROUP BY asset_key, component_key, time_hours
"""

_ENTRIES = """
    CREATE OR REPLACE TEMP VIEW entries AS
    WITH register AS (
        SELECT standing.*, roster.is_meter AS is_on_meter, roster.asset_class AS class_name,
            standing.is_meter = roster.is_meter AS is_own_clock
        FROM standing JOIN roster USING (asset_key) WHERE kind = 'register'),
    watched AS (
        SELECT asset_key, min(watched_from_hours) AS first, max(watched_until_hours) AS last,
            min(load_id) AS load_id, arg_min(line, row_key) AS line, any_value(has_start) AS has_start
        FROM standing JOIN roster USING (asset_key, is_meter)
        WHERE coalesce(watched_from_hours, watched_until_hours) IS NOT NULL GROUP BY ALL),
    retired AS (
        SELECT asset_key FROM standing WHERE kind = 'retired' OR kind = 'register' AND end_hours IS NOT NULL
        UNION ALL SELECT asset_key FROM unlisted),
    implied AS (
        SELECT row_key, asset_key, load_id, line,
            IF(is_on_meter OR time_hours IS NOT NULL AND is_own_clock, 'start', 'reading') AS kind,
            -- Without a date, all that is known is that the asset was there when the log began.
            CASE WHEN is_own_clock AND time_hours IS NOT NULL THEN time_hours WHEN is_on_meter THEN 0
                ELSE (SELECT min(time_hours) FROM logged WHERE NOT is_meter) END AS time_hours
        FROM register WHERE time_hours IS NOT NULL OR watched_from_hours IS NULL
        UNION ALL
        SELECT row_key, asset_key, load_id, line, 'retired', IF(is_own_clock, end_hours,
            (SELECT coalesce(max(time_hours), 0) FROM logged WHERE logged.asset_key = register.asset_key))
        FROM register WHERE end_hours IS NOT NULL
        UNION ALL
        SELECT NULL, asset_key, load_id, line, 'retired', time_hours FROM unlisted
        UNION ALL
        SELECT NULL, asset_key, load_id, line, 'start', first FROM watched WHERE NOT has_start
        UNION ALL
        SELECT NULL, asset_key, load_id, line, 'reading', last
        FROM watched ANTI JOIN retired USING (asset_key))
    SELECT row_key, asset_key, component_key, load_id, line, kind, time_hours, record_id, cost, note,
        quantity, mode, coalesce(lower(task), '') AS task_key, coalesce(meter, total_hours) AS meter,
        read_hours, order_id, status, created_hours, recorded_hours, trade, labour_hours, job_id,
        coalesce(logged.end_hours, IF(kind = 'failure', stops.end_hours, NULL)) AS end_hours,
        coalesce(downtime_hours, IF(kind = 'failure', round(stops.end_hours - time_hours, 9), NULL))
            AS downtime_hours
    FROM logged LEFT JOIN stops USING (asset_key, component_key, time_hours)
    LEFT JOIN period_totals USING (asset_key, component_key, time_hours) WHERE kind <> 'restored'
    UNION ALL BY NAME
    SELECT implied.*, '' AS component_key, '' AS task_key, quantity,
        IF(roster.is_meter OR implied.kind = 'retired', NULL, implied.time_hours) AS recorded_hours
    FROM implied JOIN roster USING (asset_key) LEFT JOIN register USING (row_key)
    WHERE implied.time_hours IS NOT NULL
    UNION ALL BY NAME
    SELECT asset_key, component_key, 'entry' AS kind, '' AS task_key, min(entry_hours) AS time_hours,
        min(load_id) AS load_id, arg_min(line, row_key) AS line, max(quantity) AS quantity
    FROM logged WHERE entry_hours IS NOT NULL GROUP BY asset_key, component_key
"""

# A failure opens an incident unless an earlier one of the unit lasts until then; 1e-7 hours absorbs rounding.
_SPANS = """
    CREATE OR REPLACE TEMP VIEW spans AS
    SELECT *, hash(asset_key, component_key, kind, task_key) AS series,
        1e-7 + IF(kind = 'failure', greatest(end_hours, time_hours), time_hours) AS until_hours
    FROM entries
"""
# Most rows stand alone. Finding the others by three numbers spares the sorting of all rows, whole.
_CROWDED = """
    CREATE OR REPLACE TEMP TABLE crowded AS
    SELECT DISTINCT series, time_hours FROM spans
    WINDOW earlier AS (
        PARTITION BY series ORDER BY time_hours ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    QUALIFY time_hours <= max(until_hours) OVER earlier OR lead(time_hours) OVER earlier <= until_hours
"""
_OVERLAPS = """
    CREATE OR REPLACE TEMP TABLE overlapping AS
    SELECT *, coalesce(time_hours > max(until_hours) OVER earlier, true) AS is_first,
        lead(time_hours) OVER earlier <= until_hours AS is_continued
    FROM spans SEMI JOIN crowded USING (series, time_hours)
    WINDOW earlier AS (
        PARTITION BY asset_key, component_key, kind, task_key ORDER BY time_hours, load_id, row_key
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
"""
_INCIDENTS = """
    CREATE OR REPLACE TEMP VIEW incidents AS
    FROM spans ANTI JOIN crowded USING (series, time_hours)
    UNION ALL SELECT * EXCLUDE (is_first, is_continued) FROM overlapping WHERE is_first
"""
_INCIDENT = "asset_key, component_key, kind, task_key, began_hours"

# A cost counts once for each order that states it, however many exports repeat that order.
# Quantities add up within a load, and not across loads, which may overlap.
_MERGED = f"""
    CREATE OR REPLACE TEMP TABLE merged AS
    WITH several AS (
        SELECT *, max(IF(is_first, time_hours, NULL)) OVER (
            PARTITION BY asset_key, component_key, kind, task_key ORDER BY time_hours) AS began_hours
        FROM overlapping WHERE is_continued OR NOT is_first),
    costs AS (
        SELECT {_INCIDENT}, round(sum(cost * orders), 6) AS cost FROM (
            SELECT {_INCIDENT}, time_hours, cost, greatest(count(DISTINCT record_id), count(DISTINCT note), 1)
                AS orders
            FROM several GROUP BY ALL)
        GROUP BY ALL),
    labour AS (
        SELECT {_INCIDENT}, round(sum(labour_hours), 6) AS labour_hours
        FROM (SELECT DISTINCT {_INCIDENT}, time_hours, record_id, note, trade, labour_hours FROM several)
        GROUP BY ALL),
    quantities AS (
        SELECT {_INCIDENT}, max(quantity) AS quantity
        FROM (SELECT {_INCIDENT}, load_id, sum(quantity) AS quantity FROM several GROUP BY ALL) GROUP BY ALL)
    SELECT * FROM costs JOIN quantities USING ({_INCIDENT}) JOIN labour USING ({_INCIDENT}) JOIN (
        SELECT {_INCIDENT}, greatest(max(downtime_hours), round(max(end_hours) - began_hours, 7))
            AS downtime_hours,
            array_to_string(list_sort(list(DISTINCT note) FILTER (note IS NOT NULL))[:20], '; ') AS note,
            count(DISTINCT time_hours) AS moments, arg_min(mode, (time_hours, mode)) AS mode,
            min(meter) AS meter, arg_min(order_id, (time_hours, order_id)) AS order_id, min(trade) AS trade,
            min(job_id) AS job_id, min(created_hours) AS created_hours, min(recorded_hours) AS recorded_hours,
            arg_max_null(status, (load_id, status = 'open')) AS status,
            -- The same reading on a later day shows that the machine stands idle.
            IF(kind = 'reading', max(read_hours), min(read_hours)) AS read_hours
        FROM several GROUP BY {_INCIDENT}) USING ({_INCIDENT})
"""
_EVENTS = f"""
    CREATE OR REPLACE TEMP VIEW new_events AS
    SELECT asset, coalesce(component_names.name, '') AS component, asset_class, kind, load_id, line,
        IF(is_meter, NULL, {moment("time_hours")}) AS occurred_at,
        IF(is_meter, time_hours, NULL) AS meter_hours,
        round(coalesce(merged.downtime_hours, incidents.downtime_hours), 7) AS downtime_hours,
        coalesce(merged.cost, incidents.cost) AS cost, coalesce(merged.note, incidents.note) AS note,
        coalesce(merged.quantity, incidents.quantity, 1) AS quantity, mode_names.name AS mode,
        task_names.name AS task, coalesce(incidents.meter, merged.meter) AS meter, source,
        {moment("coalesce(merged.read_hours, incidents.read_hours)")} AS read_at,
        coalesce(merged.order_id, incidents.order_id) AS order_id,
        coalesce(IF(merged.moments IS NULL, incidents.status, merged.status) = 'open', false) AS is_open,
        {moment("coalesce(merged.created_hours, incidents.created_hours)")} AS created_at,
        {moment("coalesce(merged.recorded_hours, incidents.recorded_hours)")} AS recorded_at,
        coalesce(merged.trade, incidents.trade) AS trade, coalesce(merged.job_id, incidents.job_id) AS job_id,
        coalesce(merged.labour_hours, incidents.labour_hours) AS labour_hours
    FROM (SELECT *, time_hours AS began_hours FROM incidents) incidents
    JOIN renewed USING (asset_key) LEFT JOIN merged USING ({_INCIDENT})
    LEFT JOIN load_files USING (load_id) LEFT JOIN task_names ON task_names.key = task_key
    LEFT JOIN mode_names ON mode_names.key = lower(coalesce(incidents.mode, merged.mode))
    LEFT JOIN component_names ON component_names.key = component_key
"""
# A row's hash is hashed again, or two rows that swap their last values could keep the same sum.
_DROP_CHANGED = """
    CREATE OR REPLACE TEMP TABLE unchanged AS
    SELECT asset, sum(hash(hash({columns}))) FROM events GROUP BY asset
    INTERSECT SELECT asset, sum(hash(hash({columns}))) FROM new_events GROUP BY asset;
    DELETE FROM events WHERE asset NOT IN (SELECT asset FROM unchanged);
    CREATE OR REPLACE TEMP TABLE renewed AS FROM roster ANTI JOIN unchanged USING (asset)
"""
_ADD_EVENTS = """
    INSERT INTO events BY NAME FROM new_events
    ORDER BY asset, coalesce(meter_hours, epoch_us(occurred_at)), component, kind, lower(task) NULLS FIRST
"""

_ATTRIBUTES = """
    INSERT INTO asset_attributes BY NAME
    SELECT roster.asset, attribute, value, number FROM (
        SELECT lower(asset) AS asset_key, attribute, value, number FROM raw_attributes
        QUALIFY row_number() OVER (PARTITION BY asset_key, attribute ORDER BY load_id DESC, value) = 1)
    JOIN roster USING (asset_key) WHERE value IS NOT NULL ORDER BY ALL
"""
_PERIODS = f"""
    INSERT INTO source_periods BY NAME
    SELECT source, roster.asset_class,
        {moment("min(time_hours)")} AS first_at, {moment("max(time_hours)")} AS last_at,
        count(*) FILTER (kind = 'failure') AS failures, count(*) FILTER (kind <> 'failure') AS repairs,
        source IN (SELECT source FROM backlogs) AS is_backlog
    FROM entries JOIN roster USING (asset_key) JOIN load_files USING (load_id)
    WHERE NOT is_meter AND kind IN ('failure', 'minor', 'medium', 'major')
    GROUP BY source, roster.asset_class ORDER BY ALL
"""

_MISFITS = """
    CREATE OR REPLACE TEMP TABLE misfits AS
    SELECT row_key, asset_key, 'the asset ' || roster.asset || IF(roster.is_meter,
        ' has meter readings elsewhere, and this is a date',
        ' has dates elsewhere, and this is a meter reading') AS reason, true AS is_other_clock
    FROM standing JOIN roster USING (asset_key)
    WHERE kind <> 'register' AND standing.is_meter <> roster.is_meter
    UNION ALL
    SELECT row_key, asset_key, 'it ends a stop whose start is not in the log', false FROM logged
    WHERE kind = 'restored' AND NOT EXISTS (
        FROM stops WHERE stops.asset_key = logged.asset_key AND stops.component_key = logged.component_key
            AND logged.time_hours BETWEEN stops.time_hours AND stops.end_hours)
"""
_REJECTED = """
    INSERT INTO rejected_rows BY NAME
    SELECT load_id, file, sheet, line, reason, cells[:2000] AS cells FROM (
        SELECT load_id, file, sheet, line, reason, cells FROM raw_rows
        WHERE outcome = 'rejected' AND replaced_by IS NULL
        UNION ALL
        SELECT load_id, file, sheet, line, misfits.reason, cells FROM standing JOIN misfits USING (row_key))
    ORDER BY load_id, sheet, line
"""
_COUNTS = """
    WITH fates AS (
        SELECT load_id, CASE WHEN replaced_by IS NOT NULL THEN 'replaced'
            WHEN outcome IS NOT NULL THEN outcome
            WHEN rowid IN (SELECT row_key FROM misfits) THEN 'rejected'
            WHEN kind = 'register' THEN 'used'
            WHEN kind = 'restored' OR rowid IN (SELECT row_key FROM overlapping WHERE NOT is_first)
            THEN 'merged' ELSE 'used' END AS fate, kind, status
        FROM raw_rows),
    counts AS (
        SELECT load_id, count(fate) AS total, count(*) FILTER (fate = 'used') AS used,
            count(*) FILTER (fate = 'merged') AS merged, count(*) FILTER (fate = 'ignored') AS ignored,
            count(*) FILTER (fate = 'rejected') AS rejected, count(*) FILTER (fate = 'replaced') AS replaced,
            count(*) FILTER (kind = 'failure' AND fate IN ('used', 'merged')) AS failure_rows,
            count(*) FILTER (kind = 'failure' AND fate = 'used') AS failures,
            count(*) FILTER (fates.status = 'open' AND fate <> 'replaced') AS open_rows,
            count(*) FILTER (fates.status = 'cancelled' AND fate <> 'replaced') AS cancelled_rows
        FROM loads LEFT JOIN fates USING (load_id) GROUP BY ALL)
    UPDATE loads SET row_count = total, used_rows = used, merged_rows = merged, ignored_rows = ignored,
        rejected_rows = rejected, replaced_rows = replaced, failure_rows = counts.failure_rows,
        failures = counts.failures, open_rows = counts.open_rows, cancelled_rows = counts.cancelled_rows
    FROM counts WHERE loads.load_id = counts.load_id
"""
_DERIVED = {
    "asset_attributes": _ATTRIBUTES,
    "source_periods": _PERIODS,
    "rejected_rows": _REJECTED,
    "open_orders": orders.OPEN_ORDERS,
    "assets": assets.ASSETS,
    "asset_locations": assets.LOCATIONS,
}


def reconcile(connection: Connection) -> None:
    """Rebuild what is derived from the rows, leaving the temporary tables."""
    steps = [_STANDING, *map(_spellings, ("asset", "component", "asset_class", "mode", "task"))]
    steps += [_ROSTER, _LOGGED, assets.UNLISTED, orders.BACKLOGS, _STOPS, _PERIOD_TOTALS]
    steps += [_ENTRIES, _SPANS, _CROWDED, _OVERLAPS, _INCIDENTS, _MERGED, _MISFITS]
    for statement in steps:
        run(connection, statement)
    _renew_events(connection)
    for table, filling in _DERIVED.items():
        run(connection, f"DELETE FROM {table}; {filling}")
    run(connection, _COUNTS)


def _renew_events(connection: Connection) -> None:
    """Write only the assets whose events differ from the stored ones, which on most nights are few."""
    run(connection, f"CREATE OR REPLACE TEMP TABLE renewed AS FROM roster; {_EVENTS}")
    if scalar(connection, "SELECT count(*) FROM events"):
        columns = ", ".join(name for name, *_ in run(connection, "DESCRIBE new_events"))
        run(connection, _DROP_CHANGED.format(columns=columns))
    run(connection, _ADD_EVENTS)
