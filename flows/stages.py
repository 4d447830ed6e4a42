"""The nightly flow, and its stages as flows of their own. Each returns its summary."""

from datetime import datetime
from pathlib import Path

from ..settings.workspace import Workspace
from .pipeline import Request, run_ingest, run_pipeline
from .runtime.prefect_runner import PrefectRunner, with_artifact
from .server.hosting import hosted_flow

# A time, or a meter reading in operating hours.
AsOf = str | float | datetime | None


@hosted_flow
def nightly(
    workspace: str | Path = ".",
    as_of: AsOf = None,
    classes: list[str] | None = None,
    files: list[Path] | None = None,
    changes: list[str] | None = None,
) -> str:
    """Load the logs, fit and train the models, plan, and publish."""
    return _run(Request(Workspace.at(workspace), "nightly", files or (), as_of, classes or (), changes or ()))


@hosted_flow
def ingest(workspace: str | Path = ".", files: list[Path] | None = None) -> str:
    """Load the named files, or the inbox."""
    request = Request(Workspace.at(workspace), files=files or ())
    return with_artifact(lambda: run_ingest(request, PrefectRunner()))


@hosted_flow
def train(workspace: str | Path = ".", as_of: AsOf = None, classes: list[str] | None = None) -> str:
    """Fit the models and train the network on what is loaded."""
    return _run(Request(Workspace.at(workspace), "train", (), as_of, classes or ()))


@hosted_flow
def plan(workspace: str | Path = ".", as_of: AsOf = None, classes: list[str] | None = None) -> str:
    """Plan with the latest models, and publish."""
    return _run(Request(Workspace.at(workspace), "plan", (), as_of, classes or ()))


def _run(request: Request) -> str:
    return with_artifact(lambda: run_pipeline(request, PrefectRunner()))
