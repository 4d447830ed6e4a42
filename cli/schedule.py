"""`wearplan schedule`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..report.wording.chances import READY_TITLE, chance_rows
from ..settings.notices import counted
from ..settings.workspace import Workspace
from .console import DirOption, say, tell
from .tables import Format, FormatOption, print_rows

Row = dict[str, Any]
MOST_CHANCES = 10
_UNIT_COLUMNS = {"asset": "asset", "name": "name", "component": "component"}
_ORDER_COLUMNS = {
    "due": "due_at",
    **_UNIT_COLUMNS,
    "action": "action",
    "status": "status",
    "hours": "duration_hours",
    "cost": "cost",
    "reason": "reason",
}


def schedule(
    asset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this asset.")] = None,
    days: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="Only what is due within N days.")
    ] = None,
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
    predicted_failures: Annotated[
        bool,
        typer.Option("--predicted-failures", help="List the table's minor rows in place of the chances."),
    ] = False,
) -> None:
    """Show the work orders, then the failures to be ready for."""
    from ..warehouse.asset_queries import asset_names
    from ..warehouse.chance_queries import failure_chances
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        found, names = published.schedule(asset, days), asset_names(published)
        chances = failure_chances(published, MOST_CHANCES, asset) if form == Format.table else []
    rows = [row | {"name": names.get(row["asset"], "")} for row in found.records()]
    if any(row["cost_basis"] == "assumed" for row in rows):
        tell("Some costs are assumed, not money. Set [costs] in wearplan.toml.", "yellow")
    if form != Format.table:
        columns = [*found.columns, "name"] if names else found.columns
        print_rows(columns, [[row[name] for name in columns] for row in rows], form)
        return
    orders = [row for row in rows if row["action"] != "minor"]
    failures = [row for row in rows if row["action"] == "minor"]
    if orders:
        say(counted(len(orders), "work order"), "bold")
        _show(orders, _ORDER_COLUMNS)
    elif failures:
        say("No work order is due. For what else is worth doing: wearplan review")
    else:
        tell("Nothing is due.")
    if predicted_failures and failures:
        count = counted(round(sum(map(_failures, failures))), "predicted failure")
        say(f"\n{count}, spaced at their expected rate. They are not orders", "bold")
        _show(failures, {"around": "due_date", **_UNIT_COLUMNS})
    elif chances:
        say(f"\n{READY_TITLE}", "bold")
        lines = chance_rows(chances, names)
        width = 3 if any(when for _, _, when in lines) else 2
        print_rows(["chance", "asset", "when"][:width], [line[:width] for line in lines], Format.table)


def _failures(row: Row) -> float:
    """Where failures come very often, one row stands for several. In release 0.1's results it never does."""
    return row.get("expected_failures") or 1.0


def _show(rows: list[Row], columns: dict[str, str]) -> None:
    """Without the columns that hold nothing but the usual."""
    usual = {"name": "", "component": "", "status": "planned"}
    shown = {
        header: name
        for header, name in columns.items()
        if name not in usual or any(row[name] != usual[name] for row in rows)
    }
    print_rows(list(shown), [[row[name] for name in shown.values()] for row in rows], Format.table)
