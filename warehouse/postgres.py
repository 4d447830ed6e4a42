"""Copying the published tables to PostgreSQL in one transaction. No message repeats any part of the URL."""

import io
import json
import re
from collections.abc import Mapping
from typing import Any

import duckdb
import psycopg
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import sqlalchemy as sa
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy.dialects.postgresql.base import PGDialect

from ..settings.errors import TransientError, WearplanError
from ..settings.workspace import Workspace
from .publish import published_tables
from .published import attached
from .views import VIEWS, View

Source = duckdb.DuckDBPyConnection
Target = psycopg.Connection[tuple[Any, ...]]

LOCK_TIMEOUT = "20s"  # while a new column waits for one reader, all later readers wait behind it
ROWS_PER_BATCH = 50_000  # a few megabytes of CSV
# A server that vanishes must not hold the workspace for ever. The URL's own values win.
CONNECTION_DEFAULTS: dict[str, Any] = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "application_name": "wearplan",
}

# libpq gives a failed connection no code, and its text names the host. So it is only matched, never shown.
# A server may answer in any language; these only add detail where it is English.
_REFUSALS = {
    r"authentication failed|no password supplied": "it refused the user or the password",
    r"no pg_hba\.conf entry|pg_hba\.conf rejects": "its pg_hba.conf does not admit this machine and user",
    r"role .* does not exist|not permitted to log in": "it does not know the user",
    r"database .* does not exist|permission denied for database": "it has no such database for this user",
    r"certificate|does not support SSL": "TLS could not be agreed",
    r"invalid .*value|invalid port": "an option in the URL has a value that cannot be used",
}
# Lost connections, deadlocks, too few resources, lock time-outs and shutdowns.
_PASSING_STATES = ("08", "40", "53300", "55P03", "57P")


def copy_to_postgres(workspace: Workspace, url: str, schema: str) -> None:
    """Readers see the old rows until the commit, and neither side waits unless a definition has changed."""
    try:
        with _connect(url) as target, attached(workspace.published_file) as source:
            _replace_all(source, target, schema)
        return
    except psycopg.Error as error:
        failure = _explain(error)
    # Raised out here, so that the driver's error does not travel along as its context.
    raise failure


def _connect(url: str) -> Target:
    failure: WearplanError
    try:
        # SQLAlchemy's spelling, postgresql+psycopg://, is accepted too.
        options: dict[str, Any] = conninfo_to_dict(re.sub(r"^(postgres(ql)?)\+\w+:", r"\1:", url))
        options = {**CONNECTION_DEFAULTS, **options, "client_encoding": "utf8"}
        return psycopg.connect(**options)
    except psycopg.OperationalError as error:
        cause = _refusal(error, options)
        failure = (WearplanError if cause else TransientError)(
            f"Cannot connect to PostgreSQL: {cause or 'it is down, unreachable or too busy'}. "
            "Check the server and WEARPLAN_POSTGRES_URL."
        )
    except (psycopg.Error, ValueError):
        failure = WearplanError(
            "WEARPLAN_POSTGRES_URL is not a PostgreSQL URL. Write postgresql://USER:PASSWORD@HOST/DATABASE, "
            "with special characters percent-encoded."
        )
    raise failure


def _refusal(error: psycopg.OperationalError, options: dict[str, Any]) -> str | None:
    """None where trying again may help."""
    for sign, words in _REFUSALS.items():
        if re.search(sign, str(error)):
            return words
    if isinstance(error, psycopg.errors.ConnectionTimeout) or re.search("too many|slots", str(error)):
        return None
    # The ping answers with a code: a server that takes connections has turned this one down.
    if psycopg.pq.PGconn.ping(make_conninfo(**options).encode()) == psycopg.pq.Ping.OK:
        return "it is running, but refused the user, the password or the database; its log says which"
    return None


def _explain(error: psycopg.Error) -> WearplanError:
    if error.sqlstate is None:
        return TransientError("The connection to PostgreSQL was lost; its tables are as they were.")
    kind = TransientError if error.sqlstate.startswith(_PASSING_STATES) else WearplanError
    return kind(
        f"PostgreSQL answered: {error.diag.message_primary} (SQLSTATE {error.sqlstate}). "
        "Its tables are as they were."
    )


def _replace_all(source: Source, target: Target, schema: str) -> None:
    definitions = _enter(target, schema)
    columns = _columns(target, schema)
    for name in [*(table.name for table in published_tables()), *(view.name for view in VIEWS)]:
        if name in columns and name not in definitions:
            raise WearplanError(
                f"PostgreSQL has {schema}.{name} already, and wearplan did not make it, so nothing was "
                "written. Give wearplan a schema of its own with nightly.postgres_schema."
            )
    if "runs" in columns:
        _check_owner(source, target, schema)
    for table in published_tables():
        _define_table(target, table, columns.get(table.name))
        _allow_replication(target, schema, table.name)
        _replace_rows(source, target, table)
    for view in VIEWS:
        if view.name not in columns or definitions[view.name] != view.sql:
            _define_view(target, view)
        _comment(target, "VIEW", view.name, view.comment, view.column_comments)


def _check_owner(source: Source, target: Target, schema: str) -> None:
    """A workspace is known by the start of its first run, which a move or a restore keeps, or by `plant`."""
    first_start = "SELECT started_at FROM runs ORDER BY run_id LIMIT 1"
    last_settings = "SELECT settings FROM runs ORDER BY run_id DESC LIMIT 1"
    if target.execute(first_start).fetchone() in (None, source.execute(first_start).fetchone()):
        return
    rows = source.execute(last_settings).fetchone(), target.execute(last_settings).fetchone()
    ours, theirs = (json.loads((row and row[0]) or "{}").get("plant") for row in rows)
    if ours is None or ours != theirs:
        raise WearplanError(
            f"PostgreSQL's schema {schema} holds another workspace's results, so nothing was written. Give "
            "this one its own with nightly.postgres_schema. If it is meant to replace the other, empty the "
            "table runs in that schema."
        )


def _enter(target: Target, schema: str) -> dict[str, str | None]:
    """Make the schema current and hold it. Returns what wearplan has made there, with each view's query."""
    target.execute("SELECT set_config('lock_timeout', %s, true)", [LOCK_TIMEOUT])
    target.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"wearplan {schema}"])
    # IF NOT EXISTS would still ask for the right to create schemas.
    if not target.execute("SELECT 1 FROM pg_namespace WHERE nspname = %s", [schema]).fetchone():
        target.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(schema)))
    target.execute(sql.SQL("SET LOCAL search_path = {}").format(sql.Identifier(schema)))
    target.execute("CREATE TABLE IF NOT EXISTS wearplan_objects (name text PRIMARY KEY, query text)")
    about = {"name": "The table or view.", "query": "A view's query."}
    _comment(target, "TABLE", "wearplan_objects", "What wearplan has made here, and may replace.", about)
    return dict(target.execute("SELECT name, query FROM wearplan_objects").fetchall())


def _columns(target: Target, schema: str) -> dict[str, list[str]]:
    found = target.execute(
        """SELECT relname, array_agg(attname::text) FROM pg_class
        JOIN pg_namespace ON pg_namespace.oid = relnamespace
        JOIN pg_attribute ON attrelid = pg_class.oid AND NOT attisdropped
        WHERE nspname = %s GROUP BY relname""",
        [schema],
    )
    return dict(found.fetchall())


def _define_table(target: Target, table: sa.Table, present: list[str] | None) -> None:
    name, dialect = sql.Identifier(table.name), PGDialect()  # type: ignore[no-untyped-call]
    missing = [
        sql.SQL("{} {}").format(sql.Identifier(column.name), sql.SQL(column.type.compile(dialect)))
        for column in table.c
        if column.name not in (present or ())
    ]
    if present is None:
        target.execute(sql.SQL("CREATE TABLE {} ({})").format(name, sql.SQL(", ").join(missing)))
        _register(target, table.name, None)
    else:
        for column in missing:
            target.execute(sql.SQL("ALTER TABLE {} ADD COLUMN {}").format(name, column))
    comments = {column.name: str(column.comment) for column in table.c}
    _comment(target, "TABLE", table.name, str(table.comment), comments)


def _allow_replication(target: Target, schema: str, table: str) -> None:
    """A table that a publication covers refuses DELETE until it has a way to identify its rows."""
    is_lacking = target.execute(
        """SELECT 1 FROM pg_publication_tables
        JOIN pg_namespace ON nspname = schemaname
        JOIN pg_class ON relnamespace = pg_namespace.oid AND relname = tablename
        WHERE schemaname = %s AND tablename = %s AND relreplident = 'd'""",
        [schema, table],
    ).fetchone()
    if is_lacking:
        target.execute(sql.SQL("ALTER TABLE {} REPLICA IDENTITY FULL").format(sql.Identifier(table)))


def _replace_rows(source: Source, target: Target, table: sa.Table) -> None:
    name = sql.Identifier(table.name)
    batches = source.execute(f'SELECT * FROM "{table.name}"').to_arrow_reader(ROWS_PER_BATCH)
    columns = sql.SQL(", ").join(map(sql.Identifier, batches.schema.names))
    # TRUNCATE would wait for readers, and show an empty table to those with an older snapshot.
    target.execute(sql.SQL("DELETE FROM {}").format(name))
    with target.cursor().copy(sql.SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(name, columns)) as copy:
        for batch in batches:
            copy.write(_as_csv(batch))


def _as_csv(batch: pa.RecordBatch) -> bytes:
    """Arrow quotes all text and leaves NULL bare, as COPY expects. PostgreSQL's text cannot hold a NUL."""
    columns = [
        pc.replace_substring(column, "\x00", "\ufffd") if pa.types.is_string(column.type) else column
        for column in batch.columns
    ]
    text = io.BytesIO()
    options = pyarrow.csv.WriteOptions(include_header=False)
    pyarrow.csv.write_csv(pa.record_batch(columns, names=batch.schema.names), text, options)
    return text.getvalue()


def _define_view(target: Target, view: View) -> None:
    name = sql.Identifier(view.name)
    create = sql.SQL("CREATE OR REPLACE VIEW {} AS {}").format(name, sql.SQL(view.sql))
    try:
        # Replacing keeps the view's grants and what is built on it, but can only add columns at the end.
        with target.transaction():
            target.execute(create)
    except psycopg.errors.InvalidTableDefinition:
        target.execute(sql.SQL("DROP VIEW {}").format(name))
        target.execute(create)
    _register(target, view.name, view.sql)


def _register(target: Target, name: str, query: str | None) -> None:
    upsert = "ON CONFLICT (name) DO UPDATE SET query = excluded.query"
    target.execute(f"INSERT INTO wearplan_objects VALUES (%s, %s) {upsert}", [name, query])


def _comment(target: Target, kind: str, name: str, comment: str, columns: Mapping[str, str]) -> None:
    subjects = [(kind, sql.Identifier(name), comment)]
    subjects += [("COLUMN", sql.Identifier(name, column), text) for column, text in columns.items()]
    target.execute(
        sql.SQL("; ").join(
            sql.SQL("COMMENT ON {} {} IS {}").format(sql.SQL(what), which, text)
            for what, which, text in subjects
        )
    )
