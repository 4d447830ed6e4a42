"""Reading the published copy. `schedule` and `query` wait for whatever this imports, so it imports little."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from ..settings.errors import BusyError, InputError, WearplanError
from ..settings.workspace import Workspace
from .driver import CONFIG, literal

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_LAST_RUN = "FROM runs ORDER BY run_id DESC LIMIT 1"


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    values: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.values]


class Published:
    """One open snapshot. Times come back in the plant's time zone."""

    def __init__(self, database: duckdb.DuckDBPyConnection) -> None:
        self._database = database
        zone = next((zone for (zone,) in self.rows(f"SELECT timezone {_LAST_RUN}").values), "UTC")
        database.execute(f"SET TimeZone = {literal(zone)}; SET enable_progress_bar = false")
        # The row of `runs` that the tables belong to; None where only an allocation was published.
        self.run = next(iter(self.rows(_LAST_RUN).records()), None)

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> Rows:
        result = self._database.execute(sql, parameters)
        if result is None:  # the text held no statement
            return Rows([], [])
        return Rows([column[0] for column in result.description or ()], result.fetchall())

    def frame(self, sql: str, parameters: Sequence[object] = ()) -> "pd.DataFrame":
        frame: pd.DataFrame = self.arrow(sql, parameters).to_pandas()
        return frame

    def arrow(self, sql: str, parameters: Sequence[object] = ()) -> "pa.Table":
        return self._database.execute(sql, parameters).to_arrow_table()

    def table(self, name: str) -> "pd.DataFrame":
        return self.frame(f'SELECT * FROM "{name}"')

    def has_column(self, table: str, column: str) -> bool:
        """Results that an earlier release published lack the later columns."""
        return column in self.rows(f'FROM "{table}" LIMIT 0').columns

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
        known = "(SELECT asset FROM events UNION SELECT asset FROM failure_forecasts)"
        same = self.rows(
            f"SELECT asset FROM {known} WHERE lower(asset) = lower(trim({literal(name)}))"
        ).values
        if same:
            return str(same[0][0])
        likeness = "jaro_winkler_similarity(lower(asset), lower(?))"
        nearest = self.rows(f"SELECT asset FROM {known} ORDER BY {likeness} DESC, 1 LIMIT 3", [name])
        hint = ", ".join(row[0] for row in nearest.values) or "none"
        raise InputError(f"There is no asset named {name}. The nearest names: {hint}.")

    def schedule(self, asset: str | None = None, days: float | None = None) -> Rows:
        wanted = ["true"]
        if asset:
            wanted.append(f"asset = {literal(self.find_asset(asset))}")
        if days is not None:
            wanted.append(f"epoch(due_at) <= (SELECT epoch(as_of) {_LAST_RUN}) + '{days:f}'::DOUBLE * 86400")
        order = "due_at, asset, component, sequence"
        return self.rows(f"FROM maintenance_schedule WHERE {' AND '.join(wanted)} ORDER BY {order}")

    def next_jobs(self, most: int) -> tuple[dict[str, int], "pd.DataFrame"]:
        """The schedule's rows by action, and the first of its medium and major ones."""
        counts = dict(self.rows("SELECT action, count(*) FROM maintenance_schedule GROUP BY 1").values)
        first = "FROM maintenance_schedule WHERE action <> 'minor' ORDER BY due_at, asset, component LIMIT ?"
        return counts, self.frame(first, [most])


@contextmanager
def open_published(workspace: Workspace) -> Iterator[Published]:
    if not workspace.published_file.exists():
        raise InputError(
            f"Nothing is published in {workspace.root} yet. Run `wearplan run` there, or name another "
            "workspace with --dir."
        )
    with attached(workspace.published_file) as database:
        yield Published(database)


@contextmanager
def attached(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The file as it is now. Connecting to its path would get the copy that this process has open already."""
    with ExitStack() as stack:
        database = stack.enter_context(duckdb.connect(config=CONFIG))
        try:
            _attach(database, path)
        except duckdb.Error:
            # Someone may have opened it for writing, which locks the file but not a copy of it.
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="wearplan-"))
            stack.callback(database.close)
            _attach_copy(database, path, Path(folder, path.name))
        yield database


def _attach(database: duckdb.DuckDBPyConnection, path: Path) -> None:
    database.execute(f"ATTACH {literal(path)} AS wearplan (TYPE duckdb, READ_ONLY); USE wearplan")


def _attach_copy(database: duckdb.DuckDBPyConnection, path: Path, copy: Path) -> None:
    try:
        shutil.copyfile(path, copy)
    except PermissionError:
        raise BusyError(
            f"Cannot read {path}: its permissions forbid it, or another program has opened it for writing. "
            "Open it read-only there."
        ) from None
    with suppress(duckdb.Error):
        return _attach(database, copy)
    raise WearplanError(f"{path} is damaged. Delete it, and publish again with `wearplan run`.")
