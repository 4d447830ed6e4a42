"""`wearplan ingest` and `wearplan withdraw`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..settings.notices import one_per_kind
from ..settings.workspace import Workspace
from .console import DirOption, say, tell

if TYPE_CHECKING:
    from ..warehouse.loading import IntakeReport


def ingest(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]",
            help="Logs, oldest first, or a query's name. Default: the inbox and every query.",
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Give the account, and store nothing.")] = False,
    folder: DirOption = Path(),
) -> None:
    """Load logs into the warehouse."""
    from ..settings.loading import load_settings
    from ..warehouse import loading as intake
    from ..warehouse.locking import exclusive

    workspace = Workspace.at(folder)
    settings = load_settings(workspace)
    touches_nothing = dry_run and not workspace.warehouse_file.exists()
    with nullcontext() if touches_nothing else exclusive(workspace, tell):
        report = intake.ingest(workspace, settings, files or (), dry_run=dry_run)
    if not report.lines and not report.refusals:
        tell(
            f"There is no log in {workspace.inbox}. Put one there, or name it: wearplan ingest FILE", "yellow"
        )
    print_account(report)
    say(
        f"Events that would be stored: {report.events:,}."
        if dry_run
        else f"Events stored: {report.events:,}."
    )
    if report.refusals:
        raise typer.Exit(2 if len(report.refusals) > len(report.outages) else 1)


def withdraw(
    load: Annotated[
        str, typer.Argument(metavar="LOAD", help="A load's number, or a file's name for all its loads.")
    ],
    folder: DirOption = Path(),
) -> None:
    """Take a wrong load out of the warehouse."""
    from ..warehouse import loading as intake
    from ..warehouse.locking import exclusive

    workspace = Workspace.at(folder)
    with exclusive(workspace, tell):
        report = intake.withdraw(workspace, load)
    print_account(report)
    say(f"Events stored: {report.events:,}. The schedule follows at the next `wearplan run`.")


def print_account(report: "IntakeReport") -> None:
    for line in (*report.statements, *report.lines):
        say(line)
    kinds = one_per_kind(report.notices)
    for notice in kinds:
        is_warning = notice.level == "warning"
        tell(f"{'Warning' if is_warning else 'Note'}: {notice.message}", "yellow" if is_warning else "")
    if len(kinds) < len(report.notices):
        tell("The report of the next run lists each notice.", "dim")
    for refusal in report.refusals:
        tell(f"Error: {refusal}", "red")
