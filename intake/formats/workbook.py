"""A script that turns the spreadsheet on its standard input into JSON lines of text cells.

It runs as a process of its own, because the reader lays each sheet out in memory from corner to
corner and aborts the process when that fails. It imports nothing of wearplan, so it starts at once.
"""

import contextlib
import datetime
import io
import json
import sys

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY_BYTES = 4 * 2**30


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds())), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def write_rows(sheet: CalamineSheet) -> None:
    top, left = sheet.start or (0, 0)
    # A cell merged downwards speaks for every row that it spans.
    merged: dict[int, list[tuple[int, int]]] = {}
    for (first_row, column), (last_row, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(first_row, []).append((column - left, last_row))
    held: list[tuple[int, int, str]] = []
    for number, row in enumerate(sheet.iter_rows()):
        if number < top or row.count("") == len(row):
            continue
        cells = [as_text(cell) for cell in row[len(row) - sheet.width :]]
        held = [span for span in held if span[1] >= number]
        for column, _, text in held:
            cells[column] = text
        held += [(at, last, cells[at]) for at, last in merged.get(number, ()) if 0 <= at < len(cells)]
        while cells and not cells[-1]:
            cells.pop()
        print(json.dumps([number + 1, cells]))


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            print(json.dumps({"sheet": about.name, "is_hidden": about.visible != SheetVisibleEnum.Visible}))
            if sheet.height:
                write_rows(sheet)
            print()


if __name__ == "__main__":
    main()
