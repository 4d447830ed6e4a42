"""When each source brought something new, and what earlier runs said of the sources."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from .database import Connection
from .tables.runs import notices, runs

_DELIVERIES = """
    WITH good AS (SELECT finished_at, as_of FROM runs WHERE status = 'succeeded')
    SELECT file, source, starts_with(path, 'query: '), loaded_at, as_of
    FROM loads JOIN load_files USING (load_id) ASOF LEFT JOIN good ON loaded_at <= finished_at
    WHERE status = 'loaded' AND load_id NOT IN (SELECT load_id FROM raw_rows WHERE kind = 'register')
        AND coalesce(layout, '') NOT IN ('programme', 'answers')
"""


class Delivery(NamedTuple):
    """A load. `as_of` is that of the first good run after it; None if there has been none."""

    file: str
    source: str
    is_query: bool
    loaded_at: datetime
    as_of: datetime | None


class GoodRun(NamedTuple):
    started_at: datetime
    as_of: datetime
    messages: frozenset[str]


def read_deliveries(connection: Connection) -> list[Delivery]:
    """Registers, programmes and decisions are left out, since they come seldom and at no pace."""
    return [Delivery(*row) for row in connection.exec_driver_sql(_DELIVERIES)]


def last_good_run(connection: Connection, codes: Collection[str]) -> GoodRun | None:
    """With the messages of its notices of these codes."""
    good = sa.select(runs.c.run_id, runs.c.started_at, runs.c.as_of).where(runs.c.status == "succeeded")
    if not (last := connection.execute(good.order_by(runs.c.run_id.desc()).limit(1)).first()):
        return None
    said = sa.select(notices.c.message).where(notices.c.run_id == last.run_id, notices.c.code.in_(codes))
    return GoodRun(last.started_at, last.as_of, frozenset(connection.scalars(said)))
