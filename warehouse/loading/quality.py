"""Notices on the quality of what is stored. They are found when it changes, so that reading them is cheap."""

import re
from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from ...intake.mapping.tags import describe, families_of
from ...intake.mapping.vocabulary import words_of
from ...intake.text import cause_of, listed, quoted, toml_lines, toml_value
from ...settings.notices import Notice, counted
from ..database import Connection
from ..event_log import CLOCK
from .assets import renamed_notices, unlisted_notices
from .meters import far_readings, late_first_readings
from .orders import backlog_notices
from .sql import run, scalar, store_notices

_EXAMPLES = 5

# A load's own notices lapse with its rows, and a nightly export need not say the same for every night.
_STORED = f"""
    WITH lapsed AS (
        SELECT load_id FROM loads
        WHERE status <> 'loaded' OR (replaced_rows > 0 AND used_rows + merged_rows = 0)
        UNION ALL
        SELECT load_id FROM loads JOIN load_files USING (load_id) WHERE status = 'loaded'
        QUALIFY load_id < max(load_id) OVER (PARTITION BY path)
            AND (is_partial OR load_id < max(load_id) FILTER (NOT is_partial) OVER (PARTITION BY path)))
    SELECT level, code, message, asset_class, asset FROM intake_notices ANTI JOIN lapsed USING (load_id)
    WHERE code <> 'unread_class' OR EXISTS (FROM events WHERE asset_class = 'all')  -- a register may give it
    QUALIFY dense_rank() OVER (PARTITION BY code ORDER BY load_id DESC) <= {_EXAMPLES}
    ORDER BY load_id, rowid
"""

# Were days with a record a Poisson process, a gap this long would turn up in one log of a thousand.
_SILENCES = f"""
    WITH days AS (
        SELECT DISTINCT asset_class, DATE '1970-01-01' + (epoch_ms(occurred_at) // 86400000)::INT AS day
        FROM events JOIN (
            SELECT asset_class, min(first_at) AS first_at, max(last_at) AS last_at FROM source_periods
            GROUP BY ALL) USING (asset_class)
        WHERE kind <> 'reading' AND occurred_at BETWEEN first_at AND last_at AND occurred_at < now()
            AND occurred_at <= recorded_at),
    gaps AS (SELECT *, day - lag(day) OVER (PARTITION BY asset_class ORDER BY day) AS days FROM days)
    SELECT asset_class, day - days::INT, day, days FROM gaps WHERE days IS NOT NULL
    WINDOW class AS (PARTITION BY asset_class)
    QUALIFY count(*) OVER class >= 8 AND days >= 30
        AND days / (ln(count(*) OVER class) + 7)  -- e to the 7 is about a thousand
            > (sum(days) OVER class - max(days) OVER class) / count(*) OVER class
    ORDER BY days DESC, 1, 2 LIMIT {_EXAMPLES}
"""
# Out of season there is nothing to record: the class's meters ran at under a fifth of their pace.
_STOOD_STILL = """
    WITH meters AS (
        SELECT regr_slope(meter, epoch(occurred_at)) AS usual,
            regr_slope(meter, epoch(occurred_at)) FILTER (occurred_at BETWEEN $start AND $end) AS meanwhile
        FROM events WHERE asset_class = $asset_class GROUP BY asset)
    SELECT sum(meanwhile) < sum(usual) / 5 FROM meters WHERE isfinite(meanwhile)
"""


def stored_notices(connection: Connection) -> list[Notice]:
    """The notices that hold for the stored data, refused files first."""
    refusals = run(connection, "SELECT refusal FROM loads WHERE refusal IS NOT NULL ORDER BY load_id")
    return [Notice("warning", "refused_file", refusal) for (refusal,) in refusals] + [
        Notice(level, code, message, asset_class=asset_class, asset=asset)
        for level, code, message, asset_class, asset in run(connection, _STORED)
    ]


def review(connection: Connection) -> None:
    """Find the notices that concern the events as a whole. It needs the temporary tables of `reconcile`."""
    of_rows = (_rejections, _mixed_clocks, _look_alikes, _several_classes, _unlike_assets)
    of_periods = (_silences, _row_drops, _long_stops, _starts, far_readings, late_first_readings)
    of_sources = (backlog_notices, unlisted_notices, renamed_notices)
    notices = [notice for check in (*of_sources, *of_rows, *of_periods) for notice in check(connection)]
    run(connection, "DELETE FROM intake_notices WHERE load_id IS NULL")
    store_notices(connection, None, notices)


def _rejections(connection: Connection) -> Iterator[Notice]:
    """With the commonest causes first. Cells are quoted in a reason, and do not make it another cause."""
    query = f"""
        WITH causes AS (
            SELECT file, count(*) AS count, min(line) AS line, arg_min(reason, line) AS reason,
                max(load_id) AS load_id
            FROM rejected_rows GROUP BY file, regexp_replace(reason, '".*"', ''))
        SELECT file, sum(count), min((-count, line, reason), 3) FROM causes
        GROUP BY ALL ORDER BY max(load_id) DESC LIMIT {_EXAMPLES}"""
    for file, count, causes in run(connection, query):
        examples = "; ".join(cause_of(-rows, line, reason) for rows, line, reason in causes)
        message = (
            f"{file}: {counted(count, 'row')} rejected ({examples}). The table rejected_rows lists them."
        )
        yield Notice("warning", "rejected_rows", message)


def _mixed_clocks(connection: Connection) -> Iterator[Notice]:
    query = f"""
        SELECT roster.asset, roster.is_meter, count(*), min((file, line), {_EXAMPLES})
        FROM misfits JOIN standing USING (row_key, asset_key) JOIN roster USING (asset_key)
        WHERE is_other_clock GROUP BY ALL ORDER BY 1 LIMIT {2 * _EXAMPLES}"""
    for asset, is_meter, count, places in run(connection, query):
        rows = listed((f"{file} line {line}" for file, line in places), count)
        message = (
            f"{quoted(asset)} has both dates and meter readings. Its {'dates' if is_meter else 'readings'} "
            f"are fewer and are rejected: {rows}. Give each asset one sort of time."
        )
        yield Notice("warning", "mixed_clocks", message, asset=asset)


def _look_alikes(connection: Connection) -> Iterator[Notice]:
    alike = defaultdict(list)
    for (asset,) in run(connection, "SELECT asset FROM roster ORDER BY asset"):
        # Separators count only between digits: 1-11 is not 11-1.
        bare = re.sub(r"(?<![0-9]) | (?![0-9])", "", " ".join(words_of(asset)))
        alike[re.sub(r"(?<![0-9])0+(?=[0-9])", "", bare) or asset].append(asset)
    groups = [names for names in alike.values() if len(names) > 1]
    for first, *others in groups[: 2 * _EXAMPLES]:
        alias = f"aliases = {{ {toml_value(others[0])} = {toml_value(first)} }}"
        message = (
            f"{listed(map(quoted, [first, *others]))} look alike and are kept apart. "
            f'If they are one asset, add {alias} to a [[sources]] entry with files = "*".'
        )
        yield Notice("warning", "look_alike_assets", message, asset=first)
    if rest := [names[0] for names in groups[2 * _EXAMPLES :]]:
        yield Notice(
            "warning", "look_alike_assets", f"Others also have look-alikes: {listed(map(quoted, rest))}."
        )


def _several_classes(connection: Connection) -> Iterator[Notice]:
    if assets := run(connection, "SELECT asset FROM roster WHERE has_several_classes ORDER BY 1"):
        message = (
            f"The rows of {listed(quoted(asset) for (asset,) in assets)} name more than one class. The "
            "register's is used, else the commonest of the last five rows. If they are different assets, "
            "give them different names."
        )
        yield Notice("warning", "several_classes", message)


def _unlike_assets(connection: Connection) -> Iterator[Notice]:
    unclassed = run(connection, "SELECT asset FROM roster WHERE asset_class = 'all'")
    if families := families_of(asset for (asset,) in unclassed):
        keys = " and ".join(toml_lines({"classes": families}))
        remedy = f'To part them, add {keys} to a [[sources]] entry with files = "*".'
        remedy += ' If they are alike, name their class: classes.NAME = "*".'
        yield Notice("warning", "unlike_assets", f"{describe(families)} {remedy}", asset_class="all")


def _silences(connection: Connection) -> Iterator[Notice]:
    for asset_class, start, end, days in run(connection, _SILENCES):
        if run(connection, _STOOD_STILL, asset_class=asset_class, start=start, end=end)[0][0]:
            continue
        whose = "" if asset_class == "all" else f" for the class {quoted(asset_class)}"
        message = (
            f"Nothing is recorded{whose} in the {days:,} days from {start} to {end}. "
            "Unless it lies at an end of the records, that counts as running without a failure; "
            "if an export is missing or a date is mistyped, the assets look better than they are."
        )
        yield Notice("warning", "silent_stretch", message, asset_class=asset_class)


def _row_drops(connection: Connection) -> Iterator[Notice]:
    series = defaultdict(list)
    query = """SELECT file, row_count FROM loads JOIN load_files USING (load_id)
        WHERE status = 'loaded' AND NOT is_partial ORDER BY load_id"""
    for file, rows in run(connection, query):
        series[re.sub("[0-9]+", "0", file.lower())].append((file, rows))
    for *earlier, (file, rows) in series.values():
        usual = median(count for _, count in earlier[-5:]) if earlier else 0
        if usual >= 10 and rows < usual / 2:  # a smaller file halves by chance
            message = f"{file} has {counted(rows, 'row')}, where the files before it had about {usual:,.0f}. "
            yield Notice("warning", "row_count_drop", message + "Check that the export is complete.")


def _long_stops(connection: Connection) -> Iterator[Notice]:
    query = """
        SELECT asset, downtime_hours / 24, moments FROM merged JOIN roster USING (asset_key)
        WHERE moments > 1 AND downtime_hours > 30 * 24 ORDER BY moments DESC, 2 DESC, 1"""
    if stops := run(connection, query):
        asset, days, failures = stops[0]
        message = (
            f"Later failures were merged into {counted(len(stops), 'stop')} of over 30 days, "
            f"such as {failures:,} failures of {quoted(asset)} in {days:,.0f} days. If the log gives the "
            "day that an order or an alarm was closed, and not the end of the stop, set longest_stop_hours."
        )
        yield Notice("warning", "long_stops", message, asset=asset)


def _starts(connection: Connection) -> Iterator[Notice]:
    # A start after a retirement is a new unit in the old one's place.
    late = f"""
        WITH timed AS (SELECT asset, component, kind, {CLOCK} AS clock FROM events),
        starts AS (SELECT asset, component, clock FROM timed WHERE kind = 'start')
        SELECT DISTINCT asset FROM starts JOIN timed earlier USING (asset)
        WHERE earlier.clock <= starts.clock AND earlier.kind IN ('failure', 'retired')
            AND (starts.component = '' OR earlier.component IN ('', starts.component))
        GROUP BY asset, starts.component, starts.clock
        HAVING max(earlier.clock) FILTER (kind = 'failure' AND earlier.clock < starts.clock)
            > coalesce(max(earlier.clock) FILTER (kind = 'retired'), '-infinity'::DOUBLE)
        ORDER BY asset"""
    if assets := run(connection, late):
        names = listed(quoted(asset) for (asset,) in assets)
        message = f"{names} failed before a `start`, which means new in service. Check those dates and kinds."
        yield Notice("warning", "failure_before_start", message)
    register = """SELECT count(*) FROM standing JOIN roster USING (asset_key)
        WHERE kind = 'register' AND NOT roster.is_meter"""
    if undated := scalar(connection, f"{register} AND time_hours IS NULL AND watched_from_hours IS NULL"):
        message = f"The register has no date in service for {counted(undated, 'asset')}"
        yield Notice(
            "assumption", "undated_assets", f"{message}, taken as running since the log's first record."
        )
    # Long before: by a year, and by half of the log's own length.
    before = """(SELECT min(time_hours) - greatest(365.25 * 24, (max(time_hours) - min(time_hours)) / 2)
        FROM logged WHERE NOT is_meter)"""
    if older := scalar(connection, f"{register} AND NOT standing.is_meter AND time_hours < {before}"):
        message = (
            f"The register puts {counted(older, 'asset')} in service long before the log's first record. The "
            "years between count as age where the later failures show that they were not logged, and else as "
            'running without a failure. Load their records, or set columns.time = "" to leave the age open.'
        )
        yield Notice("warning", "register_predates_log", message)
