"""Reading the published copy."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb
import pandas as pd

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .database import Connection, connect, native

_LAST_RUN = "FROM runs ORDER BY run_id DESC LIMIT 1"


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    values: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.values]


class Published:
    """One open snapshot. Times come back in the plant's time zone."""

    def __init__(self, connection: Connection) -> None:
        self._database = native(connection)
        for (zone,) in self.rows(f"SELECT timezone {_LAST_RUN}").values:
            self._database.execute("SET TimeZone = ?", [zone])
        # The row of `runs` that the tables belong to; None where only an allocation was published.
        self.run = next(iter(self.rows(_LAST_RUN).records()), None)

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> Rows:
        result = self._database.execute(sql, parameters)
        if result is None:  # the text held no statement
            return Rows([], [])
        return Rows([column[0] for column in result.description or ()], result.fetchall())

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        frame: pd.DataFrame = self._database.execute(sql, parameters).to_arrow_table().to_pandas()
        return frame

    def table(self, name: str) -> pd.DataFrame:
        return self.frame(f'SELECT * FROM "{name}"')

    def query(self, sql: str) -> Rows:
        """A user's own SQL."""
        try:
            return self.rows(sql)
        except duckdb.Error as error:
            raise InputError(
                f"{error}\nThe published tables are read-only. List them with: wearplan query 'SHOW TABLES'"
            ) from None

    def find_asset(self, name: str) -> str:
        """The asset's name as stored, whatever its letter case."""
        known = "(SELECT DISTINCT asset FROM events)"
        same = self.rows(f"SELECT asset FROM {known} WHERE lower(asset) = lower(trim(?))", [name]).values
        if same:
            return str(same[0][0])
        likeness = "jaro_winkler_similarity(lower(asset), lower(?))"
        nearest = self.rows(f"SELECT asset FROM {known} ORDER BY {likeness} DESC, 1 LIMIT 3", [name])
        hint = ", ".join(row[0] for row in nearest.values) or "none"
        raise InputError(f"There is no asset named {name}. The nearest names: {hint}.")

    def schedule(self, asset: str | None = None, days: float | None = None) -> Rows:
        return self.rows(
            """SELECT * FROM maintenance_schedule
            WHERE ($1 IS NULL OR asset = $1)
                AND ($2 IS NULL OR epoch(due_at) <= epoch($3::TIMESTAMPTZ) + $2 * 86400)
            ORDER BY due_at, asset, component, sequence""",
            [self.find_asset(asset) if asset else None, days, self.run["as_of"] if self.run else None],
        )

    def next_jobs(self, most: int) -> tuple[dict[str, int], pd.DataFrame]:
        """The schedule's rows by action, and the first of them: medium and major ones where there are any."""
        counts = dict(self.rows("SELECT action, count(*) FROM maintenance_schedule GROUP BY 1").values)
        first = "FROM maintenance_schedule ORDER BY action = 'minor', due_at, asset, component LIMIT ?"
        return counts, self.frame(f"SELECT * FROM ({first}) ORDER BY due_at, asset, component", [most])


@contextmanager
def open_published(workspace: Workspace) -> Iterator[Published]:
    if not workspace.published_file.exists():
        raise InputError(
            f"Nothing is published in {workspace.root} yet. Run `wearplan run` there, or name another "
            "workspace with --dir."
        )
    with connect(workspace.published_file, read_only=True) as connection:
        yield Published(connection)
