"""Columns that say what a row is are asked about, and the drafted answers give the right events."""

import re
import tomllib

import pytest

from tests.support.intake import CASES, Read
from wearplan.intake.feeds import series_of
from wearplan.settings.loading import load_settings
from wearplan.settings.sources import matches
from wearplan.warehouse.loading.proposal import propose

EXPORT = "EXPORT - 2031-03-04T101112.345.csv"


def draft(plant, path):
    return propose(plant.workspace, load_settings(plant.workspace), path).mapping


def answered(mapping, *lines):
    """The draft, with the "#" removed from each of these lines."""
    for line in lines:
        assert f"#{line}" in mapping
        mapping = mapping.replace(f"#{line}", line, 1)
    return mapping


def failures(plant, columns="asset, time"):
    return [event[1:] for event in plant.events(f"kind, {columns}") if event[0] == "failure"]


def warnings(report):
    return " ".join(notice.message for notice in report.notices if notice.level == "warning")


def test_incidents_load_as_before_with_a_warning_and_then_as_answered(plant):
    path = CASES / "incidents.csv"
    mapping = draft(plant, path)
    assert '"Mechanical" (2 rows)' in mapping
    plant.set(mapping)
    assert "Incident  Mechanical (2), Road closed (2)" in warnings(plant.ingest(path))
    assert len(failures(plant)) == 5
    kinds = 'kinds = { failure = ["Mechanical"], ignore = ["*"] }'
    plant.set(answered(mapping, 'columns.kind = "Incident"') + kinds)
    plant.ingest()
    assert failures(plant) == [("T1", "2024-01-15"), ("T2", "2024-01-19")]
    assert not plant.notices()


def test_stops_keep_their_lines_apart_and_their_minutes(plant):
    path = CASES / "stops.csv"
    message = warnings(plant.ingest(path))
    assert {*re.findall('"([^"]+)" is not read', message)} == {"Prod Line", "Minutes"}
    assert "\n  Type  " in message
    lines = 'columns.asset = ["Prod Line", "Equipment"]', 'columns.downtime_hours = "Minutes"'
    kinds = 'kinds = { failure = ["Mech."], ignore = ["Oper."] }'
    plant.set(answered(draft(plant, path), *lines, 'columns.kind = "Type"') + kinds)
    plant.ingest()
    assert failures(plant, "asset, round(downtime_hours * 60)") == [("L1-Kneader", 40), ("L2-Kneader", 25)]


def test_greasing_is_no_failure_and_the_pattern_fits_the_next_export(plant):
    mapping = answered(draft(plant, CASES / EXPORT), 'columns.kind = "Clase de aviso"')
    plant.set(mapping + 'kinds = { failure = ["Z2"], minor = ["Z1"] }')
    plant.load((CASES / EXPORT).read_bytes(), "EXPORT - 2031-04-01T070001.9.csv")
    assert failures(plant) == [("AA-01", "2024-02-20"), ("AA-02", "2024-02-22")]


@pytest.mark.parametrize(
    ("first", "next_one"),
    [
        ("stops 04.03.2031 10.11.12.xlsx", "stops 05.04.2031 09.00.01.xlsx"),
        ("wo_20310304_101112.csv.gz", "wo_20310401_070001.csv.gz"),
        ("orders-1930385472.json", "orders-1930471872.json"),
        ("Report (1).csv", "Report (12).csv"),
        ("log 2031-03-04 10h11.csv", "log 2031-03-05 09h00.csv"),
    ],
)
def test_a_pattern_leaves_every_part_of_a_stamp_open(first, next_one):
    assert matches(series_of(first), next_one)
    assert not matches(series_of(first), "other" + next_one)


def test_two_parts_that_fail_at_once_are_two_events(plant):
    path = CASES / "parts.csv"
    assert 'columns.component = "failure"' in warnings(plant.ingest(path))
    plant.set(answered(draft(plant, path), 'columns.component = "failure"'))
    plant.ingest()
    assert len(failures(plant)) == 4


def test_unlike_assets_are_told_of_and_their_class_is_proposed(plant):
    path = CASES / "mixed.csv"
    assert 'columns.asset_class = "Asset Type Name"' in warnings(plant.ingest(path))
    plant.set(draft(plant, path))
    plant.ingest()
    assert len({*plant.events("asset_class")}) == 2
    assert not plant.notices().keys() & {"unread_class", "unlike_assets"}


def test_classes_are_proposed_from_tags_across_files(plant):
    plant.load("asset,time\n10-P-101A,5\n10-P-101B,7\n", "a.csv")
    message = warnings(plant.load("asset,time\nPLC1,5\nPLC2,9\n", "b.csv"))
    lines = re.findall(r"classes\.\w+ = \[.*?\]", message)
    plant.set("\n".join(["[[sources]]", 'files = "*"', *lines]))
    plant.ingest()
    assert plant.events("asset_class") == [("p",), ("p",), ("plc",), ("plc",)]
    assert not plant.notices()


def test_a_register_s_classes_end_the_question(plant):
    plant.load(
        "Equipment,Date,Perhe\nA,2024-01-15,x\nB,2024-01-16,x\nC,2024-01-17,y\n" + "A,2024-02-15,x\n" * 9
    )
    assert "Perhe" in plant.notices()["unread_class"]
    plant.load("asset,asset_class\nA,pump\nB,pump\nC,fan\n", "fleet.csv")
    assert "unread_class" not in plant.notices()


@pytest.mark.parametrize(
    ("header", "cells", "line"),
    [
        ("Rodzaj zdarzenia", ["Awaria", "Przegląd", "Awaria", "Brak surowca"], "columns.kind"),
        ("停止区分", ["故障", "段取り", "故障", "故障"], "columns.kind"),
        ("Koodi", ["10", "20", "10", "10"], "columns.kind"),
        ("Узел", ["вал", "насос", "вал", "вал"], "columns.component"),
        ("Linia", ["1A", "2A", "1A", "2A"], "columns.asset"),
        ("Kesto", ["35", "12", "80", "7"], "columns.downtime_hours"),
        ("Állásidő", ["1:30", "0:20", "2:15", "0:45"], "columns.downtime_hours"),
    ],
)
def test_the_language_does_not_matter(header, cells, line):
    rows = [
        f"{asset},2024-01-1{day},{cell}" for day, (asset, cell) in enumerate(zip("AABB", cells, strict=True))
    ]
    log = "\n".join([f"asset,time,{header}", *rows, ""])
    message = Read(log).notices["kind_not_read" if line == "columns.kind" else "unread_column"]
    assert header in message
    assert all(cell in message for cell in cells)
    assert f"set {line} " in message
    assert not Read(log, f'unread = ["{header}"]').notices


def test_columns_that_say_nothing_of_the_event_get_no_question():
    rows = [
        f"{900 + day},M{day % 2},Mill {day % 2},2024-01-{day + 13},{'xy'[day % 3 > 0]},EUR"
        for day in range(15)
    ]
    assert not Read("\n".join(["Ref,Equipment,Label,Date,Technician,Paid in", *rows, ""])).notices


def test_modes_and_tasks_are_proposed(plant):
    rows = [
        "A,2024-01-15,CM,LEAK,",
        "A,2024-02-15,PM,,Oil",
        "A,2024-03-15,CM,NOISE,",
        "A,2024-04-15,PM,,Belts",
    ]
    path = plant.put("wo.csv", "\n".join(["Asset,Date,Work Type,Problem Code,Job Plan", *rows, ""]))
    plant.set(mapping := draft(plant, path))
    assert "TO DECIDE" not in mapping
    plant.ingest()
    assert plant.events("mode, task") == [("LEAK", None), (None, "Oil"), ("NOISE", None), (None, "Belts")]


def test_every_drafted_answer_is_valid_beside_the_draft(plant):
    mapping = draft(plant, CASES / "stops.csv")
    for line in re.findall(r"(?m)^#(\S.*)", mapping):
        assert tomllib.loads(answered(mapping, line))["sources"]


@pytest.mark.parametrize("order", [1, -1])
def test_an_id_holds_within_its_source(plant, order):
    for name in ["stops_wo.csv", "orders_wo.csv"][::order]:
        plant.ingest(CASES / name)
    assert failures(plant, "downtime_hours") == [(30,), (1,)]
    assert len(plant.events()) == 5


def test_plain_logs_of_other_names_may_share_an_id(plant):
    plant.load("id,asset,time,kind\n7,A,2024-01-15,failure\n", "stops.csv")
    plant.load("id,asset,time,kind\n7,A,2024-01-19,minor\n", "orders.csv")
    assert len(plant.events()) == 2


@pytest.mark.parametrize("header", ["asset", "Machine"])
@pytest.mark.parametrize("name", ["M", "h", "KG"])
def test_an_asset_may_be_named_like_a_unit_of_measure(header, name):
    assert Read(f"{header},time\n{name},5\n{name},9\n")["asset"] == [name, name]


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        (["1936-05-17", "1899-12-30", "1900-01-01"], ["1936-05-17", None, None]),
        (["17/05/36", "18/05/86", "19/05/15"], ["1936-05-17", "1986-05-18", "2015-05-19"]),
        (["1936", "1970", "0"], ["1936-07-01", "1970-07-01", None]),
        (["13287", "1"], ["1936-05-17", None]),
    ],
)
def test_a_register_may_go_back_to_1936(cells, dates):
    rows = [f"T{number},{cell}" for number, cell in enumerate(cells)]
    assert Read("\n".join(["asset,installed", *rows, ""]))["time"] == dates


def test_an_old_start_is_read_and_an_old_failure_is_not():
    read = Read("asset,time,kind\nA,1936-05-17,start\nA,1936-06-17,failure\nA,2024-01-15,failure\n")
    assert [*read.rejected] == [3]


def test_a_start_after_a_retirement_is_a_new_unit(plant):
    assert not plant.ingest(CASES / "reuse.csv").notices


@pytest.mark.parametrize(
    ("name", "mapping", "highest"),
    [("typo.csv", "", 70_000), ("typo_dated.csv", 'columns = { time = "hours", read_at = "date" }', 7_000)],
)
def test_a_mistyped_reading_is_named_and_rejected_where_its_date_rules_it_out(plant, name, mapping, highest):
    plant.set(f'[[sources]]\nfiles = "*"\n{mapping}')
    assert "line 13" in warnings(plant.ingest(CASES / name))
    assert plant.query("SELECT max(meter_hours) FROM events") == [(highest,)]
    assert not plant.load((CASES / name).read_text().replace("70000", "7000"), name).notices


def test_machines_whose_records_begin_with_a_high_reading_are_asked_about(plant):
    log = (CASES / "usedread.csv").read_text()
    assert "`entry`" in warnings(plant.load(log))
    plant.load(re.sub(r"(?m)(^(usedread-\d+),.*)reading(?=\n\2,)", r"\1entry", log))
    assert not plant.notices()


def test_life_data_is_drafted_as_one_unit_a_row(plant):
    rows = ["70.00,0.00,40.00,0.49", "30.00,1.00,0.00,0.76", "45.00,0.00,15.00,0.43", "52.00,1.00,22.00,0.61"]
    mapping = draft(plant, plant.put("lives.csv", "\n".join(["time,event,entry,acid", *rows, ""])))
    lines = 'asset = "unit-{line}"', 'columns.kind = "event"', 'attributes = ["acid"]'
    plant.set(answered(mapping, *lines) + "kinds = { failure = [1], reading = [0] }")
    plant.ingest()
    assert plant.events("kind, meter_hours")[:3] == [("entry", 40), ("reading", 70), ("failure", 30)]


def test_two_columns_that_name_an_asset_together_are_offered_so(plant):
    path = plant.put("nodes.csv", "System,Node,Date\n1,1,2024-01-15\n1,2,2024-01-16\n2,1,2024-01-17\n")
    assert '#columns.asset = ["System", "Node"]' in draft(plant, path)


@pytest.mark.parametrize(
    ("cells", "line"), [("xyxyxy", "columns.component"), ("xxxxyy", "columns.asset_class")]
)
def test_a_component_or_a_class_is_asked_about_beside_known_kinds(cells, line):
    rows = [f"{'AABBCC'[at]},2024-01-1{at},failure,{cell}" for at, cell in enumerate(cells)]
    [message] = Read("\n".join(["asset,time,kind,Sarake", *rows, ""])).notices.values()
    assert f'set {line} = "Sarake"' in message
