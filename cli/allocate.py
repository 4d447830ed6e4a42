"""`wearplan allocate`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say
from .run import NoPrefectOption, show_progress, start_prefect_quietly


def allocate(
    file: Annotated[
        Path | None, typer.Argument(help="The study, a TOML file.", metavar="[FILE]", show_default=False)
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Run the example, a CNC machine tool.")] = False,
    derive_weights: Annotated[
        bool,
        typer.Option("--derive-weights", help="Let the study's rules and scores replace its given weights."),
    ] = False,
    no_prefect: NoPrefectOption = False,
    folder: DirOption = Path(),
) -> None:
    """Find which subsystems to improve, and by how much, to meet a reliability target."""
    example_file = Path(str(files("wearplan.examples") / "cnc_study.toml"))
    if example == (file is not None):
        raise InputError(f"Give either a study file or --example. To write a study, copy {example_file}.")

    from ..flows.allocation_steps import run_allocation
    from ..flows.runtime.runners import Runner
    from ..settings.study import load_study

    workspace, study_file = Workspace.at(folder), (file or example_file).absolute()
    show_progress()
    if no_prefect:
        say(run_allocation(workspace, study_file, derive_weights, Runner()))
        return
    # A slip in the study should not have to wait for Prefect to start.
    load_study(study_file)
    start_prefect_quietly()
    from .. import flows

    say(flows.allocate(str(study_file), str(workspace.root), derive_weights))
