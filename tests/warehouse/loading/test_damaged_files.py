"""Files that break a parser cost only themselves, and odd but valid ones are read right."""

import json

import pytest

from tests.support.intake import CASES, Read, command

OPERATIONS = CASES / "operations"
GOOD = "asset,time\nP-9,2026-01-05\n"
DAMAGED = ["marked_section.xls", "bad_utf8.parquet", "damaged_lzma.zip", "expired_export.csv"]


def read(name, mapping=""):
    return Read((OPERATIONS / name).read_bytes(), mapping)


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_file_is_refused_by_name_and_the_others_load(plant, capsys, name):
    path = plant.put(name, (OPERATIONS / name).read_bytes())
    report = plant.load(GOOD)
    assert [message.split(" is refused. ")[0] for message in report.new_refusals] == [name]
    assert plant.events() == [("P-9", "2026-01-05", "failure")]
    code, _, errors = command(capsys, "init", "--from", path, "--dir", plant.workspace.root)
    assert (code, f"{name} is refused" in errors) == (2, True)


def test_a_sign_in_page_in_place_of_the_export_loses_nothing(plant):
    plant.load(GOOD)
    [message] = plant.load((OPERATIONS / "expired_export.csv").read_bytes()).new_refusals
    assert 'a web page titled "Sign in"' in message
    assert len(plant.events()) == 1


@pytest.mark.parametrize("error", [AssertionError("odd"), KeyError(7), OSError("bad block"), MemoryError()])
def test_whatever_a_parser_raises_costs_one_file(plant, monkeypatch, error):
    def broken(_):
        raise error

    monkeypatch.setattr("wearplan.intake.formats.cells.read_markup", broken)
    plant.put("page.xls", "<table></table>")
    [message] = plant.load(GOOD).refusals
    assert message.startswith("page.xls is refused.")
    assert len(plant.events()) == 1


def test_lists_under_one_key_are_all_read():
    for mapping in ("", 'sheet = "failures"'):
        assert read("same_key.json", mapping)["asset"] == ["P-1", "P-1", "P-2", "F-1"]
    assert read("same_key.json", 'sheet = "line2.failures"')["asset"] == ["F-1"]


def test_a_key_that_comes_twice_keeps_both_lists():
    first, second = (json.dumps([{"asset": asset, "time": 5}]) for asset in "AB")
    assert Read(f'{{"rows": {first}, "rows": {second}}}')["asset"] == ["A", "B"]


def test_cdata_is_text():
    assert read("cdata.xls")["kind"] == ["major", "minor"]
    cells = "<td>A</td><td>5</td><td><![CDATA[a <b> & c]]></td>"
    assert Read(f"<table><tr><td>asset<td>time<td>note<tr>{cells}</table>")["note"] == ["a <b> & c"]


def test_a_cell_that_spans_rows_shifts_no_other():
    rows = read("rowspan.xls")
    assert (rows["asset"], rows["downtime_hours"]) == (["P-1", "P-2", "P-3"], [2, 3, 1])


def test_a_cell_merged_downwards_in_excel_s_xml_speaks_for_its_rows():
    note = "<Comment><Data>checked</Data></Comment>"
    rows = [
        "<Cell><Data>asset</Data></Cell><Cell><Data>time</Data></Cell>",
        f'<Cell ss:MergeDown="1"><Data>A</Data>{note}</Cell><Cell><Data>5</Data></Cell>',
        '<Cell ss:Index="2"><Data>7</Data></Cell>',
        "<Cell><Data>B</Data></Cell><Cell><Data>9</Data></Cell>",
    ]
    table = "".join(f"<Row>{row}</Row>" for row in rows)
    assert Read(f'<?xml version="1.0"?><Table>{table}</Table>')["asset"] == ["A", "A", "B"]


def test_a_plain_date_has_no_zone(plant):
    plant.set((OPERATIONS / "plain_dates" / "wearplan.toml").read_text())
    log = (OPERATIONS / "plain_dates" / "inbox" / "odoo.csv").read_text()
    plant.load(log + "D2,dateonly,2026-11-01 00:00,failure\n", "odoo.csv")
    local = "strftime(timezone('America/Chicago', occurred_at), '%m-%d %H:%M')"
    assert plant.query(f"SELECT {local} FROM events WHERE kind = 'failure' ORDER BY asset") == [
        ("11-01 00:00",),
        ("10-31 19:00",),
    ]


def test_dates_that_a_driver_padded_with_midnight_are_plain_dates():
    log = "asset,time\n" + "".join(f"A,2026-11-1{day} 00:00:00\n" for day in range(3))
    assert Read(log, 'timezone = "UTC"', zone="America/Chicago")["time"][0] == "2026-11-10 06:00"
