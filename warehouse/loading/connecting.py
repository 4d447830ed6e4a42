"""A read-only connection to the plant's own database. No message repeats any part of its URL."""

import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ...intake.refusals import Outage

_CONNECT_SECONDS = 10  # a server that has vanished need not use up the source's time limit
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
}
# Lost connections, shutdowns, and a standby server that had to cancel its readers.
_PASSING_STATES = ("08", "57P", "40001")


def connect(variable: str, limit_seconds: float) -> sa.Connection:
    if not (written := os.environ.get(variable, "").strip()):
        raise Outage(f"The environment variable {variable} is not set. Set it to the database's URL.")
    try:
        url = sa.make_url(re.sub("^postgres:", "postgresql:", written))
        connection = sa.create_engine(url, poolclass=sa.NullPool, connect_args=_options(url)).connect()
        if statement := _READ_ONLY.get(url.get_backend_name()):
            connection.exec_driver_sql(statement)
        _limit_on_server(connection, math.ceil(limit_seconds) + 1)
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


def cancel(connection: sa.Connection) -> None:
    """Stop the statement that another thread is waiting for, where the driver has a way."""
    with suppress(Exception):
        driver = connection.connection.driver_connection
        if name := next(
            (each for each in ("cancel_safe", "cancel", "interrupt") if hasattr(driver, each)), ""
        ):
            getattr(driver, name)()


def is_lost(connection: sa.Connection, error: Exception) -> bool:
    """Whether the server or the network failed, and not the query."""
    cause: Any = getattr(error, "orig", None) or error
    if connection.invalidated or str(getattr(cause, "sqlstate", "")).startswith(_PASSING_STATES):
        return True
    return connection.dialect.is_disconnect(cause, connection.connection.dbapi_connection, None)


def without_url(error: Exception, url: sa.URL) -> str:
    """The first line of the driver's message."""
    message = str(getattr(error, "orig", None) or error)
    options = [value for values in url.normalized_query.values() for value in values]
    for part in filter(None, (url.password, url.host, url.database, url.username, *options)):
        message = re.sub(rf"(?<!\w){re.escape(str(part))}(?!\w)", "...", message)
    return message.strip().partition("\n")[0][:300]


def _options(url: sa.URL) -> dict[str, Any]:
    backend = url.get_backend_name()
    if backend == "sqlite" and "uri" not in url.query and not Path(url.database or "").is_file():
        raise FileNotFoundError  # connecting would create it
    if backend == "sqlite":
        return {"check_same_thread": False}  # each request has a thread of its own
    if backend == "duckdb":
        return {"read_only": True}
    if url.get_driver_name() in ("psycopg", "psycopg2"):
        defaults = {"connect_timeout": _CONNECT_SECONDS, "keepalives_idle": 30, "client_encoding": "utf8"}
        return {key: value for key, value in defaults.items() if key not in url.query}
    return {}


def _limit_on_server(connection: sa.Connection, seconds: int) -> None:
    """So that a query does not outlive a run that was killed. A lower limit of the server's own stays."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            f"SELECT set_config('statement_timeout', least(nullif(setting::int, 0), {seconds * 1000})::text, "
            "true) FROM pg_settings WHERE name = 'statement_timeout'"
        )
    elif connection.dialect.name in ("mysql", "mariadb"):
        is_mariadb = getattr(connection.dialect, "is_mariadb", False)
        name, limit = (
            ("max_statement_time", seconds) if is_mariadb else ("max_execution_time", seconds * 1000)
        )
        with suppress(sa.exc.DBAPIError):  # old servers have no such setting
            own_limit = connection.exec_driver_sql(f"SELECT @@{name}").scalar()
            if not own_limit or own_limit > limit:
                connection.exec_driver_sql(f"SET SESSION {name} = {limit}")
