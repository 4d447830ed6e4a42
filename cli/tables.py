"""`wearplan schedule` and `wearplan query`."""

import csv
import io
import json
import math
import sys
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..report.text import for_spreadsheet
from ..settings.workspace import Workspace
from .console import DirOption, print_table, tell


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
_SHOWN = ["due_at", "asset", "component", "action", "status", "duration_hours", "cost", "reason"]


def schedule(
    asset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this asset.")] = None,
    days: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="Only what is due within N days.")
    ] = None,
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
) -> None:
    """Show the published schedule."""
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        rows = published.schedule(asset, days)
    columns = {name: [row[place] for row in rows.values] for place, name in enumerate(rows.columns)}
    if "assumed" in columns["cost_basis"]:
        tell("Some costs are assumed, not money. Set [costs] in wearplan.toml.", "yellow")
    if form != Format.table:
        _print(rows.columns, rows.values, form)
    elif not rows.values:
        tell("Nothing is due.")
    else:
        is_dull = {
            "component": not any(columns["component"]),
            "status": set(columns["status"]) == {"planned"},
        }
        shown = [name for name in _SHOWN if not is_dull.get(name)]
        headers = [{"due_at": "due", "duration_hours": "hours"}.get(name, name) for name in shown]
        _print(headers, list(zip(*(columns[name] for name in shown), strict=True)), form)


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A query in DuckDB's SQL.")],
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
) -> None:
    """Query the published tables."""
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        rows = published.query(sql)
    _print(rows.columns, rows.values, form)


def _print(columns: Sequence[str], rows: Sequence[Sequence[Any]], form: Format) -> None:
    if form == Format.json:
        objects = [dict(zip(columns, map(_for_json, row), strict=True)) for row in rows]
        print(json.dumps(objects, indent=2, default=str))
    elif form == Format.csv:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # Windows' code page would turn names into escapes
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([columns, *([for_spreadsheet(_for_json(value)) for value in row] for row in rows)])
    else:
        print_table(columns, ([_for_reading(value) for value in row] for row in rows))


def _for_json(value: object) -> object:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _for_reading(value: object) -> object:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.5g}"
    return value
