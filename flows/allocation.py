"""The allocation flow."""

from pathlib import Path

from ..settings.workspace import Workspace
from .allocation_steps import run_allocation
from .runtime.prefect_runner import PrefectRunner, with_artifact
from .server.hosting import hosted_flow


@hosted_flow
def allocate(study_file: str | Path, workspace: str | Path = ".", derive_weights: bool = False) -> str:
    """Allocate a study's reliability target among its subsystems, publish the front, and return a summary."""
    place = Workspace.at(workspace)
    return with_artifact(lambda: run_allocation(place, Path(study_file), derive_weights, PrefectRunner()))
