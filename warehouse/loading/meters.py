"""Notices on meter logs whose readings are possible, but unlikely to mean what they say."""

from collections.abc import Iterator

from ...intake.text import listed, quoted
from ...settings.notices import Notice
from ..database import Connection
from .sql import run, scalar

_NAMED_ROWS = 10
_STEPS = """
    SELECT asset, component, asset_class, kind, load_id, line, meter_hours,
        lag(meter_hours) OVER (PARTITION BY asset ORDER BY meter_hours, kind) AS before
    FROM events WHERE meter_hours IS NOT NULL AND asset_class IN (SELECT unnest($classes))
"""
# A digit too many makes a reading about ten times its own unit's last, and far above its likes' too.
_FAR_OUT = """
    WITH tops AS (
        SELECT asset_class, max(meter_hours, 2) AS highest FROM events
        WHERE meter_hours IS NOT NULL GROUP BY asset_class, asset)
    SELECT DISTINCT asset_class FROM tops
    WINDOW class AS (PARTITION BY asset_class)
    QUALIFY highest[1] > 4 * coalesce(highest[2], 0)
        AND (count(*) OVER class < 3 OR highest[1] > 4 * median(highest[1]) OVER class)
"""
# Among gaps of a constant rate, ten times the ninth decile turns up once in ten billion.
_FAR_READINGS = f"""
    WITH steps AS (SELECT *, meter_hours - coalesce(before, 0) AS gap FROM ({_STEPS}) WHERE gap > 0),
    usual AS (
        SELECT asset_class, quantile_disc(gap, 0.9) AS long_gap FROM steps GROUP BY ALL HAVING count(*) >= 10)
    SELECT asset, meter_hours, coalesce(before, 0), file, line
    FROM steps JOIN usual USING (asset_class) JOIN loads USING (load_id)
    WHERE gap > 10 * long_gap AND meter_hours > 4 * coalesce(before, 0) AND kind NOT IN ('start', 'entry')
    ORDER BY gap DESC, asset LIMIT {_NAMED_ROWS}
"""
_BEGUN_BY_READING = """
    SELECT asset_class, asset, min(meter_hours) AS first, max(meter_hours) - first AS watched,
        count(*) FILTER (kind = 'failure') AS failures
    FROM events WHERE meter_hours IS NOT NULL GROUP BY asset_class, asset
    HAVING arg_min(kind, (meter_hours, kind)) = 'reading' AND watched > 0
"""
# At the pace of their later failures, three would have come before the first row; none is on record.
_LATE_FIRST_READINGS = f"""
    SELECT asset, first FROM ({_BEGUN_BY_READING})
    WINDOW class AS (PARTITION BY asset_class)
    QUALIFY first * sum(failures) OVER class / sum(watched) OVER class >= 3 ORDER BY asset
"""


def far_readings(connection: Connection) -> Iterator[Notice]:
    classes = [name for (name,) in run(connection, _FAR_OUT)]
    for asset, hours, before, file, line in (
        run(connection, _FAR_READINGS, classes=classes) if classes else ()
    ):
        message = (
            f"{file}, line {line}: The meter of {quoted(asset)} jumps from {before:,.0f} to {hours:,.0f} "
            "hours, far beyond any other step of its class. That counts as running without a failure, "
            "and can hide the whole class's wear. If it is a typing error, correct it."
        )
        yield Notice("warning", "far_reading", message, asset=asset)


def late_first_readings(connection: Connection) -> Iterator[Notice]:
    if not scalar(connection, "SELECT bool_or(kind = 'reading') FROM events WHERE meter_hours IS NOT NULL"):
        return
    if found := run(connection, _LATE_FIRST_READINGS):
        message = (
            f"The records of {listed(quoted(asset) for asset, _ in found)} begin with a reading, such as "
            f"{found[0][1]:,.0f} hours. They count as watched from new, with no failure until then. "
            "If they were used machines, or the records begin there, give each first row the kind `entry`."
        )
        yield Notice("warning", "late_first_reading", message)
