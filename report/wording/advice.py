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
    figure, unit = yearly(row, currency)
    return figure, f"{unit} {'saved' if row['kind'] in _SAVINGS else 'at stake'}"


def yearly(row: Row, currency: str) -> tuple[str, str]:
    return about(row["value_per_year"]), f"{_UNITS.get(row['value_unit'], currency)} a year"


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
        yield from piece_lines(row, currency)
    if not rows:
        yield NOTHING_FOUND
    elif note := ranking_note(rows):
        yield note


def piece_lines(row: Row, currency: str) -> Iterator[str]:
    number, value = f"{row['rank']}. ", " ".join(worth(row, currency)).strip()
    own_id = f" [{row['recommendation_id']}]" if row.get("recommendation_id") else ""
    yield f"{number}{row['advice']}{f' ({value})' if value else ''}{own_id}"
    yield " " * len(number) + row["reason"]


def state_remark(state: str, cause: str | None, answer: Row, currency: str) -> str:
    """What stands before the reason of answered advice. `answer` has the advice as it was then."""
    on = f"{answer['since'].day} {answer['since']:%b %Y}"
    why = f" ({answer['why']})" if answer["why"] else ""
    until = f"{answer['until'].day} {answer['until']:%b %Y}" if answer["until"] else ""
    remarks = {
        "accepted": f"Accepted on {on}{why}. ",
        "rejected": f"Rejected on {on}{why}. ",
        "deferred": f"Deferred to {until}{why}. ",
        "lapsed": f"It was deferred to {until}{why}. ",
        "doubled": f"It was rejected on {on}{why}, and is back because its worth has doubled: it was then "
        f"{' '.join(worth(answer, currency))}. ",
        "further": f"The change that was accepted on {on} has been made, and this is a further step. ",
    }
    return remarks[cause or state]
