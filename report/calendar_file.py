"""Work orders as an iCalendar file (RFC 5545).

Written here and not by a library: `icalendar` turns a name's backslash and N into a line break, and takes
minutes over a large fleet.
"""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from ..warehouse.report_queries import Record
from .text import printable
from .wording.phrases import figure
from .work_orders import PREDICTED

LINE_BYTES = 75
_PRIORITIES = {"High": 1, "Medium": 5, "Low": 9}
_FIRST_REVISION_AT = datetime(2025, 1, 1, tzinfo=UTC)
_SPECIAL = re.compile(r"[\\;,]")
# A calendar must have a component (section 3.6). This one shows nothing.
_TIME_ZONE = [
    "BEGIN:VTIMEZONE",
    "TZID:UTC",
    "BEGIN:STANDARD",
    "DTSTART:19700101T000000",
    "TZOFFSETFROM:+0000",
    "TZOFFSETTO:+0000",
    "END:STANDARD",
    "END:VTIMEZONE",
]


def write_calendar(orders: pd.DataFrame, run: Record, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(map(_folded, _lines(orders, run)))


def _lines(orders: pd.DataFrame, run: Record) -> Iterator[str]:
    # A calendar takes an update only with a higher SEQUENCE. Run numbers start again in a new warehouse.
    minutes = max((run["started_at"] - _FIRST_REVISION_AT) // timedelta(minutes=1), 0)
    revision = [
        f"SEQUENCE:{minutes + run['run_id']}",
        f"DTSTAMP:{run['started_at'].astimezone(UTC):%Y%m%dT%H%M%SZ}",
    ]
    yield from [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//wearplan//schedule//EN",
        "X-WR-CALNAME:Maintenance",
    ]
    if orders.empty:
        yield from _TIME_ZONE
    domain = _domain(run)
    for order in orders.itertuples():
        yield from ["BEGIN:VEVENT", *_event(order, domain), *revision, "END:VEVENT"]
    yield "END:VCALENDAR"


def _domain(run: Record) -> str:
    """The end of every UID, which keeps two plants' P-101 apart in one calendar."""
    plant = json.loads(run["settings"]).get("plant") or run.get("plant_id")
    return f"{quote(plant, safe='')}.wearplan" if plant else "wearplan"


def _event(order: Any, domain: str) -> list[str]:
    is_predicted = order.type == PREDICTED
    # A prediction's job_id ends in its night and number. Without them, tonight's updates last night's event.
    uid = f"{order.job_id.rsplit('-', 2)[0]}-failure-{order.place}" if is_predicted else order.job_id
    takes = f" It takes {figure(order.duration_hours)} h." if order.duration_hours > 0 else ""
    return [
        f"UID:{uid}@{domain}",
        f"DTSTART;VALUE=DATE:{order.due_date:%Y%m%d}",
        f"DTEND;VALUE=DATE:{order.last_date + timedelta(days=1):%Y%m%d}",
        f"SUMMARY:{_escaped(order.subject)}",
        f"DESCRIPTION:{_escaped(f'{order.reason}{takes} Job {order.job_id}.')}",
        f"PRIORITY:{_PRIORITIES[order.priority]}",
        f"STATUS:{'TENTATIVE' if is_predicted else 'CONFIRMED'}",
        "TRANSP:TRANSPARENT",
    ]


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text)).replace("\n", "\\n")


def _folded(line: str) -> bytes:
    rest, parts = line.encode(), []
    while len(rest) >= LINE_BYTES:
        cut = LINE_BYTES - 1
        while rest[cut] & 0xC0 == 0x80:  # never inside a character
            cut -= 1
        parts.append(rest[:cut])
        rest = rest[cut:]
    return b"\r\n ".join([*parts, rest]) + b"\r\n"
