"""`wearplan query`, and rows as a table, CSV or JSON."""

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
from .console import DirOption, print_table


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A query in DuckDB's SQL.")],
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
) -> None:
    """Query the published tables."""
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        rows = published.query(sql)
    print_rows(rows.columns, rows.values, form)


def print_rows(columns: Sequence[str], rows: Sequence[Sequence[Any]], form: Format) -> None:
    if form == Format.json:
        objects = [dict(zip(columns, map(_for_json, row), strict=True)) for row in rows]
        print(json.dumps(objects, indent=2, default=str))
    elif form == Format.csv:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # Windows' code page would turn names into escapes
        writer = csv.writer(sys.stdout, lineterminator="\n")
        # The headers too: a PIVOT puts a log's text there.
        writer.writerows([for_spreadsheet(_for_json(value)) for value in row] for row in (columns, *rows))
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
