"""The list of recommendations, for the summary, the report and `wearplan review`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .review import about

Row = Mapping[str, Any]
NOTHING_FOUND = "Nothing stands out beyond chance, and no work order is due."
_UNITS = {"downtime_hours": "hours of downtime", "failures": "failures", "jobs": "jobs"}
_ORDERS = {"money": "money", "downtime_hours": "downtime", "failures": "failures", "jobs": "jobs saved"}
_SAVINGS = ("work_orders", "shorten", "stretch")


def worth(row: Row, currency: str) -> tuple[str, str]:
    """The figure and what it counts. A change saves it; a problem only puts it at stake."""
    if row["value_per_year"] is None:
        return "", ""
    unit = _UNITS.get(row["value_unit"], currency)
    return about(row["value_per_year"]), f"{unit} a year {'saved' if row['kind'] in _SAVINGS else 'at stake'}"


def ranking_note(rows: Sequence[Row]) -> str:
    orders = [name for unit, name in _ORDERS.items() if any(row["value_unit"] == unit for row in rows)]
    if orders in ([], ["money"]):
        return ""
    if orders[0] == "money":
        return f"What has a price comes first. The rest is ranked by {', then by '.join(orders[1:])}."
    return f"For want of prices, this is ranked by {', then by '.join(orders)}. Set [costs] to rank by money."


def advice_lines(rows: Sequence[Row], currency: str) -> Iterator[str]:
    """`rows` are the first of their `total`."""
    for row in rows:
        number, value = f"{row['rank']}. ", " ".join(worth(row, currency)).strip()
        yield f"{number}{row['advice']}{f' ({value})' if value else ''}"
        yield " " * len(number) + row["reason"]
    if not rows:
        yield NOTHING_FOUND
    elif note := ranking_note(rows):
        yield note
