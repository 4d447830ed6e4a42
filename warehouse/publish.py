"""The read-only copy: built aside, then swapped in whole, so readers and runs never wait for each other."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from ..settings.workspace import Workspace
from .database import Connection, connect, insert, native
from .driver import literal
from .event_log import CLOCK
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


def published_tables() -> list[sa.Table]:
    tables = (table for table in metadata.tables.values() if table.info["is_published"])
    return [_published_events if table is events else table for table in tables]


def publish_run(workspace: Workspace, connection: Connection, run: int, ages: pd.DataFrame) -> None:
    """`ages` has asset, component, clock and age_hours for each event that the run used."""
    source = native(connection)
    source.register("ages", pa.Table.from_pandas(ages, preserve_index=False))
    with _draft(workspace, is_fresh=True) as draft:
        for table in published_tables():
            _copy(source.execute(_rows_of(table, run)), draft, table)
    source.unregister("ages")


def publish_tables(workspace: Workspace, connection: Connection, tables: Iterable[sa.Table]) -> None:
    """Replace only these tables, which belong to no run, and leave the rest of the copy as it is."""
    with _draft(workspace, is_fresh=not workspace.published_file.exists()) as draft:
        for table in tables:
            _create(draft, table)
            _copy(native(connection).execute(f'SELECT * FROM "{table.name}"'), draft, table)


def _rows_of(table: sa.Table, run: int) -> str:
    if table is _published_events:
        return f"""
            SELECT events.*, age_hours, {run:d} AS run_id FROM events JOIN ages
            ON events.asset = ages.asset AND events.component = ages.component AND {CLOCK} = clock
            ORDER BY events.asset, events.component, clock, kind
        """
    if "run_id" not in table.c:
        return f'SELECT * FROM "{table.name}"'
    return f'SELECT * FROM "{table.name}" WHERE run_id {"<=" if table is runs else "="} {run:d}'


@contextmanager
def _draft(workspace: Workspace, is_fresh: bool) -> Iterator[Connection]:
    target = workspace.published_file
    target.parent.mkdir(exist_ok=True)
    path = target.with_name(".draft.duckdb")
    leftovers = (path, Path(f"{path}.wal"))
    for leftover in leftovers:
        remove_file(leftover)
    try:
        if not is_fresh:
            shutil.copyfile(target, path)
        with connect(path) as draft:
            with draft.begin():
                if is_fresh:
                    _create_all(draft)
                yield draft
            # Closing would hide a checkpoint that fails, and leave the rows in the .wal.
            native(draft).execute("CHECKPOINT")
        # One left by a user's write would be replayed onto the new copy.
        with suppress(PermissionError):  # its writer is still there, and the swap will say so
            remove_file(Path(f"{target}.wal"))
        # A client that opens it for writing would lock every other reader out.
        replace_file(path, target, is_read_only=True)
    finally:
        for leftover in leftovers:
            remove_file(leftover)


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
