"""Work orders and the review as files."""

import csv
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from ..settings.errors import BusyError, InputError
from ..warehouse.report_queries import Record
from .calendar_file import write_calendar
from .files import replacing
from .text import for_spreadsheet, printable
from .work_orders import COLUMNS

SHEET_ROWS = 1_048_576  # Excel's limit
NARROWEST, WIDEST = 10, 110  # characters
_TYPES = {"due_date": pa.date32(), "duration_hours": pa.float64()}


def write_export(
    form: str, orders: pd.DataFrame, run: Record, path: Path, sheets: Mapping[str, pa.Table]
) -> None:
    """A workbook gets the further `sheets` too."""
    if form == "ics":
        _write(path, lambda draft: write_calendar(orders, run, draft))
        return
    table = pa.table({name: pa.array(orders[name], _TYPES.get(name, pa.string())) for name in COLUMNS})
    write_tables(form, {"Work orders": table, **sheets}, path)


def write_tables(form: str, tables: Mapping[str, pa.Table], path: Path) -> None:
    """A workbook holds all the tables, and any other file the first."""
    first = next(iter(tables.values()))
    writers: dict[str, Callable[[Path], None]] = {
        "csv": lambda draft: _write_csv(first, draft),
        "xlsx": lambda draft: _write_workbook(tables, draft),
        "parquet": lambda draft: pq.write_table(first, draft),
    }
    _write(path, writers[form])


def _write(path: Path, writer: Callable[[Path], None]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            writer(draft)
    except BusyError as error:
        raise InputError(f"{error} Or choose another --output.") from None
    except (OSError, xlsxwriter.exceptions.FileCreateError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot write {path}: {cause}. Close it if it is open, or choose another --output."
        ) from None


def _write_csv(table: pa.Table, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(table.column_names)
        # Quoted, so that a spreadsheet that splits at semicolons does not start a cell inside a name.
        rows = zip(*(map(for_spreadsheet, column.to_pylist()) for column in table.columns), strict=True)
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)


def _write_workbook(tables: Mapping[str, pa.Table], path: Path) -> None:
    if (rows := max(map(len, tables.values()))) >= SHEET_ROWS:
        raise InputError(
            f"A sheet cannot hold {rows:,} rows. Export with --format csv, or lower horizon_hours."
        )
    with xlsxwriter.Workbook(str(path), {"default_date_format": "yyyy-mm-dd"}) as workbook:
        for name, table in tables.items():
            sheet = workbook.add_worksheet(name)
            sheet.write_row(0, 0, table.column_names, workbook.add_format({"bold": True}))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.num_columns - 1)
            for column, header in enumerate(table.column_names):
                values = table[header].to_pylist()
                longest = max(len(text) for text in (header, *values) if isinstance(text, str))
                sheet.set_column(column, column, min(max(longest, NARROWEST) + 3, WIDEST))
                for row, value in enumerate(values, start=1):
                    _write_cell(sheet, row, column, value)


def _write_cell(sheet: "xlsxwriter.worksheet.Worksheet", row: int, column: int, value: object) -> None:
    if not isinstance(value, str):
        sheet.write(row, column, value)
    # XlsxWriter takes text between these two tags for its own XML, so such text goes in as pieces.
    elif (text := printable(value)).startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    elif text:
        sheet.write_string(row, column, text)
