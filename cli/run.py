"""`wearplan run`."""

import logging
import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say, tell

if TYPE_CHECKING:
    from ..flows.pipeline import Request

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
    if stage != Stage.nightly and (files or changes or dry_run):
        raise InputError("Files, --set and --dry-run need the whole flow. Leave out --stage.")
    is_plain = dry_run or no_prefect
    if not is_plain:
        start_prefect_quietly()  # first, so that its server starts while the imports below run
    show_progress()
    from ..flows.pipeline import Request, run_pipeline, try_out
    from ..flows.runtime.failures import PartlyFailedError
    from ..flows.runtime.runners import Runner
    from ..flows.runtime.watchdog import as_command
    from ..flows.warm_up import start_helper

    paths = [path.expanduser().absolute() for path in files or ()]
    request = Request(Workspace.at(folder), stage.value, paths, as_of, classes or (), changes or ())
    is_first = start_helper()
    try:
        with as_command():
            if is_plain:
                say((try_out if dry_run else run_pipeline)(request, Runner()))
            else:
                say(_as_flow(request, is_first))
    except PartlyFailedError as error:
        say(error.summary)
        raise


def _as_flow(request: "Request", is_first: bool) -> str:
    from .. import flows
    from ..flows.server.hosting import is_server_starting
    from ..flows.warm_up import compile_fits, load_while
    from ..settings.loading import load_settings
    from ..tasks.shared.lifecycle import parse_as_of

    # A slip in what was typed should not have to wait for Prefect to start.
    parse_as_of(request.as_of)
    if request.changes:
        load_settings(request.workspace, request.changes)
    extra = {"files": request.files, "changes": list(request.changes)} if request.flow == "nightly" else {}
    flow = getattr(flows, request.flow)
    if is_first:
        compile_fits()  # while Prefect's server builds its database
    load_while(is_server_starting)
    return str(flow(str(request.workspace.root), request.as_of, list(request.classes), **extra))


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage(), "yellow" if record.levelno >= logging.WARNING else "dim")


def show_progress() -> None:
    logger = logging.getLogger("wearplan")
    logger.handlers, logger.propagate = [_ToStandardError()], False
    logger.setLevel(logging.INFO)


def silence_prefect() -> None:
    """The command prints its own progress and errors; Prefect's log still reaches a server's UI."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")


def start_prefect_quietly() -> None:
    from ..flows.server.own_server import embedded_server

    silence_prefect()
    if not os.environ.get("PREFECT_API_URL"):
        tell("Starting Prefect, which takes longer the first time. --no-prefect skips it.", "dim")
        embedded_server()
