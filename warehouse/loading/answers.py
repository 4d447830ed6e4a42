"""Storing a workbook's decisions. They outlast its load, and are not read from it a second time."""

import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime

import pyarrow as pa

from ..database import Connection
from ..tables.week import decisions
from ..week_results import append
from .sql import run

_LATEST = """
    SELECT item_id, arg_max(decision_id, (decided_at, decision_id)) FROM decisions
    WHERE source IS NOT NULL GROUP BY item_id
"""


def store_answers(connection: Connection, load_id: int, file: str, sheets: Sequence[pa.Table]) -> None:
    """A workbook that is saved again repeats its earlier answers, which must not undo a later one."""
    if not (answers := [row for sheet in sheets for row in sheet.to_pylist()]):
        return
    latest, now, new = dict(run(connection, _LATEST)), datetime.now(UTC), []
    for place, answer in enumerate(answers):
        digest = hashlib.sha256(repr(list(answer.values())).encode()).hexdigest()[:12]
        if not latest.get(answer["item_id"], "").endswith(digest):
            own = {"decision_id": f"load{load_id}-{place:06d}-{digest}", "decided_at": now, "source": file}
            new.append(answer | own)
    append(connection, decisions, new)
