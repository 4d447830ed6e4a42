"""Work orders and the review as files."""

import csv
import io
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from ..settings.errors import InputError
from ..warehouse.report_queries import Record
from .calendar_file import write_calendar
from .files import write_whole
from .sheet_formats import Styles, header_format, header_title
from .text import for_spreadsheet, printable
from .work_orders import COLUMNS

SHEET_ROWS = 1_048_576  # Excel's limit
CELL_CHARACTERS = 32_767  # likewise; it counts an emoji as two
CUT_MARK = " [cut here: the CSV export has the whole text]"
NARROWEST, WIDEST = 10, 110  # characters
_TYPES = {"due_date": pa.date32(), "duration_hours": pa.float64()}


def write_export(
    form: str, orders: pd.DataFrame, run: Record, path: Path, sheets: Mapping[str, pa.Table]
) -> None:
    """A workbook gets the further `sheets` too."""
    if form == "ics":
        write_whole(path, lambda draft: write_calendar(orders, run, draft), "--output")
        return
    table = pa.table(
        {name: pa.array(orders[name], _TYPES.get(name, pa.string()), from_pandas=True) for name in COLUMNS}
    )
    write_tables(form, {"Work orders": table, **sheets}, path)


def write_tables(form: str, tables: Mapping[str, pa.Table], path: Path) -> None:
    """A workbook holds all the tables, and any other file the first."""
    first = next(iter(tables.values()))
    writers: dict[str, Callable[[Path], None]] = {
        "csv": lambda draft: _write_csv(first, draft),
        "xlsx": lambda draft: _write_workbook(tables, draft),
        "parquet": lambda draft: pq.write_table(first, draft),
    }
    write_whole(path, writers[form], "--output")


def _write_csv(table: pa.Table, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(map(for_spreadsheet, table.column_names))
        # Quoted, so that a spreadsheet that splits at semicolons does not start a cell inside a name.
        rows = zip(*(map(for_spreadsheet, column.to_pylist()) for column in table.columns), strict=True)
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)


def check_sheet_rows(rows: int) -> None:
    if rows >= SHEET_ROWS:
        raise InputError(
            f"A sheet cannot hold {rows:,} rows. Export with --format csv, or lower horizon_hours."
        )


def _write_workbook(tables: Mapping[str, pa.Table], path: Path) -> None:
    check_sheet_rows(max(map(len, tables.values())))
    # Built in memory: XlsxWriter hides a full disk behind an error of its own, and leaves its files open.
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        styles = Styles(workbook)
        for name, table in tables.items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.num_columns - 1)
            for column, header in enumerate(table.column_names):
                sheet.write_string(0, column, header, workbook.add_format(header_format(header)))
                values = table[header].to_pylist()
                longest = max(len(text) for text in (header_title(header), *values) if isinstance(text, str))
                sheet.set_column(column, column, min(max(longest, NARROWEST) + 3, WIDEST))
                for row, value in enumerate(values, start=1):
                    usual = "yyyy-mm-dd" if isinstance(value, date) else "General"
                    write_cell(sheet, row, column, value, styles.of(header, value, usual))
    path.write_bytes(content.getvalue())


def write_cell(
    sheet: "xlsxwriter.worksheet.Worksheet", row: int, column: int, value: object, style: object = None
) -> None:
    if not isinstance(value, str):
        sheet.write(row, column, value, style)
    # XlsxWriter takes text between these two tags for its own XML, so such text goes in as pieces.
    elif (text := _fitted(printable(value))).startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
    elif text:
        sheet.write_string(row, column, text, style)


def _fitted(text: str) -> str:
    """A text that is too long for a cell says where it was cut."""
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * CELL_CHARACTERS:
        return text
    return units[: 2 * (CELL_CHARACTERS - len(CUT_MARK))].decode("utf-16-le", "ignore") + CUT_MARK
