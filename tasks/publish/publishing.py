"""Steps: publish a finished run, in the workspace and in PostgreSQL."""

import os

from ...settings.errors import WearplanError
from ...warehouse.database import transaction
from ...warehouse.publish import publish_run, publish_tables
from ...warehouse.tables.runs import runs
from ..histories import Plant
from ..shared.step import Run


def publish_results(run: Run, plant: Plant) -> None:
    with transaction(run.workspace) as connection:
        publish_run(run.workspace, connection, run.run_id, plant.event_ages)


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
