"""The week's part of the page and of the summary."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from ..models.week.names import key_of
from ..settings.notices import counted
from ..warehouse import week_queries as queries
from ..warehouse.published import Published
from ..warehouse.week_queries import Record
from .wording.outcomes import outcome_words

MOST_ROWS_A_DAY = 100
_ORIGINS = {"programme": "routine job", "open_order": "open order", "plan": "planned repair"}


def week_context(published: Published) -> Record | None:
    if not (queries.has_week(published) and published.run):
        return None
    start, rows = queries.first_day(published), queries.work_list(published, 1).records()
    days = [start + timedelta(days=place) for place in range(7)]
    given = json.loads(published.run["settings"]).get("calendar", {}).get("trades", {})
    limits = {key_of(trade): hours for trade, hours in given.items()}
    trades: dict[str, Record] = {}
    for load in queries.hours_by_trade(published, 1).records():
        key = key_of(load["trade"] or "")
        trade = trades.setdefault(key, {"name": load["trade"], "limit": limits.get(key), "days": {}})
        trade["days"][load["work_date"]] = load
    by_day = {day: [row for row in rows if row["due_date"] == day] for day in (*days, None)}
    return {
        "days": days,
        "headline": _headline(rows),
        "trades": [trades[key] for key in sorted(trades, key=lambda key: (not key, key))],
        "lists": [(day, _most_pressing(own), len(own)) for day, own in by_day.items() if own],
        "has": {name: any(row[name] for row in rows) for name in ("trade", "location", "labour_hours")},
        "has_draft": any(row["status"] == "draft" for row in rows),
        "on_time": queries.on_time(published),
        "outcomes": [
            (row["advice"], outcome_words(row, published.run["currency"]))
            for row in queries.outcomes(published)
        ],
    }


def week_lines(published: Published) -> Iterator[str]:
    if (week := week_context(published)) and week["lists"]:
        yield f"{week['headline']} List them with: wearplan week"
    for advice, outcome in week["outcomes"][-3:] if week else ():
        yield f"Accepted: {advice}. {outcome}"


def _most_pressing(rows: list[Record]) -> list[Record]:
    """In their order. A long backlog must not crowd out the work that is planned for the day."""
    ranked = sorted(
        rows, key=lambda row: (row["purpose"] != "statutory", row["status"] in ("overdue", "draft"))
    )
    shown = {row["item_id"] for row in ranked[:MOST_ROWS_A_DAY]}
    return [row for row in rows if row["item_id"] in shown]


def _headline(rows: list[Record]) -> str:
    origins, statuses = (Counter(row[name] for row in rows) for name in ("origin", "status"))
    parts = [counted(origins[origin], noun) for origin, noun in _ORIGINS.items() if origins[origin]]
    remarks = {"overdue": "overdue", "waiting": "waiting", "no_room": "without room", "draft": "only a draft"}
    states = [f"{statuses[status]:,} {words}" for status, words in remarks.items() if statuses[status]]
    if not parts:
        return "No work is due in these seven days."
    return ", ".join(parts) + (f". Of these: {', '.join(states)}." if states else ".")
