"""The read-only copy: built aside, then swapped in whole, so readers and runs never wait for each other."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from ..settings.workspace import Workspace
from .database import ROWS_OF_A_GROUP, Connection, connect, insert, native
from .driver import literal
from .event_log import CLOCK
from .published import Published
from .schema import checkpoint
from .swap import remove_file, replace_file
from .tables import metadata
from .tables.base import number, run_id
from .tables.intake import events
from .tables.runs import runs
from .views import VIEWS

_published_events = events.to_metadata(sa.MetaData())
_published_events.comment = "The events that the run used, each one once."
_published_events.append_column(number("age_hours", "The unit's operating hours since it was first seen."))
_published_events.append_column(run_id())
_EVENTS = f"""
    SELECT events.*, age_hours, {{run:d}} AS run_id FROM events JOIN ages
    ON events.asset = ages.asset AND events.component = ages.component AND {CLOCK} = clock
    ORDER BY events.asset, events.component, clock, kind
"""


def published_tables() -> list[sa.Table]:
    tables = (table for table in metadata.tables.values() if table.info["is_published"])
    return [_published_events if table is events else table for table in tables]


def begin_copy(path: Path, connection: Connection, run: int, ages: pd.DataFrame) -> None:
    """Write what a run knows early: every table, empty but for `events`. `publish_run` adds the rest.

    `ages` has asset, component, clock and age_hours for each event that the run used.
    """
    source, assets = native(connection), ages["asset"].cat.codes.to_numpy()
    # Some assets at a time, since sorting all events at once takes more memory than anything else in a run.
    slices = (np.cumsum(np.bincount(assets)) // ROWS_OF_A_GROUP)[assets]
    remove_database(path)
    with _writing(path) as draft:
        _create_all(draft)
        for part in np.unique(slices):
            source.register("ages", pa.Table.from_pandas(ages[slices == part], preserve_index=False))
            _copy(source.execute(_EVENTS.format(run=run)), draft, _published_events)
            source.unregister("ages")


def publish_run(workspace: Workspace, connection: Connection, run: int, begun: Path) -> None:
    """`begun` is the file of `begin_copy`."""
    with _draft(workspace, begun) as draft:
        for table in published_tables():
            if table is not _published_events:
                _copy(native(connection).execute(_rows_of(table, run)), draft, table)


def publish_tables(workspace: Workspace, connection: Connection, tables: Iterable[sa.Table]) -> None:
    """Replace only these tables, which belong to no run, and leave the rest of the copy as it is."""
    with _draft(workspace, workspace.published_file if workspace.published_file.exists() else None) as draft:
        for table in tables:
            _create(draft, table)
            _copy(native(connection).execute(f'SELECT * FROM "{table.name}"'), draft, table)


def as_published(connection: Connection) -> Published:
    """The results of the warehouse's latest run as they would be published, without making the copy."""
    source = native(connection)
    [(run, database)] = source.execute("SELECT max(run_id), current_database() FROM runs").fetchall()
    for table in (each for each in published_tables() if each is not _published_events):
        rows = _rows_of(table, run, f'"{database}".main.')
        source.execute(f'CREATE OR REPLACE TEMP VIEW "{table.name}" AS {rows}')
    return Published(source)


def remove_database(path: Path) -> None:
    for each in (path, Path(f"{path}.wal")):
        remove_file(each)


def _rows_of(table: sa.Table, run: int, prefix: str = "") -> str:
    rows = f'SELECT * FROM {prefix}"{table.name}"'
    return f"{rows} WHERE run_id {'<=' if table is runs else '='} {run:d}" if "run_id" in table.c else rows


@contextmanager
def _draft(workspace: Workspace, start: Path | None) -> Iterator[Connection]:
    """A copy of `start`, or else empty tables. It takes the published file's place at the end."""
    target = workspace.published_file
    target.parent.mkdir(exist_ok=True)
    path = target.with_name(".draft.duckdb")
    remove_database(path)
    try:
        if start:
            shutil.copyfile(start, path)
        with _writing(path) as draft:
            if not start:
                _create_all(draft)
            yield draft
        # One left by a user's write would be replayed onto the new copy.
        with suppress(PermissionError):  # its writer is still there, and the swap will say so
            remove_file(Path(f"{target}.wal"))
        # A client that opens it for writing would lock every other reader out.
        replace_file(path, target, is_read_only=True)
    finally:
        remove_database(path)


@contextmanager
def _writing(path: Path) -> Iterator[Connection]:
    with connect(path) as draft:
        with draft.begin():
            yield draft
        checkpoint(draft)


def _create_all(draft: Connection) -> None:
    for table in published_tables():
        _create(draft, table)
    for view in VIEWS:
        comments = _comments("VIEW", view.name, view.comment, view.column_comments)
        native(draft).execute(f"CREATE VIEW {view.name} AS {view.sql}; {comments}")


def _create(draft: Connection, table: sa.Table) -> None:
    columns = ", ".join(f'"{column.name}" {column.type.compile(draft.dialect)}' for column in table.c)
    comments = _comments(
        "TABLE", table.name, str(table.comment), {each.name: str(each.comment) for each in table.c}
    )
    native(draft).execute(f'CREATE OR REPLACE TABLE "{table.name}" ({columns}); {comments}')


def _comments(kind: str, name: str, comment: str, columns: dict[str, str]) -> str:
    targets = {f'{kind} "{name}"': comment} | {
        f'COLUMN "{name}"."{each}"': text for each, text in columns.items()
    }
    return "; ".join(f"COMMENT ON {target} IS {literal(text)}" for target, text in targets.items())


def _copy(result: duckdb.DuckDBPyConnection, draft: Connection, table: sa.Table) -> None:
    insert(draft, table, result.to_arrow_table())
