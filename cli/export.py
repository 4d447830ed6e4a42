"""`wearplan export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say, tell

FILE_STEM = "work_orders"


class Format(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    parquet = "parquet"
    ics = "ics"


def export(
    form: Annotated[
        Format | None, typer.Option("--format", help="Only this format. Default: all four.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A file, or a folder. Default: published/.")
    ] = None,
    predicted_failures: Annotated[
        bool,
        typer.Option("--predicted-failures", help="Add the predicted failures, which are not work orders."),
    ] = False,
    folder: DirOption = Path(),
) -> None:
    """Write the work orders as files for a CMMS, a spreadsheet or a calendar."""
    from ..report.exports import write_export
    from ..report.wording.phrases import ASSUMED_NOTE
    from ..report.work_orders import work_orders
    from ..settings.notices import counted
    from ..warehouse import report_queries as queries
    from ..warehouse.published import open_published

    workspace = Workspace.at(folder)
    with open_published(workspace) as published:
        run, counts = queries.planning_run(published), queries.job_counts(published)
        orders = work_orders(queries.jobs_to_export(published, predicted_failures))
    for each, path in _targets(workspace, form, output).items():
        _check_target(workspace, path)
        write_export(each, orders, run, path)
        say(str(path))
    summary = f"{counted(counts['work_orders'], 'work order')} as of {run['as_of']:%Y-%m-%d}"
    if counts["failures"]:
        failures = counted(counts["failures"], "predicted failure")
        summary += (
            f", and {failures}" if predicted_failures else f". --predicted-failures would add {failures}"
        )
    tell(f"{summary}.", "dim")
    if (orders["cost_basis"] == "assumed").any():
        tell(f"{ASSUMED_NOTE} Set [costs] in wearplan.toml.", "yellow")


def _targets(workspace: Workspace, form: Format | None, output: Path | None) -> dict[Format, Path]:
    path = workspace.published if output is None else output.expanduser().resolve()
    if path.is_dir() or not (path.suffix or form or path.exists()):
        return {each: path / f"{FILE_STEM}.{each}" for each in ([form] if form else Format)}
    named = Format.__members__.get(path.suffix[1:].lower())
    if form and named and form != named:
        raise InputError(f"--format {form} does not match the name {path.name}. Change one of them.")
    if chosen := form or named:
        return {chosen: path}
    raise InputError(f"Cannot tell the format from the name {path.name}. Add --format {'|'.join(Format)}.")


def _check_target(workspace: Workspace, path: Path) -> None:
    own = (workspace.settings_file, workspace.warehouse_file, workspace.published_file, workspace.report_file)
    if path in {file.resolve() for file in own} or path.is_relative_to(workspace.inbox.resolve()):
        raise InputError(
            f"{path} is in the inbox, or is one of the workspace's own files. Choose another --output."
        )
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Choose another --output.")
