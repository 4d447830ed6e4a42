"""A query on the plant's own database, as a source. With `changed_at`, it offers only what changed."""

import hashlib
import json
import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from ...intake.feeds import Offer
from ...intake.formats.query_result import as_partial
from ...intake.formats.table import is_same
from ...intake.refusals import Outage
from ...settings.sources import Source
from .remote import Remote, Statement

QUERY_PLACE = "query: "
_EPOCH = datetime(1970, 1, 1)
_UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096


class QueryFeed:
    """Its cursor holds the moment from which rows may still be new, and a fingerprint of the rows since."""

    def __init__(self, source: Source) -> None:
        self.name = self.source = str(source.name)
        self.place = QUERY_PLACE + self.name
        self.mapping, self.remote = source, Remote(str(source.database), source.timeout_minutes)
        # Colons are the query's own, and a last comment must not take the closing bracket with it.
        text = re.sub(r"[;\s]+$", "", str(source.query)).replace(":", r"\:")
        bracketed = sa.text(f"({text}\n) source_rows")
        self.rows: Statement = sa.select(sa.literal_column("*")).select_from(bracketed)
        identity = [source.query, source.columns.changed_at]
        if "%" in text:  # release 0.2 may have loaded too few of its rows, so it is read whole once more
            identity.append("%")
        self.query_digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()

    def close(self) -> None:
        self.remote.close()

    def offer(self, cursor: str | None) -> Offer:
        last = json.loads(cursor or "{}")
        changed = self._changed_column()
        example, newest = self._newest(changed) if changed is not None else (None, None)
        since = None
        if newest is not None:
            since = (newest - timedelta(hours=self.mapping.overlap_hours)).isoformat()

        def rows_since(moment: str | None) -> Statement:
            if changed is None or moment is None:
                return self.rows
            bound = _written_like(example, datetime.fromisoformat(moment))
            return self.rows.where((changed >= bound) | changed.is_(None))

        # Taken before the rows, so that whatever changes meanwhile is found next time.
        fingerprint = self.remote.fingerprint(rows_since(since))
        if not fingerprint and last.get("fingerprint"):
            raise Outage("Its query gives no rows, where it had some. Check the query and its tables.")
        is_partial = bool(since and last.get("since") and last["query"] == self.query_digest)
        wanted = rows_since(min(last["since"], since) if since and is_partial else None)
        state = {"query": self.query_digest, "since": since, "fingerprint": fingerprint}

        def read() -> bytes:
            content = self.remote.take(wanted)
            return as_partial(content) if is_partial else content

        return Offer(json.dumps(state), read, is_partial)

    def _changed_column(self) -> sa.ColumnClause[Any] | None:
        """The first of `changed_at`'s columns; a second is its time of day, which the overlap covers."""
        if not (wanted := (self.mapping.columns.changed_at or [""])[0]):
            return None
        names = self.remote.names(self.rows)
        return next((sa.column(name) for name in names if is_same(name, wanted)), None)

    def _newest(self, changed: sa.ColumnClause[Any]) -> tuple[Any, datetime | None]:
        """The latest change as it is stored, and as a moment. A mistyped year must not hide the others."""
        latest = self.rows.with_only_columns(sa.func.max(changed))
        value = self.remote.scalar(latest)
        tomorrow = datetime.now(UTC).replace(tzinfo=None) + timedelta(days=1)  # in any time zone
        if (moment := _moment_of(value)) and moment > tomorrow:
            value = self.remote.scalar(latest.where(changed <= _written_like(value, tomorrow)))
        return value, _moment_of(value)


def _moment_of(value: Any) -> datetime | None:
    """None where the database's order of the values is not known to be that of time."""
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, str) and re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
        try:
            return datetime.fromisoformat(value[:10])
        except ValueError:
            return None
    if isinstance(value, int | float | Decimal) and _UNIX_SECONDS[0] < value < _UNIX_SECONDS[1]:
        return _EPOCH + timedelta(seconds=float(value))
    return None


def _written_like(example: Any, moment: datetime) -> Any:
    if isinstance(example, datetime):
        return moment.replace(tzinfo=UTC) if example.tzinfo else moment
    if isinstance(example, date):
        return moment.date()
    if isinstance(example, str):  # the day alone sorts before any way to write a time in it
        return moment.date().isoformat()
    return (moment - _EPOCH).total_seconds()
