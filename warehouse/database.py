"""Opening a DuckDB file, and moving whole tables in and out."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, cast

import duckdb
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from ..settings.workspace import Workspace
from .disk import explaining_full_disk
from .driver import CONFIG, cannot_open, damaged, is_damage
from .schema import bring_up_to_date

Connection = sa.Connection

# DuckDB's row group. It writes batches of this size in parallel, and one larger batch on one core.
ROWS_OF_A_GROUP = 122_880

_kept_open: set[Path] = set()


@contextmanager
def transaction(workspace: Workspace) -> Iterator[Connection]:
    """The warehouse, created or migrated as needed. What is written commits together or not at all."""
    with _warehouse(workspace) as connection, connection.begin():
        yield connection


@contextmanager
def kept_open(workspace: Workspace, is_disposable: bool = False) -> Iterator[None]:
    """Spares each transaction within it the opening of the file, and keeps others from taking it."""
    if workspace.warehouse_file in _kept_open:
        yield
        return
    with _warehouse(workspace) as connection:
        if is_disposable:
            native(connection).execute("PRAGMA disable_checkpoint_on_shutdown")
        _kept_open.add(workspace.warehouse_file)
        try:
            yield
        finally:
            _kept_open.discard(workspace.warehouse_file)


def _warehouse(workspace: Workspace) -> AbstractContextManager[Connection]:
    path = workspace.warehouse_file
    if path not in _kept_open:
        workspace.root.mkdir(parents=True, exist_ok=True)
        bring_up_to_date(path, connect)
    return connect(path)


@contextmanager
def connect(path: Path, read_only: bool = False) -> Iterator[Connection]:
    engine = sa.create_engine(
        sa.URL.create("duckdb", database=str(path)),
        poolclass=sa.NullPool,  # a pooled connection would keep the file locked
        pool_reset_on_return=None,  # it is closed anyway, and after a full disk a reset logs a traceback
        connect_args={"read_only": read_only, "config": dict(CONFIG)},
    )
    try:
        connection = engine.connect()
    except sa.exc.DBAPIError as error:
        raise cannot_open(path, error.orig or error) from None
    try:
        with explaining_full_disk(path.parent), connection:
            native(connection).execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            yield connection
    except (sa.exc.DBAPIError, duckdb.Error) as error:
        # A block is checked only when it is read, which may be long after the file was opened.
        if is_damage(cause := getattr(error, "orig", None) or error):
            raise damaged(path, cause) from None
        raise


def native(connection: Connection) -> duckdb.DuckDBPyConnection:
    """DuckDB's own connection, inside the same transaction."""
    return cast(duckdb.DuckDBPyConnection, connection.connection.driver_connection)


def insert(connection: Connection, table: sa.Table, rows: pd.DataFrame | pa.Table) -> None:
    """Append rows by column name. NaN becomes NULL."""
    if len(rows) == 0:
        return
    arrow = pa.Table.from_pandas(rows, preserve_index=False) if isinstance(rows, pd.DataFrame) else rows
    native(connection).register("incoming_rows", pa.Table.from_batches(arrow.to_batches(ROWS_OF_A_GROUP)))
    try:
        connection.exec_driver_sql(f'INSERT INTO "{table.name}" BY NAME SELECT * FROM incoming_rows')
    finally:
        native(connection).unregister("incoming_rows")


def read(connection: Connection, statement: sa.Select[*tuple[Any, ...]]) -> pd.DataFrame:
    """A query's rows, fetched as columns."""
    sql = statement.compile(connection, compile_kwargs={"render_postcompile": True})
    values = [sql.params[name] for name in sql.positiontup or ()]
    frame: pd.DataFrame = native(connection).execute(str(sql), values).to_arrow_table().to_pandas()
    return frame
