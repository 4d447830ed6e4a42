"""A run's rows: writing, reading, carrying over and pruning them."""

import json
from collections.abc import Collection, Iterable
from itertools import groupby
from typing import Any

import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from .blocks import Block, stacked
from .database import Connection, insert, read
from .tables import metadata
from .tables.runs import runs

Table = sa.Table
Column = sa.Column[Any]


def run_tables() -> list[Table]:
    """The tables whose rows belong to a run."""
    return [table for table in metadata.tables.values() if "run_id" in table.c and table is not runs]


def write(connection: Connection, table: Table, run_id: int, parts: Iterable[Block | pd.DataFrame]) -> None:
    for is_block, alike in groupby(filter(len, parts), lambda part: isinstance(part, Block)):
        rows: list[Any] = list(alike)
        if is_block:
            arrow = stacked(rows, table)
            insert(connection, table, arrow.append_column("run_id", pa.repeat(run_id, len(arrow))))
        else:
            insert(connection, table, pd.concat(rows, ignore_index=True).assign(run_id=run_id))


def rows_of(connection: Connection, table: Table, run_id: int | None) -> pd.DataFrame:
    """A run's rows; none for no run."""
    return rows_of_runs(connection, table, [run_id] if run_id else [])


def rows_of_runs(
    connection: Connection, table: Table, run_ids: Collection[int], classes: Collection[str] | None = None
) -> pd.DataFrame:
    rows = sa.select(table).where(table.c.run_id.in_(run_ids) if run_ids else sa.false())
    return read(connection, rows if classes is None else rows.where(_is_among(table, classes)))


def values_by_group(connection: Connection, column: Column, run_id: int | None) -> dict[tuple[str, str], Any]:
    """From a table that has one row for each run and group."""
    own = column.table.c
    rows = connection.execute(sa.select(own.asset_class, own.component, column).where(own.run_id == run_id))
    return {(asset_class, component): value for asset_class, component, value in rows}


def carry_over(connection: Connection, tables: Iterable[Table], source: int, target: int) -> None:
    """Copy one run's rows to another."""
    for table in tables:
        columns = [sa.literal(target) if column.name == "run_id" else column for column in table.c]
        rows = sa.select(*columns).where(table.c.run_id == source)
        connection.execute(table.insert().from_select(list(table.c), rows))


def keep_classes(
    connection: Connection,
    tables: Iterable[Table],
    source: int,
    target: int,
    classes: Collection[str],
    has_failed: bool,
) -> None:
    """Copy these classes' rows from one run to another, where that has none; marked, after a failure."""
    for table in tables if classes else ():
        values: dict[str, sa.ColumnElement[Any]] = {**dict(table.c.items()), "run_id": sa.literal(target)}
        if has_failed and "kept_from_run" in values:
            values["kept_from_run"] = sa.func.coalesce(table.c.kept_from_run, source)
        own = table.alias()
        rows = sa.select(*values.values()).where(
            table.c.run_id == source,
            _is_among(table, classes),
            table.c.asset_class.not_in(sa.select(own.c.asset_class).where(own.c.run_id == target)),
        )
        connection.execute(table.insert().from_select(list(table.c), rows))


def discard_classes(
    connection: Connection, tables: Iterable[Table], run_id: int, classes: Collection[str]
) -> None:
    for table in tables if classes else ():
        connection.execute(table.delete().where(table.c.run_id == run_id, _is_among(table, classes)))


def discard(connection: Connection, run_ids: Collection[int]) -> None:
    """Delete what these runs derived. Their rows in `runs`, and all events, stay."""
    for table in run_tables() if run_ids else ():
        connection.execute(table.delete().where(table.c.run_id.in_(run_ids)))


def prune(connection: Connection, keep_runs: int) -> None:
    """Discard all but the latest good runs, and always keep the latest plan."""
    good = sa.select(runs.c.run_id).where(runs.c.status == "succeeded").order_by(runs.c.run_id.desc())
    kept = {
        *connection.scalars(good.limit(keep_runs)),
        *connection.scalars(good.where(runs.c.flow != "train").limit(1)),
    }
    if old := set(connection.scalars(good)) - kept:
        # Not a list of the old ones, which would grow for ever.
        for table in run_tables():
            connection.execute(table.delete().where(table.c.run_id <= max(old), table.c.run_id.not_in(kept)))


def _is_among(table: Table, classes: Collection[str]) -> sa.ColumnElement[bool]:
    """The names go as one JSON parameter, since binding hundreds takes longer than the query."""
    names = sa.func.from_json_strict(json.dumps(list(classes)), '["VARCHAR"]')
    return table.c.asset_class.in_(sa.select(sa.func.unnest(names)))
