"""The order of an allocation's steps. Prefect's flow and `--no-prefect` both come here."""

from pathlib import Path

from ..report.allocation_summary import summarise_allocation
from ..settings.study import Study, load_study
from ..settings.workspace import Workspace
from ..tasks.allocate.allocating import (
    FittedReliabilities,
    publish_allocation,
    read_fitted_models,
    search_designs,
)
from ..tasks.allocate.study_model import weight_origins
from ..tasks.publish.report import write_report
from ..warehouse.locking import exclusive
from ..warehouse.published import open_published
from .runtime.runners import Runner
from .runtime.watchdog import watched


def run_allocation(workspace: Workspace, study_file: Path, derive_weights: bool, runner: Runner) -> str:
    """Returns the allocation's summary."""
    with watched(workspace, "allocate"):
        return _steps(workspace, load_study(study_file), derive_weights, runner)


def _steps(workspace: Workspace, study: Study, derive_weights: bool, runner: Runner) -> str:
    with exclusive(workspace, runner.tell):
        fitted = (
            runner(read_fitted_models, workspace, study)
            if study.lacking("min_reliability")
            else FittedReliabilities()
        )
        rows = runner(search_designs, study, fitted, derive_weights)
        runner(publish_allocation, workspace, study, rows)
        runner(write_report, workspace)
        with open_published(workspace) as published:
            notes = [*fitted.origins, weight_origins(study, derive_weights)]
            return summarise_allocation(published, workspace, notes)
