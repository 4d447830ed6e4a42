"""The orders behind a recommendation as a table, for the report and `wearplan review ID`."""

from collections.abc import Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]
_COLUMNS = {
    "order": "order",
    "date": "date",
    "meter (h)": "meter_hours",
    "asset": "asset",
    "component": "component",
    "kind": "kind",
    "mode": "mode",
    "downtime (h)": "downtime_hours",
    "cost": "cost",
    "text": "note",
}
_UNSAID_IF_ALIKE = ("asset", "component", "kind")


def order_table(orders: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """Headers and cells, without columns that say nothing. An order without a number shows its line."""
    rows = [{**row, "order": row["order_id"] or f"{row['file']}, line {row['line']}"} for row in orders]
    cells = {header: [_cell(row[name]) for row in rows] for header, name in _COLUMNS.items()}
    shown = {
        header: column
        for header, column in cells.items()
        if (len(set(column)) > 1 if header in _UNSAID_IF_ALIKE else any(column))
    }
    return list(shown), [list(row) for row in zip(*shown.values(), strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)
