"""A read-only connection to the plant's own database. No message repeats any part of its URL."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa

from ...intake.formats.query_result import pack, texts_of
from ...intake.refusals import Outage, Refusal

Statement = sa.Select[Any]
Result = TypeVar("Result")

_BATCH_ROWS = 20_000  # a few megabytes
_CONNECT_SECONDS = 10  # a server that vanishes must not hold the workspace for ever
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
}
# Summed by the server, so that a night with no change moves no rows.
_POSTGRES_FINGERPRINT = "count(*) || ' ' || sum(hashtextextended(wanted::text, 0))"


class Remote:
    """It connects when first asked, and never commits."""

    def __init__(self, variable: str) -> None:
        self.variable = variable
        self._connection: sa.Connection | None = None
        self._held: tuple[Any, bytes] | None = None  # the rows that the last fingerprint was taken of

    def close(self) -> None:
        if self._connection is not None:
            with suppress(sa.exc.SQLAlchemyError):
                self._connection.close()
        self._connection = self._held = None

    def names(self, rows: Statement) -> list[str]:
        return self._ask(lambda connection: list(connection.execute(rows.where(sa.false())).keys()))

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
        connection = self._connection = self._connection or _connect(self.variable)
        try:
            return request(connection)
        except Refusal:
            raise
        except Exception as error:  # each driver has errors of its own
            cause = _without_url(str(getattr(error, "orig", None) or error), connection.engine.url)
        # Raised out here, so that the driver's error does not travel along as its context.
        raise Outage(f"Its query failed ({cause}). Check `query`, and that the user may read its tables.")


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


def _connect(variable: str) -> sa.Connection:
    if not (written := os.environ.get(variable, "").strip()):
        raise Outage(f"The environment variable {variable} is not set. Set it to the database's URL.")
    try:
        url = sa.make_url(re.sub("^postgres:", "postgresql:", written))
        connection = sa.create_engine(url, poolclass=sa.NullPool, connect_args=_options(url)).connect()
        if statement := _READ_ONLY.get(url.get_backend_name()):
            connection.exec_driver_sql(statement)
        return connection
    except ImportError as error:
        cause = f"The driver {error.name} is not installed. Install it; for PostgreSQL, wearplan[postgres]."
    except sa.exc.NoSuchModuleError:
        cause = f"{variable} names a kind of database that SQLAlchemy does not know. Install its dialect."
    except (sa.exc.ArgumentError, ValueError):
        cause = f"{variable} is not a SQLAlchemy URL. Write DIALECT://USER:PASSWORD@HOST/DATABASE."
    except Exception as error:  # its text names the host, so it is only matched
        is_refused = re.search("password|authenticat|login|denied|pg_hba", str(error), re.IGNORECASE)
        state = "refused the user or the password" if is_refused else "is down, unreachable or not there"
        cause = f"Its database {state}. Check the server and {variable}."
    raise Outage(cause)


def _options(url: sa.URL) -> dict[str, Any]:
    backend = url.get_backend_name()
    if backend == "sqlite" and "uri" not in url.query and not Path(url.database or "").is_file():
        raise FileNotFoundError  # connecting would create it
    if backend == "duckdb":
        return {"read_only": True}
    if url.get_driver_name() in ("psycopg", "psycopg2"):
        defaults = {"connect_timeout": _CONNECT_SECONDS, "keepalives_idle": 30, "client_encoding": "utf8"}
        return {key: value for key, value in defaults.items() if key not in url.query}
    return {}


def _without_url(message: str, url: sa.URL) -> str:
    options = [value for values in url.normalized_query.values() for value in values]
    for part in filter(None, (url.password, url.host, url.database, url.username, *options)):
        message = re.sub(rf"(?<!\w){re.escape(str(part))}(?!\w)", "...", message)
    return message.strip().partition("\n")[0][:300]
