"""The table of assets, and assets that leave a register or change their name.

These statements are steps of `reconcile`, and read its temporary tables.
"""

from collections.abc import Iterator

from ...intake.text import listed, quoted, toml_value
from ...settings.notices import Notice
from ..database import Connection
from .sql import moment, run, scalar

_FACTS = (
    "name",
    "location",
    "criticality",
    "standby_group",
    "downtime_per_hour",
    "meter_unit",
    "hours_per_meter_unit",
)
_EXAMPLES = 5

# A later load of a register is a new edition of it if it comes from the same query, or repeats at least
# half of the earlier one's rows. An asset that it drops is retired as of the records of that night.
UNLISTED = """
    CREATE OR REPLACE TEMP TABLE unlisted AS
    WITH entries AS (
        SELECT load_id, source, path, record_id, is_partial FROM raw_rows JOIN load_files USING (load_id)
        WHERE kind = 'register' AND NOT is_partial),
    sizes AS (SELECT load_id, source, path, count(*) AS entries FROM entries GROUP BY ALL),
    remaining AS (SELECT DISTINCT load_id FROM standing WHERE kind = 'register'),
    shared AS (
        SELECT old.load_id, new.load_id AS edition, count(*) AS entries
        FROM (FROM entries SEMI JOIN remaining USING (load_id)) old JOIN entries new USING (source, record_id)
        WHERE new.load_id > old.load_id GROUP BY ALL),
    editions AS (
        SELECT old.load_id, new.load_id AS edition FROM sizes old JOIN sizes new USING (source)
        LEFT JOIN shared ON shared.load_id = old.load_id AND shared.edition = new.load_id
        WHERE new.load_id > old.load_id AND (new.path LIKE 'query: %' OR shared.entries >= old.entries / 2)),
    dropped AS (
        SELECT asset_key, load_id, line, min(edition) AS edition, max(time_hours) AS started_hours
        FROM standing JOIN editions USING (load_id)
        WHERE kind = 'register' AND end_hours IS NULL
            -- An entry that is rejected tonight has not left.
            AND NOT EXISTS (FROM entries WHERE entries.record_id = standing.record_id
                AND entries.load_id > standing.load_id)
        GROUP BY ALL
        UNION ALL  -- a keep or ignore rule has begun to put its entry aside
        SELECT lower(asset), max(load_id), arg_max(line, load_id), min(load_id) FILTER (load_id > last_used),
            max(time_hours)
        FROM (SELECT *, max(load_id) FILTER (outcome IS NULL) OVER (PARTITION BY record_id) AS last_used
            FROM raw_rows WHERE kind = 'register')
        WHERE outcome = 'ignored' AND load_id > last_used GROUP BY ALL),
    seen AS (
        SELECT asset_key, max(time_hours) AS last_hours, arg_max(kind, time_hours) AS last_kind
        FROM logged SEMI JOIN dropped USING (asset_key) GROUP BY ALL)
    SELECT asset_key, dropped.load_id, line, file,
        IF(is_meter, coalesce(last_hours, 0), greatest(last_hours, started_hours, least(
            epoch(loaded_at) / 3600, (SELECT max(recorded_hours) FROM logged)))) AS time_hours
    FROM dropped JOIN roster USING (asset_key) LEFT JOIN seen USING (asset_key)
    JOIN loads ON loads.load_id = edition WHERE last_kind IS DISTINCT FROM 'retired'
"""

ASSETS = f"""
    INSERT INTO assets BY NAME
    WITH facts AS (
        SELECT lower(asset) AS asset_key,
            {", ".join(f"arg_max({name}, (is_register, load_id, {name})) AS {name}" for name in _FACTS)}
        FROM raw_assets GROUP BY ALL),
    retired AS (
        SELECT asset, max(occurred_at) AS retired_at FROM events
        WHERE kind <> 'reading' AND (kind <> 'retired' OR component = '') GROUP BY asset
        HAVING arg_max(kind = 'retired', (occurred_at, meter_hours, kind = 'retired'))),
    -- On a meter, a retirement's date is known only from the register.
    dated AS (
        SELECT asset_key, {moment("max(end_hours)")} AS retired_at FROM standing
        WHERE kind = 'register' AND NOT is_meter GROUP BY ALL),
    known AS (
        SELECT asset_key, asset, asset_class FROM roster
        UNION ALL
        SELECT lower(asset), asset, max(asset_class) FROM open_orders ANTI JOIN roster USING (asset)
        GROUP BY asset)
    SELECT asset, asset_class, facts.* EXCLUDE (asset_key), retired.asset IS NULL AS is_in_service,
        IF(retired.asset IS NULL, NULL, coalesce(retired.retired_at, dated.retired_at)) AS retired_at
    FROM known LEFT JOIN facts USING (asset_key) LEFT JOIN retired USING (asset)
    LEFT JOIN dated USING (asset_key) ORDER BY asset
"""

# Where a path has slashes or arrows, its hyphens and dots are part of the names.
LOCATIONS = r"""
    INSERT INTO asset_locations BY NAME
    WITH paths AS (
        SELECT asset, regexp_extract_all(location, CASE
            WHEN regexp_matches(location, '[/>|\\]') THEN '[/>|\\]*[^/>|\\]+'
            WHEN contains(location, '-') THEN '-*[^-]+' ELSE '[.]*[^.]+' END) AS parts
        FROM assets WHERE location IS NOT NULL)
    SELECT asset, level, trim(array_to_string(parts[:level], '')) AS location
    FROM paths, unnest(range(1, len(parts) + 1)) AS levels(level) ORDER BY ALL
"""

# Orders moved from one name to another that is new, and the old name has no row since.
_RENAMED = f"""
    WITH spans AS (
        SELECT lower(asset) AS asset_key, min(load_id) AS first_load, max(load_id) AS last_load FROM raw_rows
        GROUP BY ALL)
    SELECT DISTINCT roster.asset, new.asset FROM raw_rows old
    JOIN raw_rows new ON new.load_id = old.replaced_by AND new.record_id = old.record_id
    JOIN spans before ON before.asset_key = lower(old.asset) AND before.last_load < new.load_id
    JOIN spans after ON after.asset_key = lower(new.asset) AND after.first_load = new.load_id
    JOIN roster ON roster.asset_key = before.asset_key
    WHERE lower(new.asset) IN (SELECT asset_key FROM roster) ORDER BY ALL LIMIT {_EXAMPLES}
"""


def unlisted_notices(connection: Connection) -> Iterator[Notice]:
    query = """SELECT file, list(asset ORDER BY asset) FROM unlisted JOIN roster USING (asset_key)
        GROUP BY ALL ORDER BY ALL"""
    for file, names in run(connection, query):
        message = (
            f"{file} no longer lists {listed(map(quoted, names))}. An asset that leaves a register is taken "
            "as retired: its history is kept, and it gets no work. If it is in service, list it again; if "
            "it has a new name, add an alias."
        )
        yield Notice("warning", "left_register", message, asset=names[0] if len(names) == 1 else None)


def renamed_notices(connection: Connection) -> Iterator[Notice]:
    has_versions = scalar(connection, "SELECT count(replaced_by) FROM raw_rows WHERE record_id IS NOT NULL")
    for old, new in run(connection, _RENAMED) if has_versions else ():
        message = (
            f"Orders of {quoted(old)} came back under the new name {quoted(new)}, and its older ones did "
            f"not, so they count as two assets. If it was renamed, add aliases = {{ {toml_value(old)} = "
            f"{toml_value(new)} }} to its [[sources]] entry."
        )
        yield Notice("warning", "renamed_asset", message, asset=new)
