"""`wearplan week`."""

from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from ..settings.errors import InputError
from ..settings.notices import counted
from ..settings.workspace import Workspace
from .console import DirOption, say
from .tables import Format, FormatOption, print_rows

Row = dict[str, Any]
MOST_WEEKS, MOST_NAMED = 13, 12
_COLUMNS = {
    "trade": "trade",
    "asset": "asset",
    "name": "name",
    "component": "component",
    "area": "location",
    "task": "task",
    "hours": "labour_hours",
    "status": "status",
    "order": "order_id",
    "id": "item_id",
}


def week(
    weeks: Annotated[int, typer.Option(metavar="N", min=1, max=MOST_WEEKS, help="How far to look.")] = 1,
    area: Annotated[str | None, typer.Option(metavar="A", help="Only this part of the locations.")] = None,
    trade: Annotated[str | None, typer.Option(metavar="T", help="Only this trade.")] = None,
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
) -> None:
    """Show the work list: routine jobs, open orders and the plan's repairs, by day and trade."""
    from ..warehouse import week_queries as queries
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        start, found = queries.first_day(published), queries.work_list(published, weeks, area, trade)
        for column, wanted in (("location", (area, None)), ("trade", (None, trade))):
            if any(wanted) and not queries.work_list(published, MOST_WEEKS, *wanted).values:
                known = ", ".join(queries.known_values(published, column)[:MOST_NAMED]) or "none"
                raise InputError(
                    f"No work has the {column} {wanted[0] or wanted[1]}. Those listed are: {known}."
                )
    if form != Format.table:
        print_rows(found.columns, found.values, form)
        return
    rows = found.records()
    say(f"{counted(len(rows), 'job')} in the {counted(7 * weeks, 'day')} from {start:%a %d %b %Y}", "bold")
    shown = {header: name for header, name in _COLUMNS.items() if any(row[name] for row in rows)}
    for day, of_day in groupby(rows, lambda row: row["due_date"]):
        _show_day(f"{day:%a %d %b}" if day else "Without a day", list(of_day), shown)
    if any(row["status"] == "draft" for row in rows):
        say("\nA draft is inferred from the log. To correct it: wearplan export --programme")
    if rows:
        say("\nTo answer one: wearplan decide ID accept|reject|defer. For the reasons: --format csv")


def _show_day(title: str, rows: list[Row], columns: dict[str, str]) -> None:
    say(f"\n{title}", "bold")
    print_rows(list(columns), [[row[name] for name in columns.values()] for row in rows], Format.table)
    for row in rows:
        if row["status"] == "waiting":
            say(f"{row['asset']}, {row['task']}: {row['reason']}")
