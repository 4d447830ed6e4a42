"""Entries, quantities, modes, tasks, meters, attributes and periods reach the tables."""

import csv

import pytest

from tests.support.data import shared_file
from tests.support.public_mappings import LIFE_MAPPINGS, MAPPINGS
from wearplan.warehouse.database import transaction
from wearplan.warehouse.loading import ledger, withdraw

PLAIN = """asset,time,kind,quantity,mode,task,meter
A,2024-01-01,entry,,,,5000
A,2024-02-01,failure,2,Leak,ignored,5400
A,2024-03-01,failure,,leak ,,5800
A,2024-03-15,failure,,Leak,,
A,2024-04-01,medium,,ignored,Oil,6200
A,2024-04-01,medium,,,Belts,6200
"""


def test_the_plain_log_carries_them_to_the_events(plant):
    plant.load(PLAIN)
    assert sorted(plant.events("time, kind, quantity, mode, task, meter")) == [
        ("2024-01-01", "entry", 1, None, None, 5000),
        ("2024-02-01", "failure", 2, "Leak", None, 5400),
        ("2024-03-01", "failure", 1, "Leak", None, 5800),
        ("2024-03-15", "failure", 1, "Leak", None, None),
        ("2024-04-01", "medium", 1, None, "Belts", 6200),
        ("2024-04-01", "medium", 1, None, "Oil", 6200),
    ]
    assert not plant.notices()


def test_an_export_s_quantity_is_not_taken_for_units(plant):
    plant.load("Equipment,Date,Quantity,Task\nA,2024-01-15,12,10\n")
    assert plant.events("quantity, task") == [(1, None)]


def test_quantities_add_up_within_a_file_and_not_across_files(plant):
    plant.load("asset,time,quantity\nlot,900,2\nlot,900,3\nlot,950,0\nlot,960,1.5\n", "a.csv")
    plant.load("asset,time,quantity\nlot,900,5\nlot,1000,4\n", "b.csv")
    assert plant.events("meter_hours, quantity") == [(900, 5), (1000, 4)]
    assert "not a whole number" in plant.notices()["rejected_rows"]


def test_a_meter_in_kilometres_counts_them_unless_their_hours_are_given(plant):
    mapping = '[[sources]]\nfiles = "*"\ncolumns.meter = "km"\n'
    plant.set(mapping)
    plant.load("Truck,Date,km\nT,2024-01-15,5000\n")
    assert (plant.events("meter"), "counts km" in plant.notices()["meter_unit"]) == ([(5000,)], True)
    plant.set(mapping + "meter_unit = 0.02")
    plant.ingest()
    assert plant.events("meter") == [(100,)]


def test_the_newest_register_gives_the_attributes(plant):
    plant.set('[[sources]]\nfiles = "fleet*"\nregister = true\nattributes = ["Material", "Length"]')
    plant.load("asset;material;length\nA;PVC;1,5\nB;iron;20\n", "fleet.csv")
    plant.load("asset;material;length\na;steel;\n", "fleet_new.csv")
    query = "SELECT lower(asset), attribute, value, number FROM asset_attributes ORDER BY ALL"
    of_b = [("b", "Length", "20", 20), ("b", "Material", "iron", None)]
    assert plant.query(query) == [("a", "Material", "steel", None), *of_b]
    withdraw(plant.workspace, "fleet_new.csv")
    assert plant.query(query) == [("a", "Length", "1,5", 1.5), ("a", "Material", "PVC", None), *of_b]


def test_each_source_has_its_own_period(plant):
    plant.load("asset,time\nA,2024-01-05\n", "stops 2024-01.csv")
    plant.load("asset,time\nA,2024-02-07\n", "stops 2024-02.csv")
    plant.load("asset,time,kind\nA,2021-03-01,medium\nA,2024-03-01,medium\n", "services.csv")
    query = "SELECT source, first_at::DATE::TEXT, last_at::DATE::TEXT, failures, repairs FROM source_periods"
    assert plant.query(query) == [
        ("services.csv", "2021-03-01", "2024-03-01", 0, 2),
        ("stops *.csv", "2024-01-05", "2024-02-07", 2, 0),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", LIFE_MAPPINGS)
def test_life_data_loads_by_a_mapping_alone(plant, name):
    with shared_file(name).open() as file:
        rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]
    plant.set(LIFE_MAPPINGS[name])
    assert not plant.ingest(shared_file(name)).refusals
    query = "SELECT kind, sum(meter_hours) / 8766 FROM events GROUP BY ALL"
    assert dict(plant.query(query)) == pytest.approx(
        {
            "entry": sum(row["entry"] for row in rows),
            "failure": sum(row["time"] for row in rows if row["event"]),
            "reading": sum(row["time"] for row in rows if not row["event"]),
        }
    )
    assert plant.query("SELECT count(number) FROM asset_attributes") == [(len(rows) * (len(rows[0]) - 3),)]


def test_the_chillers_have_modes_and_tasks(plant):
    name = "chillers/work_orders.csv"
    plant.set(MAPPINGS[name])
    plant.ingest(shared_file(name))
    assert plant.query("SELECT used_rows + merged_rows FROM loads") == [(4_249,)]
    assert plant.query("SELECT count(*) FROM events WHERE (mode IS NULL) = (task IS NULL)") == [(0,)]


def test_files_of_an_older_release_are_read_once_more_and_never_lost(plant):
    plant.load("asset,time,quantity\nlot,900,3\n", "lots.csv")
    plant.load("asset,time\nA,5\n", "unreadable now.csv")
    plant.empty_inbox()
    # As release 0.1 left them; the second file's content is one that this release would refuse.
    plant.query("UPDATE load_files SET layout = NULL; UPDATE raw_rows SET quantity = NULL")
    with transaction(plant.workspace) as connection:
        ledger.keep_content(connection, "other", b"nothing,known\nx,y\n")
        ledger.update(connection, "load_files", 2, digest="other")
    report = plant.ingest()
    assert (report.refusals, "after an upgrade" in report.lines[0]) == ((), True)
    assert plant.events("asset, quantity") == [("A", 1), ("lot", 3)]
    assert plant.ingest().lines == ()


def test_a_reading_that_stands_still_keeps_its_latest_date(plant):
    plant.set('[[sources]]\nfiles = "*"\ncolumns = { time = "hours", read_at = "date" }')
    plant.load("asset,hours,kind,date\nA,500,reading,2024-01-15\nA,500,reading,2024-03-15\n")
    assert plant.events("read_at::DATE::TEXT") == [("2024-03-15",)]
