"""`wearplan export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say, tell
from .review import NO_REVIEW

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
    review: Annotated[bool, typer.Option("--review", help="Write the review's tables instead.")] = False,
    work_list: Annotated[
        bool, typer.Option("--work-list", help="Write the week's workbook, with columns for decisions.")
    ] = False,
    programme: Annotated[
        bool, typer.Option("--programme", help="Write the programme, as a file that can be read back.")
    ] = False,
) -> None:
    """Write the work orders, the week, the programme or the review, for a CMMS or a spreadsheet."""
    workspace = Workspace.at(folder)
    if review + work_list + programme > 1:
        raise InputError("--review, --work-list and --programme each write other files. Choose one.")
    if review:
        _export_review(workspace, form, output)
    elif work_list:
        _export_work_list(workspace, form, output)
    elif programme:
        _export_programme(workspace, form, output)
    else:
        _export_orders(workspace, form, output, predicted_failures)


def _export_orders(
    workspace: Workspace, form: Format | None, output: Path | None, predicted_failures: bool
) -> None:
    from ..report.exports import write_export
    from ..report.wording.phrases import ASSUMED_NOTE
    from ..report.work_orders import PREVENTIVE, work_orders
    from ..settings.notices import counted
    from ..warehouse import report_queries as queries
    from ..warehouse.published import open_published
    from ..warehouse.review_queries import has_review, whole_table

    with open_published(workspace) as published:
        run, counts = queries.planning_run(published), queries.job_counts(published)
        orders = work_orders(queries.jobs_to_export(published, predicted_failures))
        sheets = (
            {"Recommendations": whole_table(published, "recommendations")} if has_review(published) else {}
        )
    place = _place(workspace, output)
    targets = _one_file(place, form) or {
        each: place / f"{FILE_STEM}.{each}" for each in ([form] if form else Format)
    }
    for each, path in targets.items():
        _check_target(workspace, path)
        write_export(each, orders, run, path, sheets)
        say(str(path))
    summary = (
        f"{counted(int((orders['type'] == PREVENTIVE).sum()), 'work order')} as of {run['as_of']:%Y-%m-%d}"
    )
    if counts["failures"]:
        failures = counted(counts["failures"], "predicted failure")
        summary += (
            f", and {failures}" if predicted_failures else f". --predicted-failures would add {failures}"
        )
    tell(f"{summary}.", "dim")
    if (orders["cost_basis"] == "assumed").any():
        tell(f"{ASSUMED_NOTE} Set [costs] in wearplan.toml.", "yellow")


def _export_review(workspace: Workspace, form: Format | None, output: Path | None) -> None:
    """One workbook, or a file for each table. A single CSV or Parquet file gets the recommendations."""
    from ..report.exports import write_tables
    from ..warehouse.cause_queries import all_causes, has_causes
    from ..warehouse.published import open_published
    from ..warehouse.review_queries import ORDERS, has_review, whole_table

    with open_published(workspace) as published:
        if published.run is None or not has_review(published):
            raise InputError(NO_REVIEW)
        tables = {name: whole_table(published, name) for name in ORDERS}
        if has_causes(published):
            tables["failure_causes"] = all_causes(published)
    place = _place(workspace, output)
    if named := _one_file(place, form):
        (form,), files = named, {place: tables}
    elif form in (None, Format.xlsx):
        files = {place / "review.xlsx": tables}
    else:
        files = {place / f"{name}.{form}": {name: table} for name, table in tables.items()}
    if form == Format.ics:
        raise InputError("The review has no dates for a calendar. Choose --format csv, xlsx or parquet.")
    for path, content in files.items():
        _check_target(workspace, path)
        write_tables(form or Format.xlsx, content, path)
        say(str(path))


def _export_work_list(workspace: Workspace, form: Format | None, output: Path | None) -> None:
    from ..report.files import write_whole
    from ..report.week_workbook import write_week_workbook
    from ..warehouse.published import open_published

    form, path = _single_file(workspace, form, output, "work_list", Format.xlsx)
    if form != Format.xlsx:
        raise InputError(
            "The work list is a workbook. For CSV or JSON: wearplan week --weeks 13 --format csv"
        )
    with open_published(workspace) as published:
        write_whole(path, lambda draft: write_week_workbook(published, draft), "--output")
    say(str(path))
    tell("Fill in decision, until and why, and save it into the inbox.", "dim")


def _export_programme(workspace: Workspace, form: Format | None, output: Path | None) -> None:
    from ..report.exports import write_tables
    from ..settings.notices import counted
    from ..warehouse.published import open_published
    from ..warehouse.week_queries import programme_file

    form, path = _single_file(workspace, form, output, "programme", Format.csv)
    if form == Format.ics:
        raise InputError("A programme is no calendar. Choose --format csv, xlsx or parquet.")
    with open_published(workspace) as published:
        table = programme_file(published)
    write_tables(form, {"Programme": table}, path)
    say(str(path))
    tell(
        f"{counted(len(table), 'task')}. Correct it, above all each purpose, and put it in the inbox.", "dim"
    )


def _single_file(
    workspace: Workspace, form: Format | None, output: Path | None, stem: str, usual: Format
) -> tuple[Format, Path]:
    place = _place(workspace, output)
    [(form, path)] = (_one_file(place, form) or {form or usual: place / f"{stem}.{form or usual}"}).items()
    _check_target(workspace, path)
    return form, path


def _place(workspace: Workspace, output: Path | None) -> Path:
    return workspace.published if output is None else output.expanduser().resolve()


def _one_file(path: Path, form: Format | None) -> dict[Format, Path]:
    """The file with its format; nothing if the path is a folder."""
    if path.is_dir() or not (path.suffix or form or path.exists()):
        return {}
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
