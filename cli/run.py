"""`wearplan run`."""

import logging
import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say, tell

NoPrefectOption = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps in this process, without Prefect.")
]


class Stage(StrEnum):
    nightly = "nightly"
    train = "train"
    plan = "plan"


def run(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Logs to load. Default: the inbox.", metavar="[FILE]...", show_default=False),
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="Plan as of this time; later events are not used.")
    ] = None,
    classes: Annotated[
        list[str] | None,
        typer.Option("--class", metavar="NAME", help="Only this class; others keep their plans."),
    ] = None,
    stage: Annotated[
        Stage, typer.Option(help="The whole flow, or only fit and train, or only plan and publish.")
    ] = Stage.nightly,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting for this run.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the difference from the published plan; store nothing.")
    ] = False,
    no_prefect: NoPrefectOption = False,
    folder: DirOption = Path(),
) -> None:
    """Run the nightly flow once: load, fit, train, plan, publish."""
    from ..flows.pipeline import Request, run_pipeline, try_out
    from ..flows.runners import Runner
    from ..settings.loading import load_settings
    from ..tasks.lifecycle import parse_as_of

    if stage != Stage.nightly and (files or changes or dry_run):
        raise InputError("Files, --set and --dry-run need the whole flow. Leave out --stage.")
    workspace = Workspace.at(folder)
    paths = [path.absolute() for path in files or ()]
    request = Request(workspace, stage.value, paths, as_of, classes or (), changes or ())
    show_progress()
    if dry_run or no_prefect:
        say((try_out if dry_run else run_pipeline)(request, Runner()))
        return
    # A slip in what was typed should not have to wait for Prefect to start.
    parse_as_of(as_of)
    if changes:
        load_settings(workspace, changes)
    start_prefect_quietly()
    from .. import flows

    extra = {"files": paths, "changes": changes} if stage == Stage.nightly else {}
    say(getattr(flows, stage.value)(str(workspace.root), as_of, classes, **extra))


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage(), "dim")


def show_progress() -> None:
    logger = logging.getLogger("wearplan")
    logger.handlers, logger.propagate = [_ToStandardError()], False
    logger.setLevel(logging.INFO)


def start_prefect_quietly() -> None:
    """The command prints its own progress and errors; Prefect's log still reaches a server's UI."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if "PREFECT_API_URL" not in os.environ:
        tell(
            "Starting Prefect, which takes up to half a minute without a server. --no-prefect skips it.",
            "dim",
        )
