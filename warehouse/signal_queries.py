"""What the report and the explanations ask of the readings. An earlier release may lack the tables."""

import pandas as pd

from .published import Published
from .report_queries import Record, records

_CHANGES = ["asset", "component", "signal", "baseline", "latest", "deviations"]
_TRACES = ["asset", "component", "signal", "hours_from_now", "value"]


def readings_of(published: Published, asset: str) -> tuple[list[Record], list[Record], list[Record]]:
    """The verdict on the readings of each of the asset's units, their signals in order, and their limits."""
    if not _has_rows(published, "condition_checks"):
        return [], [], []
    verdicts = """SELECT component, readings, reason, model IN ('trend', 'alarm') OR EXISTS (
            FROM thresholds own WHERE own.asset = forecast.asset AND own.component = forecast.component
                AND strategy = 'condition') AS is_by_readings
        FROM failure_forecasts forecast JOIN condition_checks USING (asset_class, component)
        WHERE asset = ?"""
    changes = "FROM signal_changes WHERE asset = ? ORDER BY rank"
    limits = "FROM limit_forecasts WHERE asset = ? ORDER BY p10_hours, signal"
    return (
        records(published, verdicts, [asset]),
        records(published, changes, [asset]),
        records(published, limits, [asset]) if _has_rows(published, "limit_forecasts") else [],
    )


def drawn_signals(published: Published) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The changes of the signals that have traces, and those traces."""
    if not _has_rows(published, "condition_checks"):
        return pd.DataFrame(columns=[*_CHANGES, "limit_value"]), pd.DataFrame(columns=_TRACES)
    limits = "FROM signal_changes SELECT asset, component, signal, NULL::DOUBLE AS limit_value LIMIT 0"
    if _has_rows(published, "limit_forecasts"):
        limits = "FROM limit_forecasts SELECT asset, component, signal, limit_value"
    changes = f"""SELECT {", ".join(_CHANGES)}, limit_value FROM signal_changes
        LEFT JOIN ({limits}) USING (asset, component, signal)
        SEMI JOIN signal_traces USING (asset, component, signal) ORDER BY rank"""
    traces = f"SELECT {', '.join(_TRACES)} FROM signal_traces ORDER BY hours_from_now"
    return published.frame(changes), published.frame(traces)


def _has_rows(published: Published, table: str) -> bool:
    if not published.rows("FROM duckdb_tables() WHERE table_name = ?", [table]).values:
        return False
    return bool(published.rows(f"FROM {table} LIMIT 1").values)
