"""Writing the week's rows, and those of the review that decisions change."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from .database import Connection, insert, native
from .ranking import rank_recommendations
from .tables.plans import group_plans

Record = dict[str, Any]
# For the long tables, where a record for each row would take most of the step's time.
Columns = Mapping[str, Sequence[Any]]

_ANSWERED_LAST = """
    UPDATE recommendations SET rank = place FROM (
        SELECT rowid AS row, row_number() OVER (ORDER BY state IN ('rejected', 'deferred'), rank) AS place
        FROM recommendations WHERE run_id = ?
    ) WHERE recommendations.rowid = row
"""


def records(connection: Connection, table: sa.Table, *run_ids: int | None) -> list[Record]:
    """The rows of these runs, the latest run's last; or all, of a table that belongs to no run."""
    sql = f'FROM "{table.name}"'
    if "run_id" in table.c:
        wanted = ", ".join(f"{each or 0:d}" for each in (0, *run_ids))
        sql += f" WHERE run_id IN ({wanted}) ORDER BY run_id, rowid"
    rows: list[Record] = native(connection).execute(sql).to_arrow_table().to_pylist()
    return rows


def append(connection: Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Keys that are not the table's columns are passed over."""
    _insert(connection, table, _as_columns(rows, table))


def rewrite(connection: Connection, table: sa.Table, run_id: int, rows: Sequence[Record] | Columns) -> None:
    """In place of any rows that the run has, such as those carried over from the one before."""
    connection.execute(table.delete().where(table.c.run_id == run_id))
    columns = rows if isinstance(rows, Mapping) else _as_columns(rows, table)
    _insert(connection, table, {**columns, "run_id": [run_id] * len(next(iter(columns.values())))})


def _as_columns(rows: Sequence[Mapping[str, Any]], table: sa.Table) -> Columns:
    return {column.name: [row.get(column.name) for row in rows] for column in table.c}


def _insert(connection: Connection, table: sa.Table, columns: Columns) -> None:
    arrays = {name: pa.array(own, from_pandas=True) for name, own in columns.items() if name in table.c}
    insert(connection, table, pa.table(arrays))


def rank_by_state(connection: Connection, run_id: int) -> None:
    rank_recommendations(connection, run_id)
    native(connection).execute(_ANSWERED_LAST, [run_id])


def remember_job_kinds(connection: Connection, run_id: int) -> None:
    issued = f"FROM orders_to_issue WHERE run_id = {run_id:d}"
    connection.exec_driver_sql(f"DELETE FROM job_kinds WHERE job_id IN (SELECT job_id {issued})")
    connection.exec_driver_sql(f"INSERT INTO job_kinds BY NAME SELECT DISTINCT job_id, kind, task {issued}")


def set_present_practice(connection: Connection, run_id: int, group: tuple[str, str], cost: float) -> None:
    """The saving and its interval move with it."""
    plans = group_plans.c
    shift = cost - plans.present_practice_cost_per_year
    savings = [f"saving_over_practice{end}_per_year" for end in ("", "_low", "_high")]
    connection.execute(
        group_plans.update()
        .where(plans.run_id == run_id, plans.asset_class == group[0], plans.component == group[1])
        .values(present_practice_cost_per_year=cost, **{name: plans[name] + shift for name in savings})
    )
