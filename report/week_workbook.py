"""The week's workbook: the work and the advice, with columns in which the planner answers."""

import io
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter

from ..warehouse import week_queries as queries
from ..warehouse.decision_files import DECISIONS
from ..warehouse.published import Published
from .exports import check_sheet_rows, write_cell
from .sheet_formats import Styles, header_format

WEEKS = 13
_ANSWER = {"decision": 11, "until": 12, "why": 22}
# Each sheet's columns, with their widths in characters. as_of tells one week's answers from the next one's.
_WORK = {"due_date": 15, "trade": 9, "asset": 14, "name": 20, "component": 13, "location": 18, "task": 34}
_WORK |= {
    "labour_hours": 9,
    "status": 10,
    "order_id": 12,
    **_ANSWER,
    "reason": 70,
    "item_id": 21,
    "as_of": 15,
}
_ADVICE = {"rank": 7, "advice": 50, "value_per_year": 16, "value_unit": 15, "state": 10, **_ANSWER}
_ADVICE |= {"reason": 80, "item_id": 12, "as_of": 15}
_HOURS = {"work_date": 15, "trade": 14, "jobs": 8, "labour_hours": 15}
_LEFT_OUT_IF_EMPTY = ("trade", "name", "component", "location", "order_id")
_HELP = "accept, reject, or defer with a date under until. Then save this file into the inbox."


def write_week_workbook(published: Published, path: Path) -> None:
    as_of = queries.first_day(published)
    sheets = {
        "Work list": (_WORK, queries.work_list(published, WEEKS).records()),
        "Advice": (_ADVICE, queries.advice_to_answer(published).records()),
        "Hours by trade": (_HOURS, queries.hours_by_trade(published, WEEKS).records()),
    }
    check_sheet_rows(max(len(rows) for _, rows in sheets.values()))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        for name, (widths, rows) in sheets.items():
            _add_sheet(workbook, name, widths, [row | {"as_of": as_of} for row in rows])
    path.write_bytes(content.getvalue())


def _add_sheet(
    workbook: xlsxwriter.Workbook, name: str, widths: Mapping[str, int], rows: Sequence[Mapping[str, Any]]
) -> None:
    sheet = workbook.add_worksheet(name)
    headers = [each for each in widths if each not in _LEFT_OUT_IF_EMPTY or any(row[each] for row in rows)]
    plain = {"valign": "top", "align": "left", "text_wrap": True}
    to_read = Styles(workbook, **plain)
    to_fill = Styles(workbook, **plain, bg_color="#FFF8DC", border=1, border_color="#D9D2B6")
    for column, header in enumerate(headers):
        sheet.set_column(column, column, widths[header])
        sheet.write_string(0, column, header, workbook.add_format(header_format(header)))
        styles = to_fill if header in _ANSWER else to_read
        usual = {"until": "yyyy-mm-dd", "why": "@"}.get(header, "General")
        for place, row in enumerate(rows, start=1):
            value = row.get(header)
            style = styles.of(header, value, "ddd yyyy-mm-dd" if isinstance(value, date) else usual)
            write_cell(sheet, place, column, value, style)
    if "decision" in headers and rows:
        column = headers.index("decision")
        choice = {"validate": "list", "source": list(DECISIONS), "input_message": _HELP}
        sheet.data_validation(1, column, len(rows), column, choice)
        sheet.print_area(0, 0, len(rows), headers.index("why"))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(headers) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
