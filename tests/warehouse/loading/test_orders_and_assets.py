"""Orders through their life, the run's now, the table of assets, and code tables."""

import pytest

from tests.support.intake import saved, workbook
from wearplan.settings.loading import load_settings
from wearplan.tasks.shared import lifecycle

HEADER = "id,asset,time,kind,status,created_at,trade,labour_hours,note\n"
JOB = "wp-0123456789ab-3"
CODED = """
[[sources]]
files = "log*"
code_tables.Code = { files = "codes*.csv" }
columns = { kind = "Sort", mode = "Meaning" }
"""
CODED_LOG = "asset,time,Code\nA,5,071\nA,7,20\nA,9,20\n"


def now_of(plant):
    run_id = lifecycle.begin(plant.workspace, "train")
    run = lifecycle.set_clock(plant.workspace, load_settings(plant.workspace), run_id, None, ())
    return f"{run.now:%Y-%m-%d}"


def test_an_open_order_is_work_to_come_until_it_is_done(plant):
    order = f"Wo-7,P-1,2024-03-15,major,{{}},2024-01-20,MECH,6,Major repair: P-1 [{JOB}]\n"
    plant.load(HEADER + order.format("Waiting for parts") + "Wo-8,P-2,,minor,open,2024-01-21,,,\n")
    columns = "order_id, planned_at::DATE::TEXT, status, trade, labour_hours, job_id"
    assert plant.query(f"SELECT {columns} FROM open_orders") == [
        ("Wo-7", "2024-03-15", "Waiting for parts", "MECH", 6, JOB),
        ("Wo-8", None, "open", None, None, None),
    ]
    assert (plant.events(), plant.notices().keys()) == ([], {"work_not_done"})
    plant.load(HEADER + order.format("done"), "later.csv")
    assert plant.query("SELECT order_id FROM open_orders") == [("Wo-8",)]
    assert plant.events("order_id, kind, trade, labour_hours, job_id") == [("Wo-7", "major", "MECH", 6, JOB)]


def test_an_order_that_a_backlog_s_next_export_lacks_is_open_no_more(plant):
    orders = [f"{900 + number},P-{number},2024-03-15,major,open,2024-01-20,,,\n" for number in range(10)]
    plant.load(HEADER + "".join(orders), "backlog 2024-02-01.csv")
    plant.load(HEADER + "".join(orders[2:]), "backlog 2024-02-08.csv")
    assert plant.query("SELECT count(*), min(order_id) FROM open_orders") == [(8, "902")]


def test_an_open_corrective_order_is_a_failure_by_the_day_that_it_was_made(plant):
    rows = [
        "1,A,2024-06-15,failure,open,2024-01-20",
        "2,B,,failure,open,2024-01-21",
        "3,C,2024-01-15,failure,open,2024-01-22",
    ]
    plant.load("\n".join(["id,asset,time,kind,status,created_at", *rows, ""]))
    assert plant.events("time, is_open") == [("2024-01-20", True), ("2024-01-21", True), ("2024-01-15", True)]
    assert plant.query("SELECT planned_at::DATE::TEXT FROM open_orders WHERE asset = 'A'") == [
        ("2024-06-15",)
    ]


@pytest.mark.parametrize(
    ("header", "last_row", "now"),
    [
        ("Basic start date,Created on", "Corrective,REL,2024-09-15,2024-03-20", "2024-03-20"),
        ("Basic start date,Created on", "Preventive,TECO,2024-09-15,2024-03-20", "2024-03-20"),
        ("Date,Created on", "Preventive,,2024-09-15,2024-03-20", "2024-03-20"),
        ("Date,Created on", "Preventive,Closed,2024-04-15,2024-03-20", "2024-04-15"),
        ("Date,Note", "Corrective,Open,2024-09-15,", "2024-03-15"),
        ("Failure date,Note", "Corrective,Open,2024-04-15,", "2024-04-15"),
    ],
)
def test_now_is_never_a_planned_date(plant, header, last_row, now):
    done = [f"A,Corrective,Closed,2024-0{month}-15,2024-0{month}-14" for month in (1, 2, 3)]
    assert not plant.load(
        "\n".join([f"Equipment,Work Type,Status,{header}", *done, f"A,{last_row}", ""])
    ).refusals
    assert now_of(plant) == now


def test_a_register_s_facts_come_before_the_log_s(plant):
    log = "Equipment,Equipment name,Functional location,Criticality,Date\n"
    plant.load(
        log + "P-1,Feed pump,PL1-AREA2-L4,B,2024-01-15\nP-2,Spare pump,Hall 1 / Pre-wash,C,2024-01-16\n"
    )
    plant.load(
        "asset,asset_class,criticality,downtime_per_hour,standby_group\np-1,pump,A,$ 900,feed\n", "fleet.csv"
    )
    columns = "name, criticality, downtime_per_hour, standby_group, is_in_service"
    assert plant.query(f"SELECT {columns} FROM assets") == [
        ("Feed pump", "A", 900, "feed", True),
        ("Spare pump", "C", None, None, True),
    ]
    assert plant.query("SELECT level, location FROM asset_locations ORDER BY lower(asset), level") == [
        (1, "PL1"),
        (2, "PL1-AREA2"),
        (3, "PL1-AREA2-L4"),
        (1, "Hall 1"),
        (2, "Hall 1 / Pre-wash"),
    ]


def test_a_renamed_asset_has_its_newest_name_and_a_serial_number_is_a_date(plant):
    plant.load(
        "Equipment,Equipment name,Date,Created\n7,Pump,2024-01-15,45306\n7,Feed pump,2024-01-16,45307\n"
    )
    assert plant.query("SELECT name FROM assets") == [("Feed pump",)]
    assert plant.events("created_at::DATE::TEXT") == [("2024-01-15",), ("2024-01-16",)]


def test_where_a_bus_broke_down_is_not_its_location(plant):
    plant.load("Vehicle,Date,Location,Name\nB1,2024-01-15,North,Jane\nB1,2024-01-16,South,Max\n")
    assert plant.query("SELECT name, location FROM assets") == [(None, None)]


def test_a_code_table_in_another_file_explains_the_log_and_may_change(plant):
    plant.set(CODED)
    assert '"codes*.csv" is not loaded' in plant.load(CODED_LOG).refusals[0]
    assert not plant.load("Code,Meaning,Sort\n71,Leak,failure\n20,Oil,minor\n", "codes.csv").refusals
    assert plant.events("kind, mode") == [("failure", "Leak"), ("minor", None), ("minor", None)]
    plant.empty_inbox()
    plant.workspace.inbox.mkdir()
    plant.load("Code,Meaning,Sort\n20,Oil leak,failure\n", "codes 2.csv")
    assert plant.events("mode") == [("Oil leak",)] * 2
    assert '"071" (1 row)' in plant.notices()["unknown_codes"]


def test_a_code_table_may_be_another_sheet(plant):
    plant.set(CODED.replace('files = "codes*.csv"', 'sheet = "Codes", key = "No"') + 'sheet = "Log"')
    codes = [["Meaning", "No", "Sort"], ["Leak", 71, "failure"], ["Oil", 20, "minor"]]
    plant.load(saved(workbook(Log=[row.split(",") for row in CODED_LOG.split()], Codes=codes)), "log.xlsx")
    assert plant.events("kind") == [("failure",), ("minor",), ("minor",)]
