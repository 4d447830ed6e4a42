"""Requests to the plant's own database: within a time limit, and made again if the connection is lost."""

import hashlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import sqlalchemy as sa

from ...intake.formats.query_result import pack, texts_of
from ...intake.refusals import Outage, Refusal
from .connecting import cancel, connect, is_lost, without_url

Statement = sa.Select[Any]
Result = TypeVar("Result")

RECONNECT_DELAYS_SECONDS = (1.0, 4.0, 15.0)  # enough for a restart or a failover
_CANCEL_SECONDS = 1.0  # a server that is alive has let go by then
_BATCH_ROWS = 20_000  # a few megabytes
# Summed by the server, so that a night with no change moves no rows.
_POSTGRES_FINGERPRINT = "count(*) || ' ' || sum(hashtextextended(wanted::text, 0))"


class Remote:
    """It connects when first asked, and never commits. The limit is for all requests until it is closed."""

    def __init__(self, variable: str, timeout_minutes: float) -> None:
        self.variable, self.timeout_minutes = variable, timeout_minutes
        self._connection: sa.Connection | None = None
        self._deadline: float | None = None
        self._held: tuple[Any, bytes] | None = None  # the rows that the last fingerprint was taken of

    def close(self) -> None:
        self._disconnect()
        self._deadline = self._held = None

    def names(self, rows: Statement) -> list[str]:
        return self._ask(lambda connection: list(connection.execute(without_rows(rows)).keys()))

    def scalar(self, statement: Statement) -> Any:
        return self._ask(lambda connection: connection.scalar(statement))

    def fingerprint(self, rows: Statement) -> str:
        """It changes with any cell, and is empty where there are no rows."""
        if self._ask(lambda connection: connection.dialect.name) == "postgresql":
            summed: Statement = sa.select(sa.literal_column(_POSTGRES_FINGERPRINT))
            return str(self.scalar(summed.select_from(rows.subquery("wanted"))) or "")
        content, count = self._ask(lambda connection: _fetch(connection, rows))
        self._held = _identity(rows), content
        return hashlib.sha256(content).hexdigest() if count else ""

    def take(self, rows: Statement) -> bytes:
        """The rows, packed. It is the last request, so the database is let go before they are parsed."""
        try:
            if self._held and self._held[0] == _identity(rows):
                return self._held[1]
            return self._ask(lambda connection: _fetch(connection, rows))[0]
        finally:
            self.close()

    def _ask(self, request: Callable[[sa.Connection], Result]) -> Result:
        self._connection = self._connection or self._connect()
        delays = list(RECONNECT_DELAYS_SECONDS)
        while connection := self._connection:
            try:
                return self._in_time(partial(request, connection))
            except Refusal:
                raise
            except Exception as error:  # each driver has errors of its own
                cause, has_lost = without_url(error, connection.engine.url), is_lost(connection, error)
            # Raised out here, so that the driver's error does not travel along as its context.
            if not has_lost:
                raise Outage(
                    f"Its query failed ({cause}). Check `query`, and that the user may read its tables."
                )
            self._disconnect()
            while delays and not self._connection and delays[0] < self._seconds_left():
                time.sleep(delays.pop(0))
                with suppress(Outage):
                    self._connection = self._connect()
        raise Outage(
            f"The connection to its database was lost ({cause}), and trying again did not help. Check the "
            "server and the network."
        )

    def _connect(self) -> sa.Connection:
        return self._in_time(partial(connect, self.variable, self._seconds_left()))

    def _seconds_left(self) -> float:
        self._deadline = self._deadline or time.monotonic() + 60 * self.timeout_minutes
        return max(self._deadline - time.monotonic(), 0)

    def _in_time(self, action: Callable[[], Result]) -> Result:
        """On a thread of its own, since no driver can be trusted to return, nor to heed a signal."""
        answer = _on_thread(action)
        try:
            wait([answer], self._seconds_left())
        finally:
            if is_late := not answer.done():
                self._disconnect(answer)
        if is_late:
            raise Outage(
                f"Its database did not answer within {self.timeout_minutes:g} minutes. A table may be "
                "locked, or the query too slow. If it needs longer, raise the source's timeout_minutes."
            )
        return answer.result()

    def _disconnect(self, under_way: Future[Any] | None = None) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            wait([_on_thread(partial(_hang_up, connection, under_way))], _CANCEL_SECONDS)


def without_rows(rows: Statement) -> Statement:
    """Every database takes 1 = 0. SQLAlchemy's own `false()` is a bare 0 for Oracle 23, which refuses it."""
    return rows.where(sa.text("1 = 0"))


def _on_thread(action: Callable[[], Result]) -> Future[Result]:
    """Unlike an executor's, this thread does not keep the process from ending."""
    answer: Future[Result] = Future()

    def work() -> None:
        try:
            answer.set_result(action())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return answer


def _hang_up(connection: sa.Connection, under_way: Future[Any] | None) -> None:
    while under_way and not under_way.done():
        cancel(connection)
        wait([under_way], _CANCEL_SECONDS)
    connection.close()


def _identity(rows: Statement) -> tuple[str, Any]:
    compiled = rows.compile()
    return str(compiled), compiled.params


def _fetch(connection: sa.Connection, rows: Statement) -> tuple[bytes, int]:
    if connection.dialect.driver == "psycopg":
        from .postgres_rows import copy_out

        return copy_out(connection, rows)
    with connection.execute(rows.execution_options(yield_per=_BATCH_ROWS)) as result:
        batches = ([texts_of(column) for column in zip(*part, strict=True)] for part in result.partitions())
        return pack(list(result.keys()), batches)
