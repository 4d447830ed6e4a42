"""Work orders as files."""

import csv
from collections.abc import Callable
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
_WIDTHS = [22, 40, 12, 16, 10, 17, 22, 16, 110]
_TYPES = {"due_date": pa.date32(), "duration_hours": pa.float64()}


def write_export(form: str, orders: pd.DataFrame, run: Record, path: Path) -> None:
    writers: dict[str, Callable[[Path], None]] = {
        "csv": lambda draft: _write_csv(orders, draft),
        "xlsx": lambda draft: _write_workbook(orders, draft),
        "parquet": lambda draft: _write_parquet(orders, draft),
        "ics": lambda draft: write_calendar(orders, run, draft),
    }
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            writers[form](draft)
    except BusyError as error:
        raise InputError(f"{error} Or choose another --output.") from None
    except (OSError, xlsxwriter.exceptions.FileCreateError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot write {path}: {cause}. Close it if it is open, or choose another --output."
        ) from None


def _columns(orders: pd.DataFrame, clean: Callable[[str], object]) -> list[list[object]]:
    return [
        orders[name].tolist() if name in _TYPES else list(map(clean, orders[name].tolist()))
        for name in COLUMNS
    ]


def _write_csv(orders: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(COLUMNS)
        # Quoted, so that a spreadsheet that splits at semicolons does not start a cell inside a name.
        rows = zip(*_columns(orders, for_spreadsheet), strict=True)
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)


def _write_parquet(orders: pd.DataFrame, path: Path) -> None:
    pq.write_table(
        pa.table({name: pa.array(orders[name], _TYPES.get(name, pa.string())) for name in COLUMNS}), path
    )


def _write_workbook(orders: pd.DataFrame, path: Path) -> None:
    if len(orders) >= SHEET_ROWS:
        raise InputError(
            f"A sheet cannot hold {len(orders):,} rows. Export with --format csv, or lower horizon_hours."
        )
    with xlsxwriter.Workbook(str(path), {"default_date_format": "yyyy-mm-dd"}) as workbook:
        sheet = workbook.add_worksheet("Work orders")
        sheet.write_row(0, 0, COLUMNS, workbook.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(orders), len(COLUMNS) - 1)

        def write_text(row: int, column: int, text: str) -> None:
            # XlsxWriter takes text between these two tags for its own XML, so such text goes in as pieces.
            if text.startswith("<r>") and text.endswith("</r>"):
                sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
            elif text:
                sheet.write_string(row, column, text)

        writers = {"due_date": sheet.write_datetime, "duration_hours": sheet.write_number}
        for column, (name, values) in enumerate(zip(COLUMNS, _columns(orders, printable), strict=True)):
            sheet.set_column(column, column, _WIDTHS[column])
            write = writers.get(name, write_text)
            for row, value in enumerate(values, start=1):
                write(row, column, value)
