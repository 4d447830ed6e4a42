"""`wearplan serve`."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ..settings.workspace import Workspace
from .console import DirOption, tell
from .run import show_progress, silence_prefect


def serve(
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="For its own Prefect server; 0 is any free port."),
    ] = 4200,
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="The deployments' name. Default: the folder's name."),
    ] = None,
    folder: DirOption = Path(),
) -> None:
    """Run every night, and accept runs triggered in Prefect."""
    # Until it serves, either signal simply unwinds the start.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        silence_prefect()
        show_progress()
        from ..flows.server.serving import serve_workspace

        serve_workspace(Workspace.at(folder), port, name)
    tell("Stopped.")
