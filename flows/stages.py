"""The nightly flow, and its stages as flows of their own. Each returns its summary."""

from datetime import datetime
from pathlib import Path

from . import prefect_setup  # noqa: F401  # isort: skip

from prefect import flow

from ..settings.workspace import Workspace
from .pipeline import Request, run_ingest, run_pipeline
from .prefect_runner import PrefectRunner


@flow(name="nightly")
def nightly(
    workspace: str | Path = ".",
    as_of: str | datetime | None = None,
    classes: list[str] | None = None,
    files: list[Path] | None = None,
    changes: list[str] | None = None,
) -> str:
    """Load the logs, fit and train the models, plan, and publish."""
    request = Request(Workspace.at(workspace), "nightly", files or (), as_of, classes or (), changes or ())
    return run_pipeline(request, PrefectRunner())


@flow(name="ingest")
def ingest(workspace: str | Path = ".", files: list[Path] | None = None) -> str:
    """Load the named files, or the inbox."""
    return run_ingest(Request(Workspace.at(workspace), files=files or ()), PrefectRunner())


@flow(name="train")
def train(
    workspace: str | Path = ".", as_of: str | datetime | None = None, classes: list[str] | None = None
) -> str:
    """Fit the models and train the network on what is loaded."""
    return run_pipeline(Request(Workspace.at(workspace), "train", (), as_of, classes or ()), PrefectRunner())


@flow(name="plan")
def plan(
    workspace: str | Path = ".", as_of: str | datetime | None = None, classes: list[str] | None = None
) -> str:
    """Plan with the latest models, and publish."""
    return run_pipeline(Request(Workspace.at(workspace), "plan", (), as_of, classes or ()), PrefectRunner())
