"""Step: publish a finished run."""

from ..warehouse.database import transaction
from ..warehouse.publish import publish_run
from .fleet import fleet_of
from .step import Run


def publish_results(run: Run) -> None:
    ages = fleet_of(run).ages
    with transaction(run.workspace) as connection:
        publish_run(run.workspace, connection, run.run_id, ages)
