"""What the report and the explanations ask of the readings. A file of release 0.1 has no such tables."""

import pandas as pd

from .published import Published
from .report_queries import Record, records

_CHANGES = ["asset", "component", "signal", "baseline", "latest", "deviations"]
_TRACES = ["asset", "component", "signal", "hours_from_now", "value"]


def readings_of(published: Published, asset: str) -> tuple[list[Record], list[Record]]:
    """The verdict on the readings of each of the asset's units, and their signals in order of weight."""
    if not _has_readings(published):
        return [], []
    verdicts = """SELECT component, readings, reason
        FROM failure_forecasts JOIN condition_checks USING (asset_class, component) WHERE asset = ?"""
    changes = "FROM signal_changes WHERE asset = ? ORDER BY rank"
    return records(published, verdicts, [asset]), records(published, changes, [asset])


def drawn_signals(published: Published) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The changes of the signals that have traces, and those traces."""
    if not _has_readings(published):
        return pd.DataFrame(columns=_CHANGES), pd.DataFrame(columns=_TRACES)
    changes = f"""SELECT {", ".join(_CHANGES)} FROM signal_changes
        SEMI JOIN signal_traces USING (asset, component, signal) ORDER BY rank"""
    traces = f"SELECT {', '.join(_TRACES)} FROM signal_traces ORDER BY hours_from_now"
    return published.frame(changes), published.frame(traces)


def _has_readings(published: Published) -> bool:
    if not published.rows("FROM duckdb_tables() WHERE table_name = 'condition_checks'").values:
        return False
    return bool(published.rows("FROM condition_checks LIMIT 1").values)
