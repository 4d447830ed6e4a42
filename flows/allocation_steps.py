"""The order of an allocation's steps. Prefect's flow and `--no-prefect` both come here."""

from pathlib import Path

from ..report.allocation_summary import summarise_allocation
from ..settings.study import Study, load_study
from ..settings.workspace import Workspace
from ..tasks.allocate import Present, publish_allocation, read_fitted_models, search_designs
from ..tasks.allocate.study_model import weight_origins
from ..tasks.publish.report import write_report
from ..warehouse.locking import exclusive
from ..warehouse.published import open_published
from .runtime.failures import alarm_on_failure
from .runtime.runners import Runner


def run_allocation(workspace: Workspace, study_file: Path, derive_weights: bool, do: Runner) -> str:
    """Returns the allocation's summary."""
    with alarm_on_failure(workspace, "allocate"):
        return _steps(workspace, load_study(study_file), derive_weights, do)


def _steps(workspace: Workspace, study: Study, derive_weights: bool, do: Runner) -> str:
    with exclusive(workspace, do.tell):
        present = do(read_fitted_models, workspace, study) if study.lacking("min_reliability") else Present()
        rows = do(search_designs, study, present, derive_weights)
        do(publish_allocation, workspace, study, rows)
        do(write_report, workspace)
        with open_published(workspace) as published:
            notes = [*present.origins, weight_origins(study, derive_weights)]
            return summarise_allocation(published, workspace, notes)
