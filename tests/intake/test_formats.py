"""Every form of a file gives the events of the clean one."""

import io
import json
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
import xlwt

from tests.support.intake import Read, refusal, saved, workbook

CLEAN = (
    "asset,time,kind\nPümpe 1,2024-01-15 08:30,failure\n007,2024-02-20 17:00,major\n7,2024-03-05 "
    "06:15,failure\n"
)
EVENTS = [
    ("Pümpe 1", "2024-01-15 08:30", "failure"),
    ("007", "2024-02-20 17:00", "major"),
    ("7", "2024-03-05 06:15", "failure"),
]
HEADER = ["asset", "time", "kind"]
ROWS = [[asset, datetime.fromisoformat(moment), kind] for asset, moment, kind in EVENTS]
RECORDS = [dict(zip(HEADER, event, strict=True)) for event in EVENTS]
FRAME = pd.DataFrame(ROWS, columns=HEADER)


def written(write, **options):
    stream = io.BytesIO()
    write(stream, **options)
    return stream.getvalue()


def as_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for line, row in enumerate([HEADER, *ROWS]):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell, xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm"))
    return saved(book)


def as_xml():
    cells = ("".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) for row in [HEADER, *EVENTS])
    return f'<?xml version="1.0"?><Workbook><Table><Row>{"</Row><Row>".join(cells)}</Row></Table></Workbook>'


FORMS = {
    "csv": lambda: CLEAN,
    "tsv": lambda: CLEAN.replace(",", "\t"),
    "semicolons": lambda: CLEAN.replace(",", ";"),
    "pipes with rules": lambda: (
        "-----\n" + "".join(f"| {line.replace(',', ' | ')} |\n---\n" for line in CLEAN.splitlines())
    ),
    "sep line": lambda: "sep=;\n" + CLEAN.replace(",", ";"),
    "crlf": lambda: CLEAN.replace("\n", "\r\n"),
    "cr": lambda: CLEAN.replace("\n", "\r"),
    "no last line end": lambda: CLEAN.rstrip(),
    "utf-8 mark": lambda: CLEAN.encode("utf-8-sig"),
    "utf-16": lambda: CLEAN.encode("utf-16"),
    "utf-16 unmarked": lambda: CLEAN.encode("utf-16-be"),
    "cp1252": lambda: CLEAN.encode("cp1252"),
    "decomposed accents": lambda: CLEAN.replace("ü", "u\u0308"),
    "titles": lambda: "Breakdown report\nMachine:,all,Date:,2024-04-01\n\n" + CLEAN,
    "empty rows": lambda: CLEAN.replace("\n", "\n\n,,\n"),
    "totals": lambda: CLEAN + "Total,,3\n",
    "repeated header": lambda: CLEAN.replace("007", "asset,time,kind\n007"),
    "spaces and case": lambda: (
        CLEAN.replace(",", " ,  ").replace("asset", " ASSET").replace("major", "Major\xa0")
    ),
    "unnamed columns": lambda: "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "repeated column": lambda: "".join(f"{line},{line.split(',')[0]}\n" for line in CLEAN.splitlines()),
    "formula guards": lambda: CLEAN.replace("007", '="007"'),
    "xlsx": lambda: saved(workbook(Log=[HEADER, *ROWS])),
    "later sheet": lambda: saved(
        workbook(Cover=[["Plant 4"]], Sum=[["Machine", "Hours"], ["7", 3]], Log=[HEADER, *ROWS])
    ),
    "a sheet a month": lambda: saved(workbook(Jan=[HEADER, ROWS[0]], Later=[["Title"], HEADER, *ROWS[1:]])),
    "xls": as_xls,
    "ods": lambda: written(FRAME.to_excel, engine="odf", index=False),
    "html as xls": lambda: FRAME.to_html(index=False),
    "xml as xls": as_xml,
    "parquet": lambda: written(FRAME.to_parquet),
    "parquet with zone": lambda: written(
        FRAME.assign(time=FRAME.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")).to_parquet
    ),
    "json": lambda: json.dumps(RECORDS, indent=1),
    "json pasted": lambda: f"```json\n// export\n{json.dumps(RECORDS)}\n```\n",
    "json wrapped": lambda: json.dumps({"count": 3, "d": {"results": RECORDS}}),
    "json by column": lambda: FRAME.to_json(date_format="iso"),
    "json split": lambda: FRAME.to_json(orient="split", date_format="iso"),
    "json lines": lambda: "\n".join(map(json.dumps, RECORDS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_events(form):
    read = Read(FORMS[form]())
    assert (read.events, read.rejected) == (EVENTS, {})


def test_cyrillic_code_page_is_found_and_told():
    rows = [
        ("Дизель первый", "5", "утечка масла из корпуса"),
        ("Компрессор", "9", "перегрев подшипника двигателя"),
    ]
    read = Read("\n".join(["asset;time;note", *map(";".join, rows)]).encode("cp1251"))
    assert read["asset"] == [row[0] for row in rows]
    assert "cp1251" in read.notices["encoding_guessed"]


def test_table_above_the_chosen_header_is_pointed_out():
    text = "Was,Wann\nA,1\nA,2\nA,3\n\nasset,time\nB,4\n"
    assert "3 rows above its header" in Read(text).notices["rows_above_header"]


def test_stated_encoding_is_used():
    assert Read("asset,time\nČerpadlo,5\n".encode("cp1250"), 'encoding = "cp1250"')["asset"] == ["Čerpadlo"]


def test_windows_lines_added_to_utf8_name_the_same_asset():
    assert Read("asset,time\nPümpe,5\n".encode() + "Pümpe,9\n".encode("cp1252"))["asset"] == ["Pümpe"] * 2


def test_lines_are_those_of_the_file():
    read = Read('Title\n\nasset,time,note\nA,1,"two\nlines"\nA,x,\nA,3,\n')
    assert (read["line"], read["note"][0], [*read.rejected]) == ([4, 7], "two\nlines", [6])


@pytest.mark.parametrize("last", ['pipe of 12"', "leak"])
def test_stray_quote_swallows_no_rows(last):
    assert Read(f'asset,time,note\nA,1,"big leak\nA,2,seal\nA,3,{last}\n')["time"] == [1, 2, 3]


def test_shifted_row_is_rejected_but_a_comma_in_the_last_remark_is_not():
    assert [*Read("asset,note,time\nA,ok,1\nA,leak, 2,3\nA,ok,4\n").rejected] == [3]
    assert Read("asset,time,note\nA,1,ok\nA,2,leak, big\n")["time"] == [1, 2]


def test_unquoted_decimal_commas_are_not_cut_short():
    assert "more cells than the header" in refusal("asset,time\nA,12,5\nA,14,25\n")


def test_row_cut_off_by_the_end_of_the_file_is_rejected():
    read = Read("asset,time,kind\nA,100,failure\nA,200,failure\nA,3")
    assert (read["time"], [*read.rejected]) == ([100, 200], [4])


def test_broken_json_line_costs_only_itself():
    read = Read('{"asset": "A", "time": 1}\n{"asset": "A", "ti\n{"asset": "A", "time": 3}\n')
    assert (read["time"], [*read.rejected]) == ([1, 3], [2])


def test_spreadsheet_cells_keep_their_meaning():
    rows = [
        [],
        [None, "Machine", "Date", "Start", "Downtime", "Cost"],
        [None, 4446.0, date(2024, 1, 2), time(8, 30), timedelta(hours=41, minutes=45), 1.234],
        [None, None, date(2024, 1, 3), time(9), time(9, 45), 816],
    ]
    book = workbook(Log=rows)
    book["Log"].merge_cells("B3:B4")
    read = Read(saved(book))
    assert read.events == [("4446", "2024-01-02 08:30", "failure"), ("4446", "2024-01-03 09:00", "failure")]
    assert (read["downtime_hours"], read["cost"], read["line"]) == ([41.75, 9.75], [1.234, 816], [3, 4])


def test_two_different_logs_in_a_workbook_need_a_choice():
    content = saved(workbook(Stops=[["Machine", "Date"], ["A", "2024-01-02"]], Orders=[HEADER, *ROWS]))
    assert 'sheet = "Stops", or sheet = "Orders"' in refusal(content)
    assert Read(content, 'sheet = "orders"').events == EVENTS


def test_sheet_can_name_the_asset():
    content = saved(workbook(P1=[["Date"], ["2024-01-02"]], P2=[["Date"], ["2024-01-03"]]))
    assert Read(content, 'asset = "{sheet}"')["asset"] == ["P1", "P2"]


def test_half_converted_dates_are_pointed_out():
    rows = [["A", date(2024, day, 3)] for day in (1, 4, 7, 11)] + [["A", "25/03/2024"]]
    assert (
        "swapped day and month"
        in Read(saved(workbook(Log=[["asset", "time"], *rows]))).notices["swapped_dates"]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (b"[]", "empty"),
        (b"%PDF-1.7 ...", "PDF"),
        (bytes(range(256)) * 4, "neither text nor a spreadsheet"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"PAR1 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut off", "cannot be read as a spreadsheet"),
        (b'[{"asset": "A", ', "not valid JSON"),
        (b"[" * 100_000, "damaged"),
        (b"A,2024-01-02\nA,2024-01-05\n", "no header"),
        (b"asset,kind\nA,failure\n", "No column is known as the time"),
    ],
    ids=range(12),
)
def test_unreadable_file_is_refused_with_its_cause(content, cause):
    assert cause in refusal(content)


def test_file_without_a_header_is_read_by_position():
    mapping = 'header_line = 0\ncolumns = { asset = "column 1", time = "column 2" }'
    assert Read("A,5\nB,9\n", mapping)["time"] == [5, 9]
