"""Steps: publish a finished run, in the workspace and in PostgreSQL."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from ...settings.errors import WearplanError
from ...warehouse.database import transaction
from ...warehouse.publish import begin_copy, publish_run, publish_tables, remove_database
from ...warehouse.tables.runs import runs
from ..shared.step import Run


class Draft:
    """The published copy, begun on another thread beside the work list, which keeps to one core.

    Its events take most of the time, and are known before the plan is.
    """

    def __init__(self, run: Run, event_ages: pd.DataFrame) -> None:
        self._run, self._event_ages = run, event_ages
        self._path = run.workspace.state / "events.duckdb"
        self._thread = ThreadPoolExecutor(1)
        self._begun: Future[None] | None = None

    def begin(self) -> None:
        self._begun = self._thread.submit(self._write)

    def file(self) -> Path:
        """If the thread has failed, the work is done again here, where its error is the step's."""
        if self._begun is None or self._begun.exception():
            self._write()
        return self._path

    def close(self) -> None:
        self._thread.shutdown()
        remove_database(self._path)

    def _write(self) -> None:
        self._path.parent.mkdir(exist_ok=True)
        with transaction(self._run.workspace) as connection:
            begin_copy(self._path, connection, self._run.run_id, self._event_ages)


def publish_results(run: Run, draft: Draft) -> None:
    with transaction(run.workspace) as connection:
        publish_run(run.workspace, connection, run.run_id, draft.file())


def publish_run_log(run: Run) -> None:
    """Show the copy's readers what went wrong after it was made."""
    with transaction(run.workspace) as connection:
        publish_tables(run.workspace, connection, [runs])


def postgres_url() -> str:
    return os.environ.get("WEARPLAN_POSTGRES_URL", "").strip()


def publish_to_postgres(run: Run) -> str:
    try:
        from ...warehouse.postgres import copy_to_postgres
    except ImportError:
        raise WearplanError(
            "WEARPLAN_POSTGRES_URL is set, but the driver is not installed. Install wearplan with its "
            "postgres extra: pip install 'wearplan[postgres]'"
        ) from None
    copy_to_postgres(run.workspace, postgres_url(), run.settings.nightly.postgres_schema)
    return f"schema {run.settings.nightly.postgres_schema}"
