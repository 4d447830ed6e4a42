"""`wearplan schedule`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..settings.notices import counted
from ..settings.workspace import Workspace
from .console import DirOption, say, tell
from .tables import Format, FormatOption, print_rows

Row = dict[str, Any]
MOST_FOLDED = 10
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
        bool, typer.Option("--predicted-failures", help="List every predicted failure in the table.")
    ] = False,
) -> None:
    """Show the work orders, then the predicted failures."""
    from ..warehouse.asset_queries import asset_names
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        found, names = published.schedule(asset, days), asset_names(published)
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
    if failures:
        count = counted(round(sum(map(_failures, failures))), "predicted failure")
        say(f"\n{count}: rough dates to be ready for, not orders", "bold")
        if predicted_failures:
            _show(failures, {"around": "due_date", **_UNIT_COLUMNS})
        else:
            _show_folded(failures)


def _show_folded(failures: list[Row]) -> None:
    """One line for each unit, the soonest first."""
    units: dict[tuple[str, str], Row] = {}
    for row in failures:
        units.setdefault((row["asset"], row["component"]), row | {"count": 0})["count"] += _failures(row)
    shown = [row | {"count": round(row["count"])} for row in list(units.values())[:MOST_FOLDED]]
    _show(shown, {"next around": "due_date", **_UNIT_COLUMNS, "failures": "count"})
    if len(failures) > len(shown):
        others = f"And {counted(len(units) - len(shown), 'more unit')}. " if len(units) > len(shown) else ""
        say(f"{others}To list them all, add --predicted-failures.")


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
